import type { Host } from "../../api/host.ts";
import { ANNOTATIONS, requestAnnotation } from "../../api/labels.ts";
import type { Placement } from "../../api/placement.ts";
import { isDeleting, keyOf, splitKey } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { isDeletionIncomplete } from "../../fleet/deletion.ts";
import { discard } from "../../fleet/owned.ts";
import { refillStateOf } from "../../fleet/refill/state.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { isAbandoned, isOwnedBy } from "../../model/ownership.ts";
import { departureMarkOf, isDeparting } from "../../model/placement/departure.ts";
import { gateOf, isGateOpen } from "../../model/placement/gate.ts";
import { placementsOf } from "../../model/placement/placement.ts";
import { liveSecretsOf, sourceKey } from "../../model/sources.ts";
import { plannedMode } from "../../model/stack/mode.ts";
import type { KeyQueue } from "../../runtime/queue.ts";
import { resyncInterval } from "../pace.ts";
import { Stagger } from "../stagger.ts";
import { DeployAttempt } from "./attempt.ts";
import { ProjectEvents } from "./project.ts";
import type { PlacementResult, PlacementState } from "./reconcile.ts";
import { reconcilePlacement } from "./reconcile.ts";

/** The parts of a Stack that its Placements act on, by what a change of them does to a running reconcile. */
interface StackInputs {
  /** Interrupts it. */
  urgent: string;
  /** Interrupts it, unless containers are being replaced. */
  suspend: boolean;
  /** Waits for it. */
  other: string;
}

interface TrackedState extends PlacementState {
  /** Whether this process has confirmed the status. */
  isChecked?: boolean;
  /** The services that migrations kept stopped at the last reconcile. */
  heldServices?: string;
}

/** Keeps each host at the release assigned to it. Every Placement has its own key, so no host waits for another. */
export class PlacementController {
  readonly queue: KeyQueue;
  readonly #context: StackContext;
  /** Keyed by namespace. */
  readonly #departures: KeyQueue;
  readonly #states = new Map<string, TrackedState>();
  readonly #stackInputs = new Map<string, StackInputs>();
  readonly #checks = new Stagger();
  readonly #checkListeners: ((placement: Placement) => void)[] = [];

  constructor(context: StackContext) {
    const { runtime, hosts, migrations } = context;
    const { cache } = runtime;
    this.#context = context;
    this.queue = runtime.queue("placement", (key, signal) => this.#reconcileStaggered(key, signal));
    this.#departures = runtime.queue("departures", async (namespace) => this.#addDeparting(namespace));

    cache.onChange("Placement", (before, after) => this.#placementChanged(before, after));
    cache.onChange("Stack", (before, after) => this.#stackChanged(before, after));
    cache.onChange("Host", (before, after) => this.#hostChanged(before, after));
    cache.onChange("MaintenanceObserver", (before, after) => {
      for (const stack of cache.list("Stack", (after ?? before)?.metadata.namespace)) this.#readStackInputs(stack);
    });
    hosts.onChange((hostKey) => this.#add(context.placementsOn(hostKey)));
    migrations.onChange((stackKey) => this.#migrationsChanged(stackKey));
    refillStateOf(runtime).onRelease((stack) => this.#add(placementsOf(cache, stack)));
    this.#followLiveSecrets();
  }

  /** Whether this process has confirmed a Placement's status. */
  hasChecked(placement: Placement): boolean {
    return this.#states.get(keyOf(placement))?.isChecked === true;
  }

  /** Calls back when a Placement's status is first confirmed. */
  onFirstCheck(listener: (placement: Placement) => void): void {
    this.#checkListeners.push(listener);
  }

  /**
   * After a restart or a network fault the whole fleet is checked. That goes a few at a time, and a deploy in
   * progress does not wait for it.
   */
  #reconcileStaggered(key: string, signal: AbortSignal): Promise<void> {
    const { namespace, name } = splitKey(key);
    const placement = this.#context.runtime.cache.get("Placement", namespace, name);
    const canWait = placement && !isGateOpen(gateOf(placement));

    const reconcile = () => this.#reconcile(key, signal);
    return canWait ? this.#checks.run(reconcile, signal) : reconcile();
  }

  async #reconcile(key: string, signal: AbortSignal): Promise<void> {
    const { runtime } = this.#context;
    const { namespace, name } = splitKey(key);
    const placement = runtime.cache.get("Placement", namespace, name);
    if (!placement || !runtime.manages(placement)) return this.#forget(key);

    const stack = runtime.cache.get("Stack", namespace, placement.spec.stack);
    const host = runtime.cache.get("Host", namespace, placement.spec.host);
    if (!stack || !host || !isOwnedBy(placement, stack)) return this.#deleteIfOrphaned(placement);
    const isGoing = isDeleting(placement) || isDeleting(stack) || isDeleting(host);
    if (isGoing && (await isDeletionIncomplete(runtime, { placement, stack, host }))) return;

    const state = this.#stateOf(key);
    state.heldServices = this.#heldServices(stack, placement);

    let result: PlacementResult = {};
    try {
      result = await reconcilePlacement(this.#context, { placement, stack, host }, state, signal);
      if (result.requeueAfter !== undefined) this.#requeue(key, result.requeueAfter);
    } finally {
      this.#requeue(key, resyncInterval(this.#states.size) * (0.5 + Math.random()));
      if (!result.isConnecting && !signal.aborted && !state.isChecked) {
        state.isChecked = true;
        for (const listener of this.#checkListeners) listener(placement);
      }
    }
  }

  #stateOf(key: string): TrackedState {
    const requeue = (delay?: number) => this.#requeue(key, delay);
    const state = this.#states.get(key) ?? {
      attempt: new DeployAttempt(this.#context, requeue),
      events: new ProjectEvents(requeue),
    };
    this.#states.set(key, state);
    return state;
  }

  #requeue(key: string, delay = 0): void {
    if (delay > 0) this.queue.addAfter(key, delay);
    else this.queue.add(key);
  }

  #heldServices(stack: Stack, { spec }: Placement): string {
    return [...this.#context.migrations.heldServices(stack, spec.host, spec.release.revision)].join();
  }

  /** The watches of two kinds keep no common order, so the store has the last word. */
  async #deleteIfOrphaned(placement: Placement): Promise<void> {
    const { runtime } = this.#context;
    const { namespace } = placement.metadata;
    const stack = await runtime.refresh("Stack", namespace, placement.spec.stack);
    const host = await runtime.refresh("Host", namespace, placement.spec.host);

    if (stack && host && isOwnedBy(placement, stack)) this.queue.add(keyOf(placement));
    else await discard(runtime, placement);
  }

  #forget(key: string): void {
    this.#states.get(key)?.events.stop();
    this.#states.delete(key);
  }

  #add(placements: readonly Placement[]): void {
    for (const placement of placements) this.queue.add(keyOf(placement));
  }

  #interrupt(placements: readonly Placement[]): void {
    for (const placement of placements) this.queue.interrupt(keyOf(placement));
  }

  #placementChanged(before: Placement | undefined, after: Placement | undefined): void {
    const placement = (after ?? before) as Placement;
    const urgentOf = (it: Placement | undefined) =>
      it && [it.metadata.generation, isDeleting(it), departureMarkOf(it)].join();
    if (urgentOf(before) === urgentOf(after)) return;

    this.#states.get(keyOf(placement))?.attempt.clearErrors();
    this.queue.interrupt(keyOf(placement));
    if (!after) this.#retryDepartures(placement.metadata.namespace);
  }

