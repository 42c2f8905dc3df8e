// Whose file is it? Decides what a deploy writes, deletes and leaves alone in one mount. Changes nothing.
import {
  type GitStatus,
  gitStatusIn,
  isDatabaseName,
  isNamedAsFile,
  liveDatabaseFiles,
} from "../../compose/ownership.ts";
import { contentDigest, fileSizeOf, type Owner, type ShippedFile, type Supply } from "../definition/files.ts";
import type { FileRules } from "../deployer.ts";
import { compareFile, expectedSizes, type FileComparison, isNoFolder, isShipped } from "./compare.ts";
import { DataFolders } from "./data-folders.ts";
import type { FolderAccess } from "./host-folder.ts";
import { type Found, HostView } from "./host-view.ts";
import { type FileManifest, parseStamp, stampOf } from "./manifest.ts";
import { isPrivate, isUnder } from "./paths.ts";

/** Why the host does not get the project's version of a path. */
export type LeftOutReason = "ignored" | "database" | "undeleted" | "occupied" | "missing";

/** What is to happen in one mount. */
export interface MountPlan {
  supply: Supply;
  /** A file whose state is `edited` is written only after a copy was kept. */
  writes: FileComparison[];
  deletes: Found[];
  /** Empty folders to make, or to hand to the service's user. */
  folders: { path: string; mode: number; owner: Owner | undefined }[];
  /** The files that the host has as they are wanted. */
  current: ShippedFile[];
  /** The files that left the project, and are gone or the host's by now. */
  forgotten: string[];
  /** The files that were changed on the host and stay. `isUnapplied` if the project has changed them too. */
  edited: { path: string; isUnapplied: boolean }[];
  leftOut: { path: string; reason: LeftOutReason }[];
  /** Whether the host has none of the mount's files, so that no container can be reading them. */
  isNew: boolean;
}

/** What all mounts of a project are judged by. */
export interface MountRules extends Pick<FileRules, "editedFiles" | "gitIgnore"> {
  /** The sources of the project's writable mounts. */
  writable: readonly string[];
  /** Which stored files to read from the host although the project has not changed them. */
  recheck: (path: string) => boolean;
}

interface Judging {
  plan: MountPlan;
  manifest: FileManifest;
  view: HostView;
  data: DataFolders;
  git: (path: string) => GitStatus;
}

/** Plans a mount from what the host has there. */
export async function planMount(
  folder: Pick<FolderAccess, "entries" | "has">,
  supply: Supply,
  manifest: FileManifest,
  rules: MountRules,
): Promise<MountPlan> {
  const wanted = new Map(supply.files.map((file) => [file.path, file]));
  const view = new HostView(folder, expectedSizes(supply.files, manifest));
  const writable = supply.mount.read_only ? rules.writable : [...rules.writable, supply.path];
  const lists = { writes: [], deletes: [], folders: [], current: [], forgotten: [], edited: [], leftOut: [] };
  const plan: MountPlan = { supply, ...lists, isNew: false };
  const data = new DataFolders(view, manifest, wanted, writable);
  const judging = { plan, manifest, view, data, git: gitStatusIn(rules.gitIgnore) };

  const doubtful = await filesToRead(folder, supply.files, manifest, rules.recheck);
  const obsolete = [...manifest.keys()].filter(
    (path) =>
      isUnder(supply.path, path) &&
      !wanted.has(path) &&
      !path.endsWith("/") &&
      isPrivate(path) === isPrivate(supply.path),
  );
  await view.prefetch(supply.path, [...doubtful.map(({ path }) => path), ...obsolete]);

  const live = liveDatabaseFiles(new Map(supply.files.map((file) => [file.path, fileSizeOf(file)])));
  let isAnyThere = obsolete.length > 0 || doubtful.length < supply.files.length;
  for (const path of obsolete) await judgeObsolete(path, judging);
  for (const file of doubtful) {
    const comparison = await compareFile(view, file, manifest);
    isAnyThere ||= comparison.state !== "absent";
    await judgeFile(await afterDeletes(comparison, judging), live.has(file.path), rules.editedFiles, judging);
  }
  await judgeFolders(judging);
  return { ...plan, isNew: !isAnyThere };
}

/** To read a large mount at each deploy would cost as much as to send it. If it was removed, any one file shows that. */
async function filesToRead(
  folder: Pick<FolderAccess, "has">,
  files: readonly ShippedFile[],
  manifest: FileManifest,
  recheck: MountRules["recheck"],
): Promise<readonly ShippedFile[]> {
  const isTrusted = (file: ShippedFile) =>
    file.stored && manifest.get(file.path) === stampOf(file) && !recheck(file.path);
  const sample = files.find(isTrusted);
  return sample && (await folder.has(sample.path)) ? files.filter((file) => !isTrusted(file)) : files;
}

