// The state machine of every Rollout: batches, soak, approval, and what follows a failure.

import { durationMs } from "../../api/duration.ts";
import { hasEnded, type RolloutPhase } from "../../api/rollout.ts";
import { allowedFailures, type RolloutPolicy, sizeOfBatch } from "./batches.ts";
import { hasFailed, hasPassed, hasStarted, isInFlight, isQueued, type RolloutTarget } from "./target.ts";

/** All that a Rollout stores between two decisions. */
export interface RolloutProgress {
  phase: RolloutPhase;
  /** The current batch; 0 before the first. */
  batch: number;
  batchSize: number;
  attempt: number;
  approvedBatch: number;
  pausedFor?: "Failure" | "Approval" | "Request" | undefined;
  /** Whether a pause has been asked for, and waits for the targets in flight. */
  pausing?: boolean | undefined;
  soakingSince?: number | undefined;
  /** The batch whose soak was ended on request. */
  skippedSoak?: number | undefined;
  reverting?: boolean | undefined;
}

/** How a Rollout can be told to end early. */
export type EarlyEnd = "Cancelled" | "Superseded";

/** All that a decision depends on. */
export interface RolloutInputs {
  policy: RolloutPolicy;
  progress: RolloutProgress;
  /** In the order in which they are to change. */
  targets: readonly RolloutTarget[];
  /** Whether no new target may start, as in maintenance. */
  held?: boolean;
  /** Whether a migration forbids the old revision. */
  revertBlocked?: boolean;
  resume?: boolean;
  pause?: boolean;
  skipSoak?: boolean;
  end?: EarlyEnd | undefined;
  now: number;
}

/** What to do next. Store `progress` before acting on the rest, so that a restart decides the same. */
export interface RolloutDecision {
  progress: RolloutProgress;
  /** Targets to start, in `progress.batch` and `progress.attempt`. */
  start: string[];
  /** Targets that passed their gate, and then crashed or failed the soak. */
  fail: string[];
  /** Targets to roll back, because the whole Rollout is being reverted. */
  revert: string[];
  /** When to decide again, if nothing happens before. */
  wakeAt?: number;
}

/** Where every Rollout begins. */
export const NOT_STARTED: RolloutProgress = { phase: "Pending", batch: 0, batchSize: 0, attempt: 1, approvedBatch: 0 };

const BATCH_TO_APPROVE = { Never: undefined, Start: 1, AfterCanary: 2 };

/** Decides what a Rollout does next, from its progress, its targets and the time alone. */
export function decideRollout(inputs: RolloutInputs): RolloutDecision {
  const { progress } = inputs;
  if (hasEnded(progress.phase)) return wait(progress);
  if (inputs.end) return finish(progress, inputs.end);
  if (progress.reverting) return revert(inputs);

  const asked = afterRequests(inputs);
  const current = { ...inputs, progress: asked, targets: withRetries(inputs.targets, asked) };
  const afterCrash = decideOnCrashes(current);
  if (afterCrash) return afterCrash;
  if (asked.phase === "Paused") return wait(asked);
  return asked.pausing ? runUntilPaused(current) : runBatch(current);
}

/** Targets as the current attempt sees them: one that failed before a resume is queued again. */
export function withRetries(targets: readonly RolloutTarget[], progress: RolloutProgress): RolloutTarget[] {
  return targets.map((target) => {
    const isStale = hasFailed(target) && (target.attempt ?? progress.attempt) < progress.attempt;
    if (!isStale || progress.reverting) return target;
    return { ...target, state: target.unreachable ? "Unavailable" : "Waiting" };
  });
}

/** The progress after the one-time requests. One that does not fit the state changes nothing. */
function afterRequests({ progress, resume, pause, skipSoak }: RolloutInputs): RolloutProgress {
  const maySoak = progress.soakingSince !== undefined || progress.pausedFor === "Request";
  const skipped = skipSoak && maySoak ? { ...progress, skippedSoak: progress.batch } : progress;
  const next = resume ? resumed(skipped) : skipped;
  return pause && next.phase !== "Paused" ? { ...next, pausing: true } : next;
}

