import type { Placement, PlacementSpec, Release } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { fallbackOf } from "../placement/placement.ts";
import type { RolloutProgress } from "./decide.ts";
import { isCatchUpRollout, purposeOf, type StackRollout } from "./purpose.ts";

/** One host that a Rollout starts. */
export interface AssignmentInputs {
  stack: Stack;
  rollout: StackRollout;
  progress: Pick<RolloutProgress, "batch" | "attempt">;
  host: string;
  /** The host's Placement, unless this is its first. */
  placement: Placement | undefined;
  release: Release;
}

/** The Placement's spec that tells a host to deploy a release. */
export function assignmentOf({ stack, rollout, progress, host, placement, release }: AssignmentInputs): PlacementSpec {
  return {
    stack: stack.metadata.name,
    host,
    release,
    previous: placement && fallbackOf(placement),
    rollout: rollout.metadata.name,
    sequence: sequenceOf(stack, rollout, placement),
    batch: progress.batch,
    attempt: progress.attempt,
    direction: directionOf(rollout, placement),
    timeout: rollout.spec.timeout,
    minReady: rollout.spec.minReady,
    leave: rollout.spec.onFailure === "Leave" || undefined,
    duringMaintenance: rollout.spec.inMaintenance === "Allow" || undefined,
  };
}

/** A catch-up Rollout assigns with the sequence of the one that set the current revision. */
function sequenceOf({ status }: Stack, rollout: StackRollout, placement: Placement | undefined): number {
  if (!isCatchUpRollout(rollout)) return rollout.status?.sequence ?? 0;

  const isCurrent = rollout.spec.stack.to === status?.currentRevision;
  return Math.max(placement?.spec.sequence ?? 0, (isCurrent && status?.progress?.currentSequence) || 0);
}

/** Rollback skips hooks and migrations. A host that has never run the Stack needs them, whichever way the others go. */
function directionOf(rollout: StackRollout, placement: Placement | undefined): PlacementSpec["direction"] {
  const running = placement?.status?.running;
  if (!placement?.status?.home) return "Forward";
  if (purposeOf(rollout) === "Rollback") return "Rollback";

  // A host that was rolled back and then missed a newer revision goes forward to it.
  const { to } = rollout.spec.stack;
  const isBack = running && (running.revision > to || (running.revision === to && running.todaysSecrets));
  return isCatchUpRollout(rollout) && isBack ? "Rollback" : "Forward";
}
