import type { Request } from "./labels.ts";
import { requestAnnotation } from "./labels.ts";

/** Names the object that owns another; the owned one is deleted with it. */
export interface OwnerReference {
  apiVersion: string;
  kind: string;
  name: string;
  uid: string;
  controller?: boolean;
}

/** What a writer may set of an object's metadata. */
export interface DraftMetadata {
  name: string;
  namespace: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  finalizers?: string[];
  ownerReferences?: OwnerReference[];
}

/** The metadata of a stored object. Secrets and ConfigMaps have no generation. */
export interface Metadata extends DraftMetadata {
  uid: string;
  resourceVersion: string;
  generation?: number;
  creationTimestamp: string;
  deletionTimestamp?: string;
}

/** What every stored object has. */
export interface StoredObject<Kind extends string = string> {
  apiVersion: string;
  kind: Kind;
  metadata: Metadata;
}

/** A stored object of one of Longshore's kinds, with defaults applied. */
export interface Resource<Kind extends string, Spec, Status> extends StoredObject<Kind> {
  spec: Spec;
  status?: Status;
}

/** An object that has not been stored yet. */
export type Draft<T extends StoredObject> = T extends unknown
  ? Omit<T, "metadata" | "status"> & { metadata: DraftMetadata }
  : never;

/** A Kubernetes Secret; `data` is base64. */
export interface Secret extends StoredObject<"Secret"> {
  type?: string;
  immutable?: boolean;
  data?: Record<string, string>;
}

/** A Kubernetes ConfigMap; `binaryData` is base64. */
export interface ConfigMap extends StoredObject<"ConfigMap"> {
  immutable?: boolean;
  data?: Record<string, string>;
  binaryData?: Record<string, string>;
}

/** An object's `<namespace>/<name>`. */
export function keyOf({ metadata }: { metadata: { namespace: string; name: string } }): string {
  return `${metadata.namespace}/${metadata.name}`;
}

/** Splits a key from `keyOf`. */
export function splitKey(key: string): { namespace: string; name: string } {
  const slash = key.indexOf("/");
  return { namespace: key.slice(0, slash), name: key.slice(slash + 1) };
}

/** The reference by which an object owns another. */
export function ownerReference({ apiVersion, kind, metadata }: StoredObject): OwnerReference {
  return { apiVersion, kind, name: metadata.name, uid: metadata.uid, controller: true };
}

/** Whether an object waits only for its finalizers. */
export function isDeleting({ metadata }: StoredObject): boolean {
  return metadata.deletionTimestamp !== undefined;
}

/** The tokens of the one-time requests that an object has answered. */
export type Handled = { [R in Request]?: string | undefined };

/** The token of a request that has been made and not yet answered. */
export function pendingRequest(
  object: StoredObject & { status?: { handled?: Handled | undefined } | undefined },
  request: Request,
): string | undefined {
  const token = object.metadata.annotations?.[requestAnnotation(request)];
  return token && token !== object.status?.handled?.[request] ? token : undefined;
}

/** An object as kubectl names it, such as `stack/shop`. */
export function shortName({ kind, metadata }: { kind: string; metadata: { name: string } }): string {
  return `${kind.toLowerCase()}/${metadata.name}`;
}
