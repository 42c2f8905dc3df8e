import { expect, it } from "vitest";
import type { ArchiveEntry } from "../../hosts/engine/archive.ts";
import { IN_TRANSIT, readManifest, withManifest } from "./manifest.ts";

/** A folder after these entries were unpacked in their order. */
function folderAfter(entries: ArchiveEntry[]) {
  return { read: async (path: string) => entries.filter(({ name }) => name === path).slice(-1) };
}

const release = (digest: string) =>
  withManifest([{ name: "conf", content: Buffer.from(digest) }], new Map([["conf", digest]]));

it("knows a file as Longshore's own wherever its upload is cut", async () => {
  const upload = release("new");

  for (const [index, entry] of upload.entries()) {
    const cut = { ...entry, content: entry.content?.subarray(0, 2) };
    const folder = folderAfter([...release("old"), ...upload.slice(0, index), cut]);

    const [{ content }] = await folder.read("conf");
    expect([IN_TRANSIT, `${content}`]).toContain((await readManifest(folder)).get("conf"));
  }
  expect(await readManifest(folderAfter(upload))).toEqual(new Map([["conf", "new"]]));
});

it("refuses a manifest from a later release", async () => {
  const folder = folderAfter([{ name: ".longshore/shipped.json", content: Buffer.from('{"format":2}') }]);

  await expect(readManifest(folder)).rejects.toMatchObject({ reason: "UnknownFormat" });
});
