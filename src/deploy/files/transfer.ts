import { sha256 } from "../definition/digest.ts";
import { PRIVATE_FOLDER, type Supply } from "../definition/files.ts";
import type { ContentStore } from "./content-store.ts";
import { type MountPlan, type MountRules, planMount } from "./decide.ts";
import { type FolderAccess, isRefusal, type OutgoingEntry } from "./host-folder.ts";
import { type Found, SLACK_BYTES } from "./host-view.ts";
import { keepOutgoing } from "./kept-content.ts";
import { HostManifest, stampOf } from "./manifest.ts";
import { foldersOf, isUnder } from "./paths.ts";
import { entryFor, Upload } from "./upload.ts";

/**
 * How far to go. `stage` sends all that is due, and puts in place only what no running container can be reading.
 * `place` puts the rest in place and deletes what is obsolete. `claim` only notes which of the host's files are
 * already the project's.
 */
export type Shipping = "stage" | "place" | "claim";

/** What a transfer goes by. */
export interface TransferRules extends MountRules {
  /** The sources of all the project's mounts. */
  mounted: readonly string[];
  store?: ContentStore | undefined;
}

/** Where `editedFiles: Replace` keeps the host's version of a file. */
export const EDITED_COPIES = `${PRIVATE_FOLDER}/edited`;

/** Holds the files that wait for their service to stop, so that a full disk shows while it still runs. */
const STAGED = `${PRIVATE_FOLDER}/staged`;

/** Whether a plan changes files. */
export function hasWork({ writes, deletes }: MountPlan): boolean {
  return writes.length + deletes.length > 0;
}

/** Plans some mounts, and does as much of that as `shipping` says. */
export async function transfer(
  folder: FolderAccess,
  supplies: readonly Supply[],
  shipping: Shipping,
  rules: TransferRules,
): Promise<MountPlan[]> {
  const manifest = await HostManifest.read(folder, rules.store?.cache());
  const plans: MountPlan[] = [];
  for (const supply of supplies) plans.push(await planMount(folder, supply, manifest.files, rules));

  for (const { current, forgotten } of plans) {
    for (const file of current) manifest.files.set(file.path, stampOf(file));
    for (const path of shipping === "place" ? forgotten : []) manifest.files.delete(path);
  }
  if (shipping === "stage") await stage(folder, manifest, plans);
  else if (shipping === "place") await place(folder, manifest, plans, rules);
  else await manifest.write([]);
  return plans;
}

async function stage(folder: FolderAccess, manifest: HostManifest, plans: MountPlan[]): Promise<void> {
  const direct = await uploadOf(folder, manifest, plans, ({ isNew }) => isNew);
  const placed = new Set(direct.map(({ name }) => name));
  const waiting = plans.flatMap(({ writes }) => writes).filter(({ file }) => !placed.has(file.path));
  const files = new Map(waiting.map(({ file }) => [stagedName(file.path), file]));

  const stale = stagedIn(manifest).filter((name) => !files.has(name));
  for (const name of stale) manifest.files.delete(name);
  if (stale.length > 0 && files.size === 0) await folder.delete(STAGED);

  const lacking = [...files].filter(([name, file]) => manifest.files.get(name) !== stampOf(file));
  for (const [name, file] of lacking) manifest.files.set(name, stampOf(file));
  try {
    await manifest.write([...direct, ...lacking.map(([name, file]) => entryFor(name, file))]);
  } catch (error) {
    // What fitted would leave the running services no room.
    if (isRefusal(error)) await folder.delete(STAGED).catch(() => {});
    throw error;
  }
}

