import { posix } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { TerminalError } from "../../api/problem.ts";
import { withLock } from "../../base/concurrency.ts";
import type { StoredContent } from "../../compose/folder.ts";
import { type ArchiveEntry, packArchive, unpackArchive } from "../../hosts/engine/archive.ts";
import { apiPath } from "../../hosts/engine/client.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import { findBehindOutsideLink, MOUNT_POINT, withHostMount } from "../../hosts/engine/host-mount.ts";
import { tarEntries } from "../../hosts/engine/tar.ts";
import { hasStatus } from "../../hosts/errors.ts";
import { sha256 } from "../definition/digest.ts";
import type { RecordSite } from "../host-record/record.ts";
import { OWN } from "../labels.ts";
import { streamArchive } from "./stream-archive.ts";

/** The role of the container that carries files. */
export const FILES_ROLE = "files";

/** Up to this much stored content is sent from memory. Past the second size, what is sent from memory is compressed. */
const BUFFERED_BYTES = 256 * 1024;
const COMPRESSED_BYTES = 8 * 1024;

/** A gibibyte takes this many milliseconds at about 1 Mbit/s. */
const LONG_TRANSFER = 3 * 3_600_000;

/** A link on the way to a path leads out of the folder, where nothing can be written. */
export class OutsideLinkError extends Error {
  readonly path: string;

  constructor(path: string) {
    super(`the way to ${path} leads through a link that leaves its folder`);
    this.path = path;
  }
}

/** A file, folder or link of the host, by its path from the folder. Its content can be read until the next is asked for. */
export interface HostEntry {
  name: string;
  type: NonNullable<ArchiveEntry["type"]>;
  mode: number;
  uid: number;
  gid: number;
  size: number;
  content: AsyncIterable<Uint8Array>;
}

/** Something to write. Stored content is read only as it is sent. */
export interface OutgoingEntry extends ArchiveEntry {
  stored?: StoredContent | undefined;
}

/** What shipping asks of a folder of the host. */
export type FolderAccess = Pick<HostFolder, "has" | "read" | "entries" | "write" | "delete">;

/** Whether the engine declined to write something, as against not having been reached. */
export function isRefusal(error: unknown): error is Error {
  return hasStatus(error, 400, 404, 500);
}

/** A folder of the host, reached through the Docker API: a container mounts it, and is never started. */
export class HostFolder {
  readonly #site: RecordSite;
  readonly #container: string;

  constructor(site: RecordSite, container: string) {
    this.#site = site;
    this.#container = container;
  }

  /** Whether there is anything at a path. */
  async has(path: string): Promise<boolean> {
    const { connection, signal } = this.#site;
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
    const archive = await this.#archive(path);
    if (!archive) return [];

    const entries = await unpackArchive(archive, maxBytes);
    return entries?.map((entry) => ({ ...entry, name: nameFrom(path, entry.name) }));
  }

  /** What is at and under a path, as it arrives. */
  async *entries(path: string): AsyncGenerator<HostEntry> {
    const archive = await this.#archive(path, LONG_TRANSFER);

    for await (const entry of archive ? tarEntries(archive) : []) {
      const { name, type, mode = 0, uid = 0, gid = 0, size = 0 } = entry.header;
      yield { name: nameFrom(path, name), type: type ?? "file", mode, uid, gid, size, content: entry };
      entry.resume();
    }
  }

  /** Writes entries in their order. Each file gets a new inode, so a container that mounts the old one keeps it. */
  async write(entries: readonly OutgoingEntry[]): Promise<void> {
    const { connection, signal } = this.#site;
    const paths = entries.map(({ name }) => name);
    const lost = await findBehindOutsideLink(connection.engine, this.#container, paths, signal);
    if (lost !== undefined) throw new OutsideLinkError(lost);

    const put = (archive: Uint8Array | Readable, options: { signal: AbortSignal; timeout?: number }) =>
      connection.engine.containers.putArchive(this.#container, MOUNT_POINT, archive, options);
    if (entries.reduce((bytes, { stored }) => bytes + (stored ? stored.size + 1024 : 0), 0) <= BUFFERED_BYTES) {
      const read = entries.map(({ stored, ...entry }) =>
        stored ? { ...entry, content: Buffer.concat([...stored.pieces()]) } : entry,
      );
      const packed = await packArchive(read);
      // A small change is mostly the manifest's text and the archive's padding.
      return put(packed.length > COMPRESSED_BYTES ? gzipSync(packed, { level: 1 }) : packed, { signal });
    }

    // To the call, content that cannot be read looks like a lost connection, which would be tried again for ever.
    const archive = Readable.from(streamArchive(entries), { objectMode: false });
    await put(archive, { signal, timeout: LONG_TRANSFER })
      .catch((error: unknown) => Promise.reject(archive.errored instanceof TerminalError ? archive.errored : error))
      .finally(() => archive.destroy());
  }

  /**
   * Removes a file or a folder. The API has no call for it, but unpacking clears a path before it fills it, and a
   * hard link to the path that was cleared cannot be made.
   */
  async delete(path: string): Promise<void> {
    if (!(await this.has(path))) return;

    let refusal = "the engine left it there";
    await this.write([{ name: path, type: "link", linkname: path }]).catch((error: unknown) => {
      if (!isRefusal(error)) throw error;
      refusal = error.message;
    });
    if (await this.has(path)) throw new Error(`cannot delete ${path} on the host: ${refusal}`);
  }

  #archive(path: string, timeout?: number): Promise<Readable | undefined> {
    const { connection, signal } = this.#site;
    return connection.engine.containers
      .getArchive(this.#container, posix.join(MOUNT_POINT, path), { signal, ...(timeout && { timeout }) })
      .catch((error: unknown) => {
        if (isEngineError(error, "NotADirectory")) return undefined;
        throw error;
      });
  }
}

/** An archive names its entries from the folder above the path that was asked for. */
function nameFrom(path: string, name: string): string {
  return [path, ...name.split("/").slice(1)].filter((part) => part !== "" && part !== ".").join("/");
}

/** Reads in a folder of the host, if it is there, without getting in the way of a deploy that another process runs. */
export function readHostFolder<T>(site: RecordSite, path: string, work: (folder: HostFolder) => Promise<T>) {
  const { connection, signal } = site;
  const mount = { path, labels: { [OWN.role]: FILES_ROLE }, readOnly: true, signal };
  return withHostMount(connection.engine, mount, (id) => work(new HostFolder(site, id)));
}

/**
 * Works in a folder of the host, one caller of a Stack at a time. If the folder is missing, `onMissing` says whether
 * to make it; if not, the work is left undone.
 */
export function inHostFolder<T>(
  site: RecordSite,
  path: string,
  onMissing: () => Promise<boolean>,
  work: (folder: HostFolder) => Promise<T>,
): Promise<T | undefined> {
  const { connection, owner, signal } = site;
  const labels = { [OWN.stack]: owner, [OWN.role]: FILES_ROLE };
  const mount = { path, name: carrierName(site), labels, onMissing, signal };

  return withLock(connection, `files ${owner}`, () =>
    withHostMount(connection.engine, mount, (id) => work(new HostFolder(site, id))),
  );
}

/** Removes the container that an interrupted transfer left. */
export function sweepCarrier(site: RecordSite): Promise<void> {
  const { connection, owner, signal } = site;
  return withLock(connection, `files ${owner}`, () =>
    connection.engine.containers.remove(carrierName(site), { signal }),
  );
}

function carrierName({ owner }: RecordSite): string {
  return `longshore-files-${sha256(owner).slice(0, 12)}`;
}
