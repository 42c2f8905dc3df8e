import { durationMs } from "../../api/duration.ts";
import type { HealthCheck } from "../../api/health-check.ts";

/** What is remembered of one check. */
export interface CheckHistory {
  lastRun: number;
  /** When it last passed, if it has. */
  lastPass: number | undefined;
  /** The failures in a row that count. */
  failures: number;
  /** Why it failed, if the last run did. */
  failure: string | undefined;
}

/** The state of a check: `retrying` has failed, but fewer times than `retries`. */
export type CheckState = "passing" | "retrying" | "starting" | "failing";

/** When checks are assessed, and whether for a gate. */
export interface CheckTime {
  now: number;
  fresh: boolean;
  /** When the Stack's latest container started. */
  startedAt: number | undefined;
}

/** A check that is not passing is tried again this soon, so that a recovery shows without waiting a whole interval. */
const FAILING_INTERVAL = 5000;

/** The history after one more run. */
export function afterRun(
  check: HealthCheck,
  before: CheckHistory | undefined,
  failure: string | undefined,
  at: CheckTime,
): CheckHistory {
  if (failure === undefined) return { lastRun: at.now, lastPass: at.now, failures: 0, failure };

  // What follows the colon is a program's own output, which may tick. It must not rewrite the status at each run.
  const isAsBefore = before?.failure?.split(": ")[0] === failure.split(": ")[0];
  const counted = isStarting(check, before, at) ? 0 : (before?.failures ?? 0) + 1;
  return {
    lastRun: at.now,
    lastPass: before?.lastPass,
    failures: at.fresh && counted > 0 ? Math.max(counted, check.retries) : counted,
    failure: isAsBefore && !at.fresh ? before?.failure : failure,
  };
}

/** The state of a check. One that this process has never seen pass is failing at its first failure. */
export function checkStateOf(check: HealthCheck, history: CheckHistory, at: CheckTime): CheckState {
  if (history.failure === undefined) return "passing";
  if (isStarting(check, history, at)) return "starting";
  return history.failures >= check.retries || history.lastPass === undefined ? "failing" : "retrying";
}

/** The milliseconds until a check is due; none or less if it is. */
export function dueIn(check: HealthCheck, history: CheckHistory | undefined, at: CheckTime): number {
  if (!history) return 0;

  const interval = durationMs(check.interval);
  const isFailing = ["starting", "failing"].includes(checkStateOf(check, history, at));
  return history.lastRun + (isFailing ? Math.min(interval, FAILING_INTERVAL) : interval) - at.now;
}

function isStarting(
  { startPeriod }: HealthCheck,
  history: CheckHistory | undefined,
  { now, startedAt }: CheckTime,
): boolean {
  if (startPeriod === undefined || startedAt === undefined) return false;
  const hasPassedSince = history?.lastPass !== undefined && history.lastPass > startedAt;
  return now < startedAt + durationMs(startPeriod) && !hasPassedSince;
}
