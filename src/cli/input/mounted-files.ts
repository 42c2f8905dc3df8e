import { isUtf8 } from "node:buffer";
import { join, posix } from "node:path";
import { LIMITS } from "../../api/limits.ts";
import { InputError, type Problem } from "../../api/problem.ts";
import { type FolderFile, folderPath } from "../../compose/folder.ts";
import type { LoadedProject } from "../../compose/load.ts";
import { gitStatusIn, IGNORE_FILE, ignoreMatcher, isDatabaseName, isNamedAsFile } from "../../compose/ownership.ts";
import { isUnder } from "../../deploy/files/paths.ts";
import { statOf } from "./disk.ts";
import { type DiskFile, DiskTree, ENTRY_BYTES, refusePastLimits } from "./disk-tree.ts";
import { gitIgnoreRules, longshoreIgnoreRules } from "./ignore-rules.ts";
import { asWritten } from "./remote-dir.ts";
import { readWhole, totalSize } from "./stored-files.ts";

/** A path on the host that the project reads. */
interface HostPathUse {
  source: string;
  field: string;
  /** Whether it must exist, as a config's or a secret's file must. */
  required: boolean;
  writable: boolean;
}

/** The files of a project's folder that its containers use. */
export interface MountedFiles {
  /** Those that are read for the services' definitions, and not sent. */
  watched: Map<string, FolderFile>;
  sent: Map<string, DiskFile>;
  /** The keys of those that configs and secrets name. */
  required: Set<string>;
  emptyFolders: string[];
  /** The rules by which Git ignores files, where that matters: in a project that has Git and a writable mount. */
  gitIgnore: string[] | undefined;
  /** Tells the paths that `.longshoreignore` lists. */
  isUnsent: (key: string) => boolean;
  warnings: Problem[];
}

/** In place nothing is sent, and files are only read so that an edit recreates its service. This much is enough. */
const WATCHED_BYTES = LIMITS.resourceBytes / 4;

/** Finds what a project mounts from `dir`. It was loaded with the folder that it will have on the host. */
export function readMountedFiles(loaded: LoadedProject, dir: string, skipped: ReadonlySet<string>): MountedFiles {
  const { projectDir } = loaded;
  const inPlace = projectDir === dir;
  const all = usesOf(loaded);
  const inside = all.flatMap((use) => {
    const key = folderPath(projectDir, use.source);
    return key === undefined ? [] : { ...use, key };
  });
  const uses = inside.filter(({ required }) => required || !inPlace);

  const unsent = inPlace ? [] : longshoreIgnoreRules(dir);
  const isUnsent = ignoreMatcher(unsent);
  const tree = new DiskTree(dir, isUnsent, skipped);
  for (const use of uses) addUse(tree, use, dir);

  const writable = uses.flatMap(({ key, writable }) => (writable ? key : []));
  const isWritable = (key: string) => writable.some((source) => isUnder(source, key));
  const judged = [...tree.files.keys(), ...writable.map((key) => (key === "" ? key : `${key}/`))].filter(isWritable);
  const rules = writable.length > 0 ? gitIgnoreRules(dir, judged) : undefined;

  // Git ignores a database because a program keeps it, and not because a build made it.
  const git = gitStatusIn(rules && { ".": rules });
  for (const key of tree.files.keys())
    if (isDatabaseName(key) && isWritable(key) && git(key) === "ignored") tree.leaveOut(key, "live");
  refusePastLimits(tree.files.size, totalSize(tree.files.values()));

  return {
    watched: inPlace ? readAllToWatch(inside, dir, all) : new Map(),
    sent: tree.files,
    required: new Set(uses.flatMap(({ key, required }) => (required ? key : []))),
    emptyFolders: tree.emptyFolders(),
    gitIgnore: rules && [...rules, ...unsent],
    isUnsent,
    warnings: [
      ...all
        .filter(({ source }) => folderPath(projectDir, source) === undefined)
        .flatMap((use) => unsentWarnings(use, projectDir, dir)),
      ...leftOutWarnings(tree, uses),
      ...uses.flatMap((use) => missingWarnings(use, dir, isWritable(use.key))),
    ],
  };
}

