import { ANNOTATIONS } from "../../api/labels.ts";
import { hasEnded, type Rollout } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import type { Cache } from "../../runtime/cache.ts";

/** A Rollout of a Stack. */
export type StackRollout = Rollout & { spec: { stack: NonNullable<Rollout["spec"]["stack"]> } };

/**
 * Why a Stack's Rollout exists. `Release` brings all hosts to the latest revision, and `Rollback` is written by hand;
 * these two take turns. Beside them run those for single hosts: `CatchUp` for hosts that joined or were away, and
 * `Inputs` for hosts whose own values changed.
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
  return !hasEnded(rollout.status?.phase);
}

/** The number that a Stack gave its Rollout. */
export function serialOf({ metadata }: Rollout): number {
  return Number(metadata.annotations?.[ANNOTATIONS.serial] ?? 0);
}

/** A Stack's Rollouts, in the order in which they took effect. One written by hand counts once it is admitted. */
export function rolloutsOf(cache: Cache, stack: Stack): StackRollout[] {
  const place = ({ status }: Rollout) => status?.sequence ?? Number.MAX_SAFE_INTEGER;
  const all = cache
    .ownedBy("Rollout", stack.metadata.uid)
    .filter(({ spec }) => spec.stack?.name === stack.metadata.name) as StackRollout[];

  return all
    .filter((rollout) => purposeOf(rollout) !== "Rollback" || rollout.status?.sequence)
    .sort((a, b) => place(a) - place(b) || a.spec.stack.to - b.spec.stack.to || serialOf(a) - serialOf(b));
}

/** Whether a Rollout speaks for the whole Stack. A rehearsal by hand does not. */
export function isFleetRollout(rollout: Rollout): boolean {
  return purposeOf(rollout) === "Release" || (purposeOf(rollout) === "Rollback" && !rollout.spec.dryRun);
}
