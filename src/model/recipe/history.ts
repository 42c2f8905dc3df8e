// What a Recipe knows of its past: the last run on each host, and its open Rollout. It is stored in one Record.

import { boundMessage } from "../../api/conditions.ts";
import { requestAnnotation } from "../../api/labels.ts";
import type { Recipe } from "../../api/recipe.ts";
import { hasEnded, type Rollout, type RolloutPhase } from "../../api/rollout.ts";
import { sameJson } from "../../base/json.ts";
import type { Cache } from "../../runtime/cache.ts";
import { isOwnedBy } from "../ownership.ts";
import { recordData } from "../records/record.ts";
import type { ScheduleState } from "./schedule.ts";
import { isTargetDone, ownedName, type TargetRecord, targetRecords } from "./target-records.ts";

/** The last run of a Recipe on one host. */
export interface LastRun {
  name: string;
  /** `Begun` was superseded halfway. A failure holds until `retry`, the schedule, or a change to the fingerprint. */
  state: "Done" | "Begun" | "Failed" | "RemovalFailed";
  /** Identifies what ran. */
  fingerprint: string;
  cycle: number;
  message?: string | undefined;
  /** Whether its Rollout failed or was cancelled, so that the same steps go to no other host either. */
  halts?: boolean | undefined;
}

/** A Rollout that a Recipe has decided on. It is stored before it is created. */
export interface PlannedRollout {
  name: string;
  hosts: { name: string; fingerprint: string }[];
  cycle: number;
  isRemoval?: boolean | undefined;
  /** Set once it has been created, so that its absence means that someone deleted it. */
  isCreated?: boolean | undefined;
}

/** All that a Recipe stores. */
export interface RecipeHistory {
  /** The number of its last Rollout. */
  sequence: number;
  /** Goes up whenever every host is to run again: on the schedule, and on request. */
  cycle: number;
  schedule?: ScheduleState | undefined;
  /** The tokens of the requests that have been acted on. */
  handled: { retry?: string | undefined; reconcile?: string | undefined };
  lastRuns: LastRun[];
  planned?: PlannedRollout | undefined;
  /** For `dependsOn`: the generation that was reconciled, the hosts where it is done, and how many others there are. */
  generation?: number | undefined;
  done: string[];
  pending: number;
  /** Whether `planned` runs just what the spec asks for now. Its targets' Records then say which hosts are done. */
  isPlanCurrent?: boolean | undefined;
}

/** The same under the field names of the Record's format 1. */
type StoredHistory = Omit<RecipeHistory, "lastRuns" | "planned" | "isPlanCurrent"> & {
  visits: LastRun[];
  order?:
    | (Omit<PlannedRollout, "name" | "isCreated"> & { rollout: string; isPlaced?: boolean | undefined })
    | undefined;
  isOrderCurrent?: boolean | undefined;
};

/** The state of a planned Rollout. One that was deleted counts as cancelled. */
export interface RolloutResults {
  phase: RolloutPhase;
  message: string;
  targets: readonly Pick<TargetRecord, "host" | "state" | "batch" | "message">[];
  /** How many targets its status says have succeeded. */
  succeeded: number;
  /** The number of targets that each host has. */
  perHost: number;
  /** Whether a host that has passed may yet be undone. */
  mayRevert: boolean;
}

/** The history of a Recipe that has never run. */
export const NO_HISTORY: RecipeHistory = { sequence: 0, cycle: 0, handled: {}, lastRuns: [], done: [], pending: 0 };

/** The characters of all hosts' messages together. */
const MESSAGES_IN_ALL = 256 * 1024;

/** Steps that may have run are not run again unasked, or a Rollout that leaves no Record would be repeated for ever. */
const UNRECORDED = { state: "Failed", message: "the record of its run is gone; retry to run it again" } as const;

/** The name of the Record with a Recipe's history. */
export function recipeHistoryName(recipe: Recipe): string {
  return ownedName(recipe, "hosts");
}

/** A Recipe's stored history. */
export function recipeHistoryOf(cache: Cache, recipe: Recipe): RecipeHistory {
  const record = cache.get("Record", recipe.metadata.namespace, recipeHistoryName(recipe));
  if (!record) return NO_HISTORY;

  const { visits, order, isOrderCurrent, ...rest } = recordData<StoredHistory>(record);
  const { hosts = [], cycle = 0, isRemoval, isPlaced } = order ?? {};
  const planned = order && { name: order.rollout, hosts, cycle, isRemoval, isCreated: isPlaced };
  return { ...rest, lastRuns: visits, planned, isPlanCurrent: isOrderCurrent };
}

/** A history as its Record holds it, with the messages cut to fit. */
export function storedHistoryOf({ lastRuns, planned, isPlanCurrent, ...rest }: RecipeHistory): StoredHistory {
  const share = Math.min(2000, Math.floor(MESSAGES_IN_ALL / Math.max(1, lastRuns.length)));
  const visits = lastRuns.map((run) => ({ ...run, message: run.message && boundMessage(run.message, share) }));
  const { hosts = [], cycle = 0, isRemoval, isCreated } = planned ?? {};
  const order = planned && { rollout: planned.name, hosts, cycle, isRemoval, isPlaced: isCreated };
  return { ...rest, visits, order, isOrderCurrent: isPlanCurrent };
}

