import { contentDigest, type ShippedFile } from "../definition/files.ts";
import { isShipped } from "./compare.ts";
import type { Found, HostView } from "./host-view.ts";
import type { FileManifest } from "./manifest.ts";
import { foldersOf, isPrivate, isUnder, parentFolderOf } from "./paths.ts";

/**
 * Finds the folders that belong to the host: those in a writable mount in which a container has written.
 * A folder into which Longshore has put nothing counts as part of the one above it.
 */
export class DataFolders {
  readonly #view: HostView;
  readonly #manifest: FileManifest;
  readonly #wanted: ReadonlyMap<string, ShippedFile>;
  readonly #writable: readonly string[];
  readonly #answers = new Map<string, boolean>();
  #shipped: Set<string> | undefined;

  /** `writable` has the sources of all writable mounts, whichever service has them. */
  constructor(
    view: HostView,
    manifest: FileManifest,
    wanted: ReadonlyMap<string, ShippedFile>,
    writable: readonly string[],
  ) {
    this.#view = view;
    this.#manifest = manifest;
    this.#wanted = wanted;
    this.#writable = writable;
  }

  /** Whether a container can write at a path. */
  isWritable(path: string): boolean {
    return !isPrivate(path) && this.#writable.some((source) => isUnder(source, path));
  }

  /** The host's folder in which a path lies, if it does. */
  async around(path: string): Promise<string | undefined> {
    const folder = this.#folderOf(path);
    if (folder === undefined) return undefined;

    const isWrittenHere = (found: Found) =>
      this.#isWritten(found) && (found.name === folder || this.#folderOf(found.name) === folder);
    const isData = this.#answers.get(folder) ?? (await this.#view.some(folder, isWrittenHere));
    this.#answers.set(folder, isData);
    return isData ? folder : undefined;
  }

  /** Whether a container has written anywhere under a path. */
  async hasAnyUnder(path: string): Promise<boolean> {
    return this.isWritable(path) && this.#view.some(path, (found) => this.#isWritten(found));
  }

  #folderOf(path: string): string | undefined {
    if (path === "" || isPrivate(path) || !this.isWritable(parentFolderOf(path))) return undefined;
    this.#shipped ??= new Set([...this.#manifest.keys()].flatMap(foldersOf));

    let folder = parentFolderOf(path);
    while (!this.#shipped.has(folder) && !this.#writable.includes(folder)) folder = parentFolderOf(folder);
    return folder;
  }

  #isWritten(found: Found): boolean {
    if (found.type === "directory" || isPrivate(found.name) || isShipped(found, this.#manifest)) return false;
    // A second name for a file of Longshore's own is no news.
    if (found.type === "link") return !this.#manifest.has(found.name);

    const wanted = this.#wanted.get(found.name);
    return !wanted || contentDigest(wanted) !== found.digest;
  }
}
