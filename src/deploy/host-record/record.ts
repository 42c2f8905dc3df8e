import { TerminalError } from "../../api/problem.ts";
import { inTurn } from "../../base/concurrency.ts";
import type { VolumeDetails } from "../../hosts/engine/types.ts";
import { canonicalJson, sha256 } from "../definition/digest.ts";
import type { HostRecord, Site } from "../deployer.ts";
import { OWN } from "../labels.ts";

/** The part of a Site that the record needs. */
export type RecordSite = Pick<Site, "connection" | "owner" | "signal">;

const FORMAT = 1;

/** What a host remembers of a Stack, if anything. */
export async function readRecord(site: RecordSite): Promise<HostRecord | undefined> {
  return recordsIn(await recordVolumes(site, site.owner), site.owner).get(site.owner);
}

/**
 * Changes the record, one caller at a time, and writes nothing if nothing changed. Labels cannot be edited, so the
 * new record is a new empty volume, made before the old one goes: a crash leaves two, of which the later counts and
 * the next call removes the earlier.
 */
export function updateRecord(site: RecordSite, change: (record: HostRecord) => HostRecord): Promise<void> {
  return inTurn(site.connection, `record ${site.owner}`, async () => {
    const volumes = await recordVolumes(site, site.owner);
    const current = recordsIn(volumes, site.owner).get(site.owner) ?? {};
    const next = change(structuredClone(current));
    if (canonicalJson(next) === canonicalJson(current)) return removeVolumes(site, volumes.sort(bySerial).slice(0, -1));

    const request = recordVolume(site.owner, Math.max(0, ...volumes.map(serialOf)) + 1, next);
    const made = await site.connection.engine.volumes.create(request, { signal: site.signal });
    if (!made.Labels?.[OWN.record]) {
      // An engine that is shutting down can make the volume and lose its labels. It would block this name for good.
      await removeVolumes(site, [made]);
      throw new Error(`the record of ${site.owner} could not be written`);
    }
    if (made.Labels[OWN.record] !== request.Labels[OWN.record]) {
      throw new Error(`the record of ${site.owner} was changed by another process`);
    }

    await removeVolumes(site, volumes);
  });
}

/** Forgets a Stack: this one, or one that is gone and has been adopted. */
export function deleteRecord(site: RecordSite, owner = site.owner): Promise<void> {
  return inTurn(site.connection, `record ${owner}`, async () => removeVolumes(site, await recordVolumes(site, owner)));
}

/** The latest record of each Stack among a host's volumes. Only `owner`'s must be readable. */
export function recordsIn(volumes: readonly VolumeDetails[], owner: string): Map<string, HostRecord> {
  const latest = new Map<string, VolumeDetails>();
  for (const volume of volumes.filter((each) => each.Labels?.[OWN.recordOf]).sort(bySerial)) {
    latest.set(volume.Labels[OWN.recordOf] ?? "", volume);
  }

  const records = new Map<string, HostRecord>();
  for (const [stack, volume] of latest) {
    const record = parseRecord(volume.Labels[OWN.record]);
    if (record) {
      records.set(stack, record);
    } else if (stack === owner) {
      const message = `the record in volume ${volume.Name} is from a later release of Longshore; upgrade to manage it`;
      throw new TerminalError("UnknownFormat", message);
    }
  }
  return records;
}

/** The request for the volume that holds a record. */
function recordVolume(owner: string, serial: number, record: HostRecord) {
  return {
    Name: `longshore-record-${sha256(owner).slice(0, 12)}-${serial}`,
    Labels: { [OWN.recordOf]: owner, [OWN.record]: canonicalJson({ format: FORMAT, record }) },
  };
}

function parseRecord(text = ""): HostRecord | undefined {
  try {
    const stored = JSON.parse(text) as { format?: number; record?: HostRecord };
    return stored.format === FORMAT ? stored.record : undefined;
  } catch {
    return undefined;
  }
}

function recordVolumes(site: RecordSite, owner: string): Promise<VolumeDetails[]> {
  return site.connection.engine.volumes.list({ label: [`${OWN.recordOf}=${owner}`] }, { signal: site.signal });
}

/** The oldest goes first, so that an interruption never brings an old record back. */
async function removeVolumes(site: RecordSite, volumes: VolumeDetails[]): Promise<void> {
  for (const volume of volumes.sort(bySerial)) {
    await site.connection.engine.volumes.remove(volume.Name, { signal: site.signal });
  }
}

function serialOf(volume: VolumeDetails): number {
  return Number(/\d+$/.exec(volume.Name)?.[0] ?? 0);
}

function bySerial(a: VolumeDetails, b: VolumeDetails): number {
  return serialOf(a) - serialOf(b);
}