function resumed(progress: RolloutProgress): RolloutProgress {
  if (progress.phase !== "Paused") return { ...progress, pausing: undefined };

  const running = { ...progress, phase: "Progressing", pausedFor: undefined } as const;
  if (progress.pausedFor === "Request") return running;
  if (progress.pausedFor === "Approval") return { ...running, approvedBatch: progress.batch + 1 };

  // What was accepted before the failure says nothing of the next attempt.
  const approvedBatch = Math.min(progress.approvedBatch, progress.batch);
  return { ...running, attempt: progress.attempt + 1, approvedBatch, skippedSoak: undefined };
}

/** A crash fails its host, and counts against that host's own batch, even in a pause or during a later batch. */
function decideOnCrashes(inputs: RolloutInputs): RolloutDecision | undefined {
  const { policy, progress, targets } = inputs;
  const crashed = targets.filter((target) => target.crashed && !isQueued(target));
  const standing = crashed.filter(hasPassed);
  if (standing.length > 0) return { ...wait(progress), fail: namesOf(standing) };
  if (progress.pausedFor === "Failure") return undefined;

  for (const number of new Set(crashed.filter(hasFailed).map(({ batch }) => batch ?? 0))) {
    const batch = targets.filter((target) => isInBatch(target, number));
    const failures = batch.filter(hasFailed);

    // Until the current batch has all its hosts, only the threshold can fail it.
    const size = number === progress.batch ? Math.max(progress.batchSize, batch.length) : batch.length;
    if (failures.length <= allowedFailures(policy, size) && failures.length < size) continue;
    return targets.some(isInFlight) ? wait(progress) : failBatch(inputs, failures);
  }
  return undefined;
}

/** Starts no further target, and pauses once those in flight are done. A failure among them still counts. */
function runUntilPaused(inputs: RolloutInputs): RolloutDecision {
  const decision = runBatch({ ...inputs, held: true });
  const { phase, reverting } = decision.progress;
  const isSettled = phase === "Paused" || hasEnded(phase) || reverting;
  const isBusy = decision.fail.length > 0 || inputs.targets.some(isInFlight);
  return isSettled || isBusy ? decision : pause(decision.progress, "Request");
}

function runBatch(inputs: RolloutInputs): RolloutDecision {
  const { policy, progress, targets, held } = inputs;
  const batch = targets.filter((target) => isInBatch(target, progress.batch));
  const inFlight = batch.filter(isInFlight).length;

  const unhealthy = batch.filter(({ state }) => state === "Unhealthy");
  if (unhealthy.length > 0 && !held && needsSoak(progress, policy))
    return { ...wait(progress), fail: namesOf(unhealthy) };

  const failures = batch.filter(hasFailed);
  if (failures.length > allowedFailures(policy, progress.batchSize) || failures.some(({ fatal }) => fatal)) {
    return inFlight > 0 ? wait(progress) : failBatch(inputs, failures);
  }

  const joining = queueOf(targets, progress.batch).slice(0, Math.max(0, progress.batchSize - batch.length));
  if (joining.length > 0 || inFlight > 0) {
    const free = held ? 0 : Math.max(0, policy.concurrency - inFlight);
    const start = joining.filter(({ state }) => state === "Waiting").slice(0, free);
    return { ...wait({ ...progress, soakingSince: undefined }), start: namesOf(start) };
  }

  // A batch whose hosts have all become unreachable has proved nothing, so it waits for others to take their places.
  if (batch.length === 0) return progress.batch === 0 ? startNextBatch(inputs) : complete(inputs);
  return failures.length === batch.length ? failBatch(inputs, failures) : soak(inputs);
}

function isInBatch(target: RolloutTarget, batch: number): boolean {
  return target.batch === batch && !isQueued(target) && target.state !== "Unavailable" && target.state !== "Skipped";
}

/** The targets that have yet to start. Those that this batch has tried before keep their places. */
function queueOf(targets: readonly RolloutTarget[], batch: number): RolloutTarget[] {
  const queued = targets.filter(isQueued);
  return [...queued.filter((target) => target.batch === batch), ...queued.filter((target) => target.batch !== batch)];
}

