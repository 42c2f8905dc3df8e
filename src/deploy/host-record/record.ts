// A host's record of a Stack. It is read from the labels of a volume, and a copy in the Stack's folder brings it back if
// that volume is removed.

import { withLock } from "../../base/concurrency.ts";
import { sameJson } from "../../base/json.ts";
import type { VolumeDetails } from "../../hosts/engine/types.ts";
import type { HostRecord } from "../deployer.ts";
import { OWN } from "../labels.ts";
import { deleteRecordFolder, type RecordFiles, readRecordFiles, recordFolderOf, writeRecordFiles } from "./folder.ts";
import { decodeStored, encodeStored, requireStored } from "./format.ts";
import { inSeries, listVolumes, type RecordSite, removeVolumes, swapVolume, volumeSerialOf } from "./volumes.ts";

export type { RecordSite };

/** A copy of the record, with the number of the volume that it was taken from. */
interface RecordCopy {
  serial: number;
  record: HostRecord;
}

/** Written in turn, so that a write which is cut off leaves the other whole. */
const COPIES = ["record-a.json", "record-b.json"] as const;

/**
 * The fields that an ordinary deploy changes. Writing the copy takes a container, so where no prune removes the volume,
 * these reach the copy only with the next release. The others say what has happened to data, and reach it at once.
 */
const COPIED_LATER: readonly string[] = [
  ...["revision", "definition", "digests", "definitions", "history", "releases", "manager"],
  ...["images", "servers", "halted", "unhooked", "changedFiles", "crashWatch", "listings"],
];

const ATTEMPTS = 5;

/** A host's record of a Stack, if anything. */
export async function readRecord(site: RecordSite): Promise<HostRecord | undefined> {
  const record = recordIn(await listVolumes(site));
  return record ?? ((await isPrunable(site)) ? readRecordCopy(site) : undefined);
}

/** The record among one Stack's volumes. One that cannot be read is a TerminalError. */
export function recordIn(volumes: readonly VolumeDetails[]): HostRecord | undefined {
  const latest = inSeries("record", volumes).at(-1);
  const remedy = "remove that volume to go on from the host's copy of the record";
  return latest && requireStored<HostRecord>(latest.Labels[OWN.record], `the record in volume ${latest.Name}`, remedy);
}

/** The record as its copy has it, for a host that has lost the volume. */
export async function readRecordCopy(site: RecordSite): Promise<HostRecord | undefined> {
  return (await readCopy(site))?.record;
}

/**
 * Changes the record, and writes nothing if nothing changed. `change` is asked again if another process wrote first.
 * A lost volume is made again from the copy.
 */
export async function updateRecord(site: RecordSite, change: (record: HostRecord) => HostRecord): Promise<void> {
  await changeRecord(site, change);
}

/** The same, for a caller that needs the new record. */
export function changeRecord(site: RecordSite, change: (record: HostRecord) => HostRecord): Promise<HostRecord> {
  return withLock(site.connection, `record ${site.owner}`, async () => {
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      const volumes = inSeries("record", await listVolumes(site));
      const copy = volumes.length > 0 ? undefined : await readCopy(site);
      const current = recordIn(volumes) ?? copy?.record ?? {};
      const next = change(structuredClone(current));
      if (sameJson(next, current) && !copy) {
        await removeVolumes(site, volumes.slice(0, -1));
        return next;
      }

      if (!(await swapVolume(site, "record", volumes, encodeStored(next), copy?.serial))) continue;

      const isUrgent = !sameJson(urgentPartOf(next), urgentPartOf(current)) || (await isPrunable(site));
      if (isUrgent) await writeFilesAndCopy(site, new Map());
      return next;
    }
    throw new Error(`the record of ${site.owner} was changed by another process`);
  });
}

/** Writes files of the Stack's folder, and with them the copy of the record as it is now. */
export function writeFilesAndCopy(site: RecordSite, files: RecordFiles): Promise<void> {
  return writeRecordFiles(site, async () => {
    const volumes = inSeries("record", await listVolumes(site));
    const [latest, record] = [volumes.at(-1), recordIn(volumes)];
    return new Map([...files, ...(latest && record ? copyFiles({ serial: volumeSerialOf(latest), record }) : [])]);
  });
}

/** Forgets a Stack, with its releases and generated values: this one, or one that is gone and has been adopted. */
export function deleteRecord(site: RecordSite, owner = site.owner): Promise<void> {
  const forgotten = { ...site, owner };

  return withLock(site.connection, `record ${owner}`, async () => {
    await deleteRecordFolder(forgotten);
    await removeVolumes(forgotten, inSeries("record", await listVolumes(forgotten)));
  });
}

/** The latest record of each Stack among a host's volumes. Only `owner`'s must be readable. */
export function recordsIn(volumes: readonly VolumeDetails[], owner: string): Map<string, HostRecord> {
  const latest = new Map(inSeries("record", volumes).map((volume) => [volume.Labels[OWN.recordOf] ?? "", volume]));

  const records = new Map<string, HostRecord>();
  for (const [stack, volume] of latest) {
    const record = stack === owner ? recordIn([volume]) : recordOfOther(volume);
    if (record) records.set(stack, record);
  }
  return records;
}

/** Stacks that take an inventory at once share its volumes, and each would check every record again. */
const decoded = new WeakMap<VolumeDetails, HostRecord | string>();

function recordOfOther(volume: VolumeDetails): HostRecord | undefined {
  const record = decoded.get(volume) ?? decodeStored<HostRecord>(volume.Labels[OWN.record]);
  decoded.set(volume, record);
  return typeof record === "string" ? undefined : record;
}

async function isPrunable({ connection, signal }: RecordSite): Promise<boolean> {
  return (await connection.engine.capabilities({ signal })).prunesEveryVolume;
}

function urgentPartOf(record: HostRecord): object {
  return Object.fromEntries(Object.entries(record).filter(([field]) => !COPIED_LATER.includes(field)));
}

function copyFiles(copy: RecordCopy): Map<string, Uint8Array> {
  return new Map([[COPIES[copy.serial % 2 === 0 ? 0 : 1], Buffer.from(encodeStored(copy))]]);
}

async function readCopy(site: RecordSite): Promise<RecordCopy | undefined> {
  const texts = [...(await readRecordFiles(site, COPIES)).values()].map(String);
  const copies = texts.map((text) => decodeStored<RecordCopy>(text));
  const whole = copies.filter((copy) => typeof copy !== "string").sort((a, b) => b.serial - a.serial);
  if (texts.length === 0 || (whole.length > 0 && !copies.includes("Later"))) return whole[0];

  const place = `the copy of the record in ${await recordFolderOf(site)}`;
  const remedy = "restore that folder from a backup, or move it away to start afresh on this host";
  return requireStored<RecordCopy>(texts[Math.max(0, copies.indexOf("Later"))], place, remedy);
}
