import { standingOf } from "../../api/conditions.ts";
import { durationMs } from "../../api/duration.ts";
import type { MaintenanceObserver, ObserverStatus } from "../../api/observer.ts";
import { isDeleting, keyOf, pendingRequest, splitKey } from "../../api/resource.ts";
import type { Context } from "../../fleet/context.ts";
import { type Sighting, statusAfter, TOLERATED_FAILURES } from "../../model/observer/status.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** Tells a stored state, which may be days old, from one that this process has checked. */
export interface Observers {
  /** Whether the observer's status rests on a look at its present spec by this process, or is another's to keep. */
  isFresh(observer: MaintenanceObserver): boolean;
  /** Calls back when an observer has become fresh, which need not change its status. */
  onFresh(listener: (observer: MaintenanceObserver) => void): void;
}

const SHORTEST_INTERVAL_MS = 50;

/** An observer without a first answer holds updates, so it does not wait its whole interval to try again. */
const FIRST_ANSWER_RETRY_MS = 2000;

/** Keeps each MaintenanceObserver's status in step with its signal. It writes nothing else: Stacks read the status. */
export function startObserverController(context: Context): Observers {
  const { runtime } = context;
  const lookedAt = new Map<string, number | undefined>();
  const listeners: ((observer: MaintenanceObserver) => void)[] = [];
  const hasLooked = ({ metadata }: MaintenanceObserver) =>
    lookedAt.has(metadata.uid) && lookedAt.get(metadata.uid) === metadata.generation;

  const queue = runtime.queue("observer", async (key, signal) => {
    const { namespace, name } = splitKey(key);
    const observer = runtime.cache.get("MaintenanceObserver", namespace, name);
    if (!observer || isDeleting(observer) || !runtime.manages(observer)) return;

    const { look } = await import("./probe.ts");
    const sighting = await look(context, observer, signal);
    runtime.metrics.count("probes", { namespace, observer: name, result: sighting.outcome });
    const status = statusAfter(observer, sighting, runtime.clock.now());
    const written = await runtime.writeStatus(observer, status);
    if (!written) return;

    announce(runtime, observer, written);
    if (!hasLooked(observer)) {
      lookedAt.set(observer.metadata.uid, observer.metadata.generation);
      for (const listener of listeners) listener(written);
    }
    if (observer.spec.enabled) queue.addAfter(key, pauseAfter(observer, sighting, status, runtime.clock.now()));
  });

  runtime.cache.onChange("MaintenanceObserver", (before, after) => {
    if (before && !after) lookedAt.delete(before.metadata.uid);
    const observer = after ?? before;
    if (!observer) return;

    const request = pendingRequest(observer, "reconcile");
    const isAsked = request !== undefined && request !== (before && pendingRequest(before, "reconcile"));
    if (isAsked || before?.metadata.generation !== after?.metadata.generation) queue.interrupt(keyOf(observer));
  });

  return {
    isFresh: (observer) => hasLooked(observer) || !runtime.manages(observer),
    onFresh: (listener) => void listeners.push(listener),
  };
}

function pauseAfter({ spec }: MaintenanceObserver, sighting: Sighting, status: ObserverStatus, now: number): number {
  const pauses = [durationMs(spec.interval)];
  if (sighting.outcome === "answer" && sighting.changesAt) pauses.push(sighting.changesAt - now);
  if (status.state === "Unknown" && (status.consecutiveFailures ?? 0) < TOLERATED_FAILURES) {
    pauses.push(FIRST_ANSWER_RETRY_MS);
  }
  return Math.max(Math.min(...pauses), SHORTEST_INTERVAL_MS);
}

/** Tells of what has changed between two stored statuses, so a restart repeats nothing. */
function announce(runtime: Runtime, before: MaintenanceObserver, after: MaintenanceObserver): void {
  const message = standingOf(after)?.message;
  if (message === undefined) return;

  const state = after.status?.state;
  if (state !== before.status?.state && state !== "Unknown") {
    runtime.event(after, "Normal", `Signal${state}`, message);
    runtime.audit({ action: "signal", object: after, message, details: { state } });
  }

  const isFailing = ({ status }: MaintenanceObserver) => status?.consecutiveFailures === TOLERATED_FAILURES;
  if (isFailing(after) && !isFailing(before)) {
    runtime.event(after, "Warning", "ProbeFailing", message);
    runtime.notify({ type: "ObserverFailing", object: after, message, details: { state } });
  }
}
