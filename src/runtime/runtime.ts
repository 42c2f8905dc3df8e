import type { Kinds } from "../api/kinds.ts";
import type { MergePatch, ResourceStore, Submission } from "../store/store.ts";
import type { Redactor } from "../values/redact.ts";
import type { Cache, Cached } from "./cache.ts";
import type { Clock } from "./clock.ts";
import type { Logger } from "./log.ts";
import type { Metrics } from "./metrics.ts";
import type { Notification } from "./notify.ts";
import type { KeyQueue, QueueOptions, Reconcile } from "./queue.ts";

/** Any resource that controllers work with. */
export type AnyResource = Kinds[keyof Kinds];

/** The kinds that have a status. */
export type StatusResource = Kinds[Exclude<keyof Kinds, "Secret" | "ConfigMap" | "Record">];

/** What a process was started with, as far as controllers care. */
export interface RuntimeOptions {
  /** True on a state directory, false in a cluster. */
  standalone: boolean;
  /** Whether a Host may reach the machine that this process runs on. */
  allowLocal: boolean;
  stateDir?: string | undefined;
  /** Whether an operator deploys, and not a command that runs the controllers itself. */
  isOperator?: boolean | undefined;
  /** Who runs the command. */
  actor?: string | undefined;
}

/** Makes a write a claim: it throws `ConflictError` if the object has changed since the copy that was passed. */
export interface WriteOptions {
  ifUnchanged?: boolean;
}

/** One line of the audit trail. */
export interface AuditEntry {
  /** What happened, as in `resume`, `mode`, `lifecycle`, `migration` or `run`. */
  action: string;
  object: AnyResource;
  message: string;
  /** Who asked. Default: what the object's annotations say. */
  actor?: string | undefined;
  details?: Record<string, unknown>;
}

/** Everything that a controller needs from the process around it. Writes show in `cache` before they resolve. */
export interface Runtime {
  readonly options: RuntimeOptions;
  readonly cache: Cache;
  readonly clock: Clock;
  readonly log: Logger;
  readonly metrics: Metrics;
  /** Stands before logs, status, events and notifications. Before each use of a secret, add it to `in(namespace)`. */
  readonly redactor: Redactor;
  /** Aborts when the process stops or loses the lead. */
  readonly signal: AbortSignal;
  /** For reads that must not come from the cache. Write through the methods below instead. */
  readonly store: ResourceStore;

  /** Whether this process reconciles the object. One that it does not is still in the cache, to be read. */
  manages(resource: AnyResource): boolean;
  /** Has `manages` say no to some objects for a while. There is one such rule at most. */
  withhold(isWithheld: ReconcileScope): Withholding;
  /** Throws unless this process still leads. Cheap enough to call before each request to a host. */
  assertLeader(): void;
  /** Makes a queue that stops with the runtime. The name labels its logs and metrics. */
  queue(name: string, reconcile: Reconcile, options?: QueueOptions): KeyQueue;

  /** A whole Secret or ConfigMap, fetched again only when its version has changed. */
  read<K extends "Secret" | "ConfigMap">(kind: K, namespace: string, name: string): Promise<Kinds[K] | undefined>;
  /** Reads past the cache, and brings the cache up to date. */
  refresh<K extends keyof Kinds>(kind: K, namespace: string, name: string): Promise<Kinds[K] | undefined>;

  /** Throws `AlreadyExistsError`, by which time the cache holds the object that was there. */
  create<K extends keyof Kinds>(draft: Submission<K>): Promise<Kinds[K]>;
  /** Applies a JSON merge patch to all but the status. Throws `NotFoundError` if the object is gone. */
  patch<T extends Identified>(object: T, patch: MergePatch, options?: WriteOptions): Promise<Kinds[T["kind"]]>;
  /** Stores a changed copy of an object whole, nulls too. Throws `ConflictError` if the copy is out of date. */
  replace<T extends AnyResource>(object: T): Promise<T>;
  /** Deletes this very object, not a later one of its name. One that is already gone is no error. */
  delete(object: Identified, options?: WriteOptions): Promise<void>;
  /** Writes only if the finalizer is missing, and settles conflicts itself. */
  addFinalizer(object: Identified, finalizer: string): Promise<void>;
  /** Writes only if the finalizer is there. An object that is gone is no error. */
  removeFinalizer(object: Identified, finalizer: string): Promise<void>;

  /** Replaces the whole status, unless the cache shows the same. Resolves to undefined if the object is gone. */
  writeStatus<T extends StatusResource>(
    object: T,
    status: NonNullable<T["status"]>,
    options?: WriteOptions,
  ): Promise<T | undefined>;
  /** The same without waiting: at most a few writes a second, the latest status wins, and failures are retried. */
  writeStatusSoon<T extends StatusResource>(object: T, status: NonNullable<T["status"]>): void;

  /** Records a Kubernetes Event. Never waits and never throws; repeats are dropped. */
  event(object: AnyResource, type: "Normal" | "Warning", reason: string, message: string): void;
  /** Logs an audit line, with the actor and change cause that the object carries. */
  audit(entry: AuditEntry): void;
  /** Tells the configured webhooks, with retries. Never waits and never throws. */
  notify(notification: Notification): void;
}

/** Enough of an object to write to it: a resource, or the metadata that the cache keeps of a Secret. */
export interface Identified {
  kind: keyof Kinds;
  metadata: AnyResource["metadata"];
}

/** Whether this process reconciles an object. */
export type ReconcileScope = (object: Cached[keyof Kinds]) => boolean;

/** What the controller that withholds objects from the others needs. */
export interface Withholding {
  /** Whether this process would reconcile an object if it were not withheld. */
  isInScope: ReconcileScope;
  /** Tells every controller of an object as if it were new. */
  announce(object: Cached[keyof Kinds]): void;
}
