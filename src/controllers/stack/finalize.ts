import { conditionsFor, type Standing } from "../../api/conditions.ts";
import { FINALIZER } from "../../api/labels.ts";
import type { Placement } from "../../api/placement.ts";
import { pendingRequest } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { listSome } from "../../base/phrases.ts";
import { discard } from "../../fleet/owned.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { isAbandoned } from "../../model/ownership.ts";
import { placementsOf } from "../../model/placement/placement.ts";
import { generatedSecretName } from "../../model/revision/revision.ts";
import { purposeOf, rolloutsOf } from "../../model/rollout/purpose.ts";

/** Lets a deleted Stack go once it has left every host. Its Placements see to that. */
export async function finalize(context: StackContext, stack: Stack): Promise<void> {
  const { runtime } = context;
  const { namespace, uid, finalizers } = stack.metadata;
  if (!finalizers?.includes(FINALIZER)) return;

  const placements = placementsOf(runtime.cache, stack);
  if (placements.length > 0) {
    const conditions = conditionsFor(stack, standingOf(placements), runtime.clock.now());
    const retry = pendingRequest(stack, "retry");
    const handled = retry ? { ...stack.status?.handled, retry } : stack.status?.handled;
    await runtime.writeStatus(stack, { ...stack.status, ...conditions, handled });
    return;
  }

  // The garbage collector would take these too, but a Stack of the same name may be applied before it has.
  const owned = [
    ...runtime.cache.ownedBy("Secret", uid),
    ...runtime.cache.ownedBy("Record", uid),
    ...rolloutsOf(context.runtime.cache, stack).filter((rollout) => purposeOf(rollout) !== "Rollback"),
  ];
  const isDataGone = stack.spec.deletionPolicy === "DeleteData" && !isAbandoned(stack);
  const generated = isDataGone && runtime.cache.get("Secret", namespace, generatedSecretName(stack));

  await Promise.all([...owned, ...(generated ? [generated] : [])].map((object) => discard(runtime, object)));
  await runtime.removeFinalizer(stack, FINALIZER);
}

const OBSTACLES = [
  "Removing",
  "InUse",
  "AwaitingDependents",
  "HostInMaintenance",
  "Migrating",
  "HookFailed",
  "EngineChanged",
];

/** A Placement that has not heard of the deletion yet may still tell of an older trouble. */
function standingOf(placements: readonly Placement[]): Standing {
  const telling = placements.filter(({ status }) => OBSTACLES.includes(status?.reason ?? ""));
  const stuck = telling.filter(({ status }) => status?.stalled);
  const describe = ({ spec, status }: Placement) => `${spec.host}: ${status?.message}`;

  if (stuck[0])
    return { state: "Stalled", reason: stuck[0].status?.reason ?? "", message: listSome(stuck.map(describe), "; ") };

  const hosts = listSome(placements.map(({ spec }) => spec.host).sort());
  return {
    state: "Reconciling",
    reason: "Removing",
    message: listSome(telling.map(describe).sort(), "; ") || `Leaving ${hosts}`,
  };
}
