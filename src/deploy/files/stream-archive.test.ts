import { Readable } from "node:stream";
import { expect, it } from "vitest";
import { unpackArchive } from "../../hosts/engine/archive.ts";
import { streamArchive } from "./stream-archive.ts";

const stored = (...pieces: Buffer[]) => ({ digest: "", size: Buffer.concat(pieces).length, pieces: () => pieces });
const unpack = (entries) => unpackArchive(Readable.from(streamArchive(entries), { objectMode: false }), Infinity);

it("makes an archive of folders, links, empty files and files in pieces", async () => {
  const piece = Buffer.alloc(300_000, "x");
  const found = await unpack([
    { name: "folder", type: "directory" },
    { name: "empty" },
    { name: `${"long/".repeat(40)}é`, content: Buffer.from("a") },
    { name: "link", type: "link", linkname: "empty" },
    { name: "large", stored: stored(piece, piece, piece) },
    { name: "nothing", stored: stored() },
  ]);
  expect(found.map(({ type, content }) => `${type} ${content.length}`).join()).toBe(
    "directory 0,file 0,file 1,link 0,file 900000,file 0",
  );
});

it("fails with the cause when content cannot be read", async () => {
  const pieces = () => expect.unreachable("gone");
  await expect(unpack([{ name: "a", stored: { size: 1, pieces } }])).rejects.toThrow("gone");
});
