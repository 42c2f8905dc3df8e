// A backup keeps neither uids, owners nor status, and deleting with `--cascade=orphan` takes the owners away. So on a
// cluster each Stack, Recipe and run has a Record that says what it owns and how far that had come. Whoever finds that
// Record without an owner takes it all back.

import { gunzipSync, gzipSync } from "node:zlib";
import type { Kinds } from "../../api/kinds.ts";
import { ANNOTATIONS, LABELS } from "../../api/labels.ts";
import { fitName, shortHash } from "../../api/names.ts";
import type { Placement } from "../../api/placement.ts";
import type { StateRecord } from "../../api/record.ts";
import { canonicalJson } from "../../base/json.ts";
import type { Cache, Cached } from "../../runtime/cache.ts";
import { identityOf, isOwnedBy } from "../ownership.ts";
import { ownedName } from "../recipe/target-records.ts";
import { selectedHosts } from "../selection.ts";
import { recordData } from "./record.ts";

/** An object that a user wrote, and that Longshore makes others for. A Rollout is one if it runs a Recipe by request. */
export type RootObject = Kinds["Stack" | "Recipe" | "Rollout"];

/** The kinds that a root object owns, owners first. */
export const OWNED_KINDS = ["Rollout", "Placement", "Secret", "Record"] as const;

/** An object that belongs to a root object, or to one of its Rollouts. */
export type OwnedObject = Cached[(typeof OWNED_KINDS)[number]];

/** What a checkpoint says of one owned object. */
export interface CheckpointEntry {
  kind: OwnedObject["kind"];
  name: string;
  /** The Rollout that owns it, if the root object does not. */
  rollout?: string | undefined;
  identity?: string | undefined;
  /** Identifies the Placement's spec that `status.gate` speaks of. */
  assignment?: string | undefined;
  status?: object | undefined;
}

/** All that a checkpoint holds. */
export interface Checkpoint {
  status?: object | undefined;
  entries: CheckpointEntry[];
  /** For a Recipe, the identities of its Hosts by name. They are part of what decides whether it runs again. */
  hosts?: Record<string, string> | undefined;
}

/** A checkpoint's Record. */
export interface StoredCheckpoint {
  identity: string;
  /** The uid that the Record itself had. Another one means that it has come from a backup. */
  recordUid?: string | undefined;
  /** Identifies the phases of the Rollouts. */
  phases: string;
  /** The `Checkpoint`, as gzipped JSON in base64. A large fleet's would not fit otherwise. */
  packed: string;
}

const unpacked = new WeakMap<StateRecord, Checkpoint>();

/** The name of the Record with an object's checkpoint. */
export function checkpointName(kind: string, name: string): string {
  return fitName(`longshore.${name}.${kind.toLowerCase()}-checkpoint`);
}

/** A checkpoint as its Record holds it. */
export function packCheckpoint(checkpoint: Checkpoint): string {
  return gzipSync(canonicalJson(checkpoint)).toString("base64");
}

/** The checkpoint in a Record. */
export function checkpointIn(record: StateRecord): Checkpoint {
  const read = () => gunzipSync(Buffer.from(recordData<StoredCheckpoint>(record).packed, "base64")).toString();
  const checkpoint: Checkpoint = unpacked.get(record) ?? JSON.parse(read());
  unpacked.set(record, checkpoint);
  return checkpoint;
}

/** What an object owns directly, but for its checkpoint, in a stable order. */
export function ownedObjectsOf(cache: Cache, { metadata }: RootObject): OwnedObject[] {
  return OWNED_KINDS.flatMap((kind): OwnedObject[] =>
    cache
      .ownedBy(kind, metadata.uid)
      .filter((object) => object.metadata.labels?.[LABELS.record] !== "checkpoint")
      .sort((a, b) => (a.metadata.name < b.metadata.name ? -1 : 1)),
  );
}

