import { expect, it } from "vitest";
import { HostManifest, IN_TRANSIT } from "./manifest.ts";
import { MemoryFolder } from "./memory-folder.fixture.ts";

async function release(folder: MemoryFolder, digest: string, others: number) {
  const manifest = await HostManifest.read(folder);
  for (let index = 0; index < others; index++) manifest.files.set(`other/${index}`, "same");
  manifest.files.set("conf", digest);
  await manifest.write([{ name: "conf", content: Buffer.from(digest) }]);
}

it.each([0, 300])("knows a file as Longshore's own wherever its upload is cut, beside %i others", async (others) => {
  for (let cut = 0, isCut = true; isCut; cut++) {
    const folder = new MemoryFolder();
    await release(folder, "old", others);

    let left = cut;
    folder.beforeEntry = ({ name, content, type }) => {
      if (left-- > 0) return;
      if (type !== "directory") folder.put(name, Buffer.from(content ?? []).toString("utf8", 0, 2));
      throw new Error("cut");
    };
    isCut = await release(folder, "new", others).then(
      () => false,
      () => true,
    );

    const { files } = await HostManifest.read(folder);
    expect(isCut ? [IN_TRANSIT, folder.texts().conf] : ["new"]).toContain(files.get("conf"));
    expect(files.size).toBe(others + 1);
  }
});

it("refuses a manifest from a later release", async () => {
  const folder = new MemoryFolder();
  folder.put(".longshore/shipped.json", '{"format":3}');

  await expect(HostManifest.read(folder)).rejects.toMatchObject({ reason: "UnknownFormat" });
});
