import { once } from "node:events";
import type { OutgoingEntry } from "./host-folder.ts";

/** A write for each header and each small file would cost more than their bytes do. */
const BATCH_BYTES = 256 * 1024;

/** Makes a tar archive as it is read, in bounded memory. */
export async function* streamArchive(entries: readonly OutgoingEntry[]): AsyncGenerator<Buffer> {
  const archive = (await import("tar-stream")).pack();
  const buffer = Buffer.allocUnsafe(BATCH_BYTES);

  const fill = async () => {
    for (const { stored, content = new Uint8Array(), ...header } of entries) {
      const sink = archive.entry({ ...header, size: stored?.size ?? content.length });
      const closed = new Promise<void>((resolve) => sink.on("close", () => resolve()).on("error", () => resolve()));

      for (const piece of stored?.pieces(buffer) ?? [content]) {
        if (!sink.write(Buffer.from(piece))) await Promise.race([once(sink, "drain"), closed]);
        if (archive.destroyed) return;
      }
      sink.end(undefined);
      await closed;
    }
    archive.finalize();
  };
  fill().catch((error: Error) => archive.destroy(error));

  let batch: Uint8Array[] = [];
  let bytes = 0;
  for await (const piece of archive as AsyncIterable<Uint8Array>) {
    batch.push(piece);
    bytes += piece.length;
    if (bytes < BATCH_BYTES) continue;

    yield Buffer.concat(batch);
    [batch, bytes] = [[], 0];
  }
  yield Buffer.concat(batch);
}
