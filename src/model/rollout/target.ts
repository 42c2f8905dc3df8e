import type { TargetStatus } from "../../api/rollout.ts";

/** How each state of a target shows in a Rollout's status. */
export const PHASE_OF_STATE = {
  /** Not started, and free to. */
  Waiting: "Pending",
  /** Not started, and cannot yet. It keeps its place in its batch. */
  Blocked: "Pending",
  /** Not started, and out of reach. It is passed over, and joins a later batch if it returns in time. */
  Away: "Skipped",
  /** The change does not apply to it. */
  Skipped: "Skipped",
  /** The change cannot be made there, as for lack of a value. It is never started, and holds up no other. */
  Unfit: "Failed",
  Running: "Running",
  /** Started, and then stopped by a mode. It goes on afterwards. */
  Held: "Pending",
  Succeeded: "Succeeded",
  /** It passed, and has been unhealthy since. */
  Faltering: "Succeeded",
  Failed: "Failed",
  /** On its way back. */
  Undoing: "Running",
  RolledBack: "RolledBack",
} as const satisfies Record<string, TargetStatus["phase"]>;

/** Where a target stands. */
export type TargetState = keyof typeof PHASE_OF_STATE;

/** One host, or one host and matrix entry, as a Rollout sees it. */
export interface Target {
  name: string;
  state: TargetState;
  /** The batch and attempt that it started in. One that needed no change has neither. */
  batch?: number | undefined;
  attempt?: number | undefined;
  /** Whether its failure ends the Rollout, whatever the threshold. */
  fatal?: boolean | undefined;
  /** Whether it has something to go back to. */
  revertible?: boolean | undefined;
  /** Whether it is out of reach, and so not worth waiting for on its way back. */
  unreachable?: boolean | undefined;
  from?: number | undefined;
  to?: number | undefined;
  /** Why it is unfit, as one word. */
  reason?: string | undefined;
  message?: string | undefined;
}

/** Whether a target's change did not hold. */
export function hasFailed({ state }: Target): boolean {
  return state === "Failed" || state === "Undoing" || state === "RolledBack";
}

/** Whether a target is being worked on. */
export function isInFlight({ state, unreachable }: Target): boolean {
  return state === "Running" || state === "Held" || (state === "Undoing" && !unreachable);
}

/** Whether a target has yet to start, and is expected to. */
export function isQueued({ state }: Target): boolean {
  return state === "Waiting" || state === "Blocked";
}

/** Whether a target's change passed its gate. */
export function hasPassed({ state }: Target): boolean {
  return state === "Succeeded" || state === "Faltering";
}
