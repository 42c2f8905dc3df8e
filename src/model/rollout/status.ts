import { boundMessage, conditionsFor, type Standing, timestamp } from "../../api/conditions.ts";
import { LIMITS } from "../../api/limits.ts";
import { pendingRequest } from "../../api/resource.ts";
import { hasEnded, type Rollout, type RolloutPhase, type RolloutStatus, type TargetStatus } from "../../api/rollout.ts";
import { count, listSome } from "../../base/phrases.ts";
import type { NotificationType } from "../../runtime/notify.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { lastBatch, type SettledPolicy } from "./batches.ts";
import { NOT_STARTED, type Progress, withRetries } from "./decide.ts";
import { hasFailed, hasPassed, isQueued, PHASE_OF_STATE, type Target } from "./target.ts";

/** What a Rollout's status is made from. */
export interface Report {
  policy: SettledPolicy;
  progress: Progress;
  targets: readonly Target[];
  /** Why nothing may start now, or why the Rollout ended as it did. It replaces the usual words. */
  remark?: { reason: string; message: string } | undefined;
  now: number;
}

const TROUBLE_FIRST: TargetStatus["phase"][] = ["Failed", "RolledBack", "Running", "Skipped", "Pending", "Succeeded"];

const NOTIFICATIONS: Partial<Record<RolloutPhase, NotificationType>> = {
  Completed: "RolloutCompleted",
  Paused: "RolloutPaused",
  Failed: "RolloutFailed",
  Reverted: "RolloutReverted",
};

/** The progress that a Rollout's status holds. */
export function progressOf({ status }: Rollout): Progress {
  return {
    phase: status?.phase ?? NOT_STARTED.phase,
    batch: status?.batch ?? NOT_STARTED.batch,
    batchSize: status?.batchSize ?? NOT_STARTED.batchSize,
    attempt: status?.attempt ?? NOT_STARTED.attempt,
    approvedBatch: status?.approvedBatch ?? NOT_STARTED.approvedBatch,
    pausedFor: status?.pausedFor,
    soakingSince: status?.soakingSince ? Date.parse(status.soakingSince) : undefined,
    reverting: status?.reverting,
  };
}

/** A Rollout's whole status. It answers a pending resume or cancel, so pass `handled` on to leave one pending. */
export function statusOf(rollout: Rollout, report: Report): RolloutStatus {
  const { policy, progress, now } = report;
  const targets = withRetries(report.targets, progress);
  const before = rollout.status;
  const entries = targets.map(entryOf);
  const joined = targets.filter((target) => target.batch === progress.batch && !isQueued(target)).length;
  const later = targets.filter(isQueued).length - Math.max(0, progress.batchSize - joined);
  const batches = progress.phase === "Completed" ? progress.batch : lastBatch(policy, progress.batch, later);

  return {
    ...conditionsFor(rollout, standingOf(rollout, { ...report, targets }, batches), now),
    ...progress,
    batches,
    sequence: before?.sequence,
    soakingSince: progress.soakingSince === undefined ? undefined : new Date(progress.soakingSince).toISOString(),
    startedAt: before?.startedAt ?? (progress.batch > 0 ? timestamp(now) : undefined),
    finishedAt: before?.finishedAt ?? (hasEnded(progress.phase) ? timestamp(now) : undefined),
    handled: {
      ...before?.handled,
      resume: pendingRequest(rollout, "resume") ?? before?.handled?.resume,
      cancel: pendingRequest(rollout, "cancel") ?? before?.handled?.cancel,
    },
    counts: countPhases(entries),
    targets: troubledFirst(entries),
  };
}

/** A target as a status or a record lists it. */
export function entryOf({ name, batch, from, to, state, message }: Target): TargetStatus {
  return { name, batch, from, to, phase: PHASE_OF_STATE[state], message: message && boundMessage(message, 1000) };
}

