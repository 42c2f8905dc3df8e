import type { Stack } from "../../api/stack.ts";
import type { HostRecord } from "../../deploy/deployer.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { isKnown, markOf, type StoreKnowledge, wasRemovedElsewhere } from "../../model/refill/known.ts";
import { REFUSALS } from "../../model/refill/refusals.ts";
import { rolloutsOf } from "../../model/rollout/purpose.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** What one process has concluded about its Stacks' hosts. Losing it costs only another look at them. */
export class RefillState {
  readonly #runtime: Runtime;
  /** Both by the Stack's uid. */
  readonly #held = new Map<string, boolean>();
  readonly #accepted = new Map<string, Map<string, string>>();
  readonly #listeners: ((stack: Stack) => void)[] = [];

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    runtime.cache.onChange("Stack", (before, after) => {
      if (!before || before.metadata.uid === after?.metadata.uid) return;
      this.#held.delete(before.metadata.uid);
      this.#accepted.delete(before.metadata.uid);
    });
  }

  /** Whether the Stack's hosts are to be left alone: the store is being refilled, or its files have been refused. */
  isHeld({ metadata, status }: Stack): boolean {
    return this.#held.get(metadata.uid) ?? REFUSALS.includes(status?.conditions?.[0]?.reason ?? "");
  }

  hold({ metadata }: Stack): void {
    this.#held.set(metadata.uid, true);
  }

  /** Lets work on the Stack's hosts go on. */
  release(stack: Stack): void {
    this.#held.set(stack.metadata.uid, false);
    for (const listener of this.#listeners) listener(stack);
  }

  onRelease(listener: (stack: Stack) => void): void {
    this.#listeners.push(listener);
  }

  /** Notes that a record has been taken in, although it has no release that a Placement could stand for. */
  accept({ metadata }: Stack, host: string, record: HostRecord | undefined): void {
    this.#accepted.set(metadata.uid, (this.#accepted.get(metadata.uid) ?? new Map()).set(host, markOf(record)));
  }

  /** Whether the store has made, or has taken in, the last thing that happened on a host. */
  knows(stack: Stack, host: string, record: HostRecord | undefined): boolean {
    const knowledge = knowledgeOf(this.#runtime, stack, host);
    const isRemovedAgain = wasRemovedElsewhere(record, knowledge.placement);
    const isAccepted = this.#accepted.get(stack.metadata.uid)?.get(host) === markOf(record);
    return (isAccepted && !isRemovedAgain) || isKnown(record, knowledge);
  }
}

const states = new WeakMap<Runtime, RefillState>();

/** The one RefillState of a process, which a command shares with the controllers that it starts. */
export function refillStateOf(runtime: Runtime): RefillState {
  const state = states.get(runtime) ?? new RefillState(runtime);
  states.set(runtime, state);
  return state;
}

/** What the store has of a Stack on a host now. */
export function knowledgeOf({ cache }: Runtime, stack: Stack, host: string): StoreKnowledge {
  return { stack, placement: placementOf(cache, stack, host), rollouts: rolloutsOf(cache, stack) };
}
