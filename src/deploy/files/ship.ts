import { posix } from "node:path";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import { DockerError } from "../../hosts/errors.ts";
import type { ProjectState } from "../containers/observe.ts";
import { stackCacheOf } from "../containers/stack-cache.ts";
import type { DefinitionContext } from "../definition/definition.ts";
import { PRIVATE_FOLDER, type Supply } from "../definition/files.ts";
import { expandHome, pathWithin } from "../definition/mounts.ts";
import type { DeploySite, Desired } from "../deployer.ts";
import { readRecord, updateRecord } from "../host-record/record.ts";
import { type FolderAccess, inHostFolder, OutsideLinkError } from "./host-folder.ts";
import { sendUnmounted } from "./kept-content.ts";
import { HostManifest } from "./manifest.ts";
import { type FileNotes, newUndeletedMarks, notesAfter } from "./notes.ts";
import { hasWork, type Shipping, type TransferRules, transfer } from "./transfer.ts";

/**
 * Brings files to the host, and gives the supplies that have work left. Of stored files it reads only those that the
 * project has changed, unless `readsAll`.
 */
export async function shipFiles(
  site: DeploySite,
  context: DefinitionContext,
  all: readonly Supply[],
  shipping: Shipping,
  readsAll = false,
): Promise<Set<Supply>> {
  const supplies = all.filter((supply) => supply.ship);
  if (supplies.length === 0) return new Set();

  const plans = await inOwnFolder(site, context.folder, shipping !== "claim", async (folder) => {
    const record = (await readRecord(site)) ?? {};
    if (shipping !== "place")
      await noteNewPaths(site, context.folder, record.made, folder, shipping === "stage" ? supplies : []);

    const rules = { ...transferRules(context, record), ...(readsAll && { recheck: () => true }) };
    const done = await transfer(folder, supplies, shipping, rules);
    const cache = stackCacheOf(site);
    const news = new Set([...(cache.undeletedNews ?? []), ...newUndeletedMarks(record, done)]);
    cache.undeletedNews = news;
    await updateRecord(site, (current) => ({ ...current, folder: context.folder, ...notesAfter(current, done, news) }));
    return done;
  });
  const left = shipping === "place" ? [] : (plans ?? []).filter((plan) => hasWork(plan) && !plan.isNew);
  return new Set(left.map(({ supply }) => supply));
}

/** Sends what a release has of stored files beside those in its mounts. */
export async function shipUnmounted(site: DeploySite, observed: ProjectState): Promise<void> {
  const { desired, context, record } = observed;
  if (desired.fileRules?.listing === undefined || desired.inPlace || record.listings?.[0] === desired.fileRules.listing)
    return;

  await inOwnFolder(site, context.folder, true, async (folder) => {
    await noteNewPaths(site, context.folder, (await readRecord(site))?.made, folder, []);
    await sendUnmounted(folder, observed);
  });
}

/** What a project's mounts are judged by. */
export function transferRules(
  { project, dir, home, fileRules }: DefinitionContext,
  { changedFiles }: FileNotes,
): TransferRules {
  const mounts = Object.values(project.services)
    .flatMap((service) => [service, ...(service.pre_start ?? [])])
    .flatMap(({ volumes = [] }) => volumes)
    .flatMap(({ type, source = "", read_only }) => {
      const onHost = type === "bind" ? expandHome(source, home) : undefined;
      const path = onHost && (pathWithin(onHost, dir) === undefined ? pathWithin(dir, onHost) : "");
      return path === undefined ? [] : { path, isWritable: !read_only };
    });

  const edited = new Set(changedFiles);
  return {
    ...fileRules,
    mounted: mounts.map(({ path }) => path),
    writable: mounts.flatMap(({ path, isWritable }) => (isWritable ? path : [])),
    recheck: (path) => edited.has(path),
  };
}

/**
 * Makes the folder of a project that uses it, since the engine may be unable to write `dataDir`. Once a deploy has gone
 * further, the project is tied to its folder, and setting `dataDir` would be refused as a move.
 */
export async function provideFirstFolder(
  site: DeploySite,
  { desired, definitions, record }: ProjectState,
): Promise<void> {
  if (record.projectDir === desired.dir) return;

  const usesFolder = [...definitions.values()]
    .flatMap(({ mounts }) => mounts)
    .some(({ type, source }) => type === "bind" && source && pathWithin(desired.dir, source) !== undefined);
  const getsFiles = [...definitions.values()].some(({ supplies }) => supplies.some(({ ship }) => ship));
  if (usesFolder) await provideFolder(site, desired, getsFiles);
}

/** Makes the project's folder ahead of a first deploy, if it lies under `dataDir` and so is Longshore's to make. */
export async function provideFolder(
  site: DeploySite,
  { dir, inPlace }: Pick<Desired, "dir" | "inPlace">,
  getsFiles = false,
): Promise<void> {
  if (inPlace || !pathWithin(site.host.dataDir, dir)) return;
  const { folder, made } = (await readRecord(site)) ?? {};
  if (folder === dir) return;

  const onMissing = () => noteMade(site, dir, [""]).then(() => true);
  try {
    // Docker makes the source of a mount only when it is first used.
    await inHostFolder<unknown>(site, dir, onMissing, (opened) =>
      getsFiles ? tryWriting(opened) : HostManifest.read(opened),
    );
  } catch (error) {
    // The folder was not made, so the next try must not take it for made.
    if (error instanceof DockerError) await updateRecord(site, (record) => ({ ...record, folder, made }));
    throw explained(error, dir);
  }
}

/** A folder that was there may be read-only. Nothing is left in it, since a hook may need it empty. */
async function tryWriting(folder: FolderAccess): Promise<void> {
  const name = `${PRIVATE_FOLDER}-trial`;
  await folder.write([{ name, mode: 0o600 }]);
  await folder.delete(name);
}

function inOwnFolder<T>(site: DeploySite, dir: string, makes: boolean, work: (folder: FolderAccess) => Promise<T>) {
  const onMissing = async () => makes && noteMade(site, dir, [""]).then(() => true);
  return inHostFolder(site, dir, onMissing, work).catch((error) => Promise.reject(explained(error, dir)));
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

/** In a folder that was there before, only the paths that are about to be made are Longshore's to delete. */
async function noteNewPaths(
  site: DeploySite,
  root: string,
  made: string[] | undefined,
  folder: FolderAccess,
  supplies: Supply[],
): Promise<void> {
  const missing: string[] = [];

  for (const path of new Set([PRIVATE_FOLDER, ...supplies.map((supply) => supply.path)])) {
    const known = [...(made ?? []), ...missing.map((each) => posix.join(root, each))];
    if (path === "" || known.some((each) => pathWithin(each, posix.join(root, path)) !== undefined)) continue;

    const parts = path.split("/");
    for (const prefix of parts.map((_, index) => parts.slice(0, index + 1).join("/"))) {
      if (await folder.has(prefix)) continue;
      missing.push(prefix);
      break;
    }
  }
  if (missing.length > 0) await noteMade(site, root, missing);
}

function noteMade(site: DeploySite, folder: string, paths: string[]): Promise<void> {
  const made = paths.map((path) => posix.join(folder, path));
  return updateRecord(site, (record) => ({
    ...record,
    folder,
    made: [...new Set([...(record.made ?? []), ...made])],
  }));
}