/** Tells people what changed between two stored versions of a Rollout. Call it after the write has succeeded. */
export function announce(runtime: Runtime, before: Rollout, after: Rollout): void {
  for (const action of ["resume", "cancel"] as const) {
    if (before.status?.handled?.[action] !== after.status?.handled?.[action]) {
      runtime.audit({ action, object: after, message: `${action} of Rollout ${after.metadata.name} was requested` });
    }
  }

  const { phase = "Pending", conditions } = after.status ?? {};
  const [ready] = conditions ?? [];
  if (!ready || phase === (before.status?.phase ?? "Pending")) return;

  const isTrouble = conditions?.some(({ type }) => type === "Stalled");
  runtime.event(after, isTrouble ? "Warning" : "Normal", phase, ready.message);

  const type = NOTIFICATIONS[phase];
  const { stack, recipe, dryRun } = after.spec;
  if (type && !dryRun) {
    const details = { stack: stack?.name, revision: stack?.to, recipe: recipe?.name };
    runtime.notify({ type, object: after, message: ready.message, details });
  }
}

function countPhases(entries: readonly TargetStatus[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const { phase } of entries) counts[phase] = (counts[phase] ?? 0) + 1;
  return counts;
}

/** Where all fit they keep the order of the rollout, which reads better. */
function troubledFirst(entries: TargetStatus[]): TargetStatus[] {
  if (entries.length <= LIMITS.statusEntries) return entries;

  const rank = ({ phase }: TargetStatus) => TROUBLE_FIRST.indexOf(phase);
  return entries.toSorted((a, b) => rank(a) - rank(b)).slice(0, LIMITS.statusEntries);
}

function standingOf(rollout: Rollout, report: Report, batches: number): Standing {
  const usual = usualStanding(rollout.metadata.name, report, batches);
  return report.remark && report.progress.phase !== "Paused" ? { ...usual, ...report.remark } : usual;
}

function usualStanding(name: string, report: Report, batches: number): Standing {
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

function describeWork({ policy, progress, targets }: Report, batches: number): Standing {
  const place = `batch ${progress.batch} of ${batches}`;
  if (progress.reverting) return waiting("Reverting", `Reverting: ${describeFailures(targets)}`);
  if (progress.soakingSince !== undefined) return waiting("Soaking", `Soaking ${place} for ${policy.soak}`);
  if (targets.length === 0) return waiting("NoHosts", "No Active host is selected");
  if (targets.every(({ state }) => state === "Away" || state === "Skipped" || state === "Unfit")) {
    const unfit = targets.filter(({ state }) => state === "Unfit");
    const message = listSome((unfit.length > 0 ? unfit : targets).map(describeTarget), "; ");
    if (unfit[0]) return { state: "Stalled", reason: unfit[0].reason ?? "Unfit", message };
    return waiting("HostsUnreachable", `Waiting for a host: ${message}`);
  }

  const blocked = targets.find(({ state, message }) => state === "Blocked" && message);
  const isStill = blocked && !targets.some(({ state }) => state === "Running" || state === "Waiting");
  if (isStill) return waiting("Waiting", describeTarget(blocked));
  return waiting(progress.phase, progress.batch === 0 ? "Waiting to start" : `Rolling out ${place}`);
}

function describeTarget({ name, message }: Target): string {
  return message ? `${name}: ${message}` : name;
}

function describeFailures(targets: readonly Target[]): string {
  const failed = targets.filter((target) => hasFailed(target) && target.message);
  return failed.length > 0 ? listSome(failed.map(describeTarget), "; ") : "the host that failed has since left";
}

function describeCompletion(targets: readonly Target[]): string {
  const skipped = targets.filter(({ state }) => PHASE_OF_STATE[state] === "Skipped").map(({ name }) => name);
  const failed = targets.filter((target) => hasFailed(target) || target.state === "Unfit").map(({ name }) => name);
  const parts = [
    `Completed on ${count(targets.filter(hasPassed).length, "target")}`,
    failed.length > 0 && `failed on ${listSome(failed)}`,
    skipped.length > 0 && `skipped ${listSome(skipped)}`,
  ];
  return parts.filter(Boolean).join("; ");
}
