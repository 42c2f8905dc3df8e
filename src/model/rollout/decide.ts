import { durationMs } from "../../api/duration.ts";
import { resolveAmount } from "../../api/policy.ts";
import { hasEnded, type RolloutPhase } from "../../api/rollout.ts";
import { type SettledPolicy, sizeOfBatch } from "./batches.ts";
import { hasFailed, hasPassed, isInFlight, isQueued, type Target } from "./target.ts";

/** All that a Rollout remembers between two decisions. */
export interface Progress {
  phase: RolloutPhase;
  /** The batch in hand; 0 before the first. */
  batch: number;
  batchSize: number;
  attempt: number;
  approvedBatch: number;
  pausedFor?: "Failure" | "Approval" | undefined;
  soakingSince?: number | undefined;
  reverting?: boolean | undefined;
}

/** The present, as far as a decision depends on it. */
export interface Situation {
  policy: SettledPolicy;
  progress: Progress;
  /** In the order in which they are to change. */
  targets: readonly Target[];
  /** Whether no new target may start, as in maintenance. */
  held?: boolean;
  /** Whether the old revision must not come back. */
  revertBlocked?: boolean;
  resume?: boolean;
  end?: "Cancelled" | "Superseded" | undefined;
  now: number;
}

/** What to do next. Store `progress` before acting on the rest, so that a restart decides the same. */
export interface Decision {
  progress: Progress;
  /** Targets to start, in `progress.batch` and `progress.attempt`. */
  start: string[];
  /** Targets that passed, and must now count as failed. */
  fail: string[];
  /** Targets to take back. */
  revert: string[];
  /** When to decide again, if nothing happens before. */
  wakeAt?: number;
}

/** Where every Rollout begins. */
export const NOT_STARTED: Progress = { phase: "Pending", batch: 0, batchSize: 0, attempt: 1, approvedBatch: 0 };

/** Decides a Rollout's next step from its state and the time alone. */
export function decide(situation: Situation): Decision {
  const { progress } = situation;
  if (hasEnded(progress.phase)) return stay(progress);
  if (situation.end) return finish(progress, situation.end);
  if (progress.reverting) return goBack(situation);
  if (progress.phase === "Paused") return situation.resume ? resume(situation) : stay(progress);

  return runBatch({ ...situation, targets: withRetries(situation.targets, progress) });
}

/** Targets as the present attempt sees them: a failure from before a resume waits for its turn again. */
export function withRetries(targets: readonly Target[], progress: Progress): Target[] {
  return targets.map((target) => {
    const isStale = hasFailed(target) && (target.attempt ?? progress.attempt) < progress.attempt;
    if (!isStale || progress.reverting) return target;
    return { ...target, state: target.unreachable ? "Away" : "Waiting" };
  });
}

function stay(progress: Progress): Decision {
  return { progress, start: [], fail: [], revert: [] };
}

function finish(progress: Progress, phase: RolloutPhase): Decision {
  return stay({ ...progress, phase, pausedFor: undefined, soakingSince: undefined });
}

function pause(progress: Progress, pausedFor: Progress["pausedFor"]): Decision {
  return stay({ ...progress, phase: "Paused", pausedFor, soakingSince: undefined });
}

function resume(situation: Situation): Decision {
  const { progress } = situation;
  const going = { ...progress, phase: "Progressing", pausedFor: undefined } as const;
  const next =
    progress.pausedFor === "Approval"
      ? { ...going, approvedBatch: progress.batch + 1 }
      : { ...going, attempt: progress.attempt + 1 };
  return decide({ ...situation, progress: next, resume: false });
}

