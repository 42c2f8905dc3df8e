import { boundMessage } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import type { Placement, PlacementStatus, Release } from "../../api/placement.ts";
import { keyOf } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { withLock } from "../../base/concurrency.ts";
import { type OpenDeployment, openDeployment } from "../../fleet/deployment.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { modeFor } from "../../fleet/stack-context.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { watchUptime } from "../../hosts/engine/uptime.ts";
import { type Gate, gateOf } from "../../model/placement/placement.ts";
import type { PlannedMode } from "../../model/stack/mode.ts";
import { ConflictError } from "../../store/errors.ts";

/** What this process remembers of a Placement between visits. Losing it costs only time. */
export interface Memory {
  /** Whether the status has been confirmed since this process began. */
  looked?: boolean;
  /** Whether containers are being replaced, which a suspension does not cut short. */
  switching?: boolean;
  /** The assignment that this process has worked on, and since when that has met only errors. */
  generation?: number | undefined;
  failingSince?: number | undefined;
  /** The services that migrations held at the last visit. */
  held?: string;
  watch?: { connection: HostConnection; stop(): void } | undefined;
}

/** What a visit is given by its controller. */
export interface Occasion {
  placement: Placement;
  stack: Stack;
  host: Host;
  memory: Memory;
  signal: AbortSignal;
  /** Asks for another visit, after a delay if one is given. */
  again(milliseconds?: number): void;
}

/** Runs work on a Placement's containers once nothing else does. */
export function alone<T>(context: StackContext, placement: Placement, work: () => Promise<T>): Promise<T> {
  return withLock(context.runtime, `placement ${keyOf(placement)}`, work);
}

/** One run of the controller for one Placement: what it knows, and the status as it grows. */
export class Visit {
  readonly context: StackContext;
  readonly placement: Placement;
  readonly stack: Stack;
  readonly host: Host;
  readonly memory: Memory;
  readonly signal: AbortSignal;
  readonly again: Occasion["again"];
  #status: PlacementStatus;
  #uptime: (() => Promise<boolean>) | undefined;

  constructor(context: StackContext, { placement, stack, host, memory, signal, again }: Occasion) {
    this.context = context;
    this.placement = placement;
    this.stack = stack;
    this.host = host;
    this.memory = memory;
    this.signal = signal;
    this.again = again;
    this.#status = { ...placement.status, observedGeneration: placement.metadata.generation, gate: gateOf(placement) };
  }

  get status(): PlacementStatus {
    return this.#status;
  }

  get gate(): Gate {
    return this.#status.gate ?? { outcome: "Open" };
  }

  /** The Stack as it is by now. */
  get latestStack(): Stack {
    const { namespace, name } = this.stack.metadata;
    return this.context.runtime.cache.get("Stack", namespace, name) ?? this.stack;
  }

  get mode(): PlannedMode {
    return modeFor(this.context, this.latestStack, this.placement);
  }

  /** Opens a release on the host, and follows the host's events from then on. */
  async open(release: Release, onProgress?: (message: string) => void): Promise<OpenDeployment> {
    const { stack, host, mode, signal, memory } = this;
    const deployment = await openDeployment(this.context, { stack, host, release, mode, signal, onProgress });
    const { connection, owner } = deployment.site;

    if (memory.watch?.connection !== connection) {
      memory.watch?.stop();
      memory.watch = {
        connection,
        stop: deployment.deployer.watch(connection, owner, deployment.home.name, this.again),
      };
    }
    this.#uptime ??= watchUptime(connection, signal);
    return deployment;
  }

  /** Whether the engine has gone down, or begun to, since this visit turned to it. */
  async hasLostEngine(): Promise<boolean> {
    return this.#uptime !== undefined && !(await this.#uptime());
  }

  /** Stores a change of the status. */
  async save(change: PlacementStatus): Promise<void> {
    await this.context.runtime.writeStatus(this.placement, this.#merge(change));
  }

  /** Says what is going on, without waiting for the store. */
  report(message: string): void {
    if (this.signal.aborted) return;
    this.context.runtime.writeStatusSoon(this.placement, this.#merge({ message }));
  }

  /** Stores a change only if the assignment still stands, so that a host is never changed after it was given up. */
  async claim(change: PlacementStatus): Promise<void> {
    const { runtime } = this.context;
    const { namespace, name, uid, generation } = this.placement.metadata;

    let stored = runtime.cache.get("Placement", namespace, name);
    while (stored?.metadata.uid === uid && stored.metadata.generation === generation) {
      this.signal.throwIfAborted();
      try {
        await runtime.writeStatus(stored, this.#merge(change), { ifUnchanged: true });
        return;
      } catch (error) {
        if (!(error instanceof ConflictError)) throw error;
        stored = await runtime.refresh("Placement", namespace, name);
      }
    }
    throw new ConflictError(`Placement ${name} has been given another assignment`);
  }

  #merge(change: PlacementStatus): PlacementStatus {
    const status = { ...this.#status, ...change };
    this.#status = { ...status, message: status.message ? boundMessage(status.message) : undefined };
    return this.#status;
  }
}
