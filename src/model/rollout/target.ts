import type { TargetStatus } from "../../api/rollout.ts";

/** How each state of a target shows in a Rollout's status. */
export const PHASE_OF_STATE = {
  /** Not started, and free to start. */
  Waiting: "Pending",
  /** Not started, and cannot start yet. It keeps its place in its batch. */
  Blocked: "Pending",
  /** Not started, and its host or engine is unreachable. It joins a later batch if it returns in time. */
  Unavailable: "Skipped",
  /** The change does not apply to it. */
  Skipped: "Skipped",
  /** The change cannot be made there, as for lack of a value. It is never started, and blocks no other. */
  Invalid: "Failed",
  Running: "Running",
  /** Started, and then stopped by a hold. It continues afterwards. */
  Held: "Pending",
  Succeeded: "Succeeded",
  /** It passed its gate, and has been unhealthy since. */
  Unhealthy: "Succeeded",
  Failed: "Failed",
  /** It is being rolled back. */
  Undoing: "Running",
  RolledBack: "RolledBack",
} as const satisfies Record<string, TargetStatus["phase"]>;

/** The state of a target. */
export type TargetState = keyof typeof PHASE_OF_STATE;

/** One host, or one host and matrix entry, in the terms that all kinds of Rollout share. */
export interface RolloutTarget {
  name: string;
  state: TargetState;
  /** The batch and attempt that it started in. One that needed no change has neither. */
  batch?: number | undefined;
  attempt?: number | undefined;
  /** Whether its failure ends the Rollout, whatever the threshold. */
  fatal?: boolean | undefined;
  /** Whether a container has crashed too often there. That fails it in whichever batch the Rollout is. */
  crashed?: boolean | undefined;
  /** Whether it has passed, and its services are starting again. A soak waits for that. */
  restarting?: boolean | undefined;
  /** Whether it has something to roll back to. */
  revertible?: boolean | undefined;
  /** Whether it is unreachable, so that nothing waits for its rollback. */
  unreachable?: boolean | undefined;
  from?: number | undefined;
  to?: number | undefined;
  /** Why it is invalid, as one word. */
  reason?: string | undefined;
  message?: string | undefined;
}

/** Whether a Rollout has started a target, whatever became of it. */
export function hasStarted({ batch }: RolloutTarget): boolean {
  return batch !== undefined;
}

/** Whether a target's change failed, whether or not it has been rolled back since. */
export function hasFailed({ state }: Pick<RolloutTarget, "state">): boolean {
  return state === "Failed" || state === "Undoing" || state === "RolledBack";
}

/** Whether a target is being worked on. */
export function isInFlight({ state, unreachable }: RolloutTarget): boolean {
  return state === "Running" || state === "Held" || (state === "Undoing" && !unreachable);
}

/** Whether a target has yet to start, and is expected to. */
export function isQueued({ state }: RolloutTarget): boolean {
  return state === "Waiting" || state === "Blocked";
}

/** Whether a target's change passed its gate. */
export function hasPassed({ state }: RolloutTarget): boolean {
  return state === "Succeeded" || state === "Unhealthy";
}