function usesOf({ project }: LoadedProject): HostPathUse[] {
  const objects = (["configs", "secrets"] as const).flatMap((section) =>
    Object.entries(project[section] ?? {}).flatMap(([name, { file }]) =>
      file ? [{ source: file, field: `${section}.${name}.file`, required: true, writable: false }] : [],
    ),
  );

  const mounts = Object.entries(project.services).flatMap(([name, service]) =>
    [service, ...(service.pre_start ?? [])].flatMap(({ volumes = [] }) =>
      volumes.flatMap(({ type, source, read_only }, index) =>
        type === "bind" && source
          ? [{ source, field: `services.${name}.volumes[${index}]`, required: false, writable: !read_only }]
          : [],
      ),
    ),
  );
  return [...objects, ...mounts];
}

type ProjectUse = HostPathUse & { key: string };

function addUse(tree: DiskTree, { field, key, required, writable }: ProjectUse, dir: string): void {
  if (required && !statOf(join(dir, key))) throw new InputError({ field, message: `there is no file ./${key}` });

  try {
    tree.add(key, writable);
  } catch (error) {
    throw error instanceof InputError
      ? new InputError(error.problems.map((it) => (it.file ? it : { ...it, field })))
      : error;
  }
  if (required && tree.leftOut.get(key) === "ignored") {
    throw new InputError({ field, message: `./${key} is needed on the host, and ${IGNORE_FILE} lists it` });
  }
}

/** Each path is told of once, for the first mount that has it. */
function leftOutWarnings(tree: DiskTree, uses: readonly ProjectUse[]): Problem[] {
  const firstUses = [...tree.leftOut.keys()].map((path) => ({ path, use: uses.find(({ key }) => isUnder(key, path)) }));

  return uses.flatMap((use) => {
    const paths = firstUses.flatMap((each) => (each.use === use ? each.path : []));
    return tree.describeLeftOut(paths).map((message) => ({ field: use.field, message }));
  });
}

/** A folder for data need not exist. What is only read, or is named as a file, was meant to. */
function missingWarnings({ field, key }: ProjectUse, dir: string, isWritable: boolean): Problem[] {
  if (statOf(join(dir, key)) || (isWritable && !isNamedAsFile(key))) return [];
  return [{ field, message: `there is no ./${key} to send; unless the host has it, an empty folder is mounted` }];
}

function readAllToWatch(
  uses: readonly ProjectUse[],
  dir: string,
  all: readonly HostPathUse[],
): Map<string, FolderFile> {
  const watched = new Map<string, FolderFile>();
  let budget = WATCHED_BYTES;

  for (const use of uses.filter(({ required }) => !required)) {
    for (const [name, file] of readToWatch(use, use.key, dir, all, budget)) {
      if (!watched.has(name)) budget -= file.content.length + ENTRY_BYTES;
      watched.set(name, file);
    }
  }
  return watched;
}

/** What containers may write is data. Taking it for part of the definition would recreate them at every `up`. */
function readToWatch(
  use: HostPathUse,
  key: string,
  dir: string,
  all: readonly HostPathUse[],
  budget: number,
): Map<string, FolderFile> {
  const isFile = statOf(use.source)?.isFile();
  const overlaps = (other: HostPathUse) =>
    [folderPath(other.source, use.source), folderPath(use.source, other.source)].some((it) => it !== undefined);
  const written = all.some((other) => other.writable && overlaps(other));
  if (written && (!isFile || /(\.(log|db|sqlite3?|pid|lock)|acme\.json)$/.test(key))) return new Map();

  try {
    const tree = new DiskTree(dir, () => false, new Set(), budget);
    tree.add(key, false);
    const files = readWhole(tree.files);
    return written && [...files.values()].some(({ content }) => !isUtf8(content) || content.includes(0))
      ? new Map()
      : files;
  } catch (error) {
    // The engine can mount what is too large to watch, and what this user cannot read.
    if (error instanceof InputError) return new Map();
    throw error;
  }
}

/** A path beyond the folder names something on the host. That surprises when it was meant for a file of this machine. */
function unsentWarnings({ source, field }: HostPathUse, projectDir: string, dir: string): Problem[] {
  if (projectDir === dir) return [];

  const near = asWritten(source, projectDir);
  if (!posix.isAbsolute(near) && statOf(join(dir, near))) {
    return [{ field, message: `${near} lies outside the project's folder, so it is not sent to the host` }];
  }

  const key = folderPath(dir, source);
  return key === undefined
    ? []
    : [{ field, message: `${source} is taken as a path on the host; write ./${key} to send it there` }];
}
