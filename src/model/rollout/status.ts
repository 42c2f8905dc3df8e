import { boundMessage, conditionsFor, type Standing, timestamp } from "../../api/conditions.ts";
import { LIMITS } from "../../api/limits.ts";
import { pendingRequest } from "../../api/resource.ts";
import { hasEnded, type Rollout, type RolloutStatus, type TargetStatus } from "../../api/rollout.ts";
import { sameJson } from "../../base/json.ts";
import { count, listSome } from "../../base/phrases.ts";
import { lastBatch, type RolloutPolicy } from "./batches.ts";
import { NOT_STARTED, type RolloutDecision, type RolloutProgress, withRetries } from "./decide.ts";
import { hasFailed, hasPassed, isQueued, PHASE_OF_STATE, type RolloutTarget } from "./target.ts";

/** What a Rollout's status is made from. */
export interface RolloutReport {
  policy: RolloutPolicy;
  progress: RolloutProgress;
  targets: readonly RolloutTarget[];
  summary?: RolloutSummary | undefined;
}

/**
 * Why nothing may start now, or why a Rollout ended as it did, in place of the conditions' usual reason and message.
 * A paused Rollout keeps saying why it is paused, unless `state` is given too.
 */
export type RolloutSummary = Pick<Standing, "reason" | "message"> & Partial<Pick<Standing, "state">>;

/** The reason of a Rollout that someone has paused. */
export const PAUSED_BY_REQUEST = "PausedByRequest";

const FAILURES_FIRST: TargetStatus["phase"][] = ["Failed", "RolledBack", "Running", "Skipped", "Pending", "Succeeded"];

/** The progress that a Rollout's status holds. */
export function progressOf({ status }: Rollout): RolloutProgress {
  return {
    phase: status?.phase ?? NOT_STARTED.phase,
    batch: status?.batch ?? NOT_STARTED.batch,
    batchSize: status?.batchSize ?? NOT_STARTED.batchSize,
    attempt: status?.attempt ?? NOT_STARTED.attempt,
    approvedBatch: status?.approvedBatch ?? NOT_STARTED.approvedBatch,
    pausedFor: status?.pausedFor,
    pausing: status?.pausing,
    skippedSoak: status?.skippedSoak,
    soakingSince: status?.soakingSince ? Date.parse(status.soakingSince) : undefined,
    reverting: status?.reverting,
  };
}

/** A Rollout's whole status. It acknowledges a cancel when the Rollout has ended, and the other requests at once. */
export function rolloutStatusOf(rollout: Rollout, report: RolloutReport, now: number): RolloutStatus {
  const { policy, progress } = report;
  const targets = withRetries(report.targets, progress);
  const before = rollout.status;
  const entries = targets.map(targetStatusOf);
  const joined = targets.filter((target) => target.batch === progress.batch && !isQueued(target)).length;
  const later = targets.filter(isQueued).length - Math.max(0, progress.batchSize - joined);
  const batches = progress.phase === "Completed" ? progress.batch : lastBatch(policy, progress.batch, later);

  return {
    ...conditionsFor(rollout, summarize(rollout, { ...report, targets }, batches), now),
    ...progress,
    batches,
    sequence: before?.sequence,
    soakingSince: progress.soakingSince === undefined ? undefined : new Date(progress.soakingSince).toISOString(),
    startedAt: before?.startedAt ?? (progress.batch > 0 ? timestamp(now) : undefined),
    finishedAt: before?.finishedAt ?? (hasEnded(progress.phase) ? timestamp(now) : undefined),
    handled: {
      ...before?.handled,
      resume: pendingRequest(rollout, "resume") ?? before?.handled?.resume,
      pause: pendingRequest(rollout, "pause") ?? before?.handled?.pause,
      "skip-soak": pendingRequest(rollout, "skip-soak") ?? before?.handled?.["skip-soak"],
      cancel: (hasEnded(progress.phase) ? pendingRequest(rollout, "cancel") : undefined) ?? before?.handled?.cancel,
    },
    counts: countPhases(entries),
    targets: limitTargets(entries),
  };
}

/** Whether a new status differs in what the next decision reads, and not only in what it shows. */
export function changesProgress(rollout: Rollout, status: RolloutStatus): boolean {
  const stored = (it: Rollout) => JSON.parse(JSON.stringify([progressOf(it), it.status?.handled ?? {}]));
  return !rollout.status?.phase || !sameJson(stored(rollout), stored({ ...rollout, status }));
}

/** Targets as a status shows them after a decision: those that it starts run, and some carry a preview. */
export function targetsAfter(
  { progress: { batch, attempt }, start }: RolloutDecision,
  targets: readonly RolloutTarget[],
  previews: ReadonlyMap<string, string | undefined> | undefined,
): RolloutTarget[] {
  const starting = new Set(start);
  return targets.map((target) => {
    if (starting.has(target.name)) return { ...target, state: "Running", batch, attempt, message: undefined };
    return previews?.has(target.name) ? { ...target, message: previews.get(target.name) } : target;
  });
}

