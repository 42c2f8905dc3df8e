import { setFlagsFromString } from "node:v8";
import { InputError } from "../api/problem.ts";
import { parseSelector } from "../api/selector.ts";
import { settlesWithin } from "../base/deadline.ts";
import { EXIT } from "../cli/exit.ts";
import { checkNamespace, type Location, openStore, type StoreOptions } from "../cli/session/location.ts";
import { aborted, onInterrupt } from "../cli/session/signals.ts";
import { type Controllers, startControllers } from "../controllers/start.ts";
import { DirectoryLeadership } from "../runtime/directory-lock.ts";
import { type Leadership, LeadershipLostError } from "../runtime/leadership.ts";
import { LeaseLeadership } from "../runtime/lease.ts";
import { LiveRuntime } from "../runtime/live-runtime.ts";
import { createLogger, type Logger, type LogLevel, standardOutputSink } from "../runtime/log.ts";
import { labelScope } from "../runtime/scope.ts";
import { Redactor } from "../values/redact.ts";
import { parseListenAddress, serveEndpoints } from "./endpoints.ts";
import type { PrometheusMetrics } from "./prometheus.ts";
import { type WebhookOptions, webhooksOf } from "./webhooks.ts";

interface OperatorOptions extends StoreOptions, WebhookOptions {
  selector?: string;
  allowLocal?: boolean;
  listen?: string;
  logLevel: LogLevel;
  leaderElect?: boolean;
  leaderNamespace?: string;
  leaderName: string;
  leaseDuration: number;
  shutdownGrace: number;
}

/** How far the operator has come. */
interface Stage {
  isSynced: boolean;
  controllers?: Controllers;
}

/** `longshore operator`: runs the controllers until told to stop, or until it loses the lead. */
export async function operator(_args: string[], options: OperatorOptions): Promise<number> {
  // With memory to spare, V8 lets garbage grow to three times the live heap before it collects.
  setFlagsFromString("--heap-growing-percent=50");

  const stopping = onInterrupt(() => process.exit(EXIT.failed));
  const namespaces = [...new Set(options.namespace?.split(",").map((name) => checkNamespace(name.trim())))];
  const selector = options.selector === undefined ? undefined : parseSelector(options.selector);
  const { runtime, metrics, leadership } = await createRuntime(options, namespaces);
  const stage: Stage = { isSynced: false };
  if (options.listen && metrics) await serve(options.listen, runtime, metrics, stage);

  const start = async () => {
    runtime.log.info({ store: runtime.store.location, namespaces, selector: options.selector }, "starting");
    await runtime.sync({ namespaces, patient: true });
    stage.isSynced = true;

    await runtime.lead();
    if (stopping.aborted) return;
    if (selector) runtime.scope = labelScope(runtime.cache, selector);
    stage.controllers = startControllers(runtime);
    runtime.log.info({}, "running the controllers");
    if (leadership instanceof DirectoryLeadership) await leadership.showLooked(stage.controllers.looked());
  };

  try {
    const ended = aborted(stopping, runtime.signal);
    await Promise.race([start().then(() => ended), ended]);
    return await windDown(runtime, stage, options.shutdownGrace);
  } finally {
    await runtime.stop();
  }
}

async function windDown(runtime: LiveRuntime, { controllers }: Stage, grace: number): Promise<number> {
  const { log, signal } = runtime;
  if (signal.reason instanceof LeadershipLostError) {
    log.error({ err: signal.reason }, "stopping, since another may lead by now");
    return EXIT.failed;
  }

  log.info({}, "stopping");
  if (controllers && !(await settlesWithin(grace, controllers.drain()))) {
    log.warn({ inFlight: controllers.inFlight() }, "leaving changes for the next operator to finish");
  }
  return EXIT.done;
}

async function createRuntime(options: OperatorOptions, namespaces: string[]) {
  const webhooks = webhooksOf(options);
  if (options.listen !== undefined) parseListenAddress(options.listen);

  const redactor = new Redactor();
  const sink = await standardOutputSink();
  const logger = (level: LogLevel) => createLogger(level, (text) => redactor.text(text), sink);
  const log = logger(options.verbose ? "debug" : options.logLevel);

  // The operator is the one command that takes a cluster unless told otherwise.
  const location = await openStore({ ...options, namespace: undefined, isPlugin: true }, () => leadership?.assert());
  const { store, stateDir } = location;
  const leadership: Leadership | undefined = leadershipOf(location, options, namespaces, log);
  const metrics = options.listen ? new (await import("./prometheus.ts")).PrometheusMetrics() : undefined;

  const standalone = stateDir !== undefined;
  const runtime = new LiveRuntime({
    store,
    options: { standalone, allowLocal: standalone || options.allowLocal === true, stateDir },
    redactor,
    log,
    auditLog: logger("info"),
    metrics,
    leadership,
    webhooks,
  });
  return { runtime, metrics, leadership };
}

function leadershipOf(location: Location, options: OperatorOptions, namespaces: string[], log: Logger) {
  if (location.stateDir !== undefined) {
    if (options.selector !== undefined) {
      throw new InputError({
        field: "--selector",
        message: "one process runs all of a state directory; use a cluster",
      });
    }
    return new DirectoryLeadership(location.stateDir, namespaces);
  }

  if (!options.leaderElect) return undefined;
  if (options.leaseDuration < 1000) throw new InputError({ field: "--lease-duration", message: "give at least 1s" });

  const namespace = options.leaderNamespace ?? location.namespace;
  return new LeaseLeadership(location.store, log, {
    namespace,
    name: options.leaderName,
    duration: options.leaseDuration,
  });
}

async function serve(address: string, runtime: LiveRuntime, metrics: PrometheusMetrics, stage: Stage): Promise<void> {
  const isLeader = () => stage.controllers !== undefined;
  metrics.observe({
    isLeader,
    queues: () => runtime.queues,
    managed: (kind) => (isLeader() ? runtime.cache.list(kind).filter(runtime.scope) : []),
  });
  await serveEndpoints(address, { isReady: () => stage.isSynced, metrics: () => metrics.text() });
}