/** Approving the next batch, or skipping the soak, accepts the current one as it is. */
function needsSoak(progress: RolloutProgress, policy: RolloutPolicy): boolean {
  const isAccepted = progress.approvedBatch > progress.batch || progress.skippedSoak === progress.batch;
  return durationMs(policy.soak) > 0 && !isAccepted;
}

function soak(inputs: RolloutInputs): RolloutDecision {
  const { policy, progress, now } = inputs;
  if (!needsSoak(progress, policy)) return startNextBatch(inputs);
  if (inputs.held) return wait({ ...progress, soakingSince: undefined });

  const soakingSince = progress.soakingSince ?? now;
  const wakeAt = soakingSince + durationMs(policy.soak);
  if (now < wakeAt) return { ...wait({ ...progress, soakingSince }), wakeAt };

  const isRestarting = inputs.targets.some(({ batch, restarting }) => batch === progress.batch && restarting);
  return isRestarting ? wait({ ...progress, soakingSince }) : startNextBatch(inputs);
}

function startNextBatch(inputs: RolloutInputs): RolloutDecision {
  const { policy, progress, targets } = inputs;
  const remaining = targets.filter(isQueued).length;
  if (remaining === 0) return complete(inputs);
  if (inputs.held) return wait(progress);

  const batch = progress.batch + 1;
  const needsApproval = policy.approve === "EachBatch" || batch === BATCH_TO_APPROVE[policy.approve];
  if (needsApproval && progress.approvedBatch < batch) return pause(progress, "Approval");

  const batchSize = sizeOfBatch(policy, batch, remaining);
  const next = { ...progress, phase: "Progressing", batch, batchSize, soakingSince: undefined } as const;
  return runBatch({ ...inputs, progress: next });
}

/** A change that has passed on no target does not complete while one might still come back, or none exists. */
function complete({ progress, targets }: RolloutInputs): RolloutDecision {
  const appliesNowhere = targets.length > 0 && targets.every(({ state }) => state === "Skipped");
  if (targets.some(isInFlight)) return wait(progress);
  return targets.some(hasPassed) || appliesNowhere ? finish(progress, "Completed") : wait(progress);
}

/**
 * Applies `onFailure` to a batch that has failed: reverts every changed host, or stops where it is. A host that failed
 * itself does not wait for this; see `decideRollback` in rollback.ts.
 */
function failBatch(inputs: RolloutInputs, failures: readonly RolloutTarget[]): RolloutDecision {
  const { policy, progress } = inputs;
  if (policy.onFailure === "Revert" && !inputs.revertBlocked) {
    const running = { ...progress, phase: "Progressing", pausedFor: undefined, soakingSince: undefined } as const;
    return revert({ ...inputs, progress: { ...running, reverting: true } });
  }

  const isResumable = !policy.dryRun && !failures.some(({ fatal }) => fatal);
  return isResumable ? pause(progress, "Failure") : finish(progress, "Failed");
}

function revert({ policy, progress, targets }: RolloutInputs): RolloutDecision {
  const started = targets.filter(hasStarted);
  const changed = started.filter((target) => hasPassed(target) || target.state === "Failed");
  const revertible = changed.filter((target) => target.revertible);
  const inFlight = started.filter(isInFlight).length;

  if (revertible.length > 0 || inFlight > 0) {
    return { ...wait(progress), revert: namesOf(revertible.slice(0, Math.max(0, policy.concurrency - inFlight))) };
  }
  return finish(progress, changed.length > 0 ? "Failed" : "Reverted");
}

function wait(progress: RolloutProgress): RolloutDecision {
  return { progress, start: [], fail: [], revert: [] };
}

function pause(progress: RolloutProgress, pausedFor: RolloutProgress["pausedFor"]): RolloutDecision {
  return wait({ ...progress, phase: "Paused", pausedFor, pausing: undefined, soakingSince: undefined });
}

function finish(progress: RolloutProgress, phase: RolloutPhase): RolloutDecision {
  return wait({ ...progress, phase, pausedFor: undefined, pausing: undefined, soakingSince: undefined });
}

function namesOf(targets: readonly RolloutTarget[]): string[] {
  return targets.map(({ name }) => name);
}
