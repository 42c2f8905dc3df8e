import { durationMs } from "../../api/duration.ts";
import { LABELS } from "../../api/labels.ts";
import type { MaintenanceObserver, ObserverSpec } from "../../api/observer.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { withDeadline } from "../../base/deadline.ts";
import type { Context } from "../../fleet/context.ts";
import { readValues } from "../../fleet/sources.ts";
import type { Sighting } from "../../model/observer/status.ts";
import { dialFromHere, dialThrough } from "../../probes/sql/dial.ts";
import { passwordsIn } from "../../values/credentials.ts";
import { layerOf, mergeLayers } from "../../values/variables.ts";
import { followersOf, stoppedHolder } from "./followers.ts";
import { addressOf, readSignal, type Viewpoint, withValues } from "./signal.ts";

/** The time for finding out why a look failed. It is a courtesy, so it must not hold up the next look for long. */
const DIAGNOSIS_MS = 5000;

/** Looks at an observer's signal once, within its timeout. Rejects only when `signal` aborts. */
export async function look(context: Context, observer: MaintenanceObserver, signal: AbortSignal): Promise<Sighting> {
  if (!observer.spec.enabled) return { outcome: "disabled" };

  const timeout = durationMs(observer.spec.timeout);
  let spec: ObserverSpec | undefined;
  try {
    const resolved = await resolve(context, observer);
    spec = resolved;
    const answer = await withDeadline("the look", { signal, timeout }, async (bounded) =>
      readSignal(resolved, await viewpointOf(context, observer, bounded)),
    );
    return { outcome: "answer", ...answer };
  } catch (error) {
    signal.throwIfAborted();
    const message = context.runtime.redactor.text(messageOf(error));
    if (error instanceof TerminalError) return { outcome: "invalid", reason: error.reason, message };

    const advice = spec && (await adviceOnDeadlock(context, { ...observer, spec }, signal));
    return { outcome: "error", message: advice ? `${message}. ${advice}` : message };
  }
}

async function resolve({ runtime }: Context, { metadata, spec }: MaintenanceObserver): Promise<ObserverSpec> {
  const referenced = await readValues(runtime, metadata.namespace, spec.valuesFrom, "spec.valuesFrom");
  const resolved = withValues(spec, mergeLayers([referenced, layerOf(spec.values)]));

  const address = (resolved.sqlQuery ?? resolved.sqlExtendedProperty)?.connection ?? resolved.http?.url;
  runtime.redactor.addAll(passwordsIn(address ?? ""));
  return resolved;
}

async function viewpointOf(context: Context, observer: MaintenanceObserver, signal: AbortSignal): Promise<Viewpoint> {
  const { cache, clock, options, redactor } = context.runtime;
  const { metadata, spec } = observer;
  const common = { redactor, now: clock.now(), signal, timeoutMs: durationMs(spec.timeout) };
  if (!spec.host || spec.schedule) return { ...common, connection: undefined, dial: dialFromHere(options.allowLocal) };

  const host = cache.get("Host", metadata.namespace, spec.host.name);
  if (!host) throw new Error(`there is no Host ${spec.host.name}`);

  const connection = await context.hosts.connect(host, signal);
  const projects = followersOf(cache, observer)
    .filter(({ placement }) => placement.spec.host === host.metadata.name)
    .flatMap(({ placement }) => placement.status?.home?.name ?? []);
  return { ...common, connection, dial: dialThrough(connection, { projects }) };
}

/** Maintenance that stops the service which holds its own signal would never end. */
async function adviceOnDeadlock(context: Context, observer: MaintenanceObserver, signal: AbortSignal) {
  const isStopping = observer.status?.state === "Maintenance" && observer.spec.action === "Maintenance";
  const address = isStopping ? addressOf(observer.spec) : undefined;
  if (!address) return undefined;

  const holder = await withDeadline("the diagnosis", { signal, timeout: DIAGNOSIS_MS }, (bounded) =>
    stoppedHolder(context, observer, address, bounded),
  ).catch(() => undefined);
  return (
    holder &&
    `Maintenance has stopped ${holder}, which holds the signal. ` +
      `Set enabled: false to end it, then label the service ${LABELS.maintenance}: ignore`
  );
}
