import { posix } from "node:path";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import type { DefinitionContext } from "../definition/definition.ts";
import { PRIVATE_FOLDER, type Supply } from "../definition/files.ts";
import { pathWithin } from "../definition/mounts.ts";
import type { DeployTarget, Desired } from "../deployer.ts";
import { readRecord, updateRecord } from "../host-record/record.ts";
import { compareFiles, isPrivate, isShipped, SLACK_BYTES, stampOf } from "./compare.ts";
import { type HostFolder, inHostFolder, OutsideLinkError } from "./host-folder.ts";
import { type FileManifest, readManifest, withManifest } from "./manifest.ts";
import { Upload } from "./upload.ts";

/**
 * How far to go. `stage` writes only what no running container can be reading, `place` writes and deletes all that
 * is due, and `claim` only notes which of the host's files are already the project's.
 */
export type Shipping = "stage" | "place" | "claim";

/** Brings files to the host. Gives the supplies that have work left. Never overwrites what someone else wrote. */
export async function shipFiles(
  target: DeployTarget,
  context: DefinitionContext,
  all: readonly Supply[],
  shipping: Shipping,
): Promise<Set<Supply>> {
  const supplies = all.filter((supply) => supply.ship);
  if (supplies.length === 0) return new Set();

  const onMissing = async () => {
    if (shipping !== "claim") await noteMade(target, context.folder, [""]);
    return shipping !== "claim";
  };

  try {
    const left = await inHostFolder(target, context.folder, onMissing, async (folder) => {
      if (shipping !== "place")
        await noteNewPaths(target, context.folder, folder, shipping === "stage" ? supplies : []);
      return transfer(target, context, folder, supplies, shipping);
    });
    return left ?? new Set();
  } catch (error) {
    throw explained(error, context.folder);
  }
}

/** Makes the project's folder ahead of a first deploy, if it lies under `dataDir` and so is Longshore's to make. */
export async function provideFolder(
  target: DeployTarget,
  { dir, inPlace }: Pick<Desired, "dir" | "inPlace">,
): Promise<void> {
  if (inPlace || !pathWithin(target.host.dataDir, dir)) return;
  const { folder, made } = (await readRecord(target)) ?? {};
  if (folder === dir) return;

  const onMissing = () => noteMade(target, dir, [""]).then(() => true);
  try {
    // Docker makes the source of a mount only when it is first used.
    await inHostFolder(target, dir, onMissing, readManifest);
  } catch (error) {
    // The folder was not made, so the next try must not take it for made.
    if (isEngineError(error, "NotWritable")) await updateRecord(target, (record) => ({ ...record, folder, made }));
    throw explained(error, dir);
  }
}

function explained(error: unknown, folder: string): unknown {
  if (error instanceof OutsideLinkError) {
    const message = `cannot put ${error.path} in ${folder}: its way leads through a link that leaves that folder`;
    return new TerminalError("FilesFailed", `${message}; mount what the link points to by its absolute path`);
  }

  if (!isEngineError(error, "NotWritable")) return error;
  const advice = isEngineError(error, "DiskFull")
    ? "free some space"
    : "set the Host's dataDir to a folder that the engine may write";
  return new TerminalError("FilesFailed", `cannot put files in ${folder}: ${messageOf(error)}; ${advice}`);
}

async function transfer(
  target: DeployTarget,
  context: DefinitionContext,
  folder: HostFolder,
  supplies: Supply[],
  shipping: Shipping,
) {
  const before = await readManifest(folder);
  const manifest = new Map(before);
  const left = new Set<Supply>();
  const upload = new Upload();
  const edited = new Map<string, boolean>();

  for (const supply of supplies) {
    const obsolete = obsoleteIn(supply, manifest);
    if (shipping === "place") await deleteUnedited(folder, obsolete, manifest);

    const findings = await compareFiles(folder, supply, before);
    const isNew = obsolete.length === 0 && findings.every(({ state }) => state === "absent");
    const mayWrite = shipping === "place" || (shipping === "stage" && isNew);
    if (obsolete.length > 0 && !mayWrite) left.add(supply);

    for (const finding of findings) {
      const { file, state } = finding;
      const isDue = state === "absent" || state === "outdated";
      edited.set(file.path, state === "edited");
      if (isDue && mayWrite) upload.add(finding, supply);
      if (isDue && !mayWrite) left.add(supply);
      if (state === "current" || (isDue && mayWrite)) manifest.set(file.path, stampOf(file));
    }
  }

  const entries = await upload.entries(folder);
  if (entries.length > 0 || JSON.stringify([...manifest]) !== JSON.stringify([...before])) {
    await folder.write(withManifest(entries, manifest));
  }
  await noteEdited(target, context.folder, edited);
  return left;
}

/** The files that an earlier revision shipped to a mount, and this one does not. */
function obsoleteIn({ path, files }: Supply, manifest: FileManifest): string[] {
  const wanted = new Set(files.map((file) => file.path));
  const isObsolete = (each: string) => !wanted.has(each) && isPrivate(each) === isPrivate(path);
  return [...manifest.keys()].filter((each) => pathWithin(`/${path}`, `/${each}`) !== undefined && isObsolete(each));
}

async function deleteUnedited(folder: HostFolder, paths: string[], manifest: FileManifest): Promise<void> {
  for (const path of paths) {
    const [entry] = (await folder.read(path, SLACK_BYTES)) ?? [];
    if (entry?.type === "file" && isShipped(entry, manifest)) await folder.delete(path);
    manifest.delete(path);
  }
}

/** In a folder that was there before, only the paths that are about to be made are Longshore's to delete. */
async function noteNewPaths(target: DeployTarget, root: string, folder: HostFolder, supplies: Supply[]): Promise<void> {
  const { made = [] } = (await readRecord(target)) ?? {};
  const missing: string[] = [];

  for (const path of new Set([PRIVATE_FOLDER, ...supplies.map((supply) => supply.path)])) {
    const known = [...made, ...missing.map((each) => posix.join(root, each))];
    if (path === "" || known.some((each) => pathWithin(each, posix.join(root, path)) !== undefined)) continue;

    const parts = path.split("/");
    for (const prefix of parts.map((_, index) => parts.slice(0, index + 1).join("/"))) {
      if (await folder.has(prefix)) continue;
      missing.push(prefix);
      break;
    }
  }
  if (missing.length > 0) await noteMade(target, root, missing);
}

function noteMade(target: DeployTarget, folder: string, paths: string[]): Promise<void> {
  const made = paths.map((path) => posix.join(folder, path));
  return updateRecord(target, (record) => ({
    ...record,
    folder,
    made: [...new Set([...(record.made ?? []), ...made])],
  }));
}

function noteEdited(target: DeployTarget, folder: string, edited: ReadonlyMap<string, boolean>): Promise<void> {
  return updateRecord(target, (record) => {
    const paths = new Set([...(record.changedFiles ?? []), ...edited.keys()]);
    const changedFiles = [...paths].filter((path) => edited.get(path) ?? true).sort();
    return { ...record, folder, changedFiles: changedFiles.length > 0 ? changedFiles : undefined };
  });
}
