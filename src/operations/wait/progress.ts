import type { Placement } from "../../api/placement.ts";
import type { Rollout, TargetStatus } from "../../api/rollout.ts";
import { compareNames } from "../../base/order.ts";
import { gateOf } from "../../model/placement/gate.ts";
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

  if (object.kind === "Stack") return [head, ...placementRows(cache.ownedBy("Placement", object.metadata.uid))];
  if (object.kind === "Rollout") return [head, ...targetRows(object)];

  const latest = object.kind === "Recipe" ? object.status?.rollout : undefined;
  const rollout = latest ? cache.get("Rollout", object.metadata.namespace, latest) : undefined;
  return rollout ? [head, ...targetRows(rollout)] : [head];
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

function placementRows(placements: Placement[]): ProgressRow[] {
  return placements.toSorted((a, b) => compareNames(a.spec.host, b.spec.host)).map(placementRow);
}

function placementRow(placement: Placement): ProgressRow {
  const { metadata, spec, status } = placement;
  const current = status?.observedGeneration === metadata.generation ? status : undefined;
  const gate = gateOf(placement);
  const isDone = current?.ready && !metadata.deletionTimestamp;
  const hasFailed = spec.failure !== undefined || current?.stalled || gate.state === "Failed";

  const cause = gate.state === "Failed" ? gate.message : current?.stalled ? current.message : spec.failure?.message;
  return {
    key: metadata.uid,
    state: hasFailed ? "failed" : isDone ? "done" : "working",
    label: `${spec.stack} on ${spec.host}`,
    text: current?.message || (isDone ? describeRunning(placement) : ""),
    depth: 1,
    failure: cause ? { cause, summary: "failed" } : undefined,
  };
}

function describeRunning({ spec, status }: Placement): string {
  const { revision } = spec.release;
  if (status?.reached === "Maintenance") return `has revision ${revision}, in Maintenance mode`;
  return spec.direction === "Undo" ? `reverted to revision ${revision}` : `runs revision ${revision}`;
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
