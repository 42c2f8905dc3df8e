import { setMaxListeners } from "node:events";
import type { Kind, Kinds } from "../api/kinds.ts";
import { ANNOTATIONS } from "../api/labels.ts";
import { settlesWithin } from "../base/deadline.ts";
import type { MergePatch, ResourceStore, Submission, WatchEvent } from "../store/store.ts";
import type { Redactor } from "../values/redact.ts";
import { ObjectCache } from "./cache.ts";
import { type Clock, systemClock } from "./clock.ts";
import { EventRecorder } from "./events.ts";
import { type Leadership, noElection } from "./leadership.ts";
import type { Logger } from "./log.ts";
import { type Metrics, noMetrics } from "./metrics.ts";
import { type Notification, Notifier, type Webhook } from "./notify.ts";
import { Objects } from "./objects.ts";
import { KeyQueue, type QueueOptions, type Reconcile } from "./queue.ts";
import type {
  AnyResource,
  AuditEntry,
  Identified,
  ReconcileScope,
  Runtime,
  RuntimeOptions,
  StatusResource,
  Withholding,
  WriteOptions,
} from "./runtime.ts";
import { StatusWriter } from "./status-writer.ts";

/** Every kind that controllers read. */
export const ALL_KINDS = [
  "Secret",
  "ConfigMap",
  "Host",
  "Recipe",
  "MaintenanceObserver",
  "Stack",
  "Rollout",
  "Placement",
  "Record",
] as const satisfies readonly Kind[];

/** What a runtime is made of. */
export interface RuntimeParts {
  store: ResourceStore;
  options: RuntimeOptions;
  redactor: Redactor;
  log: Logger;
  /** Where audit lines go, whatever the level of the log. Default: `log`. */
  auditLog?: Logger;
  clock?: Clock;
  metrics?: Metrics;
  leadership?: Leadership;
  webhooks?: readonly Webhook[];
}

/** What to keep in the cache. */
export interface SyncOptions {
  /** Default: all of them. */
  namespaces?: readonly string[];
  kinds?: readonly Kind[];
  /** Whether to wait out a store that cannot be read yet, where a command would give up. */
  patient?: boolean;
}

const STOP_GRACE = 3000;

/** A `Runtime`, with the methods by which its process starts and stops it. */
export class LiveRuntime implements Runtime {
  readonly options: RuntimeOptions;
  readonly store: ResourceStore;
  readonly cache: ObjectCache;
  readonly clock: Clock;
  readonly log: Logger;
  readonly metrics: Metrics;
  readonly redactor: Redactor;
  readonly signal: AbortSignal;
  readonly queues: KeyQueue[] = [];
  /** What this process reconciles. Set it before the controllers start. */
  scope: ReconcileScope = () => true;

  #isWithheld: ReconcileScope = () => false;
  readonly #stop = new AbortController();
  readonly #leadership: Leadership;
  readonly #auditLog: Logger;
  readonly #objects: Objects;
  readonly #statuses: StatusWriter;
  readonly #events: EventRecorder;
  readonly #notifiers: Notifier[];

  constructor(parts: RuntimeParts) {
    const { store, log, redactor, clock = systemClock, metrics = noMetrics, webhooks = [] } = parts;
    const redact = (text: string, namespace: string) => redactor.in(namespace).text(text);

    this.options = parts.options;
    this.store = store;
    this.cache = new ObjectCache((err) => log.error({ err }, "a change could not be handled"));
    this.clock = clock;
    this.log = log;
    this.metrics = metrics;
    this.redactor = redactor;
    this.signal = this.#stop.signal;
    setMaxListeners(0, this.signal);

    this.#leadership = parts.leadership ?? noElection;
    this.#auditLog = parts.auditLog ?? log;
    this.#objects = new Objects(store, this.cache, metrics, this.assertLeader);
    this.#statuses = new StatusWriter(this.#objects, redact, log);
    this.#events = new EventRecorder(store, clock, log);
    this.#notifiers = webhooks.map((webhook) => new Notifier(webhook, { clock, log, metrics, redact }));
  }

