import { durationMs } from "../../api/duration.ts";
import type { HealthCheck } from "../../api/health-check.ts";

/** What is remembered of one check. */
export interface History {
  lastRun: number;
  /** When it last passed, if it has. */
  lastPass: number | undefined;
  /** The failures in a row that count. */
  failures: number;
  /** Why it failed, if the last run did. */
  failure: string | undefined;
}

/** How a check stands: `wavering` has failed, but fewer times than `retries`. */
export type Verdict = "passing" | "wavering" | "starting" | "failing";

/** When a look is made, and whether it is a gate's. */
export interface Moment {
  now: number;
  fresh: boolean;
  /** When the Stack's latest container started. */
  startedAt: number | undefined;
}

/** A check that is not passing is tried again this soon, so that a recovery shows without waiting a whole interval. */
const UNWELL_INTERVAL = 5000;

/** The history after one more run. */
export function afterRun(
  check: HealthCheck,
  before: History | undefined,
  failure: string | undefined,
  at: Moment,
): History {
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

/** How a check stands. One that this process has never seen pass gets no benefit of the doubt. */
export function verdictOf(check: HealthCheck, history: History, at: Moment): Verdict {
  if (history.failure === undefined) return "passing";
  if (isStarting(check, history, at)) return "starting";
  return history.failures >= check.retries || history.lastPass === undefined ? "failing" : "wavering";
}

/** The milliseconds until a check is due; none or less if it is. */
export function dueIn(check: HealthCheck, history: History | undefined, at: Moment): number {
  if (!history) return 0;

  const interval = durationMs(check.interval);
  const isUnwell = ["starting", "failing"].includes(verdictOf(check, history, at));
  return history.lastRun + (isUnwell ? Math.min(interval, UNWELL_INTERVAL) : interval) - at.now;
}

function isStarting({ startPeriod }: HealthCheck, history: History | undefined, { now, startedAt }: Moment): boolean {
  if (startPeriod === undefined || startedAt === undefined) return false;
  const hasPassedSince = history?.lastPass !== undefined && history.lastPass > startedAt;
  return now < startedAt + durationMs(startPeriod) && !hasPassedSince;
}