/** A target as a status or a Record lists it. */
export function targetStatusOf({ name, batch, from, to, state, message }: RolloutTarget): TargetStatus {
  return { name, batch, from, to, phase: PHASE_OF_STATE[state], message: message && boundMessage(message, 1000) };
}

function countPhases(entries: readonly TargetStatus[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const { phase } of entries) counts[phase] = (counts[phase] ?? 0) + 1;
  return counts;
}

/** A list that is too long keeps the failures. One that fits keeps the order of the rollout, which reads better. */
function limitTargets(entries: TargetStatus[]): TargetStatus[] {
  if (entries.length <= LIMITS.statusEntries) return entries;

  const rank = ({ phase }: TargetStatus) => FAILURES_FIRST.indexOf(phase);
  return entries.toSorted((a, b) => rank(a) - rank(b)).slice(0, LIMITS.statusEntries);
}

function summarize(rollout: Rollout, report: RolloutReport, batches: number): Standing {
  const usual = usualSummary(rollout.metadata.name, report, batches);
  const { summary, progress } = report;
  return summary?.state || progress.phase !== "Paused" ? { ...usual, ...summary } : usual;
}

function usualSummary(name: string, report: RolloutReport, batches: number): Standing {
  const { progress, targets } = report;
  const cause = describeFailures(targets);
  const stalled = (message: string): Standing => ({ state: "Stalled", reason: progress.phase, message });

  switch (progress.phase) {
    case "Completed":
      return { state: "Ready", reason: "Completed", message: describeCompletion(targets) };
    case "Superseded":
      return { state: "Ready", reason: "Superseded", message: "A newer Rollout took over" };
    case "Cancelled":
      return stalled("Cancelled; each host stays where it is");
    case "Failed":
      return stalled(`Failed: ${cause}`);
    case "Reverted":
      return stalled(`Reverted: ${cause}`);
    case "Paused":
      if (progress.pausedFor === "Request") return waiting(PAUSED_BY_REQUEST, `Paused on request: resume ${name}`);
      return progress.pausedFor === "Approval"
        ? waiting("AwaitingApproval", `Batch ${progress.batch + 1} of ${batches} waits for approval: resume ${name}`)
        : stalled(`Paused in batch ${progress.batch} of ${batches}: ${cause}`);
    default:
      return describeWork(report, batches);
  }
}

function waiting(reason: string, message: string): Standing {
  return { state: "Reconciling", reason, message };
}

function describeWork({ policy, progress, targets }: RolloutReport, batches: number): Standing {
  const place = `batch ${progress.batch} of ${batches}`;
  if (progress.reverting) return waiting("Reverting", `Reverting: ${describeFailures(targets)}`);
  if (progress.pausing) return waiting("Pausing", `Pausing in ${place}, once the hosts being changed are done`);
  if (progress.soakingSince !== undefined) return waiting("Soaking", `Soaking ${place} for ${policy.soak}`);
  if (targets.length === 0) return waiting("NoHosts", "No Active host is selected");
  if (targets.every(({ state }) => state === "Unavailable" || state === "Skipped" || state === "Invalid")) {
    const invalid = targets.filter(({ state }) => state === "Invalid");
    const message = listSome((invalid.length > 0 ? invalid : targets).map(describeTarget), "; ");
    if (invalid[0]) return { state: "Stalled", reason: invalid[0].reason ?? "Invalid", message };
    return waiting("HostsUnreachable", `Waiting for a host: ${message}`);
  }

  const blocked = targets.find(({ state, message }) => state === "Blocked" && message);
  const isWaiting = blocked && !targets.some(({ state }) => state === "Running" || state === "Waiting");
  if (isWaiting) return waiting("Waiting", describeTarget(blocked));
  return waiting(progress.phase, progress.batch === 0 ? "Waiting to start" : `Rolling out ${place}`);
}

function describeTarget({ name, message }: RolloutTarget): string {
  return message ? `${name}: ${message}` : name;
}

function describeFailures(targets: readonly RolloutTarget[]): string {
  const failed = targets.filter((target) => hasFailed(target) && target.message);
  return failed.length > 0 ? listSome(failed.map(describeTarget), "; ") : "the host that failed has since left";
}

function describeCompletion(targets: readonly RolloutTarget[]): string {
  const skipped = targets.filter(({ state }) => PHASE_OF_STATE[state] === "Skipped").map(({ name }) => name);
  const failed = targets.filter((target) => hasFailed(target) || target.state === "Invalid").map(({ name }) => name);
  const parts = [
    `Completed on ${count(targets.filter(hasPassed).length, "target")}`,
    failed.length > 0 && `failed on ${listSome(failed)}`,
    skipped.length > 0 && `skipped ${listSome(skipped)}`,
  ];
  return parts.filter(Boolean).join("; ");
}
