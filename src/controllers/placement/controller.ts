import type { Host } from "../../api/host.ts";
import { ANNOTATIONS, requestAnnotation } from "../../api/labels.ts";
import type { Placement } from "../../api/placement.ts";
import { isDeleting, keyOf, splitKey } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { discard } from "../../fleet/owned.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { isAbandoned, isOwnedBy } from "../../model/ownership.ts";
import { gateOf, placementsOf } from "../../model/placement/placement.ts";
import { liveSecretsOf, sourceKey } from "../../model/sources.ts";
import { plannedMode } from "../../model/stack/mode.ts";
import type { KeyQueue } from "../../runtime/queue.ts";
import { resyncInterval } from "../pace.ts";
import { Stagger } from "../stagger.ts";
import { isLeaving } from "./departure.ts";
import { reconcilePlacement } from "./reconcile.ts";
import { type Memory, Visit } from "./visit.ts";

/** What of a Stack its Placements act on: what cuts a visit short, what does unless it is switching, and the rest. */
interface Orders {
  urgent: string;
  suspend: boolean;
  other: string;
}

/** Keeps each host at the release assigned to it. Every Placement has its own key, so no host waits for another. */
export class PlacementController {
  readonly queue: KeyQueue;
  readonly #context: StackContext;
  /** Keyed by namespace. */
  readonly #leavers: KeyQueue;
  readonly #memories = new Map<string, Memory>();
  readonly #orders = new Map<string, Orders>();
  readonly #looks = new Stagger();
  readonly #lookListeners: ((placement: Placement) => void)[] = [];

