import { boundMessage } from "../../api/conditions.ts";
import type { Placement, PlacementStatus } from "../../api/placement.ts";
import type { Gate, GateEvent } from "../../model/placement/gate.ts";
import { gateOf, nextGate, storedGate } from "../../model/placement/gate.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { ConflictError } from "../../store/errors.ts";

/** A Placement's status during one reconcile. Every change of the status and of the gate is stored through it. */
export class PlacementStatusWriter {
  readonly #runtime: Runtime;
  readonly #placement: Placement;
  readonly #signal: AbortSignal;
  #current: PlacementStatus;
  #gate: Gate;

  constructor(runtime: Runtime, placement: Placement, signal: AbortSignal) {
    this.#runtime = runtime;
    this.#placement = placement;
    this.#signal = signal;
    this.#current = { ...placement.status, observedGeneration: placement.metadata.generation };
    this.#gate = gateOf(placement);
  }

  get current(): PlacementStatus {
    return this.#current;
  }

  get gate(): Gate {
    return this.#gate;
  }

  /** Stores a change, and the gate as an event leaves it. */
  async save(change: StatusChange, event?: GateEvent): Promise<void> {
    await this.#runtime.writeStatus(this.#placement, this.#apply(change, event));
  }

  /** Takes in a change that can wait for the next write. */
  note(change: StatusChange): void {
    this.#apply(change);
  }

  /** Says what is going on, without waiting for the store. */
  reportProgress(message: string): void {
    if (!this.#signal.aborted) this.#runtime.writeStatusSoon(this.#placement, this.#apply({ message }));
  }

  /** Saves only if the assignment still stands, so that a host is never changed after its Rollout gave it up. */
  async saveIfStillAssigned(change: StatusChange, event: GateEvent): Promise<void> {
    const { namespace, name, uid, generation } = this.#placement.metadata;

    let stored = this.#runtime.cache.get("Placement", namespace, name);
    while (stored?.metadata.uid === uid && stored.metadata.generation === generation) {
      this.#signal.throwIfAborted();
      try {
        await this.#runtime.writeStatus(stored, this.#apply(change, event), { ifUnchanged: true });
        return;
      } catch (error) {
        if (!(error instanceof ConflictError)) throw error;
        stored = await this.#runtime.refresh("Placement", namespace, name);
      }
    }
    throw new ConflictError(`Placement ${name} has been given another assignment`);
  }

  #apply(change: StatusChange, event?: GateEvent): PlacementStatus {
    const { message, ...rest } = { ...this.#current, ...change };
    if (event) this.#gate = nextGate(this.#gate, event);
    this.#current = { ...rest, gate: storedGate(this.#gate), message: message ? boundMessage(message) : undefined };
    return this.#current;
  }
}

type StatusChange = Omit<PlacementStatus, "gate" | "observedGeneration">;
