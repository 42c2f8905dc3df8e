// The only writes of a Placement's spec.

import type { Host } from "../../api/host.ts";
import { API_VERSION, FINALIZER } from "../../api/labels.ts";
import { placementName } from "../../api/names.ts";
import type { Placement, PlacementSpec } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { whyUnreachable } from "../../fleet/context.ts";
import { createOwned } from "../../fleet/owned.ts";
import { writeInputs } from "../../fleet/revisions/store.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { ownedMetadata } from "../../model/ownership.ts";
import { gateOf, hasChangedHost, isGateOpen } from "../../model/placement/gate.ts";
import { failureOf, fallbackOf, placementOf, placementsOf } from "../../model/placement/placement.ts";
import type { ResolvedRelease } from "../../model/placement/release.ts";
import type { Progress } from "../../model/rollout/decide.ts";
import { isCatchUpRollout, purposeOf, type StackRollout } from "../../model/rollout/purpose.ts";
import { whyEngineUnavailable } from "../../model/selection.ts";

/** One host's turn in a Rollout. */
export interface Turn {
  rollout: StackRollout;
  progress: Progress;
  host: Host;
  fit: ResolvedRelease;
}

/** Gives a host its release. */
export async function assign(context: StackContext, stack: Stack, turn: Turn): Promise<void> {
  const { runtime } = context;
  const { rollout, progress, host, fit } = turn;
  if (fit.inputs) await writeInputs(runtime, stack, fit.inputs);

  const placement = placementOf(runtime.cache, stack, host.metadata.name);
  const spec: PlacementSpec = {
    stack: stack.metadata.name,
    host: host.metadata.name,
    release: fit.release,
    previous: placement && fallbackOf(placement),
    rollout: rollout.metadata.name,
    sequence: sequenceFor(stack, rollout, placement),
    batch: progress.batch,
    attempt: progress.attempt,
    direction: directionFor(rollout, placement),
    timeout: rollout.spec.timeout,
    minReady: rollout.spec.minReady,
    leave: rollout.spec.onFailure === "Leave" || undefined,
    duringMaintenance: rollout.spec.inMaintenance === "Allow" || undefined,
  };
  if (placement) return rewrite(context, placement, spec);

  const metadata = { ...ownedMetadata(stack, placementName(spec.stack, spec.host)), finalizers: [FINALIZER] };
  await createOwned(runtime, stack, { apiVersion: API_VERSION, kind: "Placement", metadata, spec });
}

/** Whether a host has something to go back to, and may. */
export function canGoBack({ migrations }: StackContext, stack: Stack, { spec }: Placement): boolean {
  if (spec.direction === "Undo" || !spec.previous) return false;
  return migrations.revertBlocker(stack, spec.previous.revision, spec.host) === undefined;
}

/** Whether a host has failed, and has yet to be told to go back. */
export function isOwedUndo(context: StackContext, stack: Stack, placement: Placement): boolean {
  return !placement.spec.leave && failureOf(placement) !== undefined && canGoBack(context, stack, placement);
}

/** Sends a host back to what it ran. */
export function undo(context: StackContext, placement: Placement, more: Partial<PlacementSpec> = {}): Promise<void> {
  const { spec } = placement;
  const back = { release: spec.previous ?? spec.release, direction: "Undo", failure: failureOf(placement) } as const;
  return rewrite(context, placement, { ...spec, ...back, ...more });
}

/** Counts a host that passed its gate as failed after all. */
export function condemn(context: StackContext, placement: Placement, message: string): Promise<void> {
  const failure = { release: placement.spec.release, reason: "SoakFailed", message };
  return rewrite(context, placement, { ...placement.spec, failure });
}

/**
 * Takes back what no open Rollout need be there for: a failed host goes back, and a host that was lost or set aside
 * before it changed is given up, so that it does not change out of turn when it returns.
 */
export async function tidyAssignments(context: StackContext, stack: Stack): Promise<void> {
  const tidying = placementsOf(context.runtime.cache, stack).map((placement) => {
    if (isOwedUndo(context, stack, placement)) return undo(context, placement);
    if (!isStranded(context, stack, placement)) return undefined;

    // Without its place in the order, the host catches up like any other that was away.
    return placement.spec.previous
      ? undo(context, placement, { withdrawn: true, sequence: 0 })
      : context.runtime.delete(placement, { ifUnchanged: true });
  });
  await Promise.all(tidying);
}

function isStranded(context: StackContext, stack: Stack, placement: Placement): boolean {
  const { spec, status, metadata } = placement;
  const gate = gateOf(placement);
  if (!isGateOpen(gate) || spec.direction === "Undo" || spec.failure || metadata.deletionTimestamp) return false;
  if (spec.previous ? !canGoBack(context, stack, placement) : status?.home) return false;

  const host = context.runtime.cache.get("Host", metadata.namespace, spec.host);
  if (!host) return false;
  if (host.spec.lifecycle === "Maintenance") return !context.migrations.runningOn(stack).includes(spec.host);
  return !hasChangedHost(gate) && (whyUnreachable(context, host) ?? whyEngineUnavailable(host)) !== undefined;
}

/** The write is a claim on the status as it was seen, too, so a gate that has just closed is never overlooked. */
async function rewrite({ runtime }: StackContext, placement: Placement, spec: PlacementSpec): Promise<void> {
  await runtime.replace({ ...placement, spec });
}

/** A Rollout for single hosts stands in for the one that set the current revision. */
function sequenceFor({ status }: Stack, rollout: StackRollout, placement: Placement | undefined): number {
  if (!isCatchUpRollout(rollout)) return rollout.status?.sequence ?? 0;

  const isCurrent = rollout.spec.stack.to === status?.currentRevision;
  return Math.max(placement?.spec.sequence ?? 0, (isCurrent && status?.progress?.currentSequence) || 0);
}

/** A host that has never run the Stack needs its hooks and migrations, whichever way the others go. */
function directionFor(rollout: StackRollout, placement: Placement | undefined): PlacementSpec["direction"] {
  const running = placement?.status?.running;
  if (!placement?.status?.home) return "Forward";
  if (purposeOf(rollout) === "Rollback") return "Rollback";

  const isBack = running && (running.revision > rollout.spec.stack.to || running.todaysSecrets);
  return isCatchUpRollout(rollout) && isBack ? "Rollback" : "Forward";
}
