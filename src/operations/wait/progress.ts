import type { Placement } from "../../api/placement.ts";
import type { Rollout, TargetStatus } from "../../api/rollout.ts";
import { compareNames } from "../../base/order.ts";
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
    return { key, state: TARGET_STATES[phase], label: name, text: message ? `${text}: ${message}` : text, depth: 1 };
  });
}

function placementRows(placements: Placement[]): ProgressRow[] {
  const ordered = placements.toSorted((a, b) => compareNames(a.spec.host, b.spec.host));

  return ordered.map(({ metadata, spec, status }) => {
    const current = status?.observedGeneration === metadata.generation ? status : undefined;
    const hasFailed = spec.failure !== undefined || current?.stalled || current?.gate?.outcome === "Failed";
    const isDone = current?.ready && !metadata.deletionTimestamp;
    const text = current?.message || (isDone ? `runs revision ${spec.release.revision}` : "");

    const state = hasFailed ? "failed" : isDone ? "done" : "working";
    return { key: metadata.uid, state, label: `${spec.stack} on ${spec.host}`, text, depth: 1 };
  });
}

/** One thing whose progress is shown. */
export interface ProgressRow {
  key: string;
  state: "working" | "waiting" | "done" | "failed";
  label: string;
  text: string;
  /** How far it is indented under the row before, on a terminal. */
  depth?: number;
}
