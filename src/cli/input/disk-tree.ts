import { accessSync, constants, type Dirent, readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { LIMITS } from "../../api/limits.ts";
import { InputError } from "../../api/problem.ts";
import { listSome } from "../../base/phrases.ts";
import { folderPath } from "../../compose/folder.ts";
import { isDatabaseName, isServerMark, LIVE_DATABASE, liveDatabaseFiles } from "../../compose/ownership.ts";
import { onFile, statOf } from "./disk.ts";

/** A file that has been found, and not yet read. */
export interface DiskFile {
  path: string;
  size: number;
  mode: number;
}

/** Why something was left out. */
export const LEFT_OUT = {
  link: "it is a link that leaves the folder",
  special: "it is not a regular file",
  live: LIVE_DATABASE,
  unreadable: "this user cannot read it, so it is taken for a container's data",
  ignored: "it is listed in .longshoreignore",
  resources: "it holds resources",
} as const;

/** Whether a line of `describeLeftOut` only repeats what the user has listed, and so tells of no mistake. */
export function tellsOfIgnored(line: string): boolean {
  return [LEFT_OUT.ignored, plural(LEFT_OUT.ignored)].some((cause) => line.endsWith(`not sent: ${cause}`));
}

/** What each file is taken to cost in a resource beside its content. */
export const ENTRY_BYTES = 64;

/** Never a project's: Git's own folder, and Longshore's. */
const OWN_FOLDERS = [".git", ".longshore"];

/** The files that a folder of this machine gives a project, by their path in it. It reads no content. */
export class DiskTree {
  readonly files = new Map<string, DiskFile>();
  readonly leftOut = new Map<string, keyof typeof LEFT_OUT>();
  readonly #folders = new Set<string>();
  readonly #dir: string;
  readonly #isIgnored: (key: string) => boolean;
  readonly #skipped: ReadonlySet<string>;
  readonly #budget: number;
  #bytes = 0;
  #cost = 0;

  /** `skipped` has real paths that are passed over without a word. `budget` is a lower limit, on files and their entries. */
  constructor(dir: string, isIgnored: (key: string) => boolean, skipped: ReadonlySet<string>, budget = Infinity) {
    this.#budget = budget;
    this.#dir = dir;
    this.#isIgnored = isIgnored;
    this.#skipped = skipped;
  }

  /** Adds the file at a key, or all under it. Throws an InputError as soon as that is past a limit. */
  add(top: string, mayBeData: boolean): void {
    const path = join(this.#dir, top);
    const stats = statOf(path);
    if (!stats) return;
    if (this.#isIgnored(stats.isDirectory() ? `${top}/` : top)) return void this.leftOut.set(top, "ignored");

    const roots = [this.#dir, path].map((each) => realpathSync(each));
    if (stats.isDirectory()) this.#addFolder(top, { roots, above: [realpathSync(path)], mayBeData });
    else if (!stats.isFile()) this.leftOut.set(top, "special");
    else {
      const journals = ["-wal", "-journal"].map((suffix): [string, number] => [
        top + suffix,
        statOf(path + suffix)?.size ?? 0,
      ]);
      if (liveDatabaseFiles(new Map([[top, stats.size], ...journals])).has(top)) this.leftOut.set(top, "live");
      else this.#addFile(top, { path, size: stats.size, mode: stats.mode & 0o777 });
    }
  }

  /** Takes a file out again. */
  leaveOut(key: string, reason: keyof typeof LEFT_OUT): void {
    if (this.files.delete(key)) this.leftOut.set(key, reason);
  }

  /** The folders in which nothing is left. */
  emptyFolders(): string[] {
    const filled = new Set(
      [...this.files.keys(), ...this.#folders].map((key) => key.slice(0, Math.max(0, key.lastIndexOf("/")))),
    );
    return [...this.#folders].filter((key) => key !== "" && !filled.has(key)).sort();
  }

  /** A line for each cause for which something was left out. */
  describeLeftOut(keys: Iterable<string> = this.leftOut.keys()): string[] {
    const wanted = [...keys];
    return Object.entries(LEFT_OUT).flatMap(([reason, cause]) => {
      const names = wanted.filter((key) => this.leftOut.get(key) === reason).map((key) => key || ".");
      return names.length === 0
        ? []
        : `${listSome(names)} ${names.length > 1 ? "are" : "is"} not sent: ${names.length > 1 ? plural(cause) : cause}`;
    });
  }

  #addFolder(folder: string, walk: { roots: string[]; above: string[]; mayBeData: boolean }): void {
    const dir = join(this.#dir, folder);
    if (walk.mayBeData && !isReadable(dir)) return void this.leftOut.set(folder, "unreadable");

    const entries = onFile(dir, () => readdirSync(dir, { withFileTypes: true })).sort((a, b) =>
      a.name < b.name ? -1 : 1,
    );
    if (folder !== "" && entries.some(({ name }) => isServerMark(name))) return void this.leftOut.set(folder, "live");
    this.#folders.add(folder);
    this.#spend(0);
    refusePastLimits(Math.max(this.#folders.size, this.files.size), this.#bytes);

    const files = new Map<string, DiskFile>();
    for (const entry of entries.filter(({ name }) => !OWN_FOLDERS.includes(name))) {
      const [key, path] = [folder === "" ? entry.name : `${folder}/${entry.name}`, `${dir}/${entry.name}`];
      const stats = statOf(path);
      const real = stats && realPathOf(entry, path, walk.above.at(-1) ?? "");
      if (real !== undefined && this.#skipped.has(real)) continue;

      if (this.#isIgnored(stats?.isDirectory() ? `${key}/` : key)) this.leftOut.set(key, "ignored");
      else if (real === undefined || walk.above.includes(real)) this.leftOut.set(key, "special");
      else if (entry.isSymbolicLink() && !walk.roots.some((root) => folderPath(root, real) !== undefined))
        this.leftOut.set(key, "link");
      else if (stats?.isDirectory()) this.#addFolder(key, { ...walk, above: [...walk.above, real] });
      else if (!stats?.isFile()) this.leftOut.set(key, "special");
      else if (walk.mayBeData && !(stats.mode & 0o004) && !isReadable(path)) this.leftOut.set(key, "unreadable");
      else files.set(key, { path, size: stats.size, mode: stats.mode & 0o777 });
    }

    const live = liveDatabaseFiles(new Map([...files].map(([key, { size }]) => [key, size])));
    for (const [key, file] of files) {
      if (live.has(key)) this.leftOut.set(key, "live");
      else this.#addFile(key, file);
    }
  }

  /** A database may yet be left out, so it counts only once it is read. */
  #addFile(key: string, file: DiskFile): void {
    if (!this.files.has(key) && !isDatabaseName(key)) this.#bytes += file.size;
    this.files.set(key, file);
    this.#spend(file.size);
    refusePastLimits(this.files.size, this.#bytes);
  }

  #spend(bytes: number): void {
    this.#cost += bytes + ENTRY_BYTES;
    if (this.#cost > this.#budget) throw new InputError({ message: `is larger than ${this.#budget} bytes` });
  }
}

/** Throws an InputError if a project has too many files, or too large ones. */
export function refusePastLimits(files: number, bytes: number): void {
  if (files <= LIMITS.projectFiles && bytes <= LIMITS.projectBytes) return;

  const limit = files > LIMITS.projectFiles ? "100,000 files" : "1 GiB";
  const advice = "list what need not be sent in .longshoreignore, or build it into an image";
  throw new InputError({ message: `the project's files are past the limit of ${limit}; ${advice}` });
}

function realPathOf(entry: Dirent, path: string, realFolder: string): string {
  return entry.isSymbolicLink() ? realpathSync(path) : `${realFolder}/${entry.name}`;
}

function isReadable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

function plural(cause: string): string {
  return cause.replace(/^it /, "each ");
}
