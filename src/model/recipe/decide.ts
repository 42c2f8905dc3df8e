// What a Recipe does next. It has one open Rollout at a time, so that no two runs overlap on a host.

import { standingOf } from "../../api/conditions.ts";
import { fitName } from "../../api/names.ts";
import { policySchema } from "../../api/policy.ts";
import type { Recipe } from "../../api/recipe.ts";
import { isDeleting } from "../../api/resource.ts";
import { hasEnded, type Rollout, type RolloutPhase } from "../../api/rollout.ts";
import type { Cache } from "../../runtime/cache.ts";
import { authorshipOf, ownedMetadata } from "../ownership.ts";
import { RUN_ANNOTATIONS } from "./annotations.ts";
import type { LastRun, PlannedRollout, RecipeHistory } from "./history.ts";
import type { RecipeHost, RecipeHosts } from "./hosts.ts";
import type { ScheduleTiming } from "./schedule.ts";

/** All that the decision depends on. */
export interface RecipeInputs {
  recipe: Recipe;
  hosts: RecipeHosts;
  history: RecipeHistory;
  /** The Rollout in `history.planned`, if it exists. */
  rollout: Rollout | undefined;
  /** Whether the spec, or something that it uses, has an error. */
  isInvalid: boolean;
  /** Whether the schedule asks for a run. */
  isScheduled: boolean;
  /** The token of a `retry` that has not been acted on before. */
  retry: string | undefined;
}

/** `Idle` has nothing that can run now. It differs from `Wait` in that a scheduled run counts as started. */
export type RecipeDecision =
  | { action: "Wait" | "Idle" | "Supersede" }
  | { action: "Resume"; token: string }
  | { action: "Start"; hosts: PlannedRollout["hosts"]; isRemoval: boolean };

/** How many Rollouts that have ended a Recipe keeps. */
const KEPT_ROLLOUTS = 5;

/** Decides whether a Recipe starts a Rollout, or resumes or supersedes the one that it has. */
export function decideRecipe(inputs: RecipeInputs): RecipeDecision {
  const { recipe, hosts, history, rollout, isScheduled } = inputs;
  if (recipe.spec.suspend && !isDeleting(recipe)) return { action: "Wait" };
  if (rollout && history.planned) return decideOnRollout(rollout, history.planned, inputs);

  const due = dueHosts({ ...history, cycle: history.cycle + (isScheduled ? 1 : 0) }, hosts.selected);
  const hasFailedRemoval = ({ name, fingerprint }: RecipeHost) =>
    history.lastRuns.some(
      (run) => run.name === name && run.state === "RemovalFailed" && run.fingerprint === fingerprint,
    );
  const departing = hosts.departing.filter((host) => !hasFailedRemoval(host));
  return startOn(due, false) ?? startOn(departing, true) ?? { action: "Idle" };
}

/** Waits for a host that is still connecting, so that it does not need a Rollout of its own a moment later. */
function startOn(hosts: readonly RecipeHost[], isRemoval: boolean): RecipeDecision | undefined {
  if (hosts.some(({ blocked }) => blocked?.state === "Connecting")) return { action: "Idle" };

  const free = hosts.filter(({ blocked }) => !blocked).map(({ name, fingerprint }) => ({ name, fingerprint }));
  return free.length > 0 ? { action: "Start", hosts: free, isRemoval } : undefined;
}

function decideOnRollout(rollout: Rollout, planned: PlannedRollout, inputs: RecipeInputs): RecipeDecision {
  const { hosts, history, isInvalid, isScheduled, retry } = inputs;
  // An error in the spec leaves a Rollout to its snapshot. A removal needs no valid spec.
  if (isInvalid && !planned.isRemoval) return { action: "Wait" };

  const hasFailed = rollout.status?.pausedFor === "Failure";
  const reason = standingOf(rollout)?.reason;
  const hasNoHost = reason === "HostsUnreachable" || reason === "NoHosts";
  const isPlanned = ({ name }: RecipeHost) => planned.hosts.some((host) => host.name === name);
  const isInTheWay = planned.isRemoval
    ? dueHosts(history, hosts.selected).some((host) => !host.blocked && !isPlanned(host))
    : isScheduled || history.cycle > planned.cycle;

  if (isPlanOutdated(planned, hosts, rollout.status?.phase) || hasNoHost || (hasFailed && isInTheWay)) {
    return { action: "Supersede" };
  }
  return hasFailed && retry ? { action: "Resume", token: retry } : { action: "Wait" };
}

