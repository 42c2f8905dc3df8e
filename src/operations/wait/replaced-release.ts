// Files that are new to a store replace whatever the hosts run, so `up` tells when that is someone else's work.

import { ANNOTATIONS } from "../../api/labels.ts";
import type { Stack } from "../../api/stack.ts";
import { isFoundOnHosts } from "../../model/refill/known.ts";
import { describeFound } from "../../model/refill/refusals.ts";
import { isFleetRollout, purposeOf, rolloutsOf, type StackRollout } from "../../model/rollout/purpose.ts";
import type { Cache } from "../../runtime/cache.ts";

/** What the last of a Stack's Rollouts replaces, if that is a release or a hold which `actor` may not know of. */
export function replacementNotice(rollouts: readonly StackRollout[], actor: string | undefined): string | undefined {
  const earlier = rollouts.filter(isFleetRollout);
  const own = earlier.pop();
  if (!own || isFoundOnHosts(own) || purposeOf(own) !== "Release" || own.spec.dryRun) return undefined;

  const isCompleted = ({ status }: StackRollout) => status?.phase === "Completed";
  const isOthers = ({ metadata: { annotations = {} }, spec }: StackRollout) =>
    annotations[ANNOTATIONS.actor] !== actor || ANNOTATIONS.overtakes in annotations || spec.stack.hold;
  const lastWhole = earlier.findLastIndex((it) => isCompleted(it) && !it.spec.hosts && !it.spec.dryRun);
  const { name, to } = own.spec.stack;
  const replaced = earlier
    .slice(Math.max(0, lastWhole))
    .filter((it) => isFoundOnHosts(it) && isOthers(it) && it.spec.stack.to !== to);
  const theirs = replaced.findLast(isCompleted) ?? replaced.at(-1);
  if (!theirs) return undefined;

  const fact = describeFound(theirs, theirs.metadata.annotations?.[ANNOTATIONS.version]);
  const end = isCompleted(theirs) ? "" : ", which did not complete";
  const hold = theirs.spec.stack.hold ? ", and ends the hold" : "";
  return `Stack ${name}: ${fact}${end}. Revision ${to} replaces that${hold}.`;
}

/** Gives a function to call at each change, which returns the notice once for each Rollout that begins from now on. */
export function watchReplacements(cache: Cache, stack: Stack, actor: string | undefined): () => string | undefined {
  const seen = new Set(rolloutsOf(cache, stack).map(({ metadata }) => metadata.uid));

  return () => {
    const rollouts = rolloutsOf(cache, stack);
    const uid = rollouts.findLast(isFleetRollout)?.metadata.uid;
    if (uid === undefined || seen.has(uid)) return undefined;

    seen.add(uid);
    return replacementNotice(rollouts, actor);
  };
}
