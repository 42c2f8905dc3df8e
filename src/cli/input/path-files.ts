import { readFileSync, realpathSync } from "node:fs";
import { basename, dirname, posix, resolve } from "node:path";
import { InputError, type Problem } from "../../api/problem.ts";
import type { StackSpec } from "../../api/stack.ts";
import type { FileFields, FileSource } from "../../api/variables.ts";
import { isFilePath } from "../../compose/folder.ts";
import { ignoreMatcher } from "../../compose/ownership.ts";
import type { InputObject } from "../../operations/input.ts";
import { onFile, statOf } from "./disk.ts";
import { type DiskFile, DiskTree, refusePastLimits } from "./disk-tree.ts";
import { gitIgnoreRules, longshoreIgnoreRules } from "./ignore-rules.ts";
import { fitsResource, packFiles, packFilesAsSources } from "./pack-files.ts";
import { lendFiles, mayFitResource, readWhole, totalSize } from "./stored-files.ts";

/** What the entries with `path` are read with. */
export interface PathReading {
  /** The folder of the resource's file. */
  home: string;
  /** The real paths of the input's own files and of the state directory, which are no part of any project. */
  skipped: ReadonlySet<string>;
  secrets: readonly string[];
  warnings: Problem[];
}

/** What one entry with `path` gives, by paths in the project's folder. */
interface PathFiles {
  files: Map<string, DiskFile>;
  emptyFolders: string[];
  gitIgnore: [dir: string, rules: string[]][];
}

/** Of a large project these stay in the resource, so that `plan` shows how they changed. */
const DEFINITION_FILE = /^((docker-)?compose[^/]*\.ya?ml|\.env)$/;
const DEFINITION_BYTES = 128 * 1024;

