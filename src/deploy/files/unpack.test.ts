import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import fc from "fast-check";
import { afterAll, expect, it } from "vitest";
import { InputError } from "../../api/problem.ts";
import { isFilePath } from "../../compose/folder.ts";
import { packArchive } from "../../hosts/engine/archive.ts";
import { ContentStore } from "./content-store.ts";
import { FolderUnpacker } from "./unpack.ts";

const store = new ContentStore(mkdtempSync(join(tmpdir(), "longshore-unpack-")));
afterAll(() => rmSync(store.dir, { recursive: true }));

const file = (name, text = name) => ({ name, content: Buffer.from(text) });
const link = (name, linkname, type = "symlink") => ({ name, linkname, type });

async function unpack(...entries) {
  const unpacker = new FolderUnpacker(store);
  await unpacker.addTar(Readable.from([await packArchive(entries)]));
  return Object.fromEntries([...unpacker.finish()].map(([path, { content }]) => [path, content.toString()]));
}

it("copies what links point to, through other links too", async () => {
  const entries = [link("now", "v2/"), link("v2/up", "../top"), file("./v2/a"), file("top"), link("b", "now/a")];
  expect(await unpack({ name: "./", type: "directory" }, ...entries, link("v2/hard", "top", "link"))).toEqual({
    top: "top",
    b: "./v2/a",
    ...Object.fromEntries(
      ["v2", "now"].flatMap((dir) => [
        [`${dir}/a`, "./v2/a"],
        [`${dir}/up`, "top"],
        [`${dir}/hard`, "top"],
      ]),
    ),
  });
});

it.each([
  [[file("../a")], '"../a" is a path that leaves the project'],
  [[file("a/../../b")], "is a path that leaves the project"],
  [[file("/etc/a")], "is a path that leaves the project"],
  [[file("..\\a")], "is a path that leaves the project"],
  [[link("a", "/etc")], '"a" is a link that leaves the project'],
  [[link("d/a", "../..")], "is a link that leaves the project"],
  [[link("a", "../b", "link")], "is a link that leaves the project"],
  [[link("a", "b"), link("b", "a")], "is a loop of links"],
  [[link("d/self", ".")], "is a loop of links"],
  [[file("a"), file("a/b")], '"a" is both a file and a folder'],
  [[{ name: "pipe", type: "fifo" }], "is not a file, a folder or a link"],
])("refuses %j", async (entries, message) => {
  await expect(unpack(...entries)).rejects.toThrow(message);
});

it("refuses a file past the limit without reading it", async () => {
  const unread = { [Symbol.asyncIterator]: () => expect.unreachable() };
  await expect(new FolderUnpacker(store).addFile("a", 0o644, 2 ** 30 + 1, unread)).rejects.toThrow("limit of 1 GiB");
});

it("gives only paths inside the folder, or refuses, whatever the names and links", async () => {
  const path = fc.array(fc.constantFrom("a", "b", "c", "a", "b", "..", "."), { minLength: 1, maxLength: 3 });
  const name = path.map((parts) => parts.join("/"));
  const entry = fc.oneof(
    name.map((each) => file(each)),
    fc.tuple(name, name).map(([from, to]) => link(from, to)),
  );

  await fc.assert(
    fc.asyncProperty(fc.array(entry, { maxLength: 4 }), async (entries) => {
      const result = await unpack(...entries).catch((error) => error);
      expect(result instanceof Error ? result instanceof InputError : Object.keys(result).every(isFilePath)).toBe(true);
    }),
    { seed: 1, numRuns: 150 },
  );
});
