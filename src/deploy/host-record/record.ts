import { TerminalError } from "../../api/problem.ts";
import { withLock } from "../../base/concurrency.ts";
import { canonicalJson } from "../../base/json.ts";
import type { VolumeDetails } from "../../hosts/engine/types.ts";
import { sha256 } from "../definition/digest.ts";
import type { DeployTarget, HostRecord } from "../deployer.ts";
import { OWN } from "../labels.ts";

/** The part of a DeployTarget that the record needs. */
export type RecordTarget = Pick<DeployTarget, "connection" | "owner" | "signal">;

const FORMAT = 1;

/** A host's record of a Stack, if anything. */
export async function readRecord(target: RecordTarget): Promise<HostRecord | undefined> {
  return recordsIn(await recordVolumes(target, target.owner), target.owner).get(target.owner);
}

/**
 * Changes the record, one caller at a time, and writes nothing if nothing changed. Labels cannot be edited, so the
 * new record is a new empty volume, made before the old one goes: a crash leaves two, of which the later counts and
 * the next call removes the earlier.
 */
export function updateRecord(target: RecordTarget, change: (record: HostRecord) => HostRecord): Promise<void> {
  return withLock(target.connection, `record ${target.owner}`, async () => {
    const volumes = await recordVolumes(target, target.owner);
    const current = recordsIn(volumes, target.owner).get(target.owner) ?? {};
    const next = change(structuredClone(current));
    if (canonicalJson(next) === canonicalJson(current))
      return removeVolumes(target, volumes.sort(bySerial).slice(0, -1));

    const request = recordVolume(target.owner, Math.max(0, ...volumes.map(serialOf)) + 1, next);
    const made = await target.connection.engine.volumes.create(request, { signal: target.signal });
    if (!made.Labels?.[OWN.record]) {
      // An engine that is shutting down can make the volume and lose its labels. It would block this name for good.
      await removeVolumes(target, [made]);
      throw new Error(`the record of ${target.owner} could not be written`);
    }
    if (made.Labels[OWN.record] !== request.Labels[OWN.record]) {
      throw new Error(`the record of ${target.owner} was changed by another process`);
    }

    await removeVolumes(target, volumes);
  });
}

/** Forgets a Stack: this one, or one that is gone and has been adopted. */
export function deleteRecord(target: RecordTarget, owner = target.owner): Promise<void> {
  return withLock(target.connection, `record ${owner}`, async () =>
    removeVolumes(target, await recordVolumes(target, owner)),
  );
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

function recordVolumes(target: RecordTarget, owner: string): Promise<VolumeDetails[]> {
  return target.connection.engine.volumes.list({ label: [`${OWN.recordOf}=${owner}`] }, { signal: target.signal });
}

/** The oldest goes first, so that an interruption never brings an old record back. */
async function removeVolumes(target: RecordTarget, volumes: VolumeDetails[]): Promise<void> {
  for (const volume of volumes.sort(bySerial)) {
    await target.connection.engine.volumes.remove(volume.Name, { signal: target.signal });
  }
}

function serialOf(volume: VolumeDetails): number {
  return Number(/\d+$/.exec(volume.Name)?.[0] ?? 0);
}

function bySerial(a: VolumeDetails, b: VolumeDetails): number {
  return serialOf(a) - serialOf(b);
}
