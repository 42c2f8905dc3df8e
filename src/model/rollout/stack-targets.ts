// Turns a Stack's hosts and their Placements into the targets that `decideRollout` works with.

import type { Host } from "../../api/host.ts";
import type { Placement } from "../../api/placement.ts";
import { isDeleting } from "../../api/resource.ts";
import type { RolloutPhase } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import type { Cache } from "../../runtime/cache.ts";
import { gateOf, isGateOpen } from "../placement/gate.ts";
import { failureOf, hasPassedWith, placementOf, sameRelease } from "../placement/placement.ts";
import type { ReleaseResolution, ResolvedRelease } from "../placement/release.ts";
import { activeHosts, selects, whyEngineUnavailable } from "../selection.ts";
import { CRASHED, excessCrashes } from "./crashes.ts";
import type { RolloutProgress } from "./decide.ts";
import { isCatchUpRollout, purposeOf, type StackRollout } from "./purpose.ts";
import { canRollBack } from "./rollback.ts";
import { hasFailed, type RolloutTarget, type TargetState } from "./target.ts";

/** One host in a Stack's Rollout. */
export interface StackTarget extends RolloutTarget {
  host: Host;
  placement: Placement | undefined;
  /** What it would be assigned if it started now. */
  next?: ResolvedRelease | undefined;
}

/** What is known of a host that this Rollout has assigned. */
export interface AssignedHost {
  host: Host;
  placement: Placement;
  /** Why the host or its engine is unreachable, if it is. */
  unavailable: string | undefined;
  isBlockedByMigration: boolean;
  /** Whether a hold has stopped the targets in flight. */
  isHeld: boolean;
  /** After a failure, the release that a resume would assign. */
  release: ReleaseResolution | undefined;
}

/** What is known of a host that this Rollout has not assigned. */
export interface UnassignedHost {
  host: Host;
  placement: Placement | undefined;
  /** Why the host is unreachable, if it is. */
  unreachable: string | undefined;
  /** Set until the first attempt to connect has ended. It is `Late` once the Rollout no longer waits for that. */
  connecting: "Awaited" | "Late" | undefined;
  release: ReleaseResolution;
  /** A Recipe in `dependsOn` that is not done there. */
  awaitedRecipe: string | undefined;
  /** Whether a failed migration keeps services stopped there. */
  hasStoppedServices: boolean;
  /** Another open Rollout that has assigned the host. */
  assignedBy: StackRollout | undefined;
}

/** The hosts of a Rollout, in order. Those that run nothing yet come last, since they make poor canaries. */
export function hostsOfRollout(cache: Cache, stack: Stack, rollout: StackRollout): Host[] {
  const { hosts: only } = rollout.spec;
  const hosts = activeHosts(cache, stack.metadata.namespace, only ?? stack.spec.hosts).filter(
    (host) => !only || selects(stack.spec.hosts, host),
  );
  if (stack.status?.currentRevision === undefined) return hosts;

  const isPlaced = (host: Host) => placementOf(cache, stack, host.metadata.name) !== undefined;
  return [...hosts.filter(isPlaced), ...hosts.filter((host) => !isPlaced(host))];
}

/** The target for a host that the Rollout has started. Its state follows the Placement's gate. */
export function assignedTarget(rollout: StackRollout, assigned: AssignedHost): StackTarget {
  const { host, placement, unavailable, release } = assigned;
  const { batch, attempt, previous, direction } = placement.spec;
  const failure = failureOf(placement);
  const gate = gateOf(placement);
  const isStanding = gate.state === "Passed" && direction !== "Undo" && !failure;
  const crashes = isStanding ? excessCrashes(placement, rollout.spec) : undefined;
  const state = crashes ? "Unhealthy" : assignedState(assigned);

  const undoFailure = direction === "Undo" && gate.state === "Failed" && `going back failed too: ${gate.message}`;
  const isQuiet = state === "Succeeded" || direction === "Undo";
  const activity = isQuiet ? undefined : (unavailable ?? placement.status?.message);

  return {
    name: host.metadata.name,
    host,
    placement,
    state,
    batch,
    attempt,
    next: release?.kind === "Resolved" ? release : undefined,
    revertible: canRollBack(placement, assigned.isBlockedByMigration),
    fatal: failure?.reason === "MigrationFailed",
    crashed: crashes !== undefined || failure?.reason === CRASHED,
    restarting: state === "Succeeded" && placement.status?.reason === "Starting",
    unreachable: unavailable !== undefined,
    from: previous?.revision,
    to: rollout.spec.stack.to,
    message: [failure?.message, undoFailure].filter(Boolean).join("; ") || crashes || activity,
  };
}

function assignedState(assigned: AssignedHost): TargetState {
  const { placement, unavailable, isBlockedByMigration, isHeld } = assigned;
  const { direction, failure, leave, duringMaintenance } = placement.spec;
  const gate = gateOf(placement);

  if (direction === "Undo") return isGateOpen(gate) ? "Undoing" : gate.state === "Passed" ? "RolledBack" : "Failed";
  if (gate.state === "Failed" || failure)
    return canRollBack(placement, isBlockedByMigration) && !leave ? "Undoing" : "Failed";
  if (isGateOpen(gate)) return isHeld ? "Held" : "Running";

  // Services that a mode has stopped are not unhealthy. Nor are those that start again: `maxRestarts` judges why they do.
  const { ready, reason, reached } = placement.status ?? {};
  const isStopped = reason === "ChangingMode" || (reached !== "Normal" && !duringMaintenance);
  return unavailable === undefined && (ready || isStopped || reason === "Starting") ? "Succeeded" : "Unhealthy";
}

