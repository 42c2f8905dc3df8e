import { createHash } from "node:crypto";
import type { FolderAccess, HostEntry } from "./host-folder.ts";
import { foldersOf, isUnder } from "./paths.ts";

/** What a host has at a path. */
export interface Found extends Omit<HostEntry, "content"> {
  /** Of a file, unless it is far larger than was expected. */
  digest?: string | undefined;
  isSqlite?: boolean | undefined;
}

/** Reads a file of the host to its end. */
export type ContentReader = (entry: HostEntry) => Promise<Pick<Found, "digest" | "isSqlite">>;

/** How much more than the expected files is read before the rest is taken for data. */
export const SLACK_BYTES = 16 * 1024 * 1024;

/** What an entry of an archive costs beside its content, and what a call costs, in bytes. */
const ENTRY_BYTES = 1024;
const CALL_BYTES = 128 * 1024;
const FEW_FILES = 3;

/**
 * What is in a folder of the host, read as it is asked for, in bounded memory. The Docker API lists a folder only by
 * sending all that is in it, so each question reads as little as will answer it.
 */
export class HostView {
  readonly #folder: Pick<FolderAccess, "entries">;
  readonly #expected: ReadonlyMap<string, number>;
  readonly #read: ContentReader;
  readonly #found = new Map<string, Found>();
  /** The paths under which all has been seen. */
  readonly #complete = new Set<string>();

  /** `expected` has the sizes of the files that are likely to be there. */
  constructor(folder: Pick<FolderAccess, "entries">, expected: ReadonlyMap<string, number>, read = hashContent) {
    this.#folder = folder;
    this.#expected = expected;
    this.#read = read;
  }

  /** Reads ahead, a folder at a time, where that is cheaper than to ask for each of these paths under it. */
  async prefetch(folder: string, paths: readonly string[]): Promise<void> {
    if (paths.length <= FEW_FILES || this.#isComplete(folder)) return;
    if (this.#bytesUnder(folder) <= paths.length * CALL_BYTES && (await this.#scan(folder))) return;
    if (!(await this.at(folder))) return;

    const subfolders = new Map<string, string[]>();
    for (const path of paths.filter((each) => !this.#found.has(each))) {
      const end = path.indexOf("/", folder.length + 1);
      if (end > 0) subfolders.get(path.slice(0, end))?.push(path) ?? subfolders.set(path.slice(0, end), [path]);
    }
    for (const [subfolder, inside] of subfolders) await this.prefetch(subfolder, inside);
  }

  /** What is at a path. */
  async at(path: string): Promise<Found | undefined> {
    const known = this.#found.get(path);
    // An archive has a file's content only under the first of its names.
    if (known ? known.type === "link" : !this.#isComplete(path)) await this.#scan(path, () => true);
    return this.#found.get(path);
  }

  /** Whether something at or under a path passes a test. If there is too much to read, something is taken to. */
  async some(path: string, test: (found: Found) => boolean): Promise<boolean> {
    for (const found of this.#found.values()) if (isUnder(path, found.name) && test(found)) return true;
    return !this.#isComplete(path) && !(await this.#scan(path, test));
  }

  /** Says whether it saw all that is there. */
  async #scan(path: string, stopsAt: (found: Found) => boolean = () => false): Promise<boolean> {
    let left = (this.#expected.get(path) ?? this.#bytesUnder(path)) + SLACK_BYTES;

    for await (const entry of this.#folder.entries(path)) {
      const { content: _, ...header } = entry;
      left -= entry.size + ENTRY_BYTES;
      if (left < 0) {
        if (entry.name === path) this.#found.set(path, header);
        return false;
      }

      const found = { ...header, ...(entry.type === "file" && (await this.#read(entry))) };
      this.#found.set(entry.name, found);
      if (stopsAt(found)) return false;
    }
    this.#complete.add(path);
    return true;
  }

  #isComplete(path: string): boolean {
    let isSeen = this.#complete.has("");
    for (const folder of foldersOf(path)) {
      // An archive does not show what lies behind a link, so that is not known to be absent.
      isSeen = (isSeen || this.#complete.has(folder)) && this.#found.get(folder)?.type !== "symlink";
    }
    return isSeen || this.#complete.has(path);
  }

  #bytesUnder(folder: string): number {
    let bytes = 0;
    for (const [path, size] of this.#expected) if (isUnder(folder, path)) bytes += size + ENTRY_BYTES;
    return bytes;
  }
}

async function hashContent({ content }: HostEntry): ReturnType<ContentReader> {
  const hash = createHash("sha256");
  let start = "";
  for await (const piece of content) {
    hash.update(piece);
    if (start.length < 16) start += Buffer.from(piece.subarray(0, 16)).toString("latin1");
  }
  return { digest: hash.digest("hex"), isSqlite: start.startsWith("SQLite format 3\0") };
}
