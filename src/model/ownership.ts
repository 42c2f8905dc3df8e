import { ANNOTATIONS } from "../api/labels.ts";
import type { DraftMetadata } from "../api/resource.ts";
import { isDeleting, ownerReference, type StoredObject } from "../api/resource.ts";

/** Whether an object is being deleted, and is to leave hosts as they are. */
export function isAbandoned(object: StoredObject): boolean {
  const value = object.metadata.annotations?.[ANNOTATIONS.abandon];
  return isDeleting(object) && value !== undefined && value !== "false";
}

/** The uid that an object first had. Stored names and hashes use this, so that they outlast a restore. */
export function identityOf({ metadata }: Pick<StoredObject, "metadata">): string {
  return metadata.annotations?.[ANNOTATIONS.identity] ?? metadata.uid;
}

/** The metadata of an object that goes when its owner does. */
export function ownedMetadata(owner: StoredObject, name: string): DraftMetadata {
  return { name, namespace: owner.metadata.namespace, ownerReferences: [ownerReference(owner)] };
}

/** Whether an object belongs to this very owner, and not to an earlier one of its name. */
export function isOwnedBy({ metadata }: Pick<StoredObject, "metadata">, owner: StoredObject): boolean {
  return metadata.ownerReferences?.some(({ uid }) => uid === owner.metadata.uid) ?? false;
}

/** Who last changed an object and why, as annotations for what is made on its behalf. */
export function authorshipOf({ metadata }: StoredObject): Record<string, string> {
  const wanted: string[] = [ANNOTATIONS.actor, ANNOTATIONS.changeCause];
  return Object.fromEntries(Object.entries(metadata.annotations ?? {}).filter(([key]) => wanted.includes(key)));
}
