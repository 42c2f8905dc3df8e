import { hasEnded, type RolloutPhase } from "../../api/rollout.ts";
import type { Ledger, Order, Visit } from "../../controllers/recipe/ledger.ts";
import { hasPassed, type TargetRecord } from "../../controllers/recipe/records.ts";
import type { Member } from "../../controllers/recipe/wanted.ts";

/** How the Rollout of an order stands. One that was deleted counts as cancelled. */
export interface Outcome {
  phase: RolloutPhase;
  message: string;
  targets: readonly Pick<TargetRecord, "host" | "state" | "batch" | "message">[];
  /** How many targets its status says have succeeded. */
  succeeded: number;
  /** The number of targets that each host has. */
  perHost: number;
  /** Whether a host that has passed may yet be taken back. */
  mayRevert: boolean;
}

/** Steps that may have run are not run again unasked, or a Rollout that leaves no record would breed others. */
const UNRECORDED = { state: "Failed", message: "the record of its run is gone; retry to run it again" } as const;

/** Enters what an order's Rollout has done so far, and closes the order once that has ended. */
export function harvest(ledger: Ledger, order: Order, outcome: Outcome): Ledger {
  const visits = new Map(ledger.visits.map((visit) => [visit.name, visit]));
  const byHost = new Map<string | undefined, Outcome["targets"]>();
  for (const target of outcome.targets) byHost.set(target.host, [...(byHost.get(target.host) ?? []), target]);

  const recorded = outcome.targets.filter(({ state }) => state === "Succeeded").length;
  const isAccountedFor = !hasEnded(outcome.phase) || recorded >= outcome.succeeded;

  for (const { name, fingerprint } of order.hosts) {
    const found = resultOf(byHost.get(name) ?? [], outcome);
    const result = isAccountedFor || (found && found.state !== "Begun") ? found : UNRECORDED;
    if (!result) continue;

    if (!order.isRemoval) visits.set(name, { name, fingerprint, cycle: order.cycle, ...result });
    else if (result.state === "Done") visits.delete(name);
    else if (result.state === "Failed")
      visits.set(name, { name, fingerprint, cycle: order.cycle, state: "RemovalFailed", message: result.message });
    else visits.set(name, { name, fingerprint, cycle: order.cycle, state: "Begun" });
  }
  return { ...ledger, visits: [...visits.values()], order: hasEnded(outcome.phase) ? undefined : order };
}

function resultOf(
  targets: Outcome["targets"],
  outcome: Outcome,
): Pick<Visit, "state" | "message" | "halts"> | undefined {
  const { phase, perHost, mayRevert } = outcome;
  const passed = targets.filter(hasPassed);
  if (passed.length >= perHost && (hasEnded(phase) || !mayRevert)) {
    return { state: "Done", message: [...new Set(passed.map(({ message }) => message))].join("; ") };
  }
  if (!hasEnded(phase)) return undefined;

  const failed = targets.find(({ state, message }) => (state === "Failed" || state === "RolledBack") && message);
  if (phase !== "Completed" && phase !== "Superseded")
    return { state: "Failed", message: failed?.message ?? outcome.message, halts: true };
  if (failed) return { state: "Failed", message: failed.message };
  return targets.some(({ batch }) => batch !== undefined) ? { state: "Begun" } : undefined;
}

/** Where a member stands: what was last done there, if that was for what it should run now. */
export function currentVisit(visits: ReadonlyMap<string, Visit>, { name, fingerprint }: Member): Visit | undefined {
  const visit = visits.get(name);
  return visit?.fingerprint === fingerprint && (visit.state === "Done" || visit.state === "Failed") ? visit : undefined;
}

/** The members that have to run, whether or not they can now. */
export function dueOf({ visits, cycle }: Ledger, members: readonly Member[]): Member[] {
  const byName = new Map(visits.map((visit) => [visit.name, visit]));
  const isServed = (visit: Visit | undefined) => visit !== undefined && visit.cycle >= cycle;

  const halting = visits.filter((visit) => visit.halts && isServed(visit));
  const stillHalting = members.filter((member) => halting.includes(currentVisit(byName, member) as Visit));
  if (halting.length > 0 && stillHalting.length === halting.length) return [];

  // Once the cause of a halt has been edited or has left, the hosts that it held go ahead too.
  return members.filter((member) => {
    const visit = currentVisit(byName, member);
    return !isServed(visit) || visit?.halts;
  });
}

/** Whether an order no longer asks for what is wanted. A removal that is under way yields only to a host's return. */
export function isOutdated(
  order: Order,
  members: readonly Member[],
  leavers: readonly Member[],
  phase?: RolloutPhase,
): boolean {
  const fingerprints = (all: readonly Member[]) => new Map(all.map(({ name, fingerprint }) => [name, fingerprint]));
  const [wanted, owed] = [fingerprints(members), fingerprints(leavers)];
  if (!order.isRemoval) return order.hosts.some(({ name, fingerprint }) => wanted.get(name) !== fingerprint);

  const isOwed = order.hosts.some(({ name, fingerprint }) => owed.get(name) === fingerprint);
  return order.hosts.some(({ name }) => wanted.has(name)) || (phase === "Paused" && !isOwed);
}

/** Lets the hosts that have failed be tried again. */
export function withoutFailures(ledger: Ledger): Ledger {
  const visits = ledger.visits.map(
    (visit): Visit =>
      visit.state === "Done" ? visit : { ...visit, state: "Begun", message: undefined, halts: undefined },
  );
  return { ...ledger, visits };
}
