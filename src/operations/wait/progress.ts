import type { Placement } from "../../api/placement.ts";
import type { Rollout, TargetStatus } from "../../api/rollout.ts";
import type { Row } from "../../cli/terminal/progress.ts";
import { byName } from "../../cli/terminal/table.ts";
import type { Cache } from "../../runtime/cache.ts";
import { describeRef, refOf } from "../../store/store.ts";
import type { Followed, Verdict } from "./status.ts";

const ROW_STATES: Record<Verdict["state"], Row["state"]> = {
  ready: "done",
  working: "working",
  unreachable: "failed",
  held: "waiting",
  failed: "failed",
};

const TARGET_STATES: Record<TargetStatus["phase"], Row["state"]> = {
  Pending: "waiting",
  Running: "working",
  Succeeded: "done",
  Failed: "failed",
  RolledBack: "failed",
  Skipped: "waiting",
};

/** An object's row, and under it those of its hosts. */
export function rowsOf(cache: Cache, object: Followed, verdict: Verdict): Row[] {
  const label = `${object.kind} ${object.metadata.name}`;
  const head: Row = { key: describeRef(refOf(object)), state: ROW_STATES[verdict.state], label, text: verdict.message };

  if (object.kind === "Stack") return [head, ...placementRows(cache.ownedBy("Placement", object.metadata.uid))];
  if (object.kind === "Rollout") return [head, ...targetRows(object)];

  const latest = object.kind === "Recipe" ? object.status?.rollout : undefined;
  const rollout = latest ? cache.get("Rollout", object.metadata.namespace, latest) : undefined;
  return rollout ? [head, ...targetRows(rollout)] : [head];
}

/** A row for each target of a Rollout, batch by batch. */
function targetRows(rollout: Rollout): Row[] {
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

function placementRows(placements: Placement[]): Row[] {
  const ordered = placements.toSorted((a, b) => byName(a.spec.host, b.spec.host));

  return ordered.map(({ metadata, spec, status }) => {
    const current = status?.observedGeneration === metadata.generation ? status : undefined;
    const hasFailed = spec.failure !== undefined || current?.stalled || current?.gate?.outcome === "Failed";
    const isDone = current?.ready && !metadata.deletionTimestamp;
    const text = current?.message || (isDone ? `runs revision ${spec.release.revision}` : "");

    const state = hasFailed ? "failed" : isDone ? "done" : "working";
    return { key: metadata.uid, state, label: `${spec.stack} on ${spec.host}`, text, depth: 1 };
  });
}