/** The target for a host that the Rollout has not started: it needs no change, can start, or says why it cannot. */
export function unassignedTarget(rollout: StackRollout, unassigned: UnassignedHost): StackTarget {
  const { host, placement, release } = unassigned;
  const from = placement?.status?.running?.revision;
  const target = { name: host.metadata.name, host, placement, from, to: rollout.spec.stack.to };

  if (release.kind === "Invalid")
    return { ...target, state: "Invalid", reason: release.reason, message: release.message };
  if (
    release.kind === "Resolved" &&
    hasPassedWith(placement, release.release) &&
    !needsAssignment(rollout, unassigned)
  ) {
    return { ...target, state: "Succeeded" };
  }

  const blocked = whyNotStart(unassigned);
  if (blocked) return { ...target, ...blocked };
  return release.kind === "Resolved"
    ? { ...target, state: "Waiting", next: release }
    : { ...target, state: "Blocked", message: release.message };
}

/**
 * Whether a host that runs the release already must be assigned it all the same: to clear its failure after a change
 * of its own values, or because only a rollback's assignment frees the services that a failed migration keeps stopped.
 * A hold is assigned too, since that is how it gets into the host's record.
 */
function needsAssignment(rollout: StackRollout, { placement, hasStoppedServices }: UnassignedHost): boolean {
  if (isCatchUpRollout(rollout)) return placement?.spec.failure !== undefined;
  return purposeOf(rollout) === "Rollback" && (hasStoppedServices || rollout.spec.stack.hold === true);
}

function whyNotStart(unassigned: UnassignedHost): Pick<RolloutTarget, "state" | "message"> | undefined {
  const { host, placement, unreachable, connecting, awaitedRecipe, assignedBy } = unassigned;
  if (unreachable) return { state: "Unavailable", message: unreachable };
  if (connecting === "Awaited") return { state: "Blocked" };
  if (connecting === "Late") return { state: "Unavailable", message: "no answer yet" };

  // The Recipe comes before the engine, since it may be what installs Docker.
  if (awaitedRecipe) return { state: "Blocked", message: `Waiting for Recipe ${awaitedRecipe}` };
  const noEngine = whyEngineUnavailable(host);
  if (noEngine) return { state: "Unavailable", message: noEngine };

  if (placement && isDeleting(placement)) return { state: "Blocked" };
  const isBusy = placement && assignedBy && isCatchUpRollout(assignedBy) && isGateOpen(gateOf(placement));
  return isBusy ? { state: "Blocked", message: `Waiting for Rollout ${assignedBy.metadata.name}` } : undefined;
}

/** Whether a paused Rollout resumes by itself, because every host that failed would now get another release. */
export function areFailuresFixed(targets: readonly StackTarget[], { pausedFor, batch }: RolloutProgress): boolean {
  const failed = targets.filter((target) => hasFailed(target) && (target.batch === batch || target.crashed));
  const isFixed = ({ next, placement }: StackTarget) =>
    next && !sameRelease(next.release, placement && failureOf(placement)?.release);
  return pausedFor === "Failure" && failed.length > 0 && failed.every(isFixed);
}

/** The later revision whose Secret values a Rollout gives a host, in place of those that its own revision froze. */
export function secretsRevisionFor(
  stack: Stack,
  rollout: StackRollout,
  placement: Placement | undefined,
): number | undefined {
  const { from, to, secrets } = rollout.spec.stack;
  if (purposeOf(rollout) === "Rollback") return secrets === "Frozen" ? undefined : from;
  return isCatchUpRollout(rollout) ? todaysSecretsFor(stack, placement, to) : undefined;
}

/** The revision whose Secret values a host uses with an older revision, after a rollback. */
export function todaysSecretsFor({ status }: Stack, placement: Placement | undefined, revision: number) {
  const { release } = placement?.spec ?? {};
  const isRolledBack =
    (revision === status?.currentRevision && status.progress?.currentSecrets === "Current") ||
    (revision === release?.revision && release.todaysSecrets);
  return isRolledBack ? status?.progress?.secretsRevision : undefined;
}

/** What a Rollout would change on one host, or why it would fail there. */
export interface TargetPreview {
  message: string;
  failed?: boolean;
}

/** The report of a dry run, which assigns nothing. `previewOf` gives undefined until a host has answered. */
export function dryRunReport(
  targets: readonly StackTarget[],
  previewOf: (target: StackTarget) => TargetPreview | undefined,
) {
  const previewed = targets.map((target): StackTarget => {
    if (target.state !== "Waiting") return target;

    const preview = previewOf(target);
    if (!preview) return { ...target, state: "Running", message: undefined };
    return { ...target, state: preview.failed ? "Invalid" : "Succeeded", message: preview.message };
  });

  const isDone = !previewed.some(({ state, message }) => state === "Running" || (state === "Blocked" && !message));
  const wouldFail = previewed.some(({ state }) => state === "Invalid");
  const phase: RolloutPhase = isDone ? (wouldFail ? "Failed" : "Completed") : "Progressing";
  const message = `Dry run: nothing was changed. Its targets say ${wouldFail ? "what would fail" : "what would be"}`;
  return { phase, targets: previewed, summary: { reason: "DryRun", message } };
}
