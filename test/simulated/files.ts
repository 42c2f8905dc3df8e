import { posix } from "node:path";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import { extract, type Header, pack } from "tar-stream";

/** A file, folder or link on a simulated host. */
export interface HostFile extends Partial<Omit<Header, "name" | "size">> {
  content?: Buffer;
}

const FOLDER: HostFile = { type: "directory", mode: 0o755 };

/** The disk of a simulated host, with its volumes and its containers' own files. Links are kept, and never followed. */
export class HostFiles {
  readonly #entries = new Map<string, HostFile>([["/", FOLDER]]);

  get(path: string): HostFile | undefined {
    return this.#entries.get(path);
  }

  /** Writes a file or a folder, and makes the folders above it. */
  put(path: string, file: HostFile): void {
    this.makeFolder(posix.dirname(path));
    if (file.type !== "directory" && this.get(path)?.type === "directory") this.remove(path);
    this.#entries.set(path, file);
  }

  makeFolder(path: string): void {
    if (!this.#entries.has(path)) this.put(path, FOLDER);
  }

  remove(path: string): void {
    for (const [each] of this.under(path)) this.#entries.delete(each);
  }

  /** What is at a path and below it, parents first. */
  under(path: string): [string, HostFile][] {
    const found = [...this.#entries].filter(([each]) => each === path || each.startsWith(`${path}/`));
    return found.sort(([a], [b]) => (a < b ? -1 : 1));
  }
}

/** The entries of a tar archive, by name. */
export async function readTar(archive: Buffer): Promise<[string, HostFile][]> {
  const reader = extract();
  const entries: [string, HostFile][] = [];

  reader.end(archive[0] === 0x1f && archive[1] === 0x8b ? gunzipSync(archive) : archive);
  for await (const entry of reader) {
    const { name, type, mode, uid, gid, mtime, linkname } = entry.header;
    entries.push([name, { type, mode, uid, gid, mtime, linkname, content: await buffer(entry) }]);
  }
  return entries;
}

/** A tar archive of these entries. */
export function writeTar(entries: [string, HostFile][]): Promise<Buffer> {
  const archive = pack();
  for (const [name, { content = Buffer.alloc(0), ...header }] of entries) {
    archive.entry({ mtime: new Date(0), ...header, name: header.type === "directory" ? `${name}/` : name }, content);
  }
  archive.finalize();
  return buffer(archive);
}
