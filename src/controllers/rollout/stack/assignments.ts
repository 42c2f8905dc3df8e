// The only writes of a Placement's spec.

import { API_VERSION, FINALIZER } from "../../../api/labels.ts";
import { placementName } from "../../../api/names.ts";
import type { Placement, PlacementSpec } from "../../../api/placement.ts";
import type { Stack } from "../../../api/stack.ts";
import { whyUnreachable } from "../../../fleet/context.ts";
import { createOwned } from "../../../fleet/owned.ts";
import { writeInputs } from "../../../fleet/revisions/store.ts";
import type { Migrations, StackContext } from "../../../fleet/stack-context.ts";
import { ownedMetadata } from "../../../model/ownership.ts";
import { placementOf, placementsOf } from "../../../model/placement/placement.ts";
import type { ResolvedRelease } from "../../../model/placement/release.ts";
import { type AssignmentInputs, assignmentOf } from "../../../model/rollout/assignment.ts";
import { canRollBack, decideRollback, needsRollback, type RollbackInputs } from "../../../model/rollout/rollback.ts";
import { whyEngineUnavailable } from "../../../model/selection.ts";
import type { Runtime } from "../../../runtime/runtime.ts";

/** Tells a host to deploy a release. Its secret values are stored first, so that the Placement never lacks them. */
export async function assignRelease(
  runtime: Runtime,
  { release, inputs }: ResolvedRelease,
  start: Omit<AssignmentInputs, "release" | "placement">,
): Promise<void> {
  const { stack, host } = start;
  if (inputs) await writeInputs(runtime, stack, inputs);

  const placement = placementOf(runtime.cache, stack, host);
  const spec = assignmentOf({ ...start, placement, release });
  if (placement) return reassign(runtime, placement, spec);

  const metadata = { ...ownedMetadata(stack, placementName(spec.stack, host)), finalizers: [FINALIZER] };
  await createOwned(runtime, stack, { apiVersion: API_VERSION, kind: "Placement", metadata, spec });
}

/** Replaces an assignment. It conflicts if the status has changed too, so a gate that has just ended is never missed. */
export async function reassign(runtime: Runtime, placement: Placement, spec: PlacementSpec): Promise<void> {
  await runtime.replace({ ...placement, spec });
}

/** Carries out `decideRollback` for each of a Stack's hosts. */
export async function rollBackHosts(context: StackContext, stack: Stack): Promise<void> {
  const { runtime, migrations } = context;
  const migrating = new Set(migrations.runningOn(stack));

  const writes = placementsOf(runtime.cache, stack).map(async (placement) => {
    const decision = decideRollback(placement, {
      isBlockedByMigration: isRollbackBlocked(migrations, stack, placement),
      isMigrating: migrating.has(placement.spec.host),
      host: availabilityOf(context, placement),
    });
    if (decision.action === "RollBack") await reassign(runtime, placement, decision.spec);
    if (decision.action === "Delete") await runtime.delete(placement, { ifUnchanged: true });
  });
  await Promise.all(writes);
}

/** Whether a host has failed, and `rollBackHosts` has yet to tell it to go back. */
export function awaitsRollback({ migrations }: StackContext, stack: Stack, placement: Placement): boolean {
  return needsRollback(placement) && canRollBack(placement, isRollbackBlocked(migrations, stack, placement));
}

/** Whether a `blocksRevert` migration forbids the release that a host ran before. */
export function isRollbackBlocked(migrations: Migrations, stack: Stack, { spec }: Placement): boolean {
  return (
    spec.previous !== undefined && migrations.revertBlocker(stack, spec.previous.revision, spec.host) !== undefined
  );
}

function availabilityOf(context: StackContext, { metadata, spec }: Placement): RollbackInputs["host"] {
  const host = context.runtime.cache.get("Host", metadata.namespace, spec.host);
  if (!host) return "Deleted";
  if (host.spec.lifecycle === "Maintenance") return "Maintenance";
  return (whyUnreachable(context, host) ?? whyEngineUnavailable(host)) === undefined ? "Available" : "Unavailable";
}