const RESOURCES = /(^|[{,]\s*)"?(apiVersion"?: *["']?longshore\.dev\/|kind"?: *["']?Secret\b)/m;

/** Replaces each `path` of a resource's `filesFrom` with what is on disk, and gives the objects that hold some of it. */
export function readPathFiles(owner: InputObject, spec: FileFields, reading: PathReading): InputObject[] {
  const sources = spec.filesFrom ?? [];
  const found = sources.map((source, index) => {
    const locate = (problem: Problem) => owner.locate({ field: `spec.filesFrom[${index}].path`, ...problem });
    try {
      return source.path === undefined
        ? undefined
        : findFiles(source, reading, (message) => reading.warnings.push(locate({ message })));
    } catch (error) {
      throw error instanceof InputError
        ? new InputError(error.problems.map((it) => (it.file ? it : locate(it))))
        : error;
    }
  });

  const all = found.flatMap((each) => [...(each?.files.values() ?? [])]);
  refusePastLimits(all.length, totalSize(all));
  if (owner.object.kind === "Stack") describeFolders(owner.object.spec, found);

  const written = structuredClone(spec);
  if (mayFitResource(all)) {
    const objects = replaceSources(owner, spec, found, reading, () => true);
    if ([owner, ...objects].every(fitsResource)) return objects;
    Object.assign(spec, { files: undefined, binaryFiles: undefined, fileModes: undefined }, written);
  }

  if (owner.object.kind !== "Stack") {
    throw new InputError(
      owner.locate({
        field: "spec.filesFrom",
        message: `the files are past the limit of 1 MiB for a ${owner.object.kind}`,
      }),
    );
  }
  return replaceSources(
    owner,
    spec,
    found,
    reading,
    (key, { size }) => DEFINITION_FILE.test(key) && size <= DEFINITION_BYTES,
  );
}

function findFiles(source: FileSource, { home, skipped }: PathReading, warn: (message: string) => void): PathFiles {
  const path = resolve(home, source.path ?? "");
  const stats = statOf(path);
  if (!stats) throw new InputError({ message: `there is no file or folder ${source.path}` });

  const [dir, top] = stats.isDirectory() ? [path, ""] : [dirname(path), basename(path)];
  const unsent = longshoreIgnoreRules(dir, home);
  const tree = new DiskTree(dir, ignoreMatcher(unsent), skipped);
  tree.add(top, false);

  const links = [...tree.leftOut].flatMap(([key, reason]) => (reason === "link" ? key : []));
  if (links.length > 0) {
    const advice = "give what it points to an entry of its own, or list it in .longshoreignore";
    throw new InputError({
      message: `${links[0]} is a link that leaves ${source.path}, to ${realpathSync(resolve(dir, links[0] ?? ""))}; ${advice}`,
    });
  }
  // A Secret with the key to every host often lies beside the project, and must not reach any of them.
  for (const [key, file] of top === "" ? tree.files : [])
    if (holdsResources(key, file)) tree.leaveOut(key, "resources");
  for (const message of tree.describeLeftOut()) warn(message);

  const renamed = new Map(Object.entries(source.paths ?? {}));
  const placed = (key: string) => {
    const inProject = posix.join(source.dir ?? "", renamed.get(key) ?? key);
    if (isFilePath(inProject)) return inProject;
    throw new InputError({ message: `${JSON.stringify(inProject)} is not the path of a file within the folder` });
  };

  const rules = top === "" ? gitIgnoreRules(dir, [...tree.files.keys()]) : undefined;
  const folder = posix.join(source.dir ?? "", ".").replace(/\/$/, "");
  const isEmpty = top === "" && folder !== "." && tree.files.size + tree.emptyFolders().length === 0;
  return {
    files: new Map([...tree.files].map(([key, file]) => [placed(key), file])),
    emptyFolders: isEmpty ? [placed(".").replace(/\/$/, "")] : tree.emptyFolders().map(placed),
    gitIgnore: rules ? [[folder, [...rules, ...unsent]]] : [],
  };
}

function holdsResources(key: string, { path, size }: DiskFile): boolean {
  return (
    /\.ya?ml$/.test(key) &&
    size <= DEFINITION_BYTES * 8 &&
    RESOURCES.test(onFile(path, () => readFileSync(path, "latin1")))
  );
}

function describeFolders(spec: StackSpec, found: readonly (PathFiles | undefined)[]): void {
  const folders = new Set([...(spec.emptyFolders ?? []), ...found.flatMap((each) => each?.emptyFolders ?? [])]);
  if (folders.size > 0) spec.emptyFolders = [...folders].sort();

  for (const [dir, rules] of found.flatMap((each) => each?.gitIgnore ?? [])) {
    spec.gitIgnore = { ...spec.gitIgnore, [dir]: [...(spec.gitIgnore?.[dir] ?? []), ...rules] };
  }
}

/** A resource's own files win over all of `filesFrom`, so only what no later entry could replace goes there. */
function replaceSources(
  owner: InputObject,
  spec: FileFields,
  found: readonly (PathFiles | undefined)[],
  { secrets }: PathReading,
  isInline: (key: string, file: DiskFile) => boolean,
): InputObject[] {
  const written = spec.filesFrom ?? [];
  const isOwn = (key: string) => Object.hasOwn({ ...spec.files, ...spec.binaryFiles }, key);
  const objects: InputObject[] = [];
  const last = new Map<string, DiskFile>();
  spec.filesFrom = [];

  for (const [index, source] of written.entries()) {
    const later = found.slice(index + 1);
    const files = [...(found[index]?.files ?? [])].filter(([key]) => !later.some((each) => each?.files.has(key)));
    const inline = files.filter(([key, file]) => isInline(key, file) && !isOwn(key));
    const stored = lendFiles(files.filter(([key, file]) => !isInline(key, file)));

    if (!found[index]) spec.filesFrom.push(source);
    if (stored !== undefined) spec.filesFrom.push({ stored });
    if (later.includes(undefined)) objects.push(...packFilesAsSources(owner, spec, readWhole(inline), secrets, index));
    else for (const [key, file] of inline) last.set(key, file);
  }

  objects.push(...packFiles(owner, spec, readWhole(last), secrets));
  if (spec.filesFrom.length === 0) delete spec.filesFrom;
  return objects;
}
