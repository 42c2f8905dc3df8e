// One process at a time changes a Stack on a host. The lease is a volume whose label says who has it and until when, by
// the host's clock, so the clocks of those who compete for it do not matter.

import { withLock } from "../../base/concurrency.ts";
import type { VolumeDetails } from "../../hosts/engine/types.ts";
import { hostTime } from "../health/host-clock.ts";
import { MIGRATION_ROLE, OWN, ownedBy } from "../labels.ts";
import { decodeStored, encodeStored } from "./format.ts";
import { recordIn } from "./record.ts";
import { inSeries, listVolumes, type RecordSite, removeVolumes, swapVolume } from "./volumes.ts";

/** Who asks for a lease. */
export interface LeaseHolder {
  /** The uid of the Stack in the holder's store. */
  store: string;
  /** Where that store is. It has one leader at a time, so the next one need not wait for a killed one's lease. */
  place: string;
  process: string;
  /** For those who wait: who it is, in words. */
  name: string;
}

interface StoredLease extends LeaseHolder {
  /** In milliseconds, by the host's clock. */
  expires: number;
}

/** A lease that its holder is using. */
export interface HeldLease {
  /** Resolves if the lease has been held without a gap and will be for a while yet. Call it before each change. */
  confirm(): Promise<void>;
  /** Never rejects: a lease that cannot be removed expires. */
  release(): Promise<void>;
}

/** Another process is changing the Stack on a host. The message says who. */
export class LeaseHeldError extends Error {}

/** The lease ran out and was taken or removed, so what was observed under it may be out of date. */
export class LeaseLostError extends Error {}

/** How long a killed process holds up the others, at most, in milliseconds. */
export const LEASE_DURATION = 20_000;
const RENEW_AFTER = 5000;
/** No change starts with less than this left. */
const MARGIN = 10_000;
/** A lease that ends later than this was taken before the host's clock was set back. */
const CLOCK_SET_BACK = 5 * 60_000;
const RELEASE_TIMEOUT = 3000;

/** Throws a LeaseHeldError if another process has the lease, or has left a migration running. `volumes` are the Stack's. */
export async function requireFree(site: RecordSite, holder: LeaseHolder, volumes: readonly VolumeDetails[]) {
  const { connection, owner, signal } = site;
  const lease = leaseIn(volumes);

  if (lease && (lease.store !== holder.store || lease.place !== holder.place)) {
    const left = lease.expires - (await hostTime(connection, signal));
    if (left > 0 && left < CLOCK_SET_BACK) {
      throw new LeaseHeldError(`Waiting for ${lease.name}, who is changing this Stack on ${connection.name}`);
    }
  }

  const record = recordIn(volumes);
  const last = record?.history?.at(-1);
  const [running] = Object.entries(record?.migrations ?? {}).find(([, { phase }]) => phase === "Running") ?? [];
  if (running === undefined || !last || last.store === holder.store) return;

  const label = [...ownedBy(owner).label, `${OWN.role}=${MIGRATION_ROLE}`];
  if ((await connection.engine.containers.list({ label }, { signal })).some(({ State }) => State === "running")) {
    const migration = `migration ${running.split("/")[0]}, which ${last.rollout.actor ?? "another process"} started`;
    throw new LeaseHeldError(`Waiting for ${migration} on ${connection.name}`);
  }
}

/** One process's lease of one Stack on one host. It is taken for its first user, and given up after its last. */
export class HostLease {
  #users = 0;
  /** The volume, while it is held. `renewed` is by this machine's wall clock, which also counts a laptop's sleep. */
  #held: { volume: VolumeDetails; renewed: number; site: RecordSite; holder: LeaseHolder } | undefined;
  /** Counts the times that it was lost. */
  #losses = 0;
  #timer: NodeJS.Timeout | undefined;

  /** Whether nothing uses it. */
  get isIdle(): boolean {
    return this.#users === 0;
  }

  /** Takes the lease, or joins its users. Throws a LeaseHeldError if another process has it. */
  async hold(site: RecordSite, holder: LeaseHolder): Promise<HeldLease> {
    let isReleased = false;
    const release = async () => {
      if (isReleased) return;
      isReleased = true;
      this.#users -= 1;
      await withLock(this, "lease", () => this.#giveUp());
    };

    this.#users += 1;
    try {
      await this.#keep(site, holder, LEASE_DURATION - MARGIN);
    } catch (error) {
      await release();
      throw error;
    }

    const losses = this.#losses;
    const confirm = async () => {
      if (this.#losses === losses) await this.#keep(site, holder, LEASE_DURATION - MARGIN);
      if (this.#losses !== losses) throw new LeaseLostError(`the lease on ${site.connection.name} ran out`);
    };
    return { confirm, release };
  }

  /** Takes or renews the lease, unless that was done less than `maxAge` ago. */
  #keep(site: RecordSite, holder: LeaseHolder, maxAge: number): Promise<void> {
    return withLock(this, "lease", async () => {
      const age = Date.now() - (this.#held?.renewed ?? Number.NEGATIVE_INFINITY);
      if ((age >= 0 && age < maxAge) || this.isIdle) return;

      // An interruption must not leave a volume that this process does not know of, and so would not remove.
      const patient = { ...site, signal: AbortSignal.timeout(LEASE_DURATION) };
      const renewed = Date.now();
      const [volumes, now] = await Promise.all([listVolumes(site), hostTime(site.connection, site.signal)]);
      if (this.#held && leaseIn(volumes)?.process !== holder.process) {
        this.#held = undefined;
        this.#losses += 1;
      }
      if (!this.#held) await requireFree(site, holder, volumes);

      const text = encodeStored({ ...holder, expires: now + LEASE_DURATION } satisfies StoredLease);
      const volume = await swapVolume(patient, "lease", inSeries("lease", volumes), text);
      if (!volume) {
        await requireFree(site, holder, await listVolumes(site));
        throw new LeaseHeldError(
          `Waiting for another process, which is changing this Stack on ${site.connection.name}`,
        );
      }

      this.#held = { volume, renewed, site, holder };
      this.#timer ??= setInterval(() => this.#renew(), RENEW_AFTER).unref();
    });
  }

  /** A failure shows at the next `confirm`. */
  #renew(): void {
    if (!this.#held) return;

    const { site, holder } = this.#held;
    this.#keep({ ...site, signal: AbortSignal.timeout(LEASE_DURATION) }, holder, RENEW_AFTER / 2).catch(() => {});
  }

  async #giveUp(): Promise<void> {
    if (!this.isIdle) return;

    const held = this.#held;
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#held = undefined;

    // After it has expired, a volume of that name may be another's.
    if (!held || Date.now() - held.renewed >= LEASE_DURATION - RELEASE_TIMEOUT) return;
    await removeVolumes({ ...held.site, signal: AbortSignal.timeout(RELEASE_TIMEOUT) }, [held.volume]).catch(() => {});
  }
}

/** Whether a Stack's volumes hold a lease that is not this process's, live or not. */
export function hasOthersLease(volumes: readonly VolumeDetails[], { process }: LeaseHolder): boolean {
  return inSeries("lease", volumes).length > 0 && leaseIn(volumes)?.process !== process;
}

/** A lease that cannot be read has no end to wait for. The record's format stops work beside a later release. */
function leaseIn(volumes: readonly VolumeDetails[]): StoredLease | undefined {
  const latest = inSeries("lease", volumes).at(-1);
  const lease = latest && decodeStored<StoredLease>(latest.Labels[OWN.lease]);
  return typeof lease === "string" ? undefined : lease;
}