  constructor(context: StackContext) {
    const { runtime, hosts, migrations } = context;
    const { cache } = runtime;
    this.#context = context;
    this.queue = runtime.queue("placement", (key, signal) => this.#inItsTurn(key, signal));
    this.#leavers = runtime.queue("departures", async (namespace) => this.#addWaitingLeavers(namespace));

    cache.onChange("Placement", (before, after) => this.#placementChanged(before, after));
    cache.onChange("Stack", (before, after) => this.#stackChanged(before, after));
    cache.onChange("Host", (before, after) => this.#hostChanged(before, after));
    cache.onChange("MaintenanceObserver", (before, after) => {
      for (const stack of cache.list("Stack", (after ?? before)?.metadata.namespace)) this.#takeOrders(stack);
    });
    hosts.onChange((hostKey) => this.#add(context.placementsOn(hostKey)));
    migrations.onChange((stackKey) => this.#migrationsChanged(stackKey));
    this.#followLiveSecrets();
  }

  /** Whether this process has confirmed a Placement's status. */
  hasLooked(placement: Placement): boolean {
    return this.#memories.get(keyOf(placement))?.looked === true;
  }

  /** Calls back when a Placement's status is first confirmed. */
  onLook(listener: (placement: Placement) => void): void {
    this.#lookListeners.push(listener);
  }

  /**
   * After a restart or a network fault the whole fleet is looked at. That goes a few at a time, and a change in
   * progress does not wait for it.
   */
  #inItsTurn(key: string, signal: AbortSignal): Promise<void> {
    const { namespace, name } = splitKey(key);
    const placement = this.#context.runtime.cache.get("Placement", namespace, name);
    const canWait = placement && gateOf(placement).outcome !== "Open";

    const reconcile = () => this.#reconcile(key, signal);
    return canWait ? this.#looks.run(reconcile, signal) : reconcile();
  }

  async #reconcile(key: string, signal: AbortSignal): Promise<void> {
    const { runtime, migrations } = this.#context;
    const { namespace, name } = splitKey(key);
    const placement = runtime.cache.get("Placement", namespace, name);
    if (!placement || !runtime.manages(placement)) return this.#forget(key);

    const stack = runtime.cache.get("Stack", namespace, placement.spec.stack);
    const host = runtime.cache.get("Host", namespace, placement.spec.host);
    if (!stack || !host || !isOwnedBy(placement, stack)) return this.#releaseIfOrphaned(placement);

    const memory = this.#memories.get(key) ?? {};
    this.#memories.set(key, memory);
    memory.held = [...migrations.heldServices(stack, placement.spec.host, placement.spec.release.revision)].join();

    const again = (delay?: number) => (delay === undefined ? this.queue.add(key) : this.queue.addAfter(key, delay));
    let hasLooked = true;
    try {
      hasLooked = await reconcilePlacement(new Visit(this.#context, { placement, stack, host, memory, signal, again }));
    } finally {
      again(resyncInterval(this.#memories.size) * (0.5 + Math.random()));
      if (hasLooked && !signal.aborted && !memory.looked) {
        memory.looked = true;
        for (const listener of this.#lookListeners) listener(placement);
      }
    }
  }

  /** The watches of two kinds keep no common order, so the store has the last word. */
  async #releaseIfOrphaned(placement: Placement): Promise<void> {
    const { runtime } = this.#context;
    const { namespace } = placement.metadata;
    const stack = await runtime.refresh("Stack", namespace, placement.spec.stack);
    const host = await runtime.refresh("Host", namespace, placement.spec.host);

    if (stack && host && isOwnedBy(placement, stack)) this.queue.add(keyOf(placement));
    else await discard(runtime, placement);
  }

  #forget(key: string): void {
    this.#memories.get(key)?.watch?.stop();
    this.#memories.delete(key);
  }

  #add(placements: readonly Placement[]): void {
    for (const placement of placements) this.queue.add(keyOf(placement));
  }

  #interrupt(placements: readonly Placement[]): void {
    for (const placement of placements) this.queue.interrupt(keyOf(placement));
  }

  #placementChanged(before: Placement | undefined, after: Placement | undefined): void {
    const placement = (after ?? before) as Placement;
    const ordersOf = (it: Placement | undefined) =>
      it && [it.metadata.generation, isDeleting(it), it.metadata.annotations?.[ANNOTATIONS.vacate]].join();
    if (ordersOf(before) === ordersOf(after)) return;

    const memory = this.#memories.get(keyOf(placement));
    if (memory) memory.failingSince = undefined;
    this.queue.interrupt(keyOf(placement));
    if (!after) this.#wakeLeavers(placement.metadata.namespace);
  }

  #stackChanged(before: Stack | undefined, after: Stack | undefined): void {
    if (after) this.#takeOrders(after);
    if (before && before.metadata.generation !== after?.metadata.generation)
      this.#wakeLeavers(before.metadata.namespace);
    if (after || !before) return;

    this.#orders.delete(keyOf(before));
    this.#interrupt(placementsOf(this.#context.runtime.cache, before));
  }

  #takeOrders(stack: Stack): void {
    const { runtime, migrations } = this.#context;
    const { spec, metadata } = stack;
    const before = this.#orders.get(keyOf(stack));
    const requests = (["reconcile", "retry"] as const).map((verb) => metadata.annotations?.[requestAnnotation(verb)]);
    const orders = {
      urgent: JSON.stringify([isDeleting(stack), isAbandoned(stack), plannedMode(runtime.cache, stack).mode]),
      suspend: spec.suspend,
      other: JSON.stringify([spec.drift, spec.adopt, spec.deletionPolicy, liveSecretsOf(stack), requests]),
    };

    // Orders that come during a migration are taken when it ends.
    if (before && !isAbandoned(stack) && migrations.runningOn(stack).length > 0) return;
    this.#orders.set(keyOf(stack), orders);
    if (!before || JSON.stringify(before) === JSON.stringify(orders)) return;

    for (const placement of placementsOf(runtime.cache, stack)) {
      const isSuspended = orders.suspend && !before.suspend && !this.#memories.get(keyOf(placement))?.switching;
      if (before.urgent !== orders.urgent || isSuspended) this.queue.interrupt(keyOf(placement));
      else this.queue.add(keyOf(placement));
    }
  }

  #hostChanged(before: Host | undefined, after: Host | undefined): void {
    const host = (after ?? before) as Host;
    const placements = this.#context.placementsOn(keyOf(host));
    const ordersOf = (it: Host | undefined) => it && [it.spec.lifecycle, isDeleting(it), isAbandoned(it)].join();
    const factsOf = (it: Host | undefined) => it && [it.metadata.generation, it.status?.engine?.id].join();

    if (before && ordersOf(before) !== ordersOf(after)) this.#interrupt(placements);
    else if (factsOf(before) !== factsOf(after)) this.#add(placements);
    if (before && !before.status?.conditions) this.#wakeLeavers(host.metadata.namespace);
  }

  #migrationsChanged(stackKey: string): void {
    const { runtime, migrations } = this.#context;
    const { namespace, name } = splitKey(stackKey);
    const stack = runtime.cache.get("Stack", namespace, name);
    if (!stack) return;

    this.#takeOrders(stack);
    for (const placement of placementsOf(runtime.cache, stack)) {
      const held = [...migrations.heldServices(stack, placement.spec.host, placement.spec.release.revision)].join();
      if (held !== this.#memories.get(keyOf(placement))?.held) this.queue.add(keyOf(placement));
    }
  }

  /** Removals that wait for something else in the namespace look again, once the burst of changes is over. */
  #wakeLeavers(namespace: string): void {
    this.#leavers.addAfter(namespace, 20);
  }

  #addWaitingLeavers(namespace: string): void {
    const { cache } = this.#context.runtime;

    for (const placement of cache.list("Placement", namespace)) {
      const stack = cache.get("Stack", namespace, placement.spec.stack);
      const host = cache.get("Host", namespace, placement.spec.host);
      if (stack && host && isLeaving(placement, stack, host)) this.queue.add(keyOf(placement));
    }
  }

  #followLiveSecrets(): void {
    const { cache } = this.#context.runtime;
    const usersOf = cache.index("Stack", (stack) =>
      liveSecretsOf(stack).map((name) => sourceKey("Secret", stack.metadata.namespace, name)),
    );

    cache.onChange("Secret", (before, after) => {
      const { namespace = "", name = "" } = (after ?? before)?.metadata ?? {};
      for (const stack of usersOf(sourceKey("Secret", namespace, name))) this.#add(placementsOf(cache, stack));
    });
  }
}