  #stackChanged(before: Stack | undefined, after: Stack | undefined): void {
    if (after) this.#readStackInputs(after);
    if (before && before.metadata.generation !== after?.metadata.generation)
      this.#retryDepartures(before.metadata.namespace);
    if (after || !before) return;

    this.#stackInputs.delete(keyOf(before));
    this.#interrupt(placementsOf(this.#context.runtime.cache, before));
  }

  #readStackInputs(stack: Stack): void {
    const { runtime, migrations } = this.#context;
    const { spec, metadata } = stack;
    const before = this.#stackInputs.get(keyOf(stack));
    const requests = (["reconcile", "retry"] as const).map((verb) => metadata.annotations?.[requestAnnotation(verb)]);
    const acceptance = metadata.annotations?.[ANNOTATIONS.acceptEmptyData];
    const inputs = {
      urgent: JSON.stringify([isDeleting(stack), isAbandoned(stack), plannedMode(runtime.cache, stack).mode]),
      suspend: spec.suspend,
      other: JSON.stringify([spec.drift, spec.adopt, spec.deletionPolicy, liveSecretsOf(stack), requests, acceptance]),
    };

    // A change during a migration is acted on when that ends.
    if (before && !isAbandoned(stack) && migrations.runningOn(stack).length > 0) return;
    this.#stackInputs.set(keyOf(stack), inputs);
    if (!before || JSON.stringify(before) === JSON.stringify(inputs)) return;

    for (const placement of placementsOf(runtime.cache, stack)) {
      const isSuspended = inputs.suspend && !before.suspend && !this.#states.get(keyOf(placement))?.attempt.isReplacing;
      if (before.urgent !== inputs.urgent || isSuspended) this.queue.interrupt(keyOf(placement));
      else this.queue.add(keyOf(placement));
    }
  }

  #hostChanged(before: Host | undefined, after: Host | undefined): void {
    const host = (after ?? before) as Host;
    const placements = this.#context.placementsOn(keyOf(host));
    const urgentOf = (it: Host | undefined) => it && [it.spec.lifecycle, isDeleting(it), isAbandoned(it)].join();
    const otherOf = (it: Host | undefined) => it && [it.metadata.generation, it.status?.engine?.id].join();

    if (before && urgentOf(before) !== urgentOf(after)) this.#interrupt(placements);
    else if (otherOf(before) !== otherOf(after)) this.#add(placements);
    if (before && !before.status?.conditions) this.#retryDepartures(host.metadata.namespace);
  }

  #migrationsChanged(stackKey: string): void {
    const { runtime } = this.#context;
    const { namespace, name } = splitKey(stackKey);
    const stack = runtime.cache.get("Stack", namespace, name);
    if (!stack) return;

    this.#readStackInputs(stack);
    for (const placement of placementsOf(runtime.cache, stack)) {
      const held = this.#heldServices(stack, placement);
      if (held !== this.#states.get(keyOf(placement))?.heldServices) this.queue.add(keyOf(placement));
    }
  }

  /** Removals that wait for something else in the namespace are tried again, once the burst of changes is over. */
  #retryDepartures(namespace: string): void {
    this.#departures.addAfter(namespace, 20);
  }

  #addDeparting(namespace: string): void {
    const { cache } = this.#context.runtime;

    for (const placement of cache.list("Placement", namespace)) {
      const stack = cache.get("Stack", namespace, placement.spec.stack);
      const host = cache.get("Host", namespace, placement.spec.host);
      if (stack && host && isDeparting({ placement, stack, host })) this.queue.add(keyOf(placement));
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
