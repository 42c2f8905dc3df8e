import type { ArchiveEntry } from "../../hosts/engine/archive.ts";
import type { Owner, Supply } from "../definition/files.ts";
import { pathWithin } from "../definition/mounts.ts";
import { type FileComparison, foldersOf, isPrivate } from "./compare.ts";
import type { HostFolder } from "./host-folder.ts";

const READ_BY_OTHERS = 0o004;

/** The files that are to be written, each with the owner that lets its service use it. */
export class Upload {
  readonly #files = new Map<string, ArchiveEntry>();
  readonly #folders = new Map<string, Owner>();

  /** A file keeps the owner that it was given on the host. A new one is root's, unless that would shut its service out. */
  add({ file: { path, ...file }, state, found }: FileComparison, { user, mount, ...supply }: Supply): void {
    const given = state === "outdated" && (found?.uid || found?.gid) ? { uid: found.uid, gid: found.gid } : undefined;
    const needed = !mount.read_only || !(file.mode & READ_BY_OTHERS) ? user : undefined;
    const owner = isPrivate(path) ? undefined : (given ?? needed);
    if (owner || !this.#files.has(path)) this.#files.set(path, { ...file, ...owner, name: path });
    if (!user || mount.read_only) return;

    for (const folder of foldersOf(path)) {
      if (pathWithin(`/${supply.path}`, `/${folder}`) !== undefined) this.#folders.set(folder, user);
    }
  }

  /** What to send. A folder that the host has already stays as it is. */
  async entries(host: Pick<HostFolder, "has">): Promise<ArchiveEntry[]> {
    const missing = new Map<string, ArchiveEntry>();

    for (const [name, owner] of [...this.#folders].sort(([a], [b]) => a.length - b.length)) {
      if (foldersOf(name).some((above) => missing.has(above)) || !(await host.has(name))) {
        missing.set(name, { name, type: "directory", mode: 0o755, ...owner });
      }
    }
    return [...missing.values(), ...this.#files.values()];
  }
}
