import { standingOf } from "../../api/conditions.ts";
import type { MaintenanceObserver } from "../../api/observer.ts";
import { isDeleting, keyOf, pendingRequest, splitKey } from "../../api/resource.ts";
import type { Context } from "../../fleet/context.ts";
import { nextProbeIn, observerStatus, TOLERATED_FAILURES } from "../../model/observer/status.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** Tells a stored state, which may be days old, from one that this process has checked. */
export interface Observers {
  /** Whether the observer's status rests on a probe of its present spec by this process, or is another's to keep. */
  isFresh(observer: MaintenanceObserver): boolean;
  /** Calls back when an observer has become fresh, which need not change its status. */
  onFresh(listener: (observer: MaintenanceObserver) => void): void;
}

/** Keeps each MaintenanceObserver's status in step with its signal. It writes nothing else: Stacks read the status. */
export function startObserverController(context: Context): Observers {
  const { runtime } = context;
  const probedGenerations = new Map<string, number | undefined>();
  const listeners: ((observer: MaintenanceObserver) => void)[] = [];
  const hasProbed = ({ metadata }: MaintenanceObserver) =>
    probedGenerations.has(metadata.uid) && probedGenerations.get(metadata.uid) === metadata.generation;

  const queue = runtime.queue("observer", async (key, signal) => {
    const { namespace, name } = splitKey(key);
    const observer = runtime.cache.get("MaintenanceObserver", namespace, name);
    if (!observer || isDeleting(observer) || !runtime.manages(observer)) return;

    const { probeSignal } = await import("./probe.ts");
    const result = await probeSignal(context, observer, signal);
    runtime.metrics.count("probes", { namespace, observer: name, result: result.outcome });
    const status = observerStatus(observer, result, runtime.clock.now());
    const written = await runtime.writeStatus(observer, status);
    if (!written) return;

    reportChanges(runtime, observer, written);
    if (!hasProbed(observer)) {
      probedGenerations.set(observer.metadata.uid, observer.metadata.generation);
      for (const listener of listeners) listener(written);
    }
    if (observer.spec.enabled) queue.addAfter(key, nextProbeIn(observer, result, status, runtime.clock.now()));
  });

  runtime.cache.onChange("MaintenanceObserver", (before, after) => {
    if (before && !after) probedGenerations.delete(before.metadata.uid);
    const observer = after ?? before;
    if (!observer) return;

    const request = pendingRequest(observer, "reconcile");
    const isAsked = request !== undefined && request !== (before && pendingRequest(before, "reconcile"));
    if (isAsked || before?.metadata.generation !== after?.metadata.generation) queue.interrupt(keyOf(observer));
  });

  return {
    isFresh: (observer) => hasProbed(observer) || !runtime.manages(observer),
    onFresh: (listener) => void listeners.push(listener),
  };
}

/** Tells of what has changed between two stored statuses, so a restart repeats nothing. */
function reportChanges(runtime: Runtime, before: MaintenanceObserver, after: MaintenanceObserver): void {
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
