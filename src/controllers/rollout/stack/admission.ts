import { conditionsFor, timestamp } from "../../../api/conditions.ts";
import { ownerReference } from "../../../api/resource.ts";
import type { Stack } from "../../../api/stack.ts";
import { listRevisions } from "../../../fleet/revisions/store.ts";
import type { StackContext } from "../../../fleet/stack-context.ts";
import { isOwnedBy } from "../../../model/ownership.ts";
import { type RolloutRejection, rejectionOfRollback, rejectionWithoutStack } from "../../../model/rollout/early-end.ts";
import { nextSequence, purposeOf, type StackRollout } from "../../../model/rollout/purpose.ts";
import { activeHosts } from "../../../model/selection.ts";
import type { Runtime } from "../../../runtime/runtime.ts";
import { announceChanges } from "../driver.ts";

/** Ends an open Rollout whose Stack is gone, and accepts or refuses a rollback that someone has asked for. */
export async function admitRollout(context: StackContext, rollout: StackRollout): Promise<void> {
  const { runtime } = context;
  const { namespace } = rollout.metadata;
  const { name } = rollout.spec.stack;

  // The watch of Stacks may be behind that of Rollouts, so only the store can say that the Stack is gone.
  const cached = runtime.cache.get("Stack", namespace, name);
  const stack = rejectionWithoutStack(cached, rollout) ? await runtime.refresh("Stack", namespace, name) : cached;
  const rejection = rejectionWithoutStack(stack, rollout);

  if (rejection) return reject(runtime, rollout, rejection);
  if (stack && purposeOf(rollout) === "Rollback" && !rollout.status?.sequence)
    await admitRollback(context, stack, rollout);
}

/** An accepted rollback becomes the Stack's, and takes the next place among its Rollouts. */
async function admitRollback(
  { runtime, migrations }: StackContext,
  stack: Stack,
  rollout: StackRollout,
): Promise<void> {
  const { from, to } = rollout.spec.stack;
  const rejection = rejectionOfRollback(rollout, {
    revisions: listRevisions(runtime, stack).map(({ number }) => number),
    hosts: activeHosts(runtime.cache, stack.metadata.namespace, stack.spec.hosts),
    blockingMigration: (host) => migrations.revertBlocker(stack, to, host),
  });
  if (rejection) return reject(runtime, rollout, rejection);

  const ownerReferences = [
    ...(rollout.metadata.ownerReferences ?? []),
    { ...ownerReference(stack), controller: false },
  ];
  const owned = isOwnedBy(rollout, stack) ? rollout : await runtime.patch(rollout, { metadata: { ownerReferences } });
  const pending = { state: "Reconciling", reason: "Pending", message: "Waiting to start" } as const;
  const conditions = conditionsFor(owned, pending, runtime.clock.now());
  await runtime.writeStatus(owned, { ...conditions, phase: "Pending", sequence: nextSequence(runtime.cache, stack) });

  const message = `Rollback of Stack ${stack.metadata.name} from revision ${from} to ${to}`;
  runtime.audit({ action: "rollback", object: rollout, message, details: { from, to, dryRun: rollout.spec.dryRun } });
}

/** The status keeps the targets as they were last seen. */
async function reject(
  runtime: Runtime,
  rollout: StackRollout,
  { phase, reason, message }: RolloutRejection,
): Promise<void> {
  const now = runtime.clock.now();
  const conditions = conditionsFor(rollout, { state: "Stalled", reason, message }, now);
  const status = { ...rollout.status, ...conditions, phase, finishedAt: timestamp(now) };

  const stored = await runtime.writeStatus(rollout, status);
  if (stored) announceChanges(runtime, rollout, stored);
}
