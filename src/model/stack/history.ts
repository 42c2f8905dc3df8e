import { ANNOTATIONS } from "../../api/labels.ts";
import type { Stack } from "../../api/stack.ts";
import type { StackStatus } from "../../api/stack-status.ts";
import { definitionKey, type Revision } from "../revision/revision.ts";
import { isCatchUpRollout, isFleetRollout, purposeOf, type StackRollout, serialOf } from "../rollout/purpose.ts";

/** What a Stack remembers of its Rollouts, which may be pruned or deleted. */
export type RolloutHistory = NonNullable<StackStatus["progress"]> & { currentRevision?: number | undefined };

/** Brings the history up to date. It follows from the Rollouts, so a status that was never written loses nothing. */
export function historyOf(
  stack: Stack,
  rollouts: readonly StackRollout[],
  latest: Revision | undefined,
): RolloutHistory {
  let history: RolloutHistory = { ...stack.status?.progress, currentRevision: stack.status?.currentRevision };

  for (const rollout of rollouts) {
    if (isCatchUpRollout(rollout)) history.catchUps = Math.max(history.catchUps ?? 0, serialOf(rollout));
    if (purposeOf(rollout) === "Release") history = withAttempt(history, rollout);
    if (isFleetRollout(rollout)) history = withOutcome(withStart(history, rollout, latest), rollout);
  }

  if (!latest || history.rolledBackFrom === undefined) return history;
  return history.heldDefinition === definitionKey(latest)
    ? { ...history, secretsRevision: latest.number }
    : withoutRollbackHold(history);
}

/** The history without the hold of a rollback. */
export function withoutRollbackHold(history: RolloutHistory): RolloutHistory {
  return { ...history, rolledBackFrom: undefined, heldDefinition: undefined, rollback: undefined };
}

function withAttempt(history: RolloutHistory, rollout: StackRollout): RolloutHistory {
  const { attempted = 0, attempts = 0 } = history;
  const { to } = rollout.spec.stack;
  if (to < attempted) return history;
  return { ...history, attempted: to, attempts: Math.max(to === attempted ? attempts : 0, serialOf(rollout)) };
}

function withStart(history: RolloutHistory, rollout: StackRollout, latest: Revision | undefined): RolloutHistory {
  const sequence = rollout.status?.sequence ?? 0;
  if (sequence <= (history.sequence ?? 0)) return history;
  if (purposeOf(rollout) === "Release") return { ...withoutRollbackHold(history), sequence };

  // If a newer revision came in the same moment, the rollback holds nothing back.
  const { from, hold } = rollout.spec.stack;
  const { name, annotations, creationTimestamp } = rollout.metadata;
  const at = annotations?.[ANNOTATIONS.started] ?? creationTimestamp;
  const rollback = { rollout: name, actor: annotations?.[ANNOTATIONS.actor], at, hold };
  const heldDefinition = latest && latest.number === from ? definitionKey(latest) : undefined;
  return { ...history, sequence, rolledBackFrom: from, heldDefinition, rollback, secretsRevision: from };
}

function withOutcome(history: RolloutHistory, rollout: StackRollout): RolloutHistory {
  const { spec, status } = rollout;
  const sequence = status?.sequence ?? 0;
  const isWhole = status?.phase === "Completed" && !spec.hosts && !spec.dryRun;
  if (!isWhole || sequence <= (history.currentSequence ?? 0)) return history;

  const current = { ...history, currentRevision: spec.stack.to, currentSequence: sequence };
  return purposeOf(rollout) === "Rollback"
    ? { ...current, currentSecrets: spec.stack.secrets ?? "Current" }
    : { ...current, currentSecrets: undefined, secretsRevision: undefined };
}

/** A Stack whose status holds a history that has not been stored yet. */
export function withHistory(stack: Stack, { currentRevision, ...progress }: RolloutHistory): Stack {
  return { ...stack, status: { ...stack.status, currentRevision, progress } };
}