/** The last run on a host, if that ran to its end what the host should run now. */
export function currentRunOn(
  lastRuns: ReadonlyMap<string, LastRun>,
  { name, fingerprint }: RecipeHost,
): LastRun | undefined {
  const run = lastRuns.get(name);
  return run?.fingerprint === fingerprint && (run.state === "Done" || run.state === "Failed") ? run : undefined;
}

/** The selected hosts that have to run, whether or not they can now. */
export function dueHosts({ lastRuns, cycle }: RecipeHistory, selected: readonly RecipeHost[]): RecipeHost[] {
  const byName = new Map(lastRuns.map((run) => [run.name, run]));
  const isOfThisCycle = (run: LastRun | undefined) => run !== undefined && run.cycle >= cycle;

  const halting = lastRuns.filter((run) => run.halts && isOfThisCycle(run));
  const stillHalting = selected.filter((host) => halting.includes(currentRunOn(byName, host) as LastRun));
  if (halting.length > 0 && stillHalting.length === halting.length) return [];

  // Once the cause of a halt has been edited or has left, the hosts that it held go ahead too.
  return selected.filter((host) => {
    const run = currentRunOn(byName, host);
    return !isOfThisCycle(run) || run?.halts;
  });
}

/** Whether a Rollout no longer runs what the spec asks for. A removal that is under way yields only to a host's return. */
export function isPlanOutdated(planned: PlannedRollout, hosts: RecipeHosts, phase?: RolloutPhase): boolean {
  const fingerprints = (all: readonly RecipeHost[]) => new Map(all.map(({ name, fingerprint }) => [name, fingerprint]));
  const [selected, departing] = [fingerprints(hosts.selected), fingerprints(hosts.departing)];
  if (!planned.isRemoval) return planned.hosts.some(({ name, fingerprint }) => selected.get(name) !== fingerprint);

  const isOwed = planned.hosts.some(({ name, fingerprint }) => departing.get(name) === fingerprint);
  return planned.hosts.some(({ name }) => selected.has(name)) || (phase === "Paused" && !isOwed);
}

/** The history after a decision: a due schedule starts a new cycle, and a new Rollout gets the next free name. */
export function withDecision(
  cache: Cache,
  { metadata: { namespace, name } }: Recipe,
  history: RecipeHistory,
  decision: RecipeDecision,
  { due }: ScheduleTiming,
): RecipeHistory {
  if (decision.action !== "Start" && decision.action !== "Idle") return history;

  const cycled = due ? { ...history, schedule: due, cycle: history.cycle + 1 } : history;
  if (decision.action !== "Start") return cycled;

  // A Stack of the same name keeps the plain names for its own Rollouts.
  const stem = cache.get("Stack", namespace, name) ? `${name}-recipe` : name;
  let sequence = history.sequence + 1;
  while (cache.get("Rollout", namespace, fitName(`${stem}-${sequence}`))) sequence++;

  const { hosts, isRemoval } = decision;
  const planned = {
    name: fitName(`${stem}-${sequence}`),
    hosts,
    isRemoval: isRemoval || undefined,
    cycle: cycled.cycle,
  };
  return { ...cycled, sequence, planned };
}

/** A planned Rollout as a resource. Leaving more hosts at once than `maxRemovals` needs approval, unless on deletion. */
export function recipeRolloutDraft(recipe: Recipe, { name, hosts, isRemoval }: PlannedRollout) {
  const { matrix, rollout: policy = policySchema.parse({}) } = recipe.spec;
  const needsApproval = !isDeleting(recipe) && hosts.length > policy.maxRemovals;

  return {
    kind: "Rollout" as const,
    metadata: {
      ...ownedMetadata(recipe, name),
      annotations: { ...authorshipOf(recipe), ...(isRemoval && { [RUN_ANNOTATIONS.removal]: "true" }) },
    },
    spec: {
      ...policy,
      ...(isRemoval && { onFailure: "Pause", approve: needsApproval ? "Start" : "Never" }),
      recipe: { name: recipe.metadata.name, ...(matrix && { matrix }) },
      hosts: { names: hosts.map((host) => host.name) },
    },
  };
}

/** Those of a Recipe's Rollouts that have ended, and are too old to keep. */
export function expiredRecipeRollouts(rollouts: readonly Rollout[]): Rollout[] {
  const numberOf = ({ metadata }: Rollout) => Number(/\d+$/.exec(metadata.name)?.[0] ?? 0);
  return rollouts
    .filter(({ status }) => hasEnded(status?.phase))
    .sort(
      (a, b) => b.metadata.creationTimestamp.localeCompare(a.metadata.creationTimestamp) || numberOf(b) - numberOf(a),
    )
    .slice(KEPT_ROLLOUTS);
}
