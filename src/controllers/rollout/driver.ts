// The one loop that moves every Rollout on. What differs between a Stack's and a Recipe's is in stack/ and recipe/.

import { pendingRequest } from "../../api/resource.ts";
import { hasEnded, type Rollout, type RolloutPhase, type RolloutStatus } from "../../api/rollout.ts";
import { nextBatchOf, type RolloutPolicy } from "../../model/rollout/batches.ts";
import { decideRollout, type RolloutDecision, type RolloutInputs } from "../../model/rollout/decide.ts";
import type { Hold } from "../../model/rollout/holds.ts";
import {
  progressOf,
  type RolloutReport,
  type RolloutSummary,
  rolloutStatusOf,
  targetsAfter,
} from "../../model/rollout/status.ts";
import type { RolloutTarget } from "../../model/rollout/target.ts";
import type { NotificationType } from "../../runtime/notify.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** What one kind of Rollout supplies to the driver, for one pass over one Rollout. */
export interface RolloutTargets<T extends RolloutTarget> {
  policy: RolloutPolicy;
  /** Reads the targets, and what holds or ends the Rollout. Undefined leaves the Rollout exactly as it is. */
  observe(): Promise<RolloutObservation<T> | undefined>;
  /** What starting these targets would change, by name, for whoever approves their batch. */
  preview(targets: readonly T[]): Promise<Map<string, string | undefined>>;
  /** Does what must precede a final status, since no pass follows that. It may change the phase and the summary. */
  finish(report: RolloutReport): Promise<RolloutReport>;
  /** Resolves to the Rollout as it is stored, or to undefined if it is gone. */
  writeStatus(status: RolloutStatus): Promise<Rollout | undefined>;
  /** Starts, fails and reverts targets. `rollout` holds the decision's progress by now. */
  apply(decision: RolloutDecision, targets: readonly T[], rollout: Rollout): Promise<void>;
}

/** The targets, with the other inputs of a decision, or with the phase where there is nothing to decide. */
export type RolloutObservation<T extends RolloutTarget> = { targets: readonly T[] } & (
  | { next: "Decide"; hold: Hold | undefined; inputs: Pick<RolloutInputs, "held" | "end" | "resume" | "revertBlocked"> }
  | { next: "Report"; phase: RolloutPhase; summary?: RolloutSummary | undefined }
);

const NOTIFICATIONS: Partial<Record<RolloutPhase, NotificationType>> = {
  Completed: "RolloutCompleted",
  Paused: "RolloutPaused",
  Failed: "RolloutFailed",
  Reverted: "RolloutReverted",
};

/**
 * Moves an open Rollout on as far as it can go now, and resolves to the time of its next decision if that is known.
 * A decision is stored before it is acted on, so this is safe to run again after a crash at any point.
 */
export async function advanceRollout<T extends RolloutTarget>(
  runtime: Runtime,
  rollout: Rollout,
  kind: RolloutTargets<T>,
): Promise<number | undefined> {
  const observed = await kind.observe();
  if (!observed) return undefined;

  const { policy } = kind;
  const { targets } = observed;
  const before = progressOf(rollout);
  if (observed.next === "Report") {
    const progress = { ...before, phase: observed.phase };
    await writeReport(runtime, rollout, kind, { policy, progress, targets, summary: observed.summary });
    return undefined;
  }

  const { hold, inputs } = observed;
  const decision = decideRollout({
    policy,
    progress: before,
    targets,
    held: hold !== undefined || inputs.held === true,
    resume: pendingRequest(rollout, "resume") !== undefined || inputs.resume === true,
    pause: pendingRequest(rollout, "pause") !== undefined,
    skipSoak: pendingRequest(rollout, "skip-soak") !== undefined,
    revertBlocked: inputs.revertBlocked === true,
    end: inputs.end,
    now: runtime.clock.now(),
  });

  const { progress } = decision;
  const awaitingApproval = progress.pausedFor === "Approval" ? nextBatchOf(policy, progress.batch, targets) : [];
  const previews = awaitingApproval.length > 0 ? await kind.preview(awaitingApproval) : undefined;
  const summary = hold && !hasEnded(progress.phase) ? { reason: hold.reason, message: hold.message } : undefined;

  const report = { policy, progress, targets: targetsAfter(decision, targets, previews), summary };
  const stored = await writeReport(runtime, rollout, kind, report);
  if (stored) await kind.apply(decision, targets, stored);
  return decision.wakeAt;
}

async function writeReport(
  runtime: Runtime,
  rollout: Rollout,
  kind: Pick<RolloutTargets<RolloutTarget>, "finish" | "writeStatus">,
  report: RolloutReport,
): Promise<Rollout | undefined> {
  const final = hasEnded(report.progress.phase) ? await kind.finish(report) : report;
  const stored = await kind.writeStatus(rolloutStatusOf(rollout, final, runtime.clock.now()));
  if (stored) announceChanges(runtime, rollout, stored);
  return stored;
}

/** Sends the audit lines, the Event and the notification for what differs between two stored versions of a Rollout. */
export function announceChanges(runtime: Runtime, before: Rollout, after: Rollout): void {
  for (const action of ["resume", "cancel", "pause", "skip-soak"] as const) {
    if (before.status?.handled?.[action] !== after.status?.handled?.[action]) {
      runtime.audit({ action, object: after, message: `${action} of Rollout ${after.metadata.name} was requested` });
    }
  }

  const { phase = "Pending", conditions } = after.status ?? {};
  const [ready] = conditions ?? [];
  if (!ready || phase === (before.status?.phase ?? "Pending")) return;

  const isStalled = conditions?.some(({ type }) => type === "Stalled");
  runtime.event(after, isStalled ? "Warning" : "Normal", phase, ready.message);

  const type = NOTIFICATIONS[phase];
  const { stack, recipe, dryRun } = after.spec;
  if (type && !dryRun) {
    const details = { stack: stack?.name, revision: stack?.to, recipe: recipe?.name };
    runtime.notify({ type, object: after, message: ready.message, details });
  }
}
