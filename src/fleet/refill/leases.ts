import { randomUUID } from "node:crypto";
import { statSync } from "node:fs";
import { hostname } from "node:os";
import { shortHash } from "../../api/names.ts";
import { TerminalError } from "../../api/problem.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { allEnded } from "../../base/concurrency.ts";
import type { Manager } from "../../deploy/host-record/history.ts";
import { type HeldLease, HostLease, LeaseHeldError, type LeaseHolder } from "../../deploy/host-record/lease.ts";
import type { RecordSite } from "../../deploy/host-record/record.ts";
import { identityOf } from "../../model/ownership.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** How often a process that waits for a lease asks again, in milliseconds. */
export const LEASE_RETRY = 1000;

/** Two Rollouts exclude each other if they need one lease in common, so a large fleet need not renew them all. */
const LEASES_FOR_ROLLOUT = 5;

/** The leases that one process holds on hosts. */
export class StackLeases {
  readonly #runtime: Runtime;
  readonly #process = randomUUID();
  readonly #place: string | undefined;
  /** By the Stack's uid and the Host's name. */
  readonly #leases = new Map<string, HostLease>();
  /** Those held for a whole Rollout, by the Stack's uid. */
  readonly #forRollouts = new Map<string, HeldLease[]>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#place = runtime.options.stateDir && placeOf(runtime.options.stateDir);
    runtime.cache.onChange("Stack", (before, after) => {
      if (before && (!after || isDeleting(after))) void this.releaseForRollout(before);
    });
  }

  /** This process, as others see it. */
  holderOf(stack: Stack): LeaseHolder {
    const { isOperator, actor } = this.#runtime.options;
    const name = isOperator ? "an operator" : (actor ?? "another command");
    return { store: identityOf(stack), place: this.#place ?? stack.metadata.uid, process: this.#process, name };
  }

  /** Takes one host's lease, for as long as the host is changed. Throws a LeaseHeldError if another process has it. */
  async hold(stack: Stack, host: string, site: RecordSite): Promise<HeldLease> {
    const key = `${stack.metadata.uid}/${host}`;
    const lease = this.#leases.get(key) ?? new HostLease();
    this.#leases.set(key, lease);
    const forget = () => {
      if (lease.isIdle && this.#leases.get(key) === lease) this.#leases.delete(key);
    };

    try {
      const held = await lease.hold(site, this.holderOf(stack));
      return { confirm: held.confirm, release: () => held.release().then(forget) };
    } finally {
      forget();
    }
  }

  /**
   * The same for repair and removal, which must work on a full disk too. They go on without a lease that is free and that
   * the engine will not store.
   */
  holdIfPossible(stack: Stack, host: string, site: RecordSite): Promise<HeldLease> {
    return this.hold(stack, host, site).catch((error: unknown) => {
      if (!(error instanceof TerminalError && error.reason === "EngineRefused")) throw error;
      return { confirm: async () => {}, release: async () => {} };
    });
  }

  /**
   * Takes the leases of the first hosts by name, until `releaseForRollout`. If another process has one, all are given up
   * and a LeaseHeldError is thrown. Resolves to the hosts that it took, which are none if they were held already.
   */
  async holdForRollout(stack: Stack, targets: ReadonlyMap<string, RecordSite>): Promise<string[]> {
    const { uid } = stack.metadata;
    if (this.#forRollouts.has(uid) || targets.size === 0) return [];

    const chosen = [...targets].sort(([a], [b]) => (a < b ? -1 : 1)).slice(0, LEASES_FOR_ROLLOUT);
    const held = new Map<string, HeldLease>();
    const take = async ([host, site]: [string, RecordSite]) => {
      try {
        held.set(host, await this.hold(stack, host, site));
      } catch (error) {
        // A host that fails holds up no other. Its own deploy asks for its lease again.
        if (error instanceof LeaseHeldError) throw error;
      }
    };

    try {
      await allEnded(chosen.slice(0, 1).map(take));
      await allEnded(chosen.slice(1).map(take));
    } catch (error) {
      await releaseAll([...held.values()]);
      throw error;
    }
    this.#forRollouts.set(uid, [...held.values()]);
    return [...held.keys()];
  }

  /** Gives up what `holdForRollout` took: of one Stack, or of all. */
  async releaseForRollout(stack?: Stack): Promise<void> {
    const uids = stack ? [stack.metadata.uid] : [...this.#forRollouts.keys()];
    const held = uids.flatMap((uid) => this.#forRollouts.get(uid) ?? []);
    for (const uid of uids) this.#forRollouts.delete(uid);
    await releaseAll(held);
  }
}

const all = new WeakMap<Runtime, StackLeases>();

/** The leases of a process. */
export function leasesOf(runtime: Runtime): StackLeases {
  const leases = all.get(runtime) ?? new StackLeases(runtime);
  all.set(runtime, leases);
  return leases;
}

/** This process as the manager of a Stack. */
export function managerOf({ options }: Runtime, stack: Stack): Manager {
  return { kind: options.isOperator ? "Operator" : "StateDirectory", store: identityOf(stack) };
}

async function releaseAll(leases: readonly HeldLease[]): Promise<void> {
  await Promise.all(leases.map((lease) => lease.release()));
}

/** Two copies of a state directory hold the same uids, and must still wait for each other. */
function placeOf(stateDir: string): string {
  const folder = statSync(stateDir, { throwIfNoEntry: false });
  return shortHash([hostname(), folder?.dev, folder?.ino].join());
}

/** Tries work until no other process has a lease that it needs. `onWait` hears once of each that does. */
export async function whenLeaseIsFree<T>(
  { clock }: Runtime,
  signal: AbortSignal,
  work: () => Promise<T>,
  onWait?: (message: string) => void,
): Promise<T> {
  for (let told: string | undefined; ; signal.throwIfAborted()) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof LeaseHeldError)) throw error;
      if (error.message !== told) onWait?.(error.message);
      told = error.message;
      await clock.sleep(LEASE_RETRY, signal);
    }
  }
}
