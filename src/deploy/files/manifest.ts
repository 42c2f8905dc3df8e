import { TerminalError } from "../../api/problem.ts";
import { sha256 } from "../definition/digest.ts";
import { contentDigest, PRIVATE_FOLDER } from "../definition/files.ts";
import type { ProjectFile } from "../deployer.ts";
import type { ContentStore } from "./content-store.ts";
import type { FolderAccess, OutgoingEntry } from "./host-folder.ts";
import { splitByPath } from "./listing.ts";

/**
 * A stamp for each file that Longshore put in a folder, by path, and for each folder that it made empty, by its path
 * and a slash. It tells them from what others wrote.
 */
export type FileManifest = Map<string, string>;

/** Stands for the stamp of a file whose upload may have been cut short: whatever is there is Longshore's. */
export const IN_TRANSIT = "in transit";

/** Each part has two files on the host, and is written to the one that is not in use. */
type Part = [digest: string, copy: 0 | 1];

/** In format 1 `files` is all. In format 2 it is laid over the parts, so that a change rewrites little. */
interface StoredManifest {
  format: number;
  files: [string, string][];
  parts?: Part[] | undefined;
}

const SETTLED = `${PRIVATE_FOLDER}/shipped.json`;
const PENDING = `${PRIVATE_FOLDER}/shipping.json`;
const PARTS = `${PRIVATE_FOLDER}/shipped`;
const MOST_BYTES = 64 * 1024 * 1024;
const MOST_IN_ONE_FILE = 200;

/** A file's digest and mode, and its size if it travels outside the revision. */
export function stampOf(file: ProjectFile): string {
  return `${contentDigest(file)} ${file.mode.toString(8)}${file.stored ? ` ${file.stored.size}` : ""}`;
}

/** The inverse of `stampOf`. */
export function parseStamp(stamp = ""): { digest: string; mode: number; size: number | undefined } {
  const [digest = "", mode = "", size] = stamp.split(" ");
  return { digest, mode: Number.parseInt(mode, 8), size: size === undefined ? undefined : Number(size) };
}

/** A folder's manifest. Change `files`, and `write` it with the entries that make it true. */
export class HostManifest {
  readonly files: FileManifest;
  readonly #folder: Pick<FolderAccess, "read" | "write">;
  readonly #cache: ContentStore | undefined;
  #stored: StoredManifest;
  #written: FileManifest;

  private constructor(
    folder: Pick<FolderAccess, "read" | "write">,
    cache: ContentStore | undefined,
    stored: StoredManifest,
    files: FileManifest,
  ) {
    this.#folder = folder;
    this.#cache = cache;
    this.#stored = stored;
    this.#written = files;
    this.files = new Map(files);
  }

  /** A cut upload spoils at most one of its two copies. Parts that `cache` has are not fetched. */
  static async read(folder: Pick<FolderAccess, "read" | "write">, cache?: ContentStore): Promise<HostManifest> {
    const read = async (path: string) => parseManifest((await folder.read(path, MOST_BYTES))?.[0]?.content);
    const [pending, settled] = await Promise.all([read(PENDING), read(SETTLED)]);
    const stored = pending ?? settled ?? { format: 1, files: [] };

    const digests = (stored.parts ?? []).map(([digest]) => digest);
    const fetched = digests.every((digest) => cache?.has(digest)) ? [] : await folder.read(PARTS, MOST_BYTES);
    const contents = new Map(fetched?.map(({ content = new Uint8Array() }) => [sha256(content), content]));

    const files: FileManifest = new Map();
    for (const digest of digests) {
      // The files of a part that was lost count as the host's, until they are found to be the project's.
      const part = contents.get(digest) ?? (cache?.has(digest) ? cache.read(digest) : undefined);
      for (const [path, stamp] of part ? JSON.parse(Buffer.from(part).toString()) : []) files.set(path, stamp);
    }
    for (const digest of digests) remember(cache, contents.get(digest));
    for (const [path, stamp] of stored.files) files.set(path, stamp);
    return new HostManifest(folder, cache, stored, files);
  }

  /** Writes entries and the manifest in one archive, which may be cut anywhere. Does nothing if there is nothing new. */
  async write(entries: readonly OutgoingEntry[], inTransit = fileNames(entries)): Promise<void> {
    const isSame =
      this.files.size === this.#written.size &&
      [...this.files].every(([path, stamp]) => this.#written.get(path) === stamp);
    if (isSame && entries.length === 0) return;

    const marks = inTransit.map((path): [string, string] => [path, IN_TRANSIT]);
    const pending = { ...this.#stored, files: [...new Map([...this.#stored.files, ...marks])] };
    const { settled, parts } = this.#settle();
    const copy = (name: string, manifest: StoredManifest) => ({
      name,
      mode: 0o600,
      content: Buffer.from(JSON.stringify(manifest)),
    });

    // If it fails, the next attempt must not forget what this one may have written.
    this.#stored = pending;
    await this.#folder.write([
      { name: PRIVATE_FOLDER, type: "directory", mode: 0o700 },
      copy(PENDING, pending),
      ...entries,
      ...parts,
      copy(SETTLED, settled),
      { name: PENDING, mode: 0o600 },
    ]);
    this.#stored = settled;
    this.#written = new Map(this.files);
    for (const { content } of parts) remember(this.#cache, content);
  }

  #settle() {
    const parts: (OutgoingEntry & { content: Buffer })[] = [];
    if (this.files.size <= MOST_IN_ONE_FILE) return { settled: { format: 1, files: [...this.files] }, parts };

    const named = splitByPath(this.files).map((content, index): Part => {
      const [digest, before] = [sha256(content), this.#stored.parts?.[index]];
      if (before?.[0] === digest) return before;

      const copy = before?.[1] === 0 ? 1 : 0;
      parts.push({ name: `${PARTS}/${index}.${copy}`, mode: 0o600, content });
      return [digest, copy];
    });
    return { settled: { format: 2, files: [], parts: named }, parts };
  }
}

function remember(cache: ContentStore | undefined, part: Uint8Array | undefined): void {
  try {
    if (part) cache?.put(part);
  } catch {
    // An operator may have no folder to write in. The part is then fetched each time.
  }
}

function fileNames(entries: readonly OutgoingEntry[]): string[] {
  return entries.flatMap(({ name, type }) => (type === "directory" ? [] : name));
}

function parseManifest(content: Uint8Array | undefined): StoredManifest | undefined {
  let stored: StoredManifest;
  try {
    stored = JSON.parse(Buffer.from(content ?? []).toString());
  } catch {
    return undefined;
  }

  if (stored.format === 1 || stored.format === 2) return stored;
  throw new TerminalError("UnknownFormat", `${SETTLED} on the host is from a later release of Longshore; upgrade`);
}
