import type { Owner, ShippedFile, Supply } from "../definition/files.ts";
import type { FileComparison } from "./compare.ts";
import type { MountPlan } from "./decide.ts";
import type { FolderAccess, OutgoingEntry } from "./host-folder.ts";
import { foldersOf, isPrivate, isUnder } from "./paths.ts";

const READ_BY_OTHERS = 0o004;

/** An entry that writes a file's content under some name. */
export function entryFor(name: string, file: ShippedFile, owner: Owner = file): OutgoingEntry {
  const header = { name, mode: file.mode, uid: owner.uid, gid: owner.gid };
  return file.stored ? { ...header, stored: file.stored } : { ...header, content: file.content };
}

/** The files and folders that are to be written, each with the owner that lets its service use it. */
export class Upload {
  readonly #files = new Map<string, OutgoingEntry>();
  readonly #empty = new Map<string, OutgoingEntry>();
  /** The folders on the way to them that a service must own, if they have to be made. */
  readonly #above = new Map<string, Owner>();

  /** A file keeps the owner that it was given on the host. A new one is root's, unless that would shut its service out. */
  addFile({ file, state, found }: FileComparison, supply: Supply): void {
    const given = state !== "absent" && (found?.uid || found?.gid) ? found : undefined;
    const needed = !supply.mount.read_only || !(file.mode & READ_BY_OTHERS) ? supply.user : undefined;
    const owner = isPrivate(file.path) ? undefined : (given ?? needed);
    if (owner || !this.#files.has(file.path)) this.#files.set(file.path, entryFor(file.path, file, owner));
    this.#noteAbove(file.path, supply);
  }

  addFolder({ path, mode, owner }: MountPlan["folders"][number], supply: Supply): void {
    if (owner || !this.#empty.has(path)) this.#empty.set(path, { name: path, type: "directory", mode, ...owner });
    this.#noteAbove(path, supply);
  }

  /** What to send. A folder on the way that the host has already stays as it is. */
  async entries(host: Pick<FolderAccess, "has">): Promise<OutgoingEntry[]> {
    const missing = new Map<string, OutgoingEntry>();

    for (const [name, owner] of [...this.#above].sort(([a], [b]) => a.length - b.length)) {
      if (foldersOf(name).some((above) => missing.has(above)) || !(await host.has(name))) {
        missing.set(name, { name, type: "directory", mode: 0o755, ...owner });
      }
    }
    return [...missing.values(), ...this.#empty.values(), ...this.#files.values()];
  }

  #noteAbove(path: string, { user, mount, path: source }: Supply): void {
    if (!user || mount.read_only) return;
    for (const folder of foldersOf(path)) if (isUnder(source, folder)) this.#above.set(folder, user);
  }
}
