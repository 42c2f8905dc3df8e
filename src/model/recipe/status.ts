import { boundMessage, conditionsFor, type Standing, standingOf, timestamp } from "../../api/conditions.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import { LIMITS } from "../../api/limits.ts";
import { resolveAmount } from "../../api/policy.ts";
import type { TerminalError } from "../../api/problem.ts";
import type { Recipe, RecipeStatus } from "../../api/recipe.ts";
import { isDeleting, pendingRequest } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import { count, listSome } from "../../base/phrases.ts";
import { runAnnotationOf } from "./annotations.ts";
import { currentRunOn, isPlanOutdated } from "./decide.ts";
import type { RecipeHistory } from "./history.ts";
import type { RecipeHost, RecipeHosts } from "./hosts.ts";

/** What a Recipe's status is made from. */
export interface RecipeStatusInputs {
  hosts: RecipeHosts;
  history: RecipeHistory;
  /** Its open Rollout. */
  rollout: Rollout | undefined;
  /** What is wrong with the spec, or with something that it uses. */
  error: TerminalError | undefined;
  /** When its schedule is next due. */
  nextAt: number | undefined;
}

interface HostState {
  name: string;
  state: "Done" | "Failed" | "Due" | "Unreachable" | "Maintenance";
  message?: string | undefined;
}

const STATE_WHILE_BLOCKED = {
  Invalid: "Failed",
  Unreachable: "Unreachable",
  Maintenance: "Maintenance",
  Connecting: "Due",
} as const;

/** The history with what others' `dependsOn` reads brought up to date. */
export function withDoneHosts(history: RecipeHistory, recipe: Recipe, hosts: RecipeHosts): RecipeHistory {
  const states = hostStatesOf({ ...hosts, departing: [] }, history);
  const done = states.filter(({ state }) => state === "Done").map(({ name }) => name);
  const pending = states.filter(({ state }) => state !== "Done" && state !== "Maintenance").length;
  const isPlanCurrent = history.planned && !isPlanOutdated(history.planned, hosts);
  return { ...history, generation: recipe.metadata.generation, done, pending, isPlanCurrent };
}

/** A Recipe's whole status. */
export function recipeStatusOf(recipe: Recipe, inputs: RecipeStatusInputs, now: number): RecipeStatus {
  const { hosts, history, rollout, nextAt } = inputs;
  const states = hostStatesOf(hosts, history, rollout);
  const doneLast = states.toSorted((a, b) => Number(a.state === "Done") - Number(b.state === "Done"));
  const listed = doneLast.slice(0, LIMITS.statusEntries).map(({ name, state, message }) => ({
    name,
    ready: state === "Done",
    message: message && boundMessage(message),
  }));

  const last = history.schedule?.last;
  return {
    ...conditionsFor(recipe, summarize(recipe, states, inputs), now),
    handled: history.handled.retry || history.handled.reconcile ? history.handled : undefined,
    rollout: history.planned?.name ?? recipe.status?.rollout,
    readyHosts: recipe.spec.hosts && `${history.done.length}/${hosts.selected.length}`,
    hosts: listed.length > 0 ? listed : undefined,
    lastScheduleTime: last === undefined ? undefined : timestamp(last),
    nextScheduleTime: nextAt === undefined ? undefined : timestamp(nextAt),
  };
}

function hostStatesOf({ selected, departing }: RecipeHosts, history: RecipeHistory, rollout?: Rollout): HostState[] {
  const lastRuns = new Map(history.lastRuns.map((run) => [run.name, run]));
  const messages = new Map(rollout?.status?.targets?.map(({ name, message }) => [name.split("/")[0], message]));

  const waiting = ({ name, blocked }: RecipeHost): HostState =>
    blocked
      ? { name, state: STATE_WHILE_BLOCKED[blocked.state], message: blocked.message }
      : { name, state: "Due", message: messages.get(name) };

  const ofSelected = selected.map((host): HostState => {
    const run = currentRunOn(lastRuns, host);
    return run
      ? { name: host.name, state: run.state === "Done" ? "Done" : "Failed", message: run.message }
      : waiting(host);
  });
  const ofDeparting = departing.map((host): HostState => {
    const run = lastRuns.get(host.name);
    const { state, message } = run?.state === "RemovalFailed" ? { ...run, state: "Failed" as const } : waiting(host);
    return { name: host.name, state, message: ["onRemove", message].filter(Boolean).join(": ") };
  });
  return [...ofSelected, ...ofDeparting];
}

function summarize(
  recipe: Recipe,
  states: readonly HostState[],
  { error, rollout, hosts }: RecipeStatusInputs,
): Standing {
  const { spec } = recipe;
  const advice = isDeleting(recipe)
    ? `; the annotation ${ANNOTATIONS.abandon} lets the Recipe go without onRemove`
    : "";
  const inState = (wanted: HostState["state"]) => states.filter(({ state }) => state === wanted);
  const [done, failed, due, unreachable] = [inState("Done"), inState("Failed"), inState("Due"), inState("Unreachable")];
  const list = (some: HostState[]) =>
    listSome(
      some.map(({ name, message }) => `${name}: ${message}`),
      "; ",
    ) + advice;
  const reconciling = (reason: string, message: string): Standing => ({ state: "Reconciling", reason, message });

  if (error) return { state: "Stalled", reason: error.reason, message: error.message };
  if (rollout) return summarizeRollout(rollout, advice);
  if (failed.length > 0) return { state: "Stalled", reason: "Failed", message: `Failed on ${list(failed)}` };
  if (!spec.hosts && states.length === 0) {
    return { state: "Ready", reason: "Valid", message: `${count(spec.steps.length, "step")}, for uses and Rollouts` };
  }

  if (due.length > 0 && spec.suspend) return reconciling("Suspended", "Suspended, with steps still to run");
  if (due.length > 0) return reconciling("Connecting", "Connecting");

  const allowed = resolveAmount(spec.rollout?.maxUnreachable ?? 0, hosts.selected.length, Math.floor);
  if (unreachable.length > allowed || (unreachable.length > 0 && done.length === 0)) {
    return reconciling("HostsUnreachable", `Waiting for ${list(unreachable)}`);
  }
  if (done.length === 0) return reconciling("NoHosts", `No Active host is selected${advice}`);

  const message = `${spec.rollout?.dryRun ? "Tried, changing nothing," : "Done"} on ${count(done.length, "host")}`;
  return { state: "Ready", reason: spec.rollout?.dryRun ? "DryRun" : "Done", message };
}

/** The conditions of a Rollout that has just been resumed or superseded are out of date until it has acted on that. */
function summarizeRollout(rollout: Rollout, advice: string): Standing {
  const hasRequest =
    pendingRequest(rollout, "resume") !== undefined || runAnnotationOf(rollout, "superseded") !== undefined;
  const summary = hasRequest ? undefined : standingOf(rollout);
  if (!summary || summary.state === "Ready") {
    return { state: "Reconciling", reason: "Progressing", message: `Running ${rollout.metadata.name}` };
  }
  return { ...summary, message: summary.message + (summary.state === "Stalled" ? advice : "") };
}