/** An object's checkpoint as things are now. */
export function checkpointOf(cache: Cache, root: RootObject): Checkpoint {
  const owned = ownedObjectsOf(cache, root);
  const ofRollouts = owned.flatMap((rollout) =>
    rollout.kind === "Rollout"
      ? ownedObjectsOf(cache, rollout).map((object) => ({ ...entryOf(object), rollout: rollout.metadata.name }))
      : [],
  );
  const entries = [...owned.map(entryOf), ...ofRollouts];

  if (root.kind === "Rollout") return { entries, status: root.status };
  if (root.kind === "Stack") {
    const { progress, currentRevision, handled } = root.status ?? {};
    return { entries, status: { progress, currentRevision, handled } };
  }
  const hosts = root.spec.hosts ? selectedHosts(cache, root.metadata.namespace, root.spec.hosts) : [];
  return { entries, hosts: Object.fromEntries(hosts.map((host) => [host.metadata.name, identityOf(host)])) };
}

function entryOf(object: OwnedObject): CheckpointEntry {
  const entry = { kind: object.kind, name: object.metadata.name };
  if (object.kind === "Rollout") return { ...entry, identity: identityOf(object), status: object.status };
  if (object.kind !== "Placement") return entry;

  const isCurrent = object.status?.observedGeneration === object.metadata.generation;
  return { ...entry, assignment: isCurrent ? assignmentHash(object) : undefined, status: lastingStatusOf(object) };
}

/** A Placement's status without what the next check of its host finds out again. */
export function lastingStatusOf({ status }: Placement): object {
  const { observedGeneration: _g, ready: _r, health: _h, reason: _w, stalled: _s, message: _m, ...rest } = status ?? {};
  return rest;
}

/** The status that a restored Placement had. Its gate counts only if the checkpoint has seen this very assignment. */
export function restoredStatusOf(placement: Placement, entry: CheckpointEntry): NonNullable<Placement["status"]> {
  return entry.assignment === assignmentHash(placement)
    ? { ...entry.status, observedGeneration: placement.metadata.generation }
    : { ...entry.status, gate: undefined };
}

function assignmentHash({ spec }: Placement): string {
  return shortHash(canonicalJson(spec), 12);
}

/** The objects that a checkpoint lists, and those that were made for its root object since, each with its entry. */
export function objectsToAdopt(cache: Cache, root: RootObject, record: StateRecord) {
  const listed = new Map(checkpointIn(record).entries.map((entry) => [`${entry.kind}/${entry.name}`, entry]));
  const { identity } = recordData<StoredCheckpoint>(record);
  const prefix = ownedName({ ...root, metadata: { ...root.metadata, annotations: {}, uid: identity } }, "");
  const all = OWNED_KINDS.flatMap((kind): OwnedObject[] => cache.list(kind, root.metadata.namespace));

  return all.flatMap((object): { object: OwnedObject; entry: CheckpointEntry }[] => {
    const { name, ownerReferences } = object.metadata;
    const entry = listed.get(`${object.kind}/${name}`);
    if (entry) return [{ object, entry }];

    const isFree = !ownerReferences?.length || isOwnedBy(object, root);
    return isFree && isMadeFor(root, prefix, object) ? [{ object, entry: { kind: object.kind, name } }] : [];
  });
}

function isMadeFor(root: RootObject, prefix: string, object: OwnedObject): boolean {
  const { name, labels = {}, annotations = {} } = object.metadata;
  const stack = root.kind === "Stack" ? root.metadata.name : undefined;
  if (object.kind === "Placement") return object.spec.stack === stack;
  if (object.kind === "Rollout") return ANNOTATIONS.purpose in annotations && object.spec.stack?.name === stack;

  const holds = labels[LABELS.record];
  if (holds === "revision" || holds === "inputs") return /^longshore\.(.+)\.[^.]+$/.exec(name)?.[1] === (stack ?? "");
  if (holds === "migration") return /^(.+)-migration-[^-]+$/.exec(name)?.[1] === (stack ?? "");
  return holds !== undefined && holds !== "checkpoint" && name.startsWith(prefix);
}
