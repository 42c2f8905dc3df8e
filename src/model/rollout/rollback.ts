// Why a host goes back to an earlier release. There are four causes, and the Placement's spec shows which it was:
//
//   It failed its gate or its soak      `decideRollback`, below       direction: Undo, with failure
//   It was lost before it was changed   `decideRollback`, below       direction: Undo, withdrawn: true
//   Another host failed, under Revert   `failBatch` in decide.ts      direction: Undo alone
//   Someone asked for a rollback        `directionOf`, assignment.ts  direction: Rollback

import type { Placement, PlacementSpec } from "../../api/placement.ts";
import { isDeleting } from "../../api/resource.ts";
import { gateOf, hasChangedHost, isGateOpen } from "../placement/gate.ts";
import { failureOf } from "../placement/placement.ts";
import { CRASHED } from "./crashes.ts";

/** What a rollback depends on, beside the Placement. */
export interface RollbackInputs {
  /** Whether a `blocksRevert` migration forbids the previous release. */
  isBlockedByMigration: boolean;
  /** Whether a migration is running on the host. */
  isMigrating: boolean;
  /** `Unavailable` if the host or its engine is unreachable, `Maintenance` by the Host's lifecycle. */
  host: "Available" | "Unavailable" | "Maintenance" | "Deleted";
}

/** Keep the assignment, replace it with the previous release, or delete a Placement that has never had another. */
export type RollbackDecision = { action: "Keep" } | { action: "RollBack"; spec: PlacementSpec } | { action: "Delete" };

/** Decides whether one host goes back. It needs no open Rollout, so a failed host goes back even after a cancel. */
export function decideRollback(placement: Placement, inputs: RollbackInputs): RollbackDecision {
  const { spec, status } = placement;
  const isPossible = canRollBack(placement, inputs.isBlockedByMigration);
  if (isPossible && needsRollback(placement)) return { action: "RollBack", spec: rolledBack(placement) };
  if (!shouldWithdraw(placement, inputs)) return { action: "Keep" };

  // Sequence 0 is before every Rollout, so the host later catches up like any other that was unreachable.
  if (isPossible) return { action: "RollBack", spec: { ...rolledBack(placement), withdrawn: true, sequence: 0 } };
  return spec.previous || status?.home ? { action: "Keep" } : { action: "Delete" };
}

/** Whether a host has failed, and `onFailure` is not Leave. */
export function needsRollback(placement: Placement): boolean {
  return failureOf(placement) !== undefined && !placement.spec.leave;
}

/** Whether a host has a release to go back to, may run it, and has not gone back already. */
export function canRollBack({ spec }: Placement, isBlockedByMigration: boolean): boolean {
  return spec.direction !== "Undo" && spec.previous !== undefined && !isBlockedByMigration;
}

/** The assignment that brings a host back to what it ran. It keeps the failure, which the new gate would hide. */
export function rolledBack(placement: Placement): PlacementSpec {
  const { spec } = placement;
  return { ...spec, release: spec.previous ?? spec.release, direction: "Undo", failure: failureOf(placement) };
}

/** The assignment of a host that passed its gate, and then crashed or failed the soak. `decideRollback` acts on it next. */
export function failedSoak({ spec }: Placement, cause: string | undefined, hasCrashed = false): PlacementSpec {
  const message = `Did not stay healthy: ${cause}`;
  return { ...spec, failure: { release: spec.release, reason: hasCrashed ? CRASHED : "SoakFailed", message } };
}

/** A host that cannot deploy now loses its assignment, so that it does not change outside any batch when it returns. */
function shouldWithdraw(placement: Placement, { host, isMigrating }: RollbackInputs): boolean {
  const gate = gateOf(placement);
  if (!isGateOpen(gate) || placement.spec.direction === "Undo" || placement.spec.failure || isDeleting(placement))
    return false;
  return host === "Maintenance" ? !isMigrating : host === "Unavailable" && !hasChangedHost(gate);
}
