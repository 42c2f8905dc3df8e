import { posix } from "node:path";
import { Readable } from "node:stream";
import { LIMITS } from "../../api/limits.ts";
import { InputError } from "../../api/problem.ts";
import { type FolderFile, isFilePath, isOutside } from "../../compose/folder.ts";
import { tarEntries } from "../../hosts/engine/tar.ts";
import type { ContentStore } from "./content-store.ts";

const MOST_LINKS_IN_A_PATH = 40;

/**
 * Gathers files that come from elsewhere, such as an archive, into a project folder. Their content goes to a store
 * under its hash, so no name in them is ever used as a path here. Errors are InputErrors.
 */
export class FolderUnpacker {
  readonly #store: ContentStore;
  readonly #files = new Map<string, FolderFile>();
  /** Each link's target, from the top of the folder. */
  readonly #links = new Map<string, string>();
  #bytes = 0;
  #entries = 0;

  constructor(store: ContentStore) {
    this.#store = store;
  }

  /** Adds a file. Its size is counted before any of it is read. */
  async addFile(name: string, mode: number, size: number, content: AsyncIterable<Uint8Array>): Promise<void> {
    const path = pathOf(name);
    this.#count(size);
    this.#links.delete(path);
    this.#files.set(path, this.#store.file(await this.#store.putStream(content), mode & 0o777));
  }

  /** Adds the files and links of a tar stream. */
  async addTar(tar: AsyncIterable<Uint8Array>): Promise<void> {
    for await (const entry of tarEntries(Readable.from(tar, { objectMode: false }))) {
      const { name, type, linkname, mode = 0o644, size = 0 } = entry.header;
      if (type === "file" || type === "contiguous-file") {
        await this.addFile(name, mode, size, entry);
        continue;
      }

      entry.resume();
      this.#count(size);
      if (type === "symlink" || type === "link") this.#addLink(name, linkname ?? "", type === "symlink");
      else if (type !== "directory") throw refusal(name, "is not a file, a folder or a link");
    }
  }

  /** The folder, in which each link has become a copy of what it points to. */
  finish(): Map<string, FolderFile> {
    const folder = new Map(this.#files);
    for (const link of this.#links.keys()) {
      for (const [path, file] of this.#filesAt(link, link, 0)) folder.set(path, file);
    }

    for (const path of folder.keys()) {
      const parent = parentsOf(path).find((each) => folder.has(each));
      if (parent) throw refusal(parent, "is both a file and a folder");
    }
    return folder;
  }

  #addLink(name: string, target: string, isRelative: boolean): void {
    const path = pathOf(name);
    const resolved = posix.join(isRelative ? posix.dirname(path) : ".", target).replace(/\/$/, "");
    if (posix.isAbsolute(target) || isOutside(resolved)) throw refusal(name, "is a link that leaves the project");

    this.#files.delete(path);
    this.#links.set(path, resolved);
  }

  /** The files at `source`, named as if they were at `path`. */
  *#filesAt(path: string, source: string, depth: number): Generator<[string, FolderFile]> {
    if (depth > MOST_LINKS_IN_A_PATH) throw refusal(path.slice(0, 100), "is a loop of links");

    const link = [source, ...parentsOf(source)].find((each) => this.#links.has(each));
    if (link !== undefined) {
      return yield* this.#filesAt(path, posix.join(this.#links.get(link) ?? "", source.slice(link.length)), depth + 1);
    }

    const file = this.#files.get(source);
    this.#count(file?.stored?.size ?? 0);
    if (file) return yield [path, file];

    const prefix = source === "." ? "" : `${source}/`;
    for (const inner of [...this.#files.keys(), ...this.#links.keys()].filter((each) => each.startsWith(prefix))) {
      yield* this.#filesAt(`${path}/${inner.slice(prefix.length)}`, inner, depth + 1);
    }
  }

  #count(bytes: number): void {
    this.#bytes += bytes;
    this.#entries++;
    if (this.#bytes > LIMITS.projectBytes) throw new InputError({ message: "its files pass the limit of 1 GiB" });
    // Folders and links count too, so the limit for files leaves as many again for them.
    if (this.#files.size >= LIMITS.projectFiles || this.#entries > 2 * LIMITS.projectFiles) {
      throw new InputError({ message: `it has more files than the limit of ${LIMITS.projectFiles}` });
    }
  }
}

function pathOf(name: string): string {
  const path = name.replace(/^(\.\/)+/, "").replace(/(?<=.)\/$/, "");
  if (!isFilePath(path) || path.split("\\").includes("..")) throw refusal(name, "is a path that leaves the project");
  return path;
}

function parentsOf(path: string): string[] {
  const parts = path.split("/");
  return parts.slice(1).map((_, index) => parts.slice(0, index + 1).join("/"));
}

function refusal(name: string, cause: string): InputError {
  return new InputError({ message: `${JSON.stringify(name)} ${cause}` });
}
