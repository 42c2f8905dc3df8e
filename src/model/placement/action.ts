import type { PlacementSpec, Release } from "../../api/placement.ts";
import type { PlannedMode } from "../stack/mode.ts";
import type { Gate } from "./gate.ts";
import { hasChangedHost, hasReplacedServices, isGateOpen } from "./gate.ts";

/** What a host needs from its Placement, when the Stack is not leaving it. */
export type PlacementAction =
  /** Bring it to the assigned release, and through the gate. */
  | { kind: "Deploy" }
  /** Record that it failed its soak. The Rollout leaves it on that release. */
  | { kind: "FailSoak"; reason: string; message: string }
  /** Keep it as it is: apply the mode, and repair drift. */
  | { kind: "Maintain" };

/** Decides what to do on a host. */
export function actionFor(spec: PlacementSpec, gate: Gate, mode: PlannedMode, isSuspended: boolean): PlacementAction {
  const { failure, direction } = spec;
  if (!isGateOpen(gate)) return { kind: "Maintain" };
  if (failure && direction !== "Undo") return { kind: "FailSoak", reason: failure.reason, message: failure.message };
  return { kind: mayDeploy(spec, mode, isSuspended) ? "Deploy" : "Maintain" };
}

/** Whether a host may go on with its assignment. No mode holds up a revert. */
export function mayDeploy(spec: PlacementSpec, mode: PlannedMode, isSuspended: boolean): boolean {
  if (isSuspended) return false;
  return mode === "Normal" || spec.direction === "Undo" || (mode === "Maintenance" && spec.duringMaintenance === true);
}

/** The release that repair keeps a host at. It never starts one that was not switched to, as after a failed migration. */
export function maintainedRelease(spec: PlacementSpec, gate: Gate): Release | undefined {
  return hasReplacedServices(gate) || spec.direction === "Undo" ? spec.release : spec.previous;
}

/**
 * The release that was prepared on a host and never switched to. What its migrations `need` may be running, and the
 * maintained release may not know those services, or there may be none.
 */
export function preparedRelease(spec: PlacementSpec, gate: Gate): Release | undefined {
  return hasChangedHost(gate) && maintainedRelease(spec, gate) !== spec.release ? spec.release : undefined;
}

/** What a host is doing while its services are replaced. A release that was found on it is no way back. */
export function describeSwitch({ direction, found, release }: PlacementSpec): string {
  return `${direction === "Forward" || found ? "Deploying" : "Going back to"} revision ${release.revision}`;
}
