import type { Host } from "../../api/host.ts";
import type { Placement } from "../../api/placement.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Rollout, TargetStatus } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import { compareNames } from "../../base/order.ts";
import { gateOf, isGateOpen } from "../../model/placement/gate.ts";
import { DATA_MISSING, isAcceptingEmptyData } from "../../model/placement/storage.ts";
import { isRetiring } from "../../model/selection.ts";
import { describeRevision, knownVersions, type Versions } from "../../model/stack/running.ts";
import type { Cache } from "../../runtime/cache.ts";
import { describeRef, refOf } from "../../store/store.ts";
import type { Waitable, WaitStatus } from "./status.ts";

const ROW_STATES: Record<WaitStatus["state"], ProgressRow["state"]> = {
  ready: "done",
  working: "working",
  unreachable: "failed",
  blocked: "waiting",
  failed: "failed",
};

const TARGET_STATES: Record<TargetStatus["phase"], ProgressRow["state"]> = {
  Pending: "waiting",
  Running: "working",
  Succeeded: "done",
  Failed: "failed",
  RolledBack: "failed",
  Skipped: "waiting",
};

/** An object's row, and under it those of its hosts. */
export function progressRows(cache: Cache, object: Waitable, status: WaitStatus): ProgressRow[] {
  const label = `${object.kind} ${object.metadata.name}`;
  const head: ProgressRow = {
    key: describeRef(refOf(object)),
    state: ROW_STATES[status.state],
    label,
    text: status.message,
  };

  if (object.kind === "Stack") return [head, ...placementRows(cache, object)];
  if (object.kind === "Rollout") return [head, ...targetRows(object)];

  const latest = object.kind === "Recipe" ? object.status?.rollout : undefined;
  const rollout = latest ? cache.get("Rollout", object.metadata.namespace, latest) : undefined;
  return rollout ? [head, ...targetRows(rollout)] : [head];
}

/** The rows without what a completed Rollout says, since the command's result says that right after them. */
export function withoutResults(rows: readonly ProgressRow[], objects: readonly { object: Waitable }[]): ProgressRow[] {
  const keys = objects.flatMap(({ object }) => (object.kind === "Rollout" ? describeRef(refOf(object)) : []));
  return rows.map((row) => (row.state === "done" && keys.includes(row.key) ? { ...row, text: "" } : row));
}

/** A row for each target of a Rollout, batch by batch. */
function targetRows(rollout: Rollout): ProgressRow[] {
  const last = Number.MAX_SAFE_INTEGER;
  const targets = (rollout.status?.targets ?? []).toSorted((a, b) => (a.batch ?? last) - (b.batch ?? last));

  return targets.map(({ name, batch, from, to, phase, message }) => {
    const move =
      to === undefined ? undefined : `revision ${from === undefined || from === to ? "" : `${from} → `}${to}`;
    const text = [batch && `batch ${batch}`, move, phase].filter(Boolean).join(", ");
    const key = `${rollout.metadata.uid}/${name}`;
    const state = TARGET_STATES[phase];
    const failure = state === "failed" && message ? { cause: message, summary: text } : undefined;
    return { key, state, label: name, text: message ? `${text}: ${message}` : text, depth: 1, failure };
  });
}

function placementRows(cache: Cache, stack: Stack): ProgressRow[] {
  const placements = cache.ownedBy("Placement", stack.metadata.uid);
  const versions = knownVersions(stack);
  return placements
    .toSorted((a, b) => compareNames(a.spec.host, b.spec.host))
    .map((placement) =>
      placementRow(placement, stack, cache.get("Host", stack.metadata.namespace, placement.spec.host), versions),
    );
}

function placementRow(placement: Placement, stack: Stack, host: Host | undefined, versions: Versions): ProgressRow {
  const { metadata, spec, status } = placement;
  const current = status?.observedGeneration === metadata.generation ? status : undefined;
  const gate = gateOf(placement);
  const isLeaving = isDeleting(placement) || isDeleting(stack) || (host !== undefined && isRetiring(host));
  // A host that goes back may still be `ready` from before, and has not reverted until its gate has passed.
  const isDone = current?.ready && !isLeaving && !(spec.direction === "Undo" && isGateOpen(gate));
  const head = { key: metadata.uid, label: `${spec.stack} on ${spec.host}`, depth: 1 };
  if (host?.spec.lifecycle === "Maintenance" && !isLeaving)
    return { ...head, state: "waiting", text: "not checked: the Host is in Maintenance" };

  // A new assignment reports progress before it clears the flag that the last one left.
  // What another process left unfinished is no failure of this one.
  if (spec.found && gate.state === "Failed") return { ...head, state: "waiting", text: gate.message };

  // The status still tells of the loss that the user has just accepted.
  if (current?.reason === DATA_MISSING && isAcceptingEmptyData(stack, placement))
    return { ...head, state: "working", text: "going on with empty data" };

  const isStalled = current?.stalled && (!isGateOpen(gate) || current.reason === DATA_MISSING);
  const hasFailed = spec.failure !== undefined || isStalled || gate.state === "Failed";

  // A ready host's message is a note on its files, or else the progress of a repair.
  const message = current?.message ?? "";
  const isAtRest = message === "" || message.startsWith("file ");

  const cause = gate.state === "Failed" ? gate.message : isStalled ? current.message : spec.failure?.message;
  return {
    ...head,
    state: hasFailed ? "failed" : isDone ? "done" : "working",
    text: [isDone && isAtRest && describeRunning(placement, versions), message].filter(Boolean).join("; "),
    failure: cause ? { cause, summary: "failed" } : undefined,
  };
}

function describeRunning({ spec, status }: Placement, versions: Versions): string {
  const release = describeRevision(spec.release.revision, versions);
  if (status?.reached === "Maintenance") return `has ${release}, in Maintenance mode`;
  return spec.direction === "Undo" ? `reverted to ${release}` : `runs ${release}`;
}

/** One thing whose progress is shown. */
export interface ProgressRow {
  key: string;
  state: "working" | "waiting" | "done" | "failed";
  label: string;
  text: string;
  /** How far it is indented under the row before, on a terminal. */
  depth?: number;
  /** For a host that has failed: why, and what to show in place of a `text` that says why. */
  failure?: { cause: string; summary: string } | undefined;
}
