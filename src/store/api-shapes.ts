import { apiVersionOf, pluralOf } from "./builtin.ts";
import type { Ref, Stored, StoredKind, StoredKinds } from "./store.ts";

/** One reply to a request for a list. */
export interface Page<T> {
  items: T[];
  metadata: { resourceVersion: string; continue?: string };
}

/** The part of a path that names a namespace, if there is one. */
export function namespacePath(namespace: string | undefined): string {
  return namespace === undefined ? "" : `/namespaces/${encodeURIComponent(namespace)}`;
}

/** The path of all objects of a kind. */
export function collectionPath(kind: StoredKind, namespace: string | undefined): string {
  const apiVersion = apiVersionOf(kind);
  return `/${apiVersion === "v1" ? "api" : "apis"}/${apiVersion}${namespacePath(namespace)}/${pluralOf(kind)}`;
}

/** The path of one object. */
export function objectPath({ kind, namespace, name }: Ref): string {
  return `${collectionPath(kind, namespace)}/${encodeURIComponent(name)}`;
}

/** Adds the kind, which items of a list lack, and drops `managedFields`, which often outweighs the object. */
export function tidy<K extends StoredKind>(kind: K, object: Stored): StoredKinds[K] {
  const { managedFields: _, ...metadata } = object.metadata as Stored["metadata"] & { managedFields?: unknown };
  return { ...object, apiVersion: apiVersionOf(kind), kind, metadata } as StoredKinds[K];
}
