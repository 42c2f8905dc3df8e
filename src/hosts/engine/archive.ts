import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import type { Header } from "tar-stream";
import { tarEntries } from "./tar.ts";

/** One entry of a tar archive. */
export interface ArchiveEntry extends Partial<Header> {
  name: string;
  content?: Uint8Array;
}

/** Makes a tar archive in memory. */
export async function packArchive(entries: readonly ArchiveEntry[]): Promise<Buffer> {
  const { pack } = await import("tar-stream");
  const archive = pack();

  for (const { content = new Uint8Array(), ...header } of entries) {
    archive.entry(header, Buffer.from(content.buffer, content.byteOffset, content.length));
  }
  archive.finalize();
  return buffer(archive);
}

/** Reads a tar stream, or gives up with undefined once it proves larger than `maxBytes`. */
export async function unpackArchive(archive: Readable, maxBytes: number): Promise<ArchiveEntry[] | undefined> {
  const entries: ArchiveEntry[] = [];
  let bytes = 0;

  for await (const entry of tarEntries(archive)) {
    bytes += (entry.header.size ?? 0) + (entries.length > 0 ? 512 : 0);
    if (bytes > maxBytes) return undefined;
    entries.push({ ...entry.header, content: await buffer(entry) });
  }
  return entries;
}
