import { ANNOTATIONS } from "../../api/labels.ts";
import { pendingRequest } from "../../api/resource.ts";
import { hasEnded, type Rollout } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import type { Cache } from "../../runtime/cache.ts";
import { placementsOf } from "../placement/placement.ts";
import { isFoundOnHosts } from "../refill/known.ts";

/** A Rollout of a Stack. */
export type StackRollout = Rollout & { spec: { stack: NonNullable<Rollout["spec"]["stack"]> } };

/**
 * Why a Stack's Rollout exists. Fleet Rollouts run one at a time: `Release` brings all hosts to the latest revision, and
 * `Rollback` is one that someone asked for. Catch-up Rollouts run beside them: `CatchUp` for hosts that joined or were
 * unreachable, and `Inputs` for hosts whose own values changed.
 */
export type Purpose = "Release" | "Rollback" | "CatchUp" | "Inputs";

/** Why a Rollout exists. */
export function purposeOf({ metadata }: Rollout): Purpose {
  const isMadeByStack = metadata.ownerReferences?.some(({ kind }) => kind === "Stack");
  return (isMadeByStack && (metadata.annotations?.[ANNOTATIONS.purpose] as Purpose | undefined)) || "Rollback";
}

/** Whether a Rollout is for single hosts. */
export function isCatchUpRollout(rollout: Rollout): boolean {
  return purposeOf(rollout) === "CatchUp" || purposeOf(rollout) === "Inputs";
}

/** Whether a Rollout may still change hosts. */
export function isOpen(rollout: Rollout): boolean {
  return !hasEnded(rollout.status?.phase) && !isFoundOnHosts(rollout);
}

/** The number that a Stack gave its Rollout. */
export function serialOf({ metadata }: Rollout): number {
  return Number(metadata.annotations?.[ANNOTATIONS.serial] ?? 0);
}

/** A Stack's Rollouts, in the order in which they took effect. A rollback counts once it is admitted. */
export function rolloutsOf(cache: Cache, stack: Stack): StackRollout[] {
  const place = ({ status }: Rollout) => status?.sequence ?? Number.MAX_SAFE_INTEGER;
  const all = cache
    .ownedBy("Rollout", stack.metadata.uid)
    .filter(({ spec }) => spec.stack?.name === stack.metadata.name) as StackRollout[];

  return all
    .filter((rollout) => (purposeOf(rollout) !== "Rollback" && !isFoundOnHosts(rollout)) || rollout.status?.sequence)
    .sort((a, b) => place(a) - place(b) || a.spec.stack.to - b.spec.stack.to || serialOf(a) - serialOf(b));
}

/** Whether a Rollout is for the whole Stack. The dry run of a rollback is not. */
export function isFleetRollout(rollout: Rollout): boolean {
  return purposeOf(rollout) === "Release" || (purposeOf(rollout) === "Rollback" && !rollout.spec.dryRun);
}

/** The next place among a Stack's Rollouts. Nothing that has been pruned can have had a later one. */
export function nextSequence(cache: Cache, stack: Stack): number {
  const ofRollouts = rolloutsOf(cache, stack).map(({ status }) => status?.sequence ?? 0);
  const ofPlacements = placementsOf(cache, stack).map(({ spec }) => spec.sequence);
  return Math.max(stack.status?.progress?.sequence ?? 0, ...ofRollouts, ...ofPlacements) + 1;
}

/** Whether a Stack has yet to act on a retry of a Rollout. It never acts on one that it does not own, or has refused. */
export function awaitsRetry(cache: Cache, stack: Stack, rollout: Rollout): boolean {
  const { name } = rollout.metadata;
  const retry = pendingRequest(rollout, "retry");
  if (!retry || stack.status?.progress?.rolloutRetry === `${name}/${retry}`) return false;
  return rolloutsOf(cache, stack).some(({ metadata }) => metadata.name === name);
}