  /** Fills the cache, and keeps it current until the runtime stops. */
  async sync({ namespaces = [], kinds = ALL_KINDS, patient = false }: SyncOptions = {}): Promise<void> {
    const places = namespaces.length > 0 ? namespaces : [undefined];
    const watches = kinds.flatMap((kind) => places.map((namespace) => this.#watch(kind, namespace, patient)));

    // Where several kinds are refused, the error is that of the first in the list, not of the quickest answer.
    for (const watch of watches) watch.catch(() => {});
    for (const watch of watches) await watch;
  }

  /** Resolves once this process leads. If it later loses the lead, `signal` aborts with a `LeadershipLostError`. */
  async lead(): Promise<void> {
    await this.#leadership.acquire(this.signal, (error) => this.#stop.abort(error));
    await this.store.recover?.();
  }

  /** Whether the cache shows the controllers' results for these keys: none is being reconciled, and no status waits. */
  isSettled(keys: readonly string[]): boolean {
    return this.#statuses.hurry() && !this.queues.some((queue) => keys.some((key) => queue.isBusy(key)));
  }

  /** Writes what waits, aborts what runs, and gives up the lead. */
  async stop(): Promise<void> {
    await settlesWithin(STOP_GRACE, Promise.all([this.#statuses.close(), this.#events.flush()]));
    this.#stop.abort(new Error("Longshore is stopping"));

    const queues = this.queues.map((queue) => queue.idle());
    await settlesWithin(STOP_GRACE, Promise.all([...queues, ...this.#notifiers.map((it) => it.close(STOP_GRACE))]));
    await this.#leadership.release();
    await this.store.close();
  }

  manages(resource: AnyResource): boolean {
    return this.scope(resource) && !this.#isWithheld(resource);
  }

  withhold(isWithheld: ReconcileScope): Withholding {
    this.#isWithheld = isWithheld;
    return { isInScope: (object) => this.scope(object), announce: (object) => this.cache.announce(object) };
  }

  /** Bound, so that it can be handed to a connection. */
  readonly assertLeader = (): void => {
    this.#leadership.assert();
    this.signal.throwIfAborted();
  };

  queue(name: string, reconcile: Reconcile, options?: QueueOptions): KeyQueue {
    const queue = new KeyQueue(name, reconcile, this, options);
    this.queues.push(queue);
    return queue;
  }

  read<K extends "Secret" | "ConfigMap">(kind: K, namespace: string, name: string): Promise<Kinds[K] | undefined> {
    return this.#objects.read(kind, namespace, name);
  }

  refresh<K extends Kind>(kind: K, namespace: string, name: string): Promise<Kinds[K] | undefined> {
    return this.#objects.refresh({ kind, namespace, name });
  }

  create<K extends Kind>(draft: Submission<K>): Promise<Kinds[K]> {
    return this.#objects.create(draft);
  }

  patch<T extends Identified>(object: T, patch: MergePatch, options?: WriteOptions): Promise<Kinds[T["kind"]]> {
    return this.#objects.patch(object, patch, options);
  }

  replace<T extends AnyResource>(object: T): Promise<T> {
    return this.#objects.replace(object);
  }

  delete(object: Identified, options?: WriteOptions): Promise<void> {
    return this.#objects.delete(object, options);
  }

  addFinalizer(object: Identified, finalizer: string): Promise<void> {
    return this.#objects.setFinalizer(object, finalizer, true);
  }

  removeFinalizer(object: Identified, finalizer: string): Promise<void> {
    return this.#objects.setFinalizer(object, finalizer, false);
  }

  writeStatus<T extends StatusResource>(object: T, status: NonNullable<T["status"]>, options?: WriteOptions) {
    return this.#statuses.write(object, status, options);
  }

  writeStatusSoon<T extends StatusResource>(object: T, status: NonNullable<T["status"]>): void {
    this.#statuses.writeSoon(object, status);
  }

  event(object: AnyResource, type: "Normal" | "Warning", reason: string, message: string): void {
    if (this.signal.aborted) return;
    this.#events.record(object, type, reason, this.redactor.in(object.metadata.namespace).text(message));
  }

  audit({ action, object, message, actor, details }: AuditEntry): void {
    const { namespace, name, annotations = {} } = object.metadata;
    const who = { actor: actor ?? annotations[ANNOTATIONS.actor], changeCause: annotations[ANNOTATIONS.changeCause] };
    this.#auditLog.info({ audit: action, kind: object.kind, namespace, name, ...who, details }, message);
  }

  notify(notification: Notification): void {
    for (const notifier of this.#notifiers) notifier.send(notification);
  }

  #watch(kind: Kind, namespace: string | undefined, patient: boolean): Promise<void> {
    const metadataOnly = kind === "Secret" || kind === "ConfigMap";

    return new Promise((resolve, reject) => {
      const take = (event: WatchEvent<AnyResource>) => {
        if (event.type === "put") this.cache.put(event.object);
        if (event.type === "delete") this.cache.remove(event.object);
        if (event.type === "sync") resolve(this.cache.sync(kind, namespace, event.objects, event.resourceVersion));
        if (event.type !== "error") return;

        this.log.warn({ kind, namespace, err: event.error }, "a watch failed, and will be opened again");
        if (!patient) reject(event.error);
      };

      this.signal.addEventListener("abort", () => reject(this.signal.reason), { once: true });
      this.store.watch(kind, { namespace, metadataOnly }, take, this.signal);
    });
  }
}
