import type { Kinds } from "../api/kinds.ts";
import type { DraftMetadata } from "../api/resource.ts";
import type { ClusterEvent, Lease } from "./builtin.ts";

/** Everything that a store holds, by kind. */
export interface StoredKinds extends Kinds {
  Lease: Lease;
}

/** The name of a kind that a store holds. */
export type StoredKind = keyof StoredKinds;

/** Any object that a store holds. */
export type Stored = StoredKinds[StoredKind];

/** Where an object is. */
export interface Ref<K extends StoredKind = StoredKind> {
  kind: K;
  namespace: string;
  name: string;
}

/** A draft that need not have been checked. The store checks it against its schema, and fills in defaults and `apiVersion`. */
export interface Submission<K extends StoredKind = StoredKind> {
  kind: K;
  metadata: DraftMetadata;
  apiVersion?: string;
  spec?: unknown;
  data?: unknown;
  binaryData?: unknown;
  stringData?: unknown;
  type?: string | undefined;
  immutable?: boolean | undefined;
}

/** A JSON merge patch (RFC 7386): mappings merge, `null` removes a key, and anything else replaces. */
export type MergePatch = Record<string, unknown>;

/** A write with these throws `ConflictError` unless the stored object has them. */
export interface Preconditions {
  uid?: string | undefined;
  resourceVersion?: string | undefined;
}

/** Which objects of a kind to list or watch. */
export interface Query {
  /** Default: all of them. */
  namespace?: string | undefined;
  /** Leaves out everything but `kind`, `apiVersion` and `metadata`. */
  metadataOnly?: boolean;
}

/** What a watch reports. `sync` comes first, and again after a gap: it is all that there was at `resourceVersion`. */
export type WatchEvent<T> =
  | { type: "sync"; objects: T[]; resourceVersion: string }
  | { type: "put"; object: T }
  | { type: "delete"; object: T }
  | { type: "error"; error: Error };

/** Where resources live: a Kubernetes API server, or a state directory. Never change an object that it returns. */
export interface ResourceStore {
  /** For messages: the server's address, or the folder. */
  readonly location: string;

  get<K extends StoredKind>(ref: Ref<K>): Promise<StoredKinds[K] | undefined>;
  list<K extends StoredKind>(kind: K, query?: Query): Promise<StoredKinds[K][]>;
  /** Reports until the signal aborts. After an `error` it tries again by itself. */
  watch<K extends StoredKind>(
    kind: K,
    query: Query,
    listener: (event: WatchEvent<StoredKinds[K]>) => void,
    signal: AbortSignal,
  ): void;

  create<K extends StoredKind>(draft: Submission<K>): Promise<StoredKinds[K]>;
  /** Changes all but the status. Removing the last finalizer of an object that is being deleted removes the object. */
  patch<K extends StoredKind>(ref: Ref<K>, patch: MergePatch, only?: Preconditions): Promise<StoredKinds[K]>;
  /** Replaces all but the status, if the stored object still has the version of this one. */
  replace<T extends Stored>(object: T): Promise<T>;
  /** Replaces the status of `base`, the latest copy known, from which a small patch can be made. */
  writeStatus<T extends Stored>(base: T, status: object, only?: Pick<Preconditions, "resourceVersion">): Promise<T>;
  /** Resolves to the object if finalizers hold it, and to undefined if it is gone. */
  delete<K extends StoredKind>(ref: Ref<K>, only?: Preconditions): Promise<StoredKinds[K] | undefined>;

  recordEvent(event: ClusterEvent): Promise<void>;
  listEvents(namespace?: string): Promise<ClusterEvent[]>;

  /** Finishes what the process that ran the controllers before may have left, where no server does that. */
  recover?(): Promise<void>;

  /** Lets writes in flight end, and frees what the store holds open. */
  close(): Promise<void>;
}

/** Where this object is. */
export function refOf<K extends StoredKind>(object: {
  kind: K;
  metadata: { namespace: string; name: string };
}): Ref<K> {
  return { kind: object.kind, namespace: object.metadata.namespace, name: object.metadata.name };
}

/** Names an object in a message, as `Stack default/shop`. */
export function describeRef({ kind, namespace, name }: Ref): string {
  return `${kind} ${namespace}/${name}`;
}

/** Whether one resource version is later than another. Both stores count upwards in decimal. */
export function isLater(version: string, than: string): boolean {
  return version.length === than.length ? version > than : version.length > than.length;
}

/** A store, and where in it a command works. */
export interface StoreLocation {
  store: ResourceStore;
  namespace: string;
  /** Undefined on a cluster. */
  stateDir: string | undefined;
}
