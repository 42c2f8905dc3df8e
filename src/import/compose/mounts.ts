import { posix } from "node:path";
import { LIMITS } from "../../api/limits.ts";
import { listSome } from "../../base/phrases.ts";
import {
  IGNORE_FILE,
  ignoreMatcher,
  isDatabaseName,
  isNamedAsFile,
  liveDatabaseFiles,
} from "../../compose/ownership.ts";
import type { ImportJob } from "../job.ts";
import type { ProjectFiles } from "../project-files.ts";

/** Gathers what a project mounts, by the rule that `up` goes by. */
export class MountedPaths {
  readonly #job: ImportJob;
  readonly #root: string;
  readonly #files: ProjectFiles;
  readonly #unsent: string[];
  readonly #emptyFolders = new Set<string>();
  /** The keys of the writable mounts and their files. */
  readonly #writable: string[] = [];

  constructor(job: ImportJob, root: string, files: ProjectFiles) {
    this.#job = job;
    this.#root = root;
    this.#files = files;

    const list = posix.join(root, IGNORE_FILE);
    this.#unsent = job.isFile(list)
      ? job
          .text(list)
          .split(/\r?\n/)
          .filter((line) => /^[^#]/.test(line))
      : [];
  }

  /** Ships a mount's source, and gives what has to be said of it. */
  add(path: string, isWritable: boolean): string[] {
    const files = this.#files;
    const info = this.#job.files.info(path);
    if (isWritable) this.#writable.push(`${files.keyOf(path)}/`);
    if (!info) {
      const isMeant = !isWritable || isNamedAsFile(path);
      return isMeant ? ["does not exist; unless the host has it, an empty folder is mounted"] : [];
    }

    const { sizes, folders, unsent } = this.#list(path);
    const live = liveDatabaseFiles(sizes);
    // A database in a writable mount may be in use here, and its rows do not belong in a resource.
    const data = new Set([...sizes.keys()].filter((each) => live.has(each) || (isWritable && isDatabaseName(each))));
    const paths = [...sizes.keys()].filter((each) => !data.has(each));
    if (isWritable) this.#writable.push(...paths.map((each) => files.keyOf(each)));

    const keys = (some: Iterable<string>) => listSome([...some].map((each) => files.keyOf(each)));
    const notesOn = (withheld: ReadonlySet<string>) => [
      ...(withheld.size > 0 ? [`holds live data, which is not sent: ${keys(withheld)}`] : []),
      ...(unsent.length > 0 ? [`has paths that ${IGNORE_FILE} lists, which are not sent: ${keys(unsent)}`] : []),
    ];

    if (files.copyAll(paths)) {
      for (const folder of folders) this.#emptyFolders.add(files.keyOf(folder));
      return notesOn(data);
    }
    if (!files.refer(path, paths)) return ["stays behind, as filesFrom is full; mount fewer, larger folders"];
    return [
      ...notesOn(live),
      `is too large to go into a Stack, which names it as path: ${path}; keep that relative to the Stack's file`,
    ];
  }

  /** The Stack's fields that tell of these mounts. */
  finish(): { emptyFolders: string[] | undefined; gitIgnore: Record<string, string[]> | undefined } {
    const folders = [...this.#emptyFolders].filter((key) => key !== ".").sort();
    const rules = this.#writable.length > 0 ? this.#job.files.gitIgnore?.(this.#root, this.#writable) : undefined;
    return {
      emptyFolders: folders.length > 0 ? folders : undefined,
      gitIgnore: rules && { ".": [...rules, ...this.#unsent] },
    };
  }

  /** It stops at the limit of a project, which `up` then tells of. */
  #list(top: string) {
    const { files } = this.#job;
    const isUnsent = ignoreMatcher(this.#unsent);
    const found = { sizes: new Map<string, number>(), folders: [] as string[], unsent: [] as string[] };
    const pending = [{ path: top, depth: 0 }];

    for (const { path, depth } of pending) {
      const info = files.info(path);
      if (!info || pending.length > 2 * LIMITS.projectFiles) continue;

      const key = this.#files.keyOf(path);
      if (key !== "." && isUnsent(info.folder ? `${key}/` : key)) found.unsent.push(path);
      else if (!info.folder) found.sizes.set(path, info.size);
      else if (depth <= 2 * LIMITS.depth) {
        const names = files.list(path).filter((name) => name !== ".git" && name !== ".longshore");
        if (names.length === 0) found.folders.push(path);
        for (const name of names.sort()) pending.push({ path: posix.join(path, name), depth: depth + 1 });
      }
    }
    return found;
  }
}
