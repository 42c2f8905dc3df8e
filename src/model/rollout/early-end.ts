// When a Rollout ends before it has run all its batches: refused, cancelled or superseded.

import type { Host } from "../../api/host.ts";
import { isDeleting, pendingRequest } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import { isOwnedBy } from "../ownership.ts";
import { runAnnotationOf } from "../recipe/annotations.ts";
import { selects } from "../selection.ts";
import type { EarlyEnd } from "./decide.ts";
import { isCatchUpRollout, isFleetRollout, purposeOf, type StackRollout } from "./purpose.ts";
import { hasStarted, type RolloutTarget } from "./target.ts";

/** Why a Stack's Rollout ends without another decision. */
export interface RolloutRejection {
  phase: "Failed" | "Cancelled";
  reason: string;
  message: string;
}

/** Rejects an open Rollout whose Stack is gone, being deleted, or a later one of the same name. */
export function rejectionWithoutStack(stack: Stack | undefined, rollout: StackRollout): RolloutRejection | undefined {
  const { name } = rollout.spec.stack;
  const isNew = purposeOf(rollout) === "Rollback" && rollout.status?.sequence === undefined;
  if (stack && !isDeleting(stack) && (isNew || isOwnedBy(rollout, stack))) return undefined;

  if (isNew) return refused(`there is no Stack ${name}`);
  return { phase: "Cancelled", reason: "Cancelled", message: `Cancelled: Stack ${name} was deleted` };
}

/** What a rollback that someone has asked for is checked against. */
export interface RollbackRequestInputs {
  /** The numbers of the revisions that the Stack keeps, oldest first. */
  revisions: readonly number[];
  /** The Stack's Active hosts. */
  hosts: readonly Host[];
  /** The `blocksRevert` migration that forbids the requested revision, on a host or on any. */
  blockingMigration(host: string | undefined): string | undefined;
}

/** Rejects a requested rollback that cannot be done, or must not be. */
export function rejectionOfRollback(
  { spec }: StackRollout,
  inputs: RollbackRequestInputs,
): RolloutRejection | undefined {
  const { revisions, hosts, blockingMigration } = inputs;
  const { name, from, to, force } = spec.stack;
  const latest = revisions.at(-1);

  if (latest === undefined) return refused(`Stack ${name} has no revision yet`);
  if (from !== latest) return refused(`spec.stack.from must be the Stack's latest revision, which is ${latest}`);
  if (to === latest) return refused(`revision ${to} is the latest; to try it again, ask the Stack to retry`);
  if (!revisions.includes(to)) return refused(`revision ${to} is not kept; there are ${revisions.join(", ")}`);

  const chosen = spec.hosts && hosts.filter((host) => selects(spec.hosts, host)).map(({ metadata }) => metadata.name);
  if (chosen?.length === 0) return refused("spec.hosts matches none of the Stack's Active hosts");

  const migration = (chosen ?? [undefined]).map((host) => blockingMigration(host)).find(Boolean);
  if (!migration || force) return undefined;
  return refused(
    `migration ${migration} has run, and says that older code must not; set spec.stack.force to go back anyway`,
  );
}

function refused(cause: string): RolloutRejection {
  return { phase: "Failed", reason: "Refused", message: `Refused: ${cause}` };
}

/** Whether a Stack's Rollout is to end now. `all` is the Stack's Rollouts, in order. */
export function earlyEndOfStackRollout(
  stack: Stack,
  rollout: StackRollout,
  all: readonly StackRollout[],
  targets: readonly RolloutTarget[],
): EarlyEnd | undefined {
  if (pendingRequest(rollout, "cancel")) return "Cancelled";

  if (!isCatchUpRollout(rollout)) {
    const newer = all.slice(all.findIndex(({ metadata }) => metadata.uid === rollout.metadata.uid) + 1);
    const isReplaced = newer.some((other) => isFleetRollout(other) && (!other.spec.dryRun || rollout.spec.dryRun));
    return isFleetRollout(rollout) && isReplaced ? "Superseded" : undefined;
  }

  const isOutdated = (stack.status?.progress?.currentSequence ?? 0) > (rollout.status?.sequence ?? Infinity);
  const isBehind = rollout.spec.stack.to !== stack.status?.currentRevision && rollout.spec.stack.from === undefined;
  const hasNoValidTarget = targets.every(({ state }) => state === "Invalid");
  return isOutdated || isBehind || hasNoValidTarget ? "Superseded" : undefined;
}

/** A Rollout does not end while a host of its own runs a migration, and starts none while another host does. */
export function waitsForMigration(
  migratingHosts: readonly string[],
  targets: readonly RolloutTarget[],
  isEnding: boolean,
): boolean {
  const isOwn = (host: string) => targets.some((target) => target.name === host && hasStarted(target));
  return isEnding ? migratingHosts.some(isOwn) : !migratingHosts.every(isOwn);
}

/** Whether a Recipe's Rollout has been asked to end. */
export function earlyEndOfRecipeRollout(rollout: Rollout): EarlyEnd | undefined {
  if (pendingRequest(rollout, "cancel") !== undefined || isDeleting(rollout)) return "Cancelled";
  return runAnnotationOf(rollout, "superseded") === undefined ? undefined : "Superseded";
}