function runBatch(situation: Situation): Decision {
  const { policy, progress, targets } = situation;
  const members = targets.filter((target) => isMember(target, progress));
  const inFlight = members.filter(isInFlight).length;
  const faltering = durationMs(policy.soak) > 0 && !situation.held && !isPast(progress, policy) ? members : [];
  const fail = faltering.filter(({ state }) => state === "Faltering").map(({ name }) => name);
  if (fail.length > 0) return { ...stay(progress), fail };

  const failures = members.filter(hasFailed);
  const allowed = resolveAmount(policy.failureThreshold, progress.batchSize, Math.floor);
  if (failures.length > allowed || failures.some(({ fatal }) => fatal)) {
    return inFlight > 0 ? stay(progress) : stop(situation, failures);
  }

  const joining = queueOf(targets, progress).slice(0, Math.max(0, progress.batchSize - members.length));
  if (joining.length > 0 || inFlight > 0) {
    const free = situation.held ? 0 : Math.max(0, policy.concurrency - inFlight);
    const start = joining.filter(({ state }) => state === "Waiting").slice(0, free);
    return { ...stay({ ...progress, soakingSince: undefined }), start: start.map(({ name }) => name) };
  }

  // A batch whose hosts have all gone out of reach has proved nothing, so it waits for others to take their places.
  if (members.length === 0) return progress.batch === 0 ? advance(situation) : complete(situation);
  return failures.length === members.length ? stop(situation, failures) : soak(situation);
}

function isMember(target: Target, progress: Progress): boolean {
  return target.batch === progress.batch && !isQueued(target) && target.state !== "Away" && target.state !== "Skipped";
}

/** Whether the batch in hand has been signed off, by the approval of the next. */
function isPast(progress: Progress, policy: SettledPolicy): boolean {
  return policy.approve === "EachBatch" && progress.approvedBatch > progress.batch;
}

/** The targets that have yet to start. Those that this batch has tried before keep their places. */
function queueOf(targets: readonly Target[], progress: Progress): Target[] {
  const queued = targets.filter(isQueued);
  const isRetry = (target: Target) => target.batch === progress.batch;
  return [...queued.filter(isRetry), ...queued.filter((target) => !isRetry(target))];
}

function soak(situation: Situation): Decision {
  const { policy, progress, now } = situation;
  const length = durationMs(policy.soak);
  if (length === 0 || isPast(progress, policy)) return advance(situation);
  if (situation.held) return stay({ ...progress, soakingSince: undefined });

  const soakingSince = progress.soakingSince ?? now;
  const wakeAt = soakingSince + length;
  return now >= wakeAt ? advance(situation) : { ...stay({ ...progress, soakingSince }), wakeAt };
}

function advance(situation: Situation): Decision {
  const { policy, progress, targets } = situation;
  const remaining = targets.filter(isQueued).length;
  if (remaining === 0) return complete(situation);
  if (situation.held) return stay(progress);

  const batch = progress.batch + 1;
  const needsApproval = policy.approve === "EachBatch" || (policy.approve === "Start" && batch === 1);
  if (needsApproval && progress.approvedBatch < batch) return pause(progress, "Approval");

  const batchSize = sizeOfBatch(policy, batch, remaining);
  const next = { ...progress, phase: "Progressing", batch, batchSize, soakingSince: undefined } as const;
  return runBatch({ ...situation, progress: next });
}

/** A change that no target has proved does not complete while one might still come back, or none exists. */
function complete({ progress, targets }: Situation): Decision {
  const appliesNowhere = targets.length > 0 && targets.every(({ state }) => state === "Skipped");
  return targets.some(hasPassed) || appliesNowhere ? finish(progress, "Completed") : stay(progress);
}

function stop(situation: Situation, failures: readonly Target[]): Decision {
  const { policy, progress } = situation;
  if (policy.onFailure === "Revert" && !situation.revertBlocked) {
    return goBack({ ...situation, progress: { ...progress, reverting: true, soakingSince: undefined } });
  }
  return failures.some(({ fatal }) => fatal) ? finish(progress, "Failed") : pause(progress, "Failure");
}

function goBack({ policy, progress, targets }: Situation): Decision {
  const changed = targets.filter(({ batch }) => batch !== undefined);
  const ahead = changed.filter((target) => target.revertible && (hasPassed(target) || target.state === "Failed"));
  const inFlight = changed.filter(isInFlight).length;
  if (ahead.length > 0 || inFlight > 0) {
    const revert = ahead.slice(0, Math.max(0, policy.concurrency - inFlight));
    return { ...stay(progress), revert: revert.map(({ name }) => name) };
  }

  const isStuck = changed.some((target) => hasPassed(target) || target.state === "Failed");
  return finish(progress, isStuck ? "Failed" : "Reverted");
}
