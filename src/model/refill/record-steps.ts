// What a host's record is to say at each step of an assignment.

import { boundMessage } from "../../api/conditions.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import { shortHash } from "../../api/names.ts";
import type { Placement } from "../../api/placement.ts";
import type { HostRecord } from "../../deploy/deployer.ts";
import {
  type HostChange,
  type KeptRelease,
  type Manager,
  type RecordedRollout,
  withChange,
  withOutcome,
  withRelease,
  withRunning,
} from "../../deploy/host-record/history.ts";
import { identityOf } from "../ownership.ts";
import type { Revision } from "../revision/revision.ts";
import { purposeOf, type StackRollout } from "../rollout/purpose.ts";
import { rolloutIdOf } from "./known.ts";
import { definitionMarks } from "./refusals.ts";

/** One assignment, as a host's record takes it. */
export interface RecordedAssignment {
  placement: Placement;
  revision: Revision;
  release: Omit<KeptRelease, "slot">;
  rollout: RecordedRollout;
  manager: Manager;
}

const KEPT_DEFINITIONS = 60;
const CAUSE_LENGTH = 200;

/** A Rollout as hosts record it. */
export function recordedRollout(rollout: StackRollout): RecordedRollout {
  const { metadata, spec, status } = rollout;
  const { annotations = {} } = metadata;
  const { from, secrets, hold } = spec.stack;
  const cause = annotations[ANNOTATIONS.changeCause];

  return {
    id: rolloutIdOf(rollout),
    purpose: purposeOf(rollout),
    sequence: status?.sequence ?? 0,
    started: annotations[ANNOTATIONS.started] ?? metadata.creationTimestamp,
    actor: annotations[ANNOTATIONS.actor],
    cause: cause && boundMessage(cause, CAUSE_LENGTH),
    isPartial: spec.hosts && true,
    ...(purposeOf(rollout) === "Rollback" && { from, secrets, hold }),
  };
}

/** Stands in for the Rollout that brought a revision, once that has been pruned. */
export function prunedRollout({ metadata, spec }: Placement, store: string): RecordedRollout {
  const id = shortHash(`${store} ${spec.release.revision}`);
  return { id, purpose: "Release", sequence: spec.sequence, started: metadata.creationTimestamp };
}

/** The record before the host is changed. Going back is no change of its own: it fails the one that it takes back. */
export function withStart(record: HostRecord, assignment: RecordedAssignment): HostRecord {
  const { placement, revision, release, rollout, manager } = assignment;
  const { definition, definitionDigest } = revision.content;
  const generated = generatedNames(revision);

  const started: HostRecord = {
    ...withRelease(record, release),
    revision: revision.number,
    definition: definitionDigest,
    digests: { ...revision.digests },
    generated: generated.length > 0 ? generated : undefined,
    definitions: withDefinition(record.definitions, revision),
    removed: undefined,
    manager,
  };
  if (placement.spec.direction === "Undo") return withEnd(started, assignment, "Failed");

  const id = shortHash([identityOf(placement), placement.metadata.generation, release.key].join());
  const change = { id, store: manager.store, revision: revision.number, version: definition.version };
  return withChange(started, { ...change, hash: release.hash, release: release.key, rollout });
}

/** The record once the host has passed its gate. */
export function withPass(record: HostRecord, assignment: RecordedAssignment): HostRecord {
  const outcome = assignment.placement.spec.direction === "Undo" ? "Reverted" : "Passed";
  return withRunning(withEnd(record, assignment, outcome), assignment.release.key);
}

/** The record with the outcome of its last change, if that is this assignment's Rollout's. */
export function withEnd(record: HostRecord, { rollout }: RecordedAssignment, outcome: HostChange["outcome"]) {
  return record.history?.at(-1)?.rollout.id === rollout.id ? withOutcome(record, outcome) : record;
}

/** The record with these migrations among those that forbid going back. */
export function withBlocks(record: HostRecord, blocks: HostRecord["blocks"] = {}): HostRecord {
  const later = Object.entries(blocks).filter(
    ([name, { revision }]) => revision > (record.blocks?.[name]?.revision ?? 0),
  );
  return later.length > 0 ? { ...record, blocks: { ...record.blocks, ...Object.fromEntries(later) } } : record;
}

/** The values that a revision has for its variables with `generate`. */
export function generatedValues(revision: Revision): Record<string, string> {
  const { values } = revision.content;
  const given = generatedNames(revision).filter((name) => values.has(name));
  return Object.fromEntries(given.map((name) => [name, values.get(name)?.value ?? ""]));
}

function generatedNames({ content }: Revision): string[] {
  return Object.entries(content.definition.variables ?? {}).flatMap(([name, { generate }]) => (generate ? [name] : []));
}

function withDefinition(known: HostRecord["definitions"] = {}, { number, content }: Revision) {
  const marks = definitionMarks(content).map((mark) => [mark, Math.max(number, known[mark] ?? 0)] as const);
  const all = Object.entries({ ...known, ...Object.fromEntries(marks) });
  return Object.fromEntries(all.sort(([, a], [, b]) => a - b).slice(-KEPT_DEFINITIONS));
}
