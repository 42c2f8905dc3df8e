import { boundMessage, conditionsFor, type Standing, timestamp } from "../../api/conditions.ts";
import type { MaintenanceObserver, ObserverStatus } from "../../api/observer.ts";
import { pendingRequest } from "../../api/resource.ts";
import type { Answer } from "../../controllers/observer/signal.ts";

/** How one look ended. `invalid` carries the reason of a fault that no further look can mend. */
export type Sighting =
  | ({ outcome: "answer" } & Answer)
  | { outcome: "disabled" }
  | { outcome: "error"; message: string }
  | { outcome: "invalid"; reason: string; message: string };

/** Failures in a row that make an observer not Ready. */
export const TOLERATED_FAILURES = 3;

const DISABLED = "Disabled";

/** The status after one look. Only an answer changes the state. */
export function statusAfter(observer: MaintenanceObserver, sighting: Sighting, now: number): ObserverStatus {
  const before = observer.status;
  const state = stateAfter(before, sighting);
  const lastError = "state" in sighting || sighting.outcome === "disabled" ? undefined : boundMessage(sighting.message);

  const earlier = before?.observedGeneration === observer.metadata.generation ? (before?.consecutiveFailures ?? 0) : 0;
  const consecutiveFailures = lastError === undefined ? 0 : Math.min(earlier + 1, TOLERATED_FAILURES);
  const reconcile = pendingRequest(observer, "reconcile");

  return {
    ...conditionsFor(observer, standingAfter(sighting, state, consecutiveFailures), now),
    handled: reconcile ? { ...before?.handled, reconcile } : before?.handled,
    state,
    since: before?.state === state ? before.since : timestamp(now),
    consecutiveFailures,
    lastError,
  };
}

function stateAfter(before: ObserverStatus | undefined, sighting: Sighting): NonNullable<ObserverStatus["state"]> {
  if (sighting.outcome === "answer") return sighting.state;
  if (sighting.outcome === "disabled") return "Normal";

  // The Normal of a disabled observer was no answer of the signal's.
  const wasDisabled = before?.conditions?.some(({ reason }) => reason === DISABLED);
  return (wasDisabled ? undefined : before?.state) ?? "Unknown";
}

function standingAfter(sighting: Sighting, state: string, failures: number): Standing {
  if (sighting.outcome === "answer") return { state: "Ready", reason: state, message: `${state}: ${sighting.message}` };
  if (sighting.outcome === "disabled") {
    return { state: "Ready", reason: DISABLED, message: "The signal is not read, and counts as Normal" };
  }

  const effect = state === "Unknown" ? "Updates are held until it answers" : `The state stays ${state}`;
  const message = `The signal cannot be read: ${sighting.message}. ${effect}`;
  if (sighting.outcome === "invalid") return { state: "Stalled", reason: sighting.reason, message };
  if (failures >= TOLERATED_FAILURES) return { state: "Stalled", reason: "ProbeFailing", message };
  return state === "Unknown"
    ? { state: "Reconciling", reason: "AwaitingSignal", message }
    : { state: "Ready", reason: state, message };
}
