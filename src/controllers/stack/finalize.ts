import { conditionsFor } from "../../api/conditions.ts";
import { FINALIZER } from "../../api/labels.ts";
import { pendingRequest } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { discard } from "../../fleet/owned.ts";
import { isAbandoned } from "../../model/ownership.ts";
import { placementsOf } from "../../model/placement/placement.ts";
import { generatedSecretName } from "../../model/revision/revision.ts";
import { purposeOf, rolloutsOf } from "../../model/rollout/purpose.ts";
import { deletionStanding } from "../../model/stack/standing.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** Lets a deleted Stack go once it has left every host. Its Placements see to that. */
export async function finalizeStack(runtime: Runtime, stack: Stack): Promise<void> {
  const { namespace, uid, finalizers } = stack.metadata;
  if (!finalizers?.includes(FINALIZER)) return;

  const placements = placementsOf(runtime.cache, stack);
  if (placements.length > 0) {
    const conditions = conditionsFor(stack, deletionStanding(placements), runtime.clock.now());
    const retry = pendingRequest(stack, "retry");
    const handled = retry ? { ...stack.status?.handled, retry } : stack.status?.handled;
    await runtime.writeStatus(stack, { ...stack.status, ...conditions, handled });
    return;
  }

  // The garbage collector would take these too, but a Stack of the same name may be applied before it has.
  const owned = [
    ...runtime.cache.ownedBy("Secret", uid),
    ...runtime.cache.ownedBy("Record", uid),
    ...rolloutsOf(runtime.cache, stack).filter((rollout) => purposeOf(rollout) !== "Rollback"),
  ];
  const isDataGone = stack.spec.deletionPolicy === "DeleteData" && !isAbandoned(stack);
  const generated = isDataGone && runtime.cache.get("Secret", namespace, generatedSecretName(stack));

  await Promise.all([...owned, ...(generated ? [generated] : [])].map((object) => discard(runtime, object)));
  await runtime.removeFinalizer(stack, FINALIZER);
}
