import { durationMs } from "../../api/duration.ts";
import { LABELS } from "../../api/labels.ts";
import type { MaintenanceObserver, ObserverSpec } from "../../api/observer.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { withDeadline } from "../../base/deadline.ts";
import type { Context } from "../../fleet/context.ts";
import { readValues } from "../../fleet/sources.ts";
import { observedPlacements, resolveObserver, signalAddress } from "../../model/observer/signal.ts";
import type { ProbeResult } from "../../model/observer/status.ts";
import { dialFromHere, dialThrough } from "../../probes/sql/dial.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { passwordsIn } from "../../values/credentials.ts";
import { layerOf, mergeLayers } from "../../values/variables.ts";
import { stoppedSignalService } from "./deadlock.ts";
import { type ProbeOrigin, readSignal } from "./signal.ts";

/** The time for finding out why a probe failed. It only adds advice, so it must not hold up the next probe for long. */
const DIAGNOSIS_MS = 5000;

/** Probes an observer's signal once, within its timeout. Rejects only when `signal` aborts. */
export async function probeSignal(
  context: Context,
  observer: MaintenanceObserver,
  signal: AbortSignal,
): Promise<ProbeResult> {
  if (!observer.spec.enabled) return { outcome: "disabled" };

  const timeout = durationMs(observer.spec.timeout);
  let spec: ObserverSpec | undefined;
  try {
    const resolved = await resolve(context.runtime, observer);
    spec = resolved;
    const answer = await withDeadline("the probe", { signal, timeout }, async (bounded) =>
      readSignal(resolved, await originOf(context, observer, bounded)),
    );
    return { outcome: "answer", ...answer };
  } catch (error) {
    signal.throwIfAborted();
    const message = context.runtime.redactor.in(observer.metadata.namespace).text(messageOf(error));
    if (error instanceof TerminalError) return { outcome: "invalid", reason: error.reason, message };

    const advice = spec && (await adviceOnDeadlock(context, { ...observer, spec }, signal));
    return { outcome: "error", message: advice ? `${message}. ${advice}` : message };
  }
}

async function resolve(runtime: Runtime, { metadata, spec }: MaintenanceObserver): Promise<ObserverSpec> {
  const referenced = await readValues(runtime, metadata.namespace, spec.valuesFrom, "spec.valuesFrom");
  const resolved = resolveObserver(spec, mergeLayers([referenced, layerOf(spec.values)]));

  const address = (resolved.sqlQuery ?? resolved.sqlExtendedProperty)?.connection ?? resolved.http?.url;
  runtime.redactor.in(metadata.namespace).addAll(passwordsIn(address ?? ""));
  return resolved;
}

async function originOf(context: Context, observer: MaintenanceObserver, signal: AbortSignal): Promise<ProbeOrigin> {
  const { cache, clock, options } = context.runtime;
  const { metadata, spec } = observer;
  const redactor = context.runtime.redactor.in(metadata.namespace);
  const common = { redactor, now: clock.now(), signal, timeoutMs: durationMs(spec.timeout) };
  if (!spec.host || spec.schedule) return { ...common, connection: undefined, dial: dialFromHere(options.allowLocal) };

  const host = cache.get("Host", metadata.namespace, spec.host.name);
  if (!host) throw new Error(`there is no Host ${spec.host.name}`);

  const connection = await context.hosts.connect(host, signal);
  const projects = observedPlacements(cache, observer)
    .filter(({ placement }) => placement.spec.host === host.metadata.name)
    .flatMap(({ placement }) => placement.status?.home?.name ?? []);
  return { ...common, connection, dial: dialThrough(connection, { projects }) };
}

/** Maintenance that stops the service which holds its own signal would never end. */
async function adviceOnDeadlock(context: Context, observer: MaintenanceObserver, signal: AbortSignal) {
  const isStopping = observer.status?.state === "Maintenance" && observer.spec.action === "Maintenance";
  const address = isStopping ? signalAddress(observer.spec) : undefined;
  if (!address) return undefined;

  const service = await withDeadline("the diagnosis", { signal, timeout: DIAGNOSIS_MS }, (bounded) =>
    stoppedSignalService(context, observer, address, bounded),
  ).catch(() => undefined);
  return (
    service &&
    `Maintenance has stopped ${service}, which holds the signal. ` +
      `Set enabled: false to end it, then label the service ${LABELS.maintenance}: ignore`
  );
}
