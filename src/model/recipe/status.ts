import { boundMessage, conditionsFor, type Standing, standingOf, timestamp } from "../../api/conditions.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import { LIMITS } from "../../api/limits.ts";
import { resolveAmount } from "../../api/policy.ts";
import type { TerminalError } from "../../api/problem.ts";
import type { Recipe, RecipeStatus } from "../../api/recipe.ts";
import { isDeleting, pendingRequest } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import { count, listSome } from "../../base/phrases.ts";
import type { Ledger } from "../../controllers/recipe/ledger.ts";
import type { Member } from "../../controllers/recipe/wanted.ts";
import { runAnnotationOf } from "./annotations.ts";
import { currentVisit, isOutdated } from "./history.ts";

/** What one look at a Recipe has found. */
export interface Picture {
  recipe: Recipe;
  members: Member[];
  /** The hosts that `onRemove` is owed to. */
  leavers: Member[];
  fault?: TerminalError | undefined;
  nextAt?: number | undefined;
}

interface Line {
  name: string;
  state: "Done" | "Failed" | "Due" | "Unreachable" | "Maintenance";
  message?: string | undefined;
}

/** The ledger with what `dependsOn` reads brought up to date. */
export function withTally(ledger: Ledger, picture: Picture): Ledger {
  const lines = linesOf(picture, ledger).slice(0, picture.members.length);
  const done = lines.filter(({ state }) => state === "Done").map(({ name }) => name);
  const pending = lines.filter(({ state }) => state !== "Done" && state !== "Maintenance").length;
  const isOrderCurrent = ledger.order && !isOutdated(ledger.order, picture.members, picture.leavers);
  return { ...ledger, generation: picture.recipe.metadata.generation, done, pending, isOrderCurrent };
}

/** A Recipe's whole status. `rollout` is its open one. */
export function statusFor(picture: Picture, ledger: Ledger, rollout: Rollout | undefined, now: number): RecipeStatus {
  const { recipe, members, nextAt } = picture;
  const lines = linesOf(picture, ledger, rollout);
  const troubledFirst = lines.toSorted((a, b) => Number(a.state === "Done") - Number(b.state === "Done"));
  const hosts = troubledFirst.slice(0, LIMITS.statusEntries).map(({ name, state, message }) => ({
    name,
    ready: state === "Done",
    message: message && boundMessage(message),
  }));

  const last = ledger.schedule?.last;
  return {
    ...conditionsFor(recipe, standingFor(picture, lines, rollout), now),
    handled: ledger.handled.retry || ledger.handled.reconcile ? ledger.handled : undefined,
    rollout: ledger.order?.rollout ?? recipe.status?.rollout,
    readyHosts: recipe.spec.hosts && `${ledger.done.length}/${members.length}`,
    hosts: hosts.length > 0 ? hosts : undefined,
    lastScheduleTime: last === undefined ? undefined : timestamp(last),
    nextScheduleTime: nextAt === undefined ? undefined : timestamp(nextAt),
  };
}

function linesOf({ members, leavers }: Picture, ledger: Ledger, rollout?: Rollout): Line[] {
  const visits = new Map(ledger.visits.map((visit) => [visit.name, visit]));
  const told = new Map(rollout?.status?.targets?.map(({ name, message }) => [name.split("/")[0], message]));

  const waiting = ({ name, obstacle }: Member): Line => {
    const states = {
      Faulty: "Failed",
      Unreachable: "Unreachable",
      Maintenance: "Maintenance",
      Connecting: "Due",
    } as const;
    return { name, state: obstacle ? states[obstacle.state] : "Due", message: obstacle?.message ?? told.get(name) };
  };

  const staying = members.map((member): Line => {
    const visit = currentVisit(visits, member);
    return visit
      ? { name: member.name, state: visit.state === "Done" ? "Done" : "Failed", message: visit.message }
      : waiting(member);
  });
  const going = leavers.map((leaver): Line => {
    const visit = visits.get(leaver.name);
    const line = visit?.state === "RemovalFailed" ? { ...visit, state: "Failed" as const } : waiting(leaver);
    return { ...line, message: ["onRemove", line.message].filter(Boolean).join(": ") };
  });
  return [...staying, ...going];
}

function standingFor(
  { recipe, fault, members }: Picture,
  lines: readonly Line[],
  rollout: Rollout | undefined,
): Standing {
  const { spec } = recipe;
  const way = isDeleting(recipe) ? `; the annotation ${ANNOTATIONS.abandon} lets the Recipe go without onRemove` : "";
  const those = (wanted: Line["state"]) => lines.filter(({ state }) => state === wanted);
  const tell = (some: Line[]) =>
    listSome(
      some.map(({ name, message }) => `${name}: ${message}`),
      "; ",
    ) + way;

  if (fault) return { state: "Stalled", reason: fault.reason, message: fault.message };
  if (rollout) return following(rollout, way);
  if (those("Failed").length > 0)
    return { state: "Stalled", reason: "Failed", message: `Failed on ${tell(those("Failed"))}` };
  if (!spec.hosts && lines.length === 0) {
    return { state: "Ready", reason: "Valid", message: `${count(spec.steps.length, "step")}, for uses and Rollouts` };
  }

  if (those("Due").length > 0 && spec.suspend)
    return { state: "Reconciling", reason: "Suspended", message: "Suspended, with steps still to run" };
  if (those("Due").length > 0) return { state: "Reconciling", reason: "Connecting", message: "Connecting" };

  const excused = resolveAmount(spec.rollout?.maxUnreachable ?? 0, members.length, Math.floor);
  const lost = those("Unreachable");
  if (lost.length > excused || (lost.length > 0 && those("Done").length === 0)) {
    return { state: "Reconciling", reason: "HostsUnreachable", message: `Waiting for ${tell(lost)}` };
  }
  if (those("Done").length === 0)
    return { state: "Reconciling", reason: "NoHosts", message: `No Active host is selected${way}` };

  const done = `${spec.rollout?.dryRun ? "Tried, changing nothing," : "Done"} on ${count(those("Done").length, "host")}`;
  return { state: "Ready", reason: spec.rollout?.dryRun ? "DryRun" : "Done", message: done };
}

/** A Rollout that has just been asked for something does not speak for the Recipe until it has answered. */
function following(rollout: Rollout, way: string): Standing {
  const { name } = rollout.metadata;
  const isAsked =
    pendingRequest(rollout, "resume") !== undefined || runAnnotationOf(rollout, "superseded") !== undefined;
  const standing = isAsked ? undefined : standingOf(rollout);
  if (!standing || standing.state === "Ready")
    return { state: "Reconciling", reason: "Progressing", message: `Running ${name}` };
  return { ...standing, message: standing.message + (standing.state === "Stalled" ? way : "") };
}
