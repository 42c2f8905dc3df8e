import { expect, it } from "vitest";
import type { ArchiveEntry } from "../../hosts/engine/archive.ts";
import { compareFiles, stampOf } from "./compare.ts";

const file = (path: string, text = "v1", mode = 0o644) => ({ path, content: Buffer.from(text), mode, uid: 0, gid: 0 });
const entry = (name: string, text = "v1", mode = 0o644): ArchiveEntry => ({
  ...file(name, text, mode),
  name,
  type: "file",
});
const hostWith = (reads: Record<string, ArchiveEntry[]>) => ({ read: async (path: string) => reads[path] ?? [] });

it.each([
  ["a mode that a container set", entry("a", "v1", 0o600), file("a"), "current"],
  ["a new mode in the project", entry("a"), file("a", "v1", 0o755), "outdated"],
  ["new content in the project", entry("a", "v1", 0o600), file("a", "v2"), "outdated"],
  ["content that a container wrote", entry("a", "row"), file("a", "v2"), "edited"],
])("judges %s", async (_, found, wanted, state) => {
  const manifest = new Map([["a", stampOf(file("a"))]]);
  expect(await compareFiles(hostWith({ a: [found] }), { path: "a", files: [wanted] }, manifest)).toMatchObject([
    { state },
  ]);
});

it("does not take what lies behind a link for absent", async () => {
  const host = hostWith({ target: [{ name: "target", type: "symlink" }], "target/a": [entry("target/a", "edited")] });
  const files = ["a", "b", "c", "d"].map((name) => file(`target/${name}`));

  const findings = await compareFiles(host, { path: "target", files }, new Map());
  expect(findings.map(({ state }) => state)).toEqual(["edited", "absent", "absent", "absent"]);
});
