import { boundMessage, conditionsFor, type Standing, timestamp } from "../../api/conditions.ts";
import { durationMs } from "../../api/duration.ts";
import type { MaintenanceObserver, ObserverStatus } from "../../api/observer.ts";
import { pendingRequest } from "../../api/resource.ts";
import type { SignalReading } from "./signal.ts";

/** How one probe ended. `invalid` carries the reason of an error that no further probe can fix. */
export type ProbeResult =
  | ({ outcome: "answer" } & SignalReading)
  | { outcome: "disabled" }
  | { outcome: "error"; message: string }
  | { outcome: "invalid"; reason: string; message: string };

/** Failures in a row that make an observer not Ready. */
export const TOLERATED_FAILURES = 3;

const SHORTEST_INTERVAL_MS = 50;

/** An observer without a first answer holds updates, so it does not wait its whole interval to try again. */
const FIRST_ANSWER_RETRY_MS = 2000;

const DISABLED = "Disabled";

/** The status after one probe. Only an answer changes the state. */
export function observerStatus(observer: MaintenanceObserver, result: ProbeResult, now: number): ObserverStatus {
  const before = observer.status;
  const state = stateAfter(before, result);
  const lastError = "state" in result || result.outcome === "disabled" ? undefined : boundMessage(result.message);

  const earlier = before?.observedGeneration === observer.metadata.generation ? (before?.consecutiveFailures ?? 0) : 0;
  const consecutiveFailures = lastError === undefined ? 0 : Math.min(earlier + 1, TOLERATED_FAILURES);
  const reconcile = pendingRequest(observer, "reconcile");

  return {
    ...conditionsFor(observer, standingAfter(result, state, consecutiveFailures), now),
    handled: reconcile ? { ...before?.handled, reconcile } : before?.handled,
    state,
    since: before?.state === state ? before.since : timestamp(now),
    consecutiveFailures,
    lastError,
  };
}

function stateAfter(before: ObserverStatus | undefined, result: ProbeResult): NonNullable<ObserverStatus["state"]> {
  if (result.outcome === "answer") return result.state;
  if (result.outcome === "disabled") return "Normal";

  // The Normal of a disabled observer was no answer of the signal's.
  const wasDisabled = before?.conditions?.some(({ reason }) => reason === DISABLED);
  return (wasDisabled ? undefined : before?.state) ?? "Unknown";
}

function standingAfter(result: ProbeResult, state: string, failures: number): Standing {
  if (result.outcome === "answer") return { state: "Ready", reason: state, message: `${state}: ${result.message}` };
  if (result.outcome === "disabled") {
    return { state: "Ready", reason: DISABLED, message: "The signal is not read, and counts as Normal" };
  }

  const effect = state === "Unknown" ? "Updates are held until it answers" : `The state stays ${state}`;
  const message = `The signal cannot be read: ${result.message}. ${effect}`;
  if (result.outcome === "invalid") return { state: "Stalled", reason: result.reason, message };
  if (failures >= TOLERATED_FAILURES) return { state: "Stalled", reason: "ProbeFailing", message };
  return state === "Unknown"
    ? { state: "Reconciling", reason: "AwaitingSignal", message }
    : { state: "Ready", reason: state, message };
}

/** The milliseconds until the next probe. */
export function nextProbeIn(
  { spec }: MaintenanceObserver,
  result: ProbeResult,
  status: ObserverStatus,
  now: number,
): number {
  const pauses = [durationMs(spec.interval)];
  if (result.outcome === "answer" && result.changesAt) pauses.push(result.changesAt - now);
  if (status.state === "Unknown" && (status.consecutiveFailures ?? 0) < TOLERATED_FAILURES) {
    pauses.push(FIRST_ANSWER_RETRY_MS);
  }
  return Math.max(Math.min(...pauses), SHORTEST_INTERVAL_MS);
}
