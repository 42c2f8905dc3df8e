import type { Placement } from "../api/placement.ts";
import { isDeleting, keyOf } from "../api/resource.ts";
import { settlesWithin } from "../base/deadline.ts";
import type { HostAccess } from "../fleet/context.ts";
import { createMigrations } from "../fleet/migrations/migrations.ts";
import { leasesOf } from "../fleet/refill/leases.ts";
import { type StackContext, stackContext } from "../fleet/stack-context.ts";
import { gateOf, isGateOpen } from "../model/placement/gate.ts";
import { createHooks } from "../runs/hooks.ts";
import type { KeyQueue } from "../runtime/queue.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { startHostController } from "./host/controller.ts";
import { startLifecycleController } from "./lifecycle/controller.ts";
import { startObserverController } from "./observer/controller.ts";
import { PlacementController } from "./placement/controller.ts";
import { startRecipeController } from "./recipe/controller.ts";
import { startRecipeRolloutController } from "./rollout/recipe/controller.ts";
import { awaitsRollback } from "./rollout/stack/assignments.ts";
import { StackRolloutController } from "./rollout/stack/controller.ts";
import { startStackController } from "./stack/controller.ts";
import { watchStacks } from "./stack/watches.ts";
import { forgetUnusedSecrets } from "./unused-secrets.ts";

const HOST_MOUNT_GRACE = 5000;
const POLL_INTERVAL = 5;

/** The running controllers. */
export interface Controllers {
  hosts: HostAccess;
  /** Resolves once stored statuses tell how things are now, and not how they were when last checked. */
  confirmed(): Promise<void>;
  /** Starts no new target, and resolves once the hosts in flight have passed their gates or gone back. */
  drain(): Promise<void>;
  /** The Stacks and hosts in flight, in words. */
  inFlight(): string[];
}

/** Starts every controller, but for that of Hosts if it runs already. They stop with the runtime. */
export function startControllers(runtime: Runtime, hosts?: HostAccess): Controllers {
  startLifecycleController(runtime);
  const base = { runtime, hosts: hosts ?? startHostController(runtime) };
  const observers = startObserverController(base);
  const context = stackContext({
    ...base,
    migrations: createMigrations(base),
    hooks: createHooks(base),
    isFresh: (observer) => observers.isFresh(observer),
  });

  const placements = new PlacementController(context);
  const rollouts = new StackRolloutController(context, placements);
  const stacks = startStackController(context);
  watchStacks(context, [stacks, rollouts.queue]);
  startRecipeRolloutController(base);
  const recipes = startRecipeController(base);
  forgetUnusedSecrets(runtime);

  const addStacks = (queue: KeyQueue, namespace?: string) => {
    for (const stack of runtime.cache.list("Stack", namespace)) queue.add(keyOf(stack));
  };
  observers.onFresh(({ metadata }) => addStacks(rollouts.queue, metadata.namespace));

  const own = () => runtime.cache.list("Placement").filter((placement) => runtime.manages(placement));
  const inFlight = () => own().filter((it) => isInFlight(context, it, placements.queue));
  const isConfirmed = (placement: Placement) => placements.hasChecked(placement) || !isSettled(placement);

  return {
    hosts: base.hosts,
    inFlight: () => inFlight().map(({ spec }) => `${spec.stack} on ${spec.host}`),

    async confirmed() {
      await until(runtime, () => runtime.cache.list("MaintenanceObserver").every(context.isFresh));
      await until(runtime, () => own().every(isConfirmed));
      await recipes.idle();
      addStacks(rollouts.queue);
      await rollouts.queue.idle();
      addStacks(stacks);
      await stacks.idle();
    },

    async drain() {
      rollouts.isDraining = true;
      await rollouts.queue.idle();
      await until(runtime, () => inFlight().length === 0);
      addStacks(rollouts.queue);
      await rollouts.queue.idle();
      await leasesOf(runtime).releaseForRollout();

      // A check may be under way on a host that is not in flight, and no call gets through once the runtime has stopped.
      await settlesWithin(HOST_MOUNT_GRACE, base.hosts.finishHostMounts());
    },
  };
}

/** Only a status that calls a host's work done could mislead. */
function isSettled(placement: Placement): boolean {
  return !isGateOpen(gateOf(placement)) && !isDeleting(placement);
}

function isInFlight(context: StackContext, placement: Placement, queue: KeyQueue): boolean {
  const stack = context.runtime.cache.get("Stack", placement.metadata.namespace, placement.spec.stack);
  const isChanging = isGateOpen(gateOf(placement)) || placement.status?.reason === "ChangingMode";

  if (!stack || isDeleting(stack)) return false;
  return awaitsRollback(context, stack, placement) || (isChanging && queue.isBusy(keyOf(placement)));
}

/** Polls, more slowly as time goes on: only a command that is starting or ending waits here. */
async function until({ clock, signal }: Runtime, holds: () => boolean): Promise<void> {
  for (let round = 0; !signal.aborted && !holds(); round++) {
    await clock.sleep(Math.min(POLL_INTERVAL + round / 10, 200));
  }
}
