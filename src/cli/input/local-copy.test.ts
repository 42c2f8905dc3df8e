import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { expect, it, onTestFinished } from "vitest";
import { type ArchiveEntry, packArchive } from "../../hosts/engine/archive.ts";
import { unpackTo, uploadOf } from "./local-copy.ts";

/** A folder that holds the empty folders `in` and `out`. */
function scratch(): string {
  const root = mkdtempSync(join(tmpdir(), "longshore-copy-"));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const name of ["in", "out"]) mkdirSync(join(root, name));
  return root;
}

const file = (name: string, text = "new"): ArchiveEntry => ({ name, content: Buffer.from(text) });
const top: ArchiveEntry = { name: "logs/", type: "directory" };
const ignore = () => undefined;

it.each([
  ["/srv/site", "in", "in/site"],
  ["/srv/site/.", "in", "in"],
  ["/srv/site", "in/copy", "in/copy"],
])("a folder %s that is copied to %s arrives as %s, with its links and modes", async (source, destination, result) => {
  const root = scratch();
  writeFileSync(join(root, "out/run.sh"), "true");
  chmodSync(join(root, "out/run.sh"), 0o4700);
  symlinkSync("run.sh", join(root, "out/latest"));

  await unpackTo((await uploadOf(join(root, "out"), ignore)).pack("site"), source, join(root, destination), ignore);

  expect(readFileSync(join(root, result, "run.sh"), "utf8")).toBe("true");
  expect(statSync(join(root, result, "run.sh")).mode & 0o7777).toBe(0o700);
  expect(readlinkSync(join(root, result, "latest"))).toBe("run.sh");
});

it.each<[string, ArchiveEntry[], string]>([
  ["a name that leaves the folder", [top, file("logs/../../out/x")], "outside what was asked for"],
  ["a second top", [top, file("other")], "outside what was asked for"],
  [
    "a file behind a link",
    [top, { name: "logs/a", type: "symlink", linkname: "../../out" }, file("logs/a/x")],
    "is a link",
  ],
  ["a hard link to another file", [top, { name: "logs/a", type: "link", linkname: "../out/x" }], "outside"],
])("an archive with %s is refused", async (_, entries, cause) => {
  const root = scratch();
  const archive = Readable.from([await packArchive(entries)]);

  await expect(unpackTo(archive, "/logs", join(root, "in"), ignore)).rejects.toThrow(cause);
  expect(readdirSync(join(root, "out"))).toEqual([]);
});

it("keeps the old file if the new one is cut off", async () => {
  const root = scratch();
  writeFileSync(join(root, "in/dump"), "old");
  const archive = Readable.from([(await packArchive([file("dump", "x".repeat(5000))])).subarray(0, 2000)]);

  await expect(unpackTo(archive, "/dump", join(root, "in"), ignore)).rejects.toThrow();
  expect(readdirSync(join(root, "in"))).toEqual(["dump"]);
  expect(readFileSync(join(root, "in/dump"), "utf8")).toBe("old");
});
