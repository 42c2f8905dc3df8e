import { posix } from "node:path";
import { withLock } from "../../base/concurrency.ts";
import { type ArchiveEntry, packArchive, unpackArchive } from "../../hosts/engine/archive.ts";
import { apiPath } from "../../hosts/engine/client.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import { findBehindOutsideLink, MOUNT_POINT, withHostMount } from "../../hosts/engine/host-mount.ts";
import { hasStatus } from "../../hosts/errors.ts";
import { sha256 } from "../definition/digest.ts";
import type { RecordTarget } from "../host-record/record.ts";
import { OWN } from "../labels.ts";

/** The role of the container that carries files. */
export const FILES_ROLE = "files";

/** A link on the way to a path leads out of the folder, where nothing can be written. */
export class OutsideLinkError extends Error {
  readonly path: string;

  constructor(path: string) {
    super(`the way to ${path} leads through a link that leaves its folder`);
    this.path = path;
  }
}

/** A folder of the host, reached through the Docker API: a container mounts it, and is never started. */
export class HostFolder {
  readonly #target: RecordTarget;
  readonly #container: string;

  constructor(target: RecordTarget, container: string) {
    this.#target = target;
    this.#container = container;
  }

  /** Whether there is anything at a path. */
  async has(path: string): Promise<boolean> {
    const { connection, signal } = this.#target;
    const query = { path: posix.join(MOUNT_POINT, path) };
    try {
      await connection.engine.request("HEAD", apiPath`/containers/${this.#container}/archive`, { query, signal });
      return true;
    } catch (error) {
      if (hasStatus(error, 404)) return false;
      // The reply to HEAD has no text. This is a file where the path has a folder, or a fault: either way, not ours.
      if (hasStatus(error, 400, 500)) return true;
      throw error;
    }
  }

  /** What is at and under a path, named from the folder; undefined if that is more than `maxBytes`. */
  async read(path: string, maxBytes: number): Promise<ArchiveEntry[] | undefined> {
    const { connection, signal } = this.#target;
    const archive = await connection.engine.containers
      .getArchive(this.#container, posix.join(MOUNT_POINT, path), { signal })
      .catch((error: unknown) => {
        if (isEngineError(error, "NotADirectory")) return undefined;
        throw error;
      });
    if (!archive) return [];

    const entries = await unpackArchive(archive, maxBytes);
    return entries?.map((entry) => ({ ...entry, name: posix.join(path, ...entry.name.split("/").slice(1)) }));
  }

  /** Writes entries in their order. Each file gets a new inode, so a container that mounts the old one keeps it. */
  async write(entries: readonly ArchiveEntry[]): Promise<void> {
    const { connection, signal } = this.#target;
    const paths = entries.map(({ name }) => name);
    const lost = await findBehindOutsideLink(connection.engine, this.#container, paths, signal);
    if (lost !== undefined) throw new OutsideLinkError(lost);

    await connection.engine.containers.putArchive(this.#container, MOUNT_POINT, await packArchive(entries), { signal });
  }

  /**
   * Removes a file or a folder. The API has no call for it, but unpacking clears a path before it fills it, and a
   * hard link to the path that was cleared cannot be made.
   */
  async delete(path: string): Promise<void> {
    if (!(await this.has(path))) return;

    let refusal = "the engine left it there";
    await this.write([{ name: path, type: "link", linkname: path }]).catch((error: unknown) => {
      if (!hasStatus(error, 400, 404, 500)) throw error;
      refusal = error.message;
    });
    if (await this.has(path)) throw new Error(`cannot delete ${path} on the host: ${refusal}`);
  }
}

/**
 * Works in a folder of the host, one caller of a Stack at a time. If the folder is missing, `onMissing` says whether
 * to make it; if not, the work is left undone.
 */
export function inHostFolder<T>(
  target: RecordTarget,
  path: string,
  onMissing: () => Promise<boolean>,
  work: (folder: HostFolder) => Promise<T>,
): Promise<T | undefined> {
  const { connection, owner, signal } = target;
  const labels = { [OWN.stack]: owner, [OWN.role]: FILES_ROLE };
  const mount = { path, name: carrierName(target), labels, onMissing, signal };

  return withLock(connection, `files ${owner}`, () =>
    withHostMount(connection.engine, mount, (id) => work(new HostFolder(target, id))),
  );
}

/** Removes the container that an interrupted transfer left. */
export function sweepCarrier(target: RecordTarget): Promise<void> {
  const { connection, owner, signal } = target;
  return withLock(connection, `files ${owner}`, () =>
    connection.engine.containers.remove(carrierName(target), { signal }),
  );
}

function carrierName({ owner }: RecordTarget): string {
  return `longshore-files-${sha256(owner).slice(0, 12)}`;
}