async function place(folder: FolderAccess, manifest: HostManifest, plans: MountPlan[], rules: TransferRules) {
  const writes = plans.flatMap((plan) => plan.writes);
  const obsolete = plans.flatMap((plan) => plan.deletes);
  const deletes = [...new Set(obsolete.map(({ name }) => name))];
  const outdated = writes.flatMap(({ state, found }) => (state === "outdated" && found) || []);
  await keepOutgoing(manifest, [...outdated, ...obsolete], rules.store);

  for (const { state, found } of writes) if (state === "edited" && found) await keepCopy(folder, found);
  for (const path of await fewestDeletes(folder, manifest, deletes, rules)) await folder.delete(path);
  for (const path of deletes) manifest.files.delete(path);

  const isStaged = (path: string) => manifest.files.get(stagedName(path)) === manifest.files.get(path);
  const entries = await uploadOf(folder, manifest, plans, () => true);
  const linked = entries.map((entry) => (entry.type !== "directory" && isStaged(entry.name) ? linkFor(entry) : entry));

  const staged = stagedIn(manifest);
  const used = staged.length > 0 ? plans.flatMap(({ supply }) => supply.files.map(({ path }) => stagedName(path))) : [];
  const spent = used.filter((name) => manifest.files.delete(name));
  const inTransit = [...writes.map(({ file }) => file.path), ...spent];

  // A mount on another file system cannot be linked to.
  await manifest.write(linked, inTransit).catch((error: unknown) => {
    if (!isRefusal(error) || spent.length === 0) throw error;
    return manifest.write(entries, inTransit);
  });
  if (spent.length > 0 && spent.length === staged.length) await folder.delete(STAGED);
}

/** The entries that write the empty folders of all plans and the files of some, which the manifest gets too. */
function uploadOf(
  folder: FolderAccess,
  manifest: HostManifest,
  plans: MountPlan[],
  withFiles: (plan: MountPlan) => boolean,
): Promise<OutgoingEntry[]> {
  const upload = new Upload();

  for (const plan of plans.filter((each) => withFiles(each) || !hasWork(each))) {
    for (const empty of plan.folders) {
      upload.addFolder(empty, plan.supply);
      manifest.files.set(`${empty.path}/`, "folder");
    }
    for (const comparison of plan.writes) {
      upload.addFile(comparison, plan.supply);
      manifest.files.set(comparison.file.path, stampOf(comparison.file));
    }
  }
  return upload.entries(folder);
}

/** Each delete is a call. Where no container writes, a folder that holds only obsolete files goes in one. */
async function fewestDeletes(folder: FolderAccess, manifest: HostManifest, paths: string[], rules: TransferRules) {
  const doomed = new Set(paths);
  const staying = paths.length > 1 ? [...manifest.files.keys()].filter((path) => !doomed.has(path)) : paths;
  const needed = new Set([...staying, ...rules.mounted.map((source) => `${source}/`)].flatMap(foldersOf));
  const answers = new Map<string, boolean>();

  const holdsNoOther = async (path: string) => {
    for await (const { name, type } of folder.entries(path))
      if (type !== "directory" && !doomed.has(name)) return false;
    return true;
  };
  const fewest = new Set<string>();
  for (const path of paths) {
    const isWritable = rules.writable.some((source) => isUnder(source, path));
    const top = isWritable ? undefined : foldersOf(path).find((each) => !needed.has(each));
    if (top !== undefined && !answers.has(top)) answers.set(top, await holdsNoOther(top));
    fewest.add(top !== undefined && answers.get(top) ? top : path);
  }
  return fewest;
}

/** A large file gets a second name, which the write that follows leaves as the only one. */
async function keepCopy(folder: FolderAccess, { name: path, digest, mode, uid, gid }: Found): Promise<void> {
  const name = `${EDITED_COPIES}/${path}.${digest?.slice(0, 8) ?? Date.now()}`;
  const [small] = (await folder.read(path, SLACK_BYTES)) ?? [];
  const copy = small ? { content: small.content } : ({ type: "link", linkname: path } as const);
  await folder.write([
    { name: PRIVATE_FOLDER, type: "directory", mode: 0o700 },
    { name, mode, uid, gid, ...copy },
  ]);
}

function stagedName(path: string): string {
  return `${STAGED}/${sha256(path).slice(0, 24)}`;
}

function stagedIn({ files }: HostManifest): string[] {
  return [...files.keys()].filter((name) => isUnder(STAGED, name));
}

function linkFor({ name, mode, uid, gid }: OutgoingEntry): OutgoingEntry {
  return { name, mode, uid, gid, type: "link", linkname: stagedName(name) };
}