/** A folder that the project has turned into a file is out of the way once its own files are deleted. */
async function afterDeletes(comparison: FileComparison, { plan, view }: Judging): Promise<FileComparison> {
  const { file, found, state } = comparison;
  if (state !== "edited" || found?.type !== "directory") return comparison;

  const deleted = new Set(plan.deletes.map(({ name }) => name));
  const stays = await view.some(file.path, (each) => isNoFolder(each) && !deleted.has(each.name));
  return stays ? comparison : { ...comparison, state: "absent" };
}

async function judgeFile(
  comparison: FileComparison,
  isLive: boolean,
  editedFiles: MountRules["editedFiles"],
  judging: Judging,
): Promise<void> {
  const { plan, manifest } = judging;
  const { file, state, found } = comparison;
  const { path } = file;
  if (state === "current") return void plan.current.push(file);
  if (state === "edited" && parseStamp(manifest.get(path)).digest === contentDigest(file)) {
    return void plan.edited.push({ path, isUnapplied: false });
  }

  const reason = await whyLeftOut(comparison, isLive, judging);
  if (reason) plan.leftOut.push({ path, reason });
  else if (state !== "edited") plan.writes.push(comparison);
  else if (editedFiles !== "Replace") plan.edited.push({ path, isUnapplied: true });
  else if (found?.type === "file") plan.writes.push(comparison);
  else plan.leftOut.push({ path, reason: "occupied" });
}

async function whyLeftOut(
  { file: { path }, state, found }: FileComparison,
  isLive: boolean,
  judging: Judging,
): Promise<LeftOutReason | undefined> {
  const { data, git } = judging;
  if (!data.isWritable(path)) return undefined;

  // With its journal beside it, a database that seems untouched may have rows that its own file does not show yet.
  const isDatabase = isDatabaseName(path) || found?.isSqlite;
  const isIgnored = git(path) === "ignored";
  if (isLive || (isDatabase && (isIgnored || state === "edited"))) return "database";
  if ((isDatabase || isIgnored) && (await data.around(path)) !== undefined) return isDatabase ? "database" : "ignored";
  return state === "absent" && (await isBlocked(path, judging)) ? "occupied" : undefined;
}

/** Whether a file that stays is where the path needs a folder. */
async function isBlocked(path: string, { plan, view }: Judging): Promise<boolean> {
  const { supply, deletes } = plan;
  for (let end = path.indexOf("/", supply.path.length); end > 0; end = path.indexOf("/", end + 1)) {
    const found = await view.at(path.slice(0, end));
    if (found?.type === "file") return !deletes.some(({ name }) => name === found.name);
    if (found?.type !== "directory") return false;
  }
  return false;
}

async function judgeObsolete(path: string, { plan, manifest, view, data, git }: Judging): Promise<void> {
  const found = await view.at(path);
  if (!found || !isShipped(found, manifest)) return void plan.forgotten.push(path);

  const { files, path: source } = plan.supply;
  const isInData = async () =>
    files.length === 0 ? data.hasAnyUnder(source) : (await data.around(path)) !== undefined;
  const isDatabase = !isPrivate(path) && (isDatabaseName(path) || found.isSqlite);
  const stays = isDatabase || ((git(path) !== "tracked" || files.length === 0) && (await isInData()));

  if (stays) plan.leftOut.push({ path, reason: "undeleted" });
  else plan.deletes.push(found);
}

async function judgeFolders(judging: Judging): Promise<void> {
  const { plan, manifest, view, data, git } = judging;
  const { path: source, mount, files, folders, user } = plan.supply;
  const owner = mount.read_only ? undefined : user;

  for (const path of folders.filter((each) => each !== source && !manifest.has(`${each}/`))) {
    if ((await view.at(path)) || (await isBlocked(path, judging))) continue;
    const isLeftOut = git(`${path}/`) === "ignored" && (await data.around(path)) !== undefined;
    if (!isLeftOut) plan.folders.push({ path, mode: 0o755, owner });
  }
  if (files.length > 0 || source === "") return;

  const isDeclared = folders.length > 0;
  const seemsData = data.isWritable(source) && !isNamedAsFile(source);
  if (!owner && !isDeclared && seemsData) return;

  const found = await view.at(source);
  const isEmpty = !found || (found.type === "directory" && !(await view.some(source, ({ name }) => name !== source)));
  if (isEmpty && !isDeclared && !seemsData) plan.leftOut.push({ path: source, reason: "missing" });

  // Docker makes a missing source as root, and a service that is not root could not write there.
  const isDue = found
    ? isEmpty && owner && found.uid === 0
    : isDeclared || (owner && mount.bind && mount.bind.create_host_path !== false);
  if (isDue) plan.folders.unshift({ path: source, mode: found?.mode ?? 0o755, owner });
}
