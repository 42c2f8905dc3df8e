// A volume's labels cannot be edited, but creating a volume is atomic: if the name is taken, the engine gives back the
// volume that has it. So a numbered series of empty volumes is a value that one call reads, and that two processes
// cannot both change. The record is such a series, and so is the lease.

import { messageOf, TerminalError } from "../../api/problem.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import type { VolumeDetails } from "../../hosts/engine/types.ts";
import { hasStatus } from "../../hosts/errors.ts";
import { sha256 } from "../definition/digest.ts";
import type { DeploySite } from "../deployer.ts";
import { OWN } from "../labels.ts";

/** The part of a DeploySite that the record needs. */
export type RecordSite = Pick<DeploySite, "connection" | "owner" | "signal">;

/** What a series of volumes holds. */
export type Series = "record" | "lease";

/** Docker's prune passes over a volume that has options. Nothing ever mounts this one. */
const UNPRUNED = { type: "tmpfs", device: "tmpfs" };

/** What stands for a Stack in the names of its volumes and its folder. */
export function ownerHash(owner: string): string {
  return sha256(owner).slice(0, 12);
}

/** A Stack's volumes of both series. */
export function listVolumes({ connection, owner, signal }: RecordSite): Promise<VolumeDetails[]> {
  return connection.engine.volumes.list({ label: [`${OWN.recordOf}=${owner}`] }, { signal });
}

/** The volumes of one series, oldest first. The last one counts. */
export function inSeries(series: Series, volumes: readonly VolumeDetails[]): VolumeDetails[] {
  return volumes
    .filter(({ Name, Labels }) => Labels?.[OWN.recordOf] && Name.startsWith(`longshore-${series}-`))
    .sort((a, b) => volumeSerialOf(a) - volumeSerialOf(b));
}

/**
 * Makes the volume that follows those that were `seen`, and then removes them. Undefined if another process came first.
 * A crash leaves two volumes, of which the later counts. `after` is a number that the series is known to have reached.
 */
export async function swapVolume(
  site: RecordSite,
  series: Series,
  seen: readonly VolumeDetails[],
  text: string,
  after = 0,
): Promise<VolumeDetails | undefined> {
  const { connection, owner, signal } = site;
  const { prunesEveryVolume } = await connection.engine.capabilities({ signal });
  const request = {
    Name: `longshore-${series}-${ownerHash(owner)}-${Math.max(after, ...seen.map(volumeSerialOf)) + 1}`,
    Labels: { [OWN.recordOf]: owner, [OWN[series]]: text },
    DriverOpts: prunesEveryVolume ? undefined : UNPRUNED,
  };

  const made = await connection.engine.volumes.create(request, { signal }).catch((error: unknown) => {
    throw asRefusal(error, `write the Stack's ${series}`);
  });
  if (!made.Labels?.[OWN[series]]) {
    // An engine that is shutting down can make the volume and lose its labels. It would block this name for good.
    await removeVolumes(site, [made]);
    throw new Error(`the ${series} of ${owner} could not be written`);
  }
  if (made.Labels[OWN[series]] !== text) return undefined;

  // The name is also free if others have made that volume, and replaced it, since `seen` was listed.
  const expected = [...seen, made].map(({ Name }) => Name);
  const isOvertaken = inSeries(series, await listVolumes(site)).some(({ Name }) => !expected.includes(Name));
  await removeVolumes(site, isOvertaken ? [made] : seen);
  return isOvertaken ? undefined : made;
}

/** What the engine will not store, as on a full disk, fails a deploy at once. Any other error stays as it is. */
export function asRefusal(error: unknown, action: string): unknown {
  const isRefused = hasStatus(error, 403, 500) && !isEngineError(error, "ShuttingDown");
  return isRefused ? new TerminalError("EngineRefused", `cannot ${action}: ${messageOf(error)}`) : error;
}

/** Removes volumes in their order, so that an interruption never brings an old value back. */
export async function removeVolumes(site: RecordSite, volumes: readonly VolumeDetails[]): Promise<void> {
  for (const { Name } of volumes) await site.connection.engine.volumes.remove(Name, { signal: site.signal });
}

/** A volume's place in its series. */
export function volumeSerialOf({ Name }: VolumeDetails): number {
  return Number(/\d+$/.exec(Name)?.[0] ?? 0);
}
