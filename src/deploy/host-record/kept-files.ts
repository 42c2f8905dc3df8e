// The files in a Stack's folder that hold secrets: its releases, and its generated values.

import { TerminalError } from "../../api/problem.ts";
import { sameJson } from "../../base/json.ts";
import { sha256 } from "../definition/digest.ts";
import type { HostRecord } from "../deployer.ts";
import { readRecordFiles, recordFolderOf, writeRecordFiles } from "./folder.ts";
import { decodeStored, encodeStored } from "./format.ts";
import { type KeptRelease, RELEASE_SLOTS } from "./history.ts";
import { writeFilesAndCopy } from "./record.ts";
import type { RecordSite } from "./volumes.ts";

type Generated = Readonly<Record<string, string>>;

/** Written in turn, so that a write which is cut off never takes a value with it. */
const GENERATED_FILES = ["generated-a.json", "generated-b.json"];

/** Writes a release's file, and empties those of the releases that the record no longer lists. */
export function writeReleaseFile(site: RecordSite, record: HostRecord, key: string, content: object): Promise<void> {
  const files = new Map<string, Uint8Array>();
  for (let slot = 0; slot < RELEASE_SLOTS; slot++) {
    const kept = record.releases?.find((release) => release.slot === slot);
    if (!kept) files.set(releaseFile(slot), new Uint8Array());
    else if (kept.key === key) files.set(releaseFile(slot), Buffer.from(encodeStored({ key, content })));
  }
  return writeFilesAndCopy(site, files);
}

/** Empties the files of all releases, which hold secrets that nothing on the host uses any more. */
export function dropReleaseFiles(site: RecordSite): Promise<void> {
  return writeReleaseFile(site, {}, "", {});
}

/** The content of releases, by key. One whose file is missing or damaged is left out. */
export async function readReleaseFiles<T>(site: RecordSite, releases: readonly KeptRelease[]): Promise<Map<string, T>> {
  const names = releases.map(({ slot }) => releaseFile(slot));
  const files = await readRecordFiles(site, names);

  const found = releases.flatMap(({ key, slot }) => {
    const stored = decodeStored<{ key: string; content: T }>(files.get(releaseFile(slot))?.toString());
    return typeof stored !== "string" && stored.key === key ? [[key, stored.content] as const] : [];
  });
  return new Map(found);
}

/** What the record says of a generated value, so that hosts can be compared without reading it. */
export function generatedHash(owner: string, value: string): string {
  return sha256(`${owner}\0${value}`).slice(0, 16);
}

/** Adds values to those that the host keeps. Resolves to the record's `generatedHashes`, to be written afterwards. */
export async function keepGenerated(site: RecordSite, record: HostRecord | undefined, values: Generated) {
  const known = record?.generatedHashes;
  const added = Object.entries(values).map(([name, value]) => [name, generatedHash(site.owner, value)] as const);
  const hashes = { ...known, ...Object.fromEntries(added) };
  if (sameJson(hashes, known ?? {})) return known;

  // The file that the record vouches for stays as it is until the record has changed.
  const files = known ? await readGeneratedFiles(site) : [];
  const current = files.find((file) => matches(site.owner, file.values, known));
  const name = GENERATED_FILES.find((each) => each !== current?.name) ?? "";
  const all = { ...current?.values, ...values };

  await writeRecordFiles(site, () => new Map([[name, Buffer.from(encodeStored(all))]]));
  return current || !known ? hashes : Object.fromEntries(added);
}

/** The generated values that the record lists. If they cannot be read, that is a TerminalError. */
export async function readGenerated(site: RecordSite, { generatedHashes }: HostRecord): Promise<Generated> {
  const files = await readGeneratedFiles(site);
  const current = files.find(({ values }) => matches(site.owner, values, generatedHashes));
  if (current) return current.values;

  const place = `${await recordFolderOf(site)} on ${site.connection.name}`;
  const remedy = "restore that folder from a backup, or give the values through valuesFrom";
  throw new TerminalError("RecordDamaged", `the generated values in ${place} are missing or damaged; ${remedy}`);
}

async function readGeneratedFiles(site: RecordSite): Promise<{ name: string; values: Generated }[]> {
  return [...(await readRecordFiles(site, GENERATED_FILES))].flatMap(([name, content]) => {
    const values = decodeStored<Generated>(content.toString());
    return typeof values === "string" ? [] : [{ name, values }];
  });
}

function matches(owner: string, values: Generated, hashes: HostRecord["generatedHashes"] = {}): boolean {
  return Object.entries(hashes).every(([name, hash]) => generatedHash(owner, values[name] ?? "") === hash);
}

function releaseFile(slot: number): string {
  return `release-${slot}.json`;
}
