// Each host knows only its own changes. Put side by side, they give the Stack's Rollouts and how each ended.

import type { Standing } from "../../api/conditions.ts";
import type { RolloutPhase, TargetStatus } from "../../api/rollout.ts";
import { listSome } from "../../base/phrases.ts";
import type { HostChange } from "../../deploy/host-record/history.ts";

/** One host's changes, oldest first. */
export interface HostHistory {
  name: string;
  changes: readonly HostChange[];
}

/** A Rollout as the hosts tell of it. */
export interface FoundRollout {
  /** Its change on the first of its hosts. */
  change: HostChange;
  phase: RolloutPhase;
  standing: Standing;
  targets: TargetStatus[];
}

const TARGET_PHASES = { Started: "Pending", Passed: "Succeeded", Failed: "Failed", Reverted: "RolledBack" } as const;

/** The Rollouts in the hosts' histories, in the order in which they ran. */
export function foundRollouts(hosts: readonly HostHistory[]): FoundRollout[] {
  const byRollout = new Map<string, Map<string, HostChange>>();
  for (const { name, changes } of hosts) {
    for (const change of changes) {
      byRollout.set(change.rollout.id, (byRollout.get(change.rollout.id) ?? new Map()).set(name, change));
    }
  }

  const ordered = [...byRollout.values()]
    .flatMap((byHost) => [...byHost.values()].slice(0, 1).map((change) => ({ change, byHost })))
    .sort(({ change: { rollout: a } }, { change: { rollout: b } }) => a.sequence - b.sequence || compare(a, b));
  const lastForFleet = ordered.findLast(({ change }) => isForFleet(change));

  return ordered.map((found) => {
    const { change, byHost } = found;
    const targets = [...byHost].map(([name, { outcome }]) => ({ name, phase: TARGET_PHASES[outcome] }));
    const missed = change.rollout.isPartial ? [] : hosts.filter((host) => hasMissed(host, change));
    return { change, targets, ...endOf(change, targets, missed, found === lastForFleet) };
  });
}

function compare(a: HostChange["rollout"], b: HostChange["rollout"]): number {
  return a.started.localeCompare(b.started) || a.id.localeCompare(b.id);
}

function isForFleet({ rollout }: HostChange): boolean {
  return rollout.purpose === "Release" || rollout.purpose === "Rollback";
}

/** A host that joined later, or has forgotten that time, missed nothing. Nor did one that ran the revision anyway. */
function hasMissed({ changes }: HostHistory, { rollout, hash }: HostChange): boolean {
  const wasThere = changes.some((it) => it.rollout.id !== rollout.id && it.rollout.sequence <= rollout.sequence);
  const passed = changes.filter(({ outcome }) => outcome === "Passed");
  const ranThen = passed.findLast((it) => it.rollout.sequence <= rollout.sequence);
  const caughtUp = passed.find((it) => it.rollout.sequence > rollout.sequence);
  return wasThere && ranThen?.hash !== hash && caughtUp?.hash !== hash;
}

function endOf({ revision }: HostChange, targets: TargetStatus[], missed: readonly HostHistory[], isLast: boolean) {
  const named = (phase: TargetStatus["phase"]) => targets.filter((it) => it.phase === phase).map(({ name }) => name);
  const end = (phase: RolloutPhase, state: Standing["state"], message: string) => ({
    phase,
    standing: { state, reason: phase, message },
  });

  const [failed, reverted] = [named("Failed"), named("RolledBack")];
  if (failed.length > 0) return end("Failed", "Stalled", `Revision ${revision} failed on ${listSome(failed)}`);
  if (reverted.length > 0) {
    return end("Reverted", "Stalled", `Revision ${revision} failed, and ${listSome(reverted)} went back`);
  }

  const unfinished = [...new Set([...named("Pending"), ...missed.map(({ name }) => name)])];
  if (unfinished.length === 0) return end("Completed", "Ready", `Done on ${listSome(named("Succeeded"))}`);

  const message = `Revision ${revision} was not finished on ${listSome(unfinished)}`;
  return isLast ? end("Cancelled", "Stalled", message) : end("Superseded", "Ready", message);
}
