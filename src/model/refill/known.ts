// Whether a store knows what a host holds. If it does not, the host is neither deployed to nor repaired: its Placement
// says so, and the Stack controller refills the store from the hosts.

import { ANNOTATIONS } from "../../api/labels.ts";
import { shortHash } from "../../api/names.ts";
import type { Placement, PlacementStatus } from "../../api/placement.ts";
import type { Rollout } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import type { HostRecord } from "../../deploy/deployer.ts";
import { type HostChange, withOutcome } from "../../deploy/host-record/history.ts";
import { identityOf } from "../ownership.ts";

/** The reason of a Placement whose host holds something that the store does not know. */
export const CHANGED_ELSEWHERE = "ChangedElsewhere";

/** What a store has of one Stack on one host. */
export interface StoreKnowledge {
  stack: Stack;
  placement: Placement | undefined;
  rollouts: readonly Rollout[];
}

/** What stands for a Rollout in hosts' records. */
export function rolloutIdOf(rollout: Rollout): string {
  return rollout.metadata.annotations?.[ANNOTATIONS.foundOnHosts] ?? shortHash(identityOf(rollout));
}

/** Whether a Rollout is a row of the hosts' history, and was never run by this store. */
export function isFoundOnHosts({ metadata }: Rollout): boolean {
  return metadata.annotations?.[ANNOTATIONS.foundOnHosts] !== undefined;
}

/** A host's changes. A record of format 1 lists none, and shows one only by a revision that the store has not reached. */
export function changesIn(record: HostRecord | undefined, { stack, placement }: StoreKnowledge): HostChange[] {
  const { history, revision = 0, removed } = record ?? {};
  const isAhead = placement?.status?.running && !removed && revision > (stack.status?.revision ?? Infinity);
  if (history || !isAhead) return history ?? [];

  const id = `revision-${revision}`;
  const rollout = { id, purpose: "Release" as const, sequence: Number.MAX_SAFE_INTEGER, started: "" };
  return [{ id, serial: 0, store: "", revision, hash: "", release: "", outcome: "Passed", rollout }];
}

/** Whether a host has lost what its Placement tells of: by a `down`, or with its whole record, by `--delete-data`. */
export function wasRemovedElsewhere(record: HostRecord | undefined, placement: Placement | undefined): boolean {
  const { running, recorded } = placement?.status ?? {};
  if (record?.removed) return running !== undefined;
  return recorded !== undefined && record?.history === undefined && record?.revision === undefined;
}

/** Whether the store has made, or has taken in, the last thing that happened on a host. */
export function isKnown(record: HostRecord | undefined, knowledge: StoreKnowledge): boolean {
  const { stack, placement, rollouts } = knowledge;
  if (wasRemovedElsewhere(record, placement)) return false;
  if (record?.removed) return !record.generatedHashes && !record.blocks;

  const last = changesIn(record, knowledge).at(-1);
  const seen = placement?.status?.recorded;
  if (!last) return true;
  if (last.store !== identityOf(stack)) return last.id === seen?.id && last.outcome === seen.outcome;

  // A copy of a state directory has the same uid, but makes Rollouts of its own.
  const isOwnRollout = rollouts.some((it) => !isFoundOnHosts(it) && rolloutIdOf(it) === last.rollout.id);
  return isOwnRollout || !seen || last.id === seen.id || last.serial < seen.serial;
}

/**
 * A record as another store has to take it. While crashes are still counted, the Rollout has not ended, and its soak may
 * yet fail. So the release has not passed, and the one before it is the one to go back to.
 */
export function withoutUnprovenPass(record: HostRecord): HostRecord {
  const isUnproven = record.crashWatch?.id !== undefined && record.history?.at(-1)?.outcome === "Passed";
  return isUnproven ? withOutcome(record, "Started") : record;
}

/** What a Placement's status keeps of the last change that the store knows. */
export function recordedOf(record: HostRecord | undefined): PlacementStatus["recorded"] {
  const last = record?.history?.at(-1);
  return last && { id: last.id, serial: last.serial, sequence: last.rollout.sequence, outcome: last.outcome };
}

/** Differs between two readings of a record if someone deployed or removed the Stack in between. */
export function markOf(record: HostRecord | undefined): string {
  const last = record?.history?.at(-1);
  return [last?.id, last?.outcome, record?.removed, last ? undefined : record?.revision].join();
}

/** Whether an operator with another store manages the Stack, so that a state directory must leave it alone. */
export function hasOtherOperator(record: HostRecord | undefined, stack: Stack): boolean {
  return record?.manager?.kind === "Operator" && record.manager.store !== identityOf(stack);
}
