import { TerminalError } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import { atMost } from "../../base/concurrency.ts";
import { refillContent } from "../../deploy/files/kept-content.ts";
import { recordFolderOf } from "../../deploy/host-record/folder.ts";
import { type KeptRelease, runningRelease } from "../../deploy/host-record/history.ts";
import { readReleaseFiles } from "../../deploy/host-record/kept-files.ts";
import { revisionHash } from "../../model/refill/kept-revision.ts";
import { packedListing } from "../../model/revision/format.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { contentStoreOf } from "../content.ts";
import { addRevisionHosts, listRevisions, readRevision, writeKeptRevision } from "../revisions/store.ts";
import { type ReleaseFile, unpackRelease, type WholeRelease } from "./release-file.ts";
import type { HostSurvey } from "./survey.ts";

/** A revision as a host lists it. */
type Listed = Pick<KeptRelease, "revision" | "hash">;

/** The revisions of some hosts, once the store has them. */
export interface TakenRevisions {
  /** The store's number for a revision. It is the host's, unless the store has another revision under that one. */
  numberOf(listed: Listed): number;
  /** The release that runs on each host that has one. */
  running: Map<string, WholeRelease>;
}

/** Stores the revisions that hosts keep. Each may then run on the hosts whose own record lists it, and on no other. */
export async function takeRevisions(
  runtime: Runtime,
  stack: Stack,
  hosts: readonly HostSurvey[],
): Promise<TakenRevisions> {
  const limited = atMost(stack.spec.rollout.concurrency);
  const reading = hosts.map((host) => limited(async () => ({ host, whole: await readRunning(runtime, stack, host) })));
  const running = new Map(
    (await Promise.all(reading)).flatMap(({ host, whole }) => (whole ? [[host.name, whole]] : [])),
  );

  const numbers = new Map<string, number>();
  const stored = await hashesInStore(runtime, stack);
  for (const { listed, holders, isCurrent } of listedRevisions(hosts)) {
    const isTaken = stored.has(listed.revision) && stored.get(listed.revision) !== listed.hash;
    if (isTaken && !isCurrent) continue;

    const number = isTaken ? numberAfterFork(listed, stored, hosts) : listed.revision;
    const names = holders.map(({ name }) => name);
    numbers.set(keyOf(listed), number);

    if (stored.has(number)) {
      await addRevisionHosts(runtime, stack, number, names);
      continue;
    }
    const revision = await readFromAny(runtime, stack, listed, holders, running);
    if (!revision) continue;

    await writeKeptRevision(runtime, stack, { ...revision, number }, names);
    stored.set(number, listed.hash);
  }
  return { running, numberOf: (listed) => numbers.get(keyOf(listed)) ?? listed.revision };
}

function keyOf({ revision, hash }: Listed): string {
  return `${revision} ${hash}`;
}

/** The revisions that hosts list, oldest first. One is current if a host runs it, or last tried to. */
function listedRevisions(hosts: readonly HostSurvey[]) {
  const all = new Map<string, { listed: Listed; holders: HostSurvey[]; isCurrent: boolean }>();

  for (const host of hosts) {
    const { record = {} } = host;
    const current = [runningRelease(record)?.key, record.history?.at(-1)?.release];
    for (const listed of record.releases ?? []) {
      const known = all.get(keyOf(listed)) ?? { listed, holders: [], isCurrent: false };
      if (known.holders.at(-1) !== host) known.holders.push(host);
      all.set(keyOf(listed), { ...known, isCurrent: known.isCurrent || current.includes(listed.key) });
    }
  }
  return [...all.values()].sort((a, b) => a.listed.revision - b.listed.revision || b.holders.length - a.holders.length);
}

/** Two stores have given one number to different revisions. The second comes after all that any host has. */
function numberAfterFork(listed: Listed, stored: ReadonlyMap<number, string>, hosts: readonly HostSurvey[]): number {
  const [earlier] = [...stored].find(([number, hash]) => number > listed.revision && hash === listed.hash) ?? [];
  const onHosts = hosts.flatMap(({ record }) => record?.releases ?? []).map(({ revision }) => revision);
  return earlier ?? Math.max(...stored.keys(), ...onHosts) + 1;
}

async function hashesInStore(runtime: Runtime, stack: Stack): Promise<Map<number, string>> {
  const hashes = new Map<number, string>();
  for (const { number } of listRevisions(runtime, stack)) {
    hashes.set(number, revisionHash(await readRevision(runtime, stack, number)));
  }
  return hashes;
}

/** A release that has passed was written whole before that, so one that cannot be read has been damaged since. */
async function readRunning(runtime: Runtime, stack: Stack, host: HostSurvey): Promise<WholeRelease | undefined> {
  const kept = runningRelease(host.record ?? {});
  const whole = kept && (await readRelease(runtime, stack, host, kept));
  if (whole || !kept) return whole;

  throw new TerminalError(
    "RecordDamaged",
    `${host.name}: revision ${kept.revision} in ${await recordFolderOf(host.site)} is missing or damaged; ` +
      "restore that folder from a backup, or put the Host in Maintenance to go on without it",
  );
}

/** A process that was killed may have listed a release and not written it. */
async function readFromAny(
  runtime: Runtime,
  stack: Stack,
  listed: Listed,
  holders: readonly HostSurvey[],
  running: TakenRevisions["running"],
) {
  for (const host of holders) {
    const runs = running.get(host.name)?.revision;
    if (runs && revisionHash(runs) === listed.hash) return runs;

    for (const kept of host.record?.releases?.filter((each) => keyOf(each) === keyOf(listed)) ?? []) {
      const whole = await readRelease(runtime, stack, host, kept);
      if (whole) return whole.revision;
    }
  }
  return undefined;
}

async function readRelease(runtime: Runtime, stack: Stack, { site, record }: HostSurvey, kept: KeptRelease) {
  const file = (await readReleaseFiles<ReleaseFile>(site, [kept])).get(kept.key);
  const listing = file && packedListing({ data: file.revision });
  if (listing && record?.folder) await refillContent(site, record.folder, listing, contentStoreOf(runtime));
  return file && unpackRelease(runtime, stack, file, kept);
}
