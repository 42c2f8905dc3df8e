import { setFlagsFromString } from "node:v8";
import { InputError } from "../api/problem.ts";
import { parseSelector } from "../api/selector.ts";
import { settlesWithin } from "../base/deadline.ts";
import type { Controllers } from "../controllers/start.ts";
import { startControllers } from "../controllers/start.ts";
import { DirectoryLeadership } from "../runtime/directory-lock.ts";
import type { Leadership } from "../runtime/leadership.ts";
import { LeadershipLostError } from "../runtime/leadership.ts";
import { LeaseLeadership } from "../runtime/lease.ts";
import { LiveRuntime } from "../runtime/live-runtime.ts";
import type { Logger, LogLevel } from "../runtime/log.ts";
import { createLogger, standardOutputSink } from "../runtime/log.ts";
import type { Webhook } from "../runtime/notify.ts";
import type { StoreLocation } from "../store/store.ts";
import { TerminatingNamespaceStore } from "../store/terminating.ts";
import { Redactor } from "../values/redact.ts";
import { parseListenAddress, serveEndpoints } from "./endpoints.ts";
import type { PrometheusMetrics } from "./prometheus.ts";
import { labelScope } from "./scope.ts";

/** How to run an operator. Times are in milliseconds. */
export interface OperatorOptions {
  /** Opens the store. `fence` is to be called before each write, and throws once the lead is lost. */
  openStore(fence: () => void): Promise<StoreLocation>;
  /** None means all. */
  namespaces: string[];
  selector?: string | undefined;
  allowLocal?: boolean | undefined;
  listen?: string | undefined;
  logLevel: LogLevel;
  leaderElect?: boolean | undefined;
  leaderNamespace?: string | undefined;
  leaderName: string;
  leaseDuration: number;
  shutdownGrace: number;
  webhooks: readonly Webhook[];
}

/** How far the operator has come in starting. */
interface Startup {
  isSynced: boolean;
  controllers?: Controllers;
}

/** Runs the controllers until `stopping` aborts, or until this process loses the lead. */
export async function runOperator(options: OperatorOptions, stopping: AbortSignal): Promise<"Stopped" | "LeadLost"> {
  // With memory to spare, V8 lets garbage grow to three times the live heap before it collects.
  setFlagsFromString("--heap-growing-percent=50");

  const { namespaces } = options;
  const selector = options.selector === undefined ? undefined : parseSelector(options.selector);
  const { runtime, metrics, leadership } = await createRuntime(options);
  const startup: Startup = { isSynced: false };
  if (options.listen && metrics) await serve(options.listen, runtime, metrics, startup);

  const start = async () => {
    runtime.log.info({ store: runtime.store.location, namespaces, selector: options.selector }, "starting");
    await runtime.sync({ namespaces, patient: true });
    startup.isSynced = true;

    await runtime.lead();
    if (stopping.aborted) return;
    if (selector) runtime.scope = labelScope(runtime.cache, selector);
    startup.controllers = startControllers(runtime);
    runtime.log.info({}, "running the controllers");
    if (leadership instanceof DirectoryLeadership) await leadership.announceConfirmed(startup.controllers.confirmed());
  };

  try {
    const ended = anyAborted(stopping, runtime.signal);
    await Promise.race([start().then(() => ended), ended]);
    return await shutDown(runtime, startup.controllers, options.shutdownGrace);
  } finally {
    await runtime.stop();
  }
}

async function shutDown({ log, signal }: LiveRuntime, controllers: Controllers | undefined, grace: number) {
  if (signal.reason instanceof LeadershipLostError) {
    log.error({ err: signal.reason }, "stopping, since another may lead by now");
    return "LeadLost";
  }

  log.info({}, "stopping");
  if (controllers && !(await settlesWithin(grace, controllers.drain()))) {
    log.warn({ inFlight: controllers.inFlight() }, "leaving changes for the next operator to finish");
  }
  return "Stopped";
}

async function createRuntime(options: OperatorOptions) {
  if (options.listen !== undefined) parseListenAddress(options.listen);

  const redactor = new Redactor();
  const sink = await standardOutputSink();
  const logger = (level: LogLevel) => createLogger(level, (text) => redactor.text(text), sink);
  const log = logger(options.logLevel);

  const location = await options.openStore(() => leadership?.assert());
  const { store, stateDir } = location;
  const leadership: Leadership | undefined = leadershipOf(location, options, log);
  const metrics = options.listen ? new (await import("./prometheus.ts")).PrometheusMetrics() : undefined;

  const standalone = stateDir !== undefined;
  const runtime = new LiveRuntime({
    store: standalone ? store : new TerminatingNamespaceStore(store),
    options: { standalone, allowLocal: standalone || options.allowLocal === true, stateDir, isOperator: true },
    redactor,
    log,
    auditLog: logger("info"),
    metrics,
    leadership,
    webhooks: options.webhooks,
  });
  return { runtime, metrics, leadership };
}

function leadershipOf({ store, stateDir, namespace }: StoreLocation, options: OperatorOptions, log: Logger) {
  if (stateDir !== undefined) {
    if (options.selector !== undefined) {
      throw new InputError({
        field: "--selector",
        message: "one process runs all of a state directory; use a cluster",
      });
    }
    return new DirectoryLeadership(stateDir, options.namespaces);
  }

  const { leaderElect, leaderNamespace = namespace, leaderName: name, leaseDuration: duration } = options;
  if (!leaderElect) return undefined;
  if (duration < 1000) throw new InputError({ field: "--lease-duration", message: "give at least 1s" });
  return new LeaseLeadership(store, log, { namespace: leaderNamespace, name, duration });
}

async function serve(
  address: string,
  runtime: LiveRuntime,
  metrics: PrometheusMetrics,
  startup: Startup,
): Promise<void> {
  const isLeader = () => startup.controllers !== undefined;
  metrics.observe({
    isLeader,
    queues: () => runtime.queues,
    managed: (kind) => (isLeader() ? runtime.cache.list(kind).filter(runtime.scope) : []),
  });
  await serveEndpoints(address, { isReady: () => startup.isSynced, metrics: () => metrics.text() });
}

/** Resolves when any of the signals has aborted. */
function anyAborted(...signals: AbortSignal[]): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of signals) {
      if (signal.aborted) resolve();
      else signal.addEventListener("abort", () => resolve(), { once: true });
    }
  });
}