/**
 * Whether a history has changed only in the progress of its Rollout. That need not be stored: it can be read from the
 * targets' Records, and storing all hosts again for each that is done would cost the square of their number.
 */
export function differsOnlyInProgress(before: RecipeHistory, after: RecipeHistory): boolean {
  const withoutProgress = ({ lastRuns, done, pending, ...rest }: RecipeHistory) => {
    const inRollout = new Set(rest.planned?.hosts.map(({ name }) => name));
    return {
      ...rest,
      lastRuns: lastRuns.filter(({ name }) => !inRollout.has(name)),
      done: done.filter((name) => !inRollout.has(name)),
      isDoneOnAll: pending === 0,
    };
  };
  return after.isPlanCurrent === true && sameJson(withoutProgress(before), withoutProgress(after));
}

/** The Rollout that was planned, if it exists. */
export function createdRolloutOf(
  cache: Cache,
  recipe: Recipe,
  planned: PlannedRollout | undefined,
): Rollout | undefined {
  const rollout = planned && cache.get("Rollout", recipe.metadata.namespace, planned.name);
  return rollout && isOwnedBy(rollout, recipe) ? rollout : undefined;
}

/** What a planned Rollout has done so far. */
export function rolloutResultsOf(cache: Cache, recipe: Recipe, planned: PlannedRollout): RolloutResults {
  const rollout = createdRolloutOf(cache, recipe, planned);
  return {
    phase: rollout ? (rollout.status?.phase ?? "Pending") : "Cancelled",
    message: rollout?.status?.conditions?.[0]?.message ?? `Rollout ${planned.name} was deleted`,
    targets: rollout ? targetRecords(cache, rollout) : [],
    succeeded: rollout?.status?.counts?.Succeeded ?? 0,
    perHost: rollout?.spec.recipe?.matrix?.length || (rollout ? 1 : (recipe.spec.matrix?.length ?? 1)),
    mayRevert: rollout?.spec.onFailure === "Revert",
  };
}

/** Enters a Rollout's results as its hosts' last runs, and drops the Rollout from the history once it has ended. */
export function withResults(history: RecipeHistory, planned: PlannedRollout, results: RolloutResults): RecipeHistory {
  const lastRuns = new Map(history.lastRuns.map((run) => [run.name, run]));
  const byHost = new Map<string | undefined, RolloutResults["targets"]>();
  for (const target of results.targets) byHost.set(target.host, [...(byHost.get(target.host) ?? []), target]);

  const recorded = results.targets.filter(({ state }) => state === "Succeeded").length;
  const lacksRecords = hasEnded(results.phase) && recorded < results.succeeded;

  for (const { name, fingerprint } of planned.hosts) {
    const found = resultOnHost(byHost.get(name) ?? [], results);
    const result = lacksRecords && (!found || found.state === "Begun") ? UNRECORDED : found;
    if (!result) continue;

    const run = { name, fingerprint, cycle: planned.cycle };
    if (!planned.isRemoval) lastRuns.set(name, { ...run, ...result });
    else if (result.state === "Done") lastRuns.delete(name);
    else if (result.state === "Failed") lastRuns.set(name, { ...run, state: "RemovalFailed", message: result.message });
    else lastRuns.set(name, { ...run, state: "Begun" });
  }
  return { ...history, lastRuns: [...lastRuns.values()], planned: hasEnded(results.phase) ? undefined : planned };
}

function resultOnHost(
  targets: RolloutResults["targets"],
  results: RolloutResults,
): Pick<LastRun, "state" | "message" | "halts"> | undefined {
  const { phase, perHost, mayRevert } = results;
  const done = targets.filter(isTargetDone);
  if (done.length >= perHost && (hasEnded(phase) || !mayRevert)) {
    return { state: "Done", message: [...new Set(done.map(({ message }) => message))].join("; ") };
  }
  if (!hasEnded(phase)) return undefined;

  const failed = targets.find(({ state, message }) => (state === "Failed" || state === "RolledBack") && message);
  if (phase !== "Completed" && phase !== "Superseded") {
    return { state: "Failed", message: failed?.message ?? results.message, halts: true };
  }
  if (failed) return { state: "Failed", message: failed.message };
  return targets.some(({ batch }) => batch !== undefined) ? { state: "Begun" } : undefined;
}

/** Acts on a Recipe's new requests: `retry` forgets the failures, and `reconcile` has every host run again. */
export function withRequests(history: RecipeHistory, { metadata }: Recipe): RecipeHistory {
  const retry = metadata.annotations?.[requestAnnotation("retry")];
  const reconcile = metadata.annotations?.[requestAnnotation("reconcile")];
  const isRetried = retry !== undefined && retry !== history.handled.retry;
  const cycle = history.cycle + (reconcile !== undefined && reconcile !== history.handled.reconcile ? 1 : 0);
  return { ...(isRetried ? withoutFailures(history) : history), cycle, handled: { retry, reconcile } };
}

/** Lets the hosts that have failed be tried again. */
export function withoutFailures(history: RecipeHistory): RecipeHistory {
  const lastRuns = history.lastRuns.map(
    (run): LastRun => (run.state === "Done" ? run : { ...run, state: "Begun", message: undefined, halts: undefined }),
  );
  return { ...history, lastRuns };
}
