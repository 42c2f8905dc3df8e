import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { DockerError } from "../../hosts/errors.ts";
import { desiredOf } from "../desired.fixture.ts";
import { ContentStore } from "./content-store.ts";
import { deployFiles, MemoryFolder } from "./memory-folder.fixture.ts";
import { parentFolderOf } from "./paths.ts";

const GIT = { gitIgnore: { ".": ["/data/", "dist/", "*.log", "!/data/seed"] } };

function release(files, fileRules = {}, service = {}) {
  const web = { image: "web", volumes: ["./data:/data", "./site:/site", "./conf:/conf:ro"], ...service };
  return desiredOf("shop", { services: { web } }, { files, fileRules });
}

function tempStore() {
  const dir = mkdtempSync(join(tmpdir(), "longshore-content-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return new ContentStore(dir);
}

/** The same release with its files outside the revision. */
function asStored(desired, store) {
  const files = [...desired.files].map(([path, { content, mode }]) => [
    path,
    store.file({ digest: store.put(content), size: content.length }, mode),
  ]);
  return { ...desired, files: new Map(files), fileRules: { ...desired.fileRules, store } };
}

const reasonsIn = (plans) =>
  Object.fromEntries(plans.flatMap(({ leftOut }) => leftOut.map(({ path, reason }) => [path, reason])));

describe("whose file it is", () => {
  it.each([
    ["an ignored file arrives where nothing was written", GIT, {}, {}, { "data/x": "2" }, { "data/x": "2" }],
    ["and stays out where something was", GIT, {}, { "data/row": "r" }, { "data/x": "2" }, { "data/row": "r" }],
    ["also in a new folder there", GIT, {}, { "data/a/row": "r" }, { "data/b/x": "2" }, { "data/a/row": "r" }],
    [
      "it is not replaced there",
      GIT,
      { "data/x": "1" },
      { "data/row": "r" },
      { "data/x": "2" },
      { "data/x": "1", "data/row": "r" },
    ],
    [
      "nor deleted",
      GIT,
      { "data/x": "1", "data/y": "1" },
      { "data/row": "r" },
      { "data/y": "1" },
      { "data/x": "1", "data/y": "1", "data/row": "r" },
    ],
    [
      "a file that is tracked by force arrives",
      GIT,
      {},
      { "data/row": "r" },
      { "data/seed": "2" },
      { "data/row": "r", "data/seed": "2" },
    ],
    [
      "build output arrives beside a log",
      GIT,
      { "site/dist/a": "1" },
      { "site/x.log": "r" },
      { "site/dist/b": "2" },
      { "site/x.log": "r", "site/dist/b": "2" },
    ],
    [
      "a tracked file is deleted beside uploads",
      GIT,
      { "site/a": "1", "site/b": "1" },
      { "site/up": "r" },
      { "site/b": "1" },
      { "site/b": "1", "site/up": "r" },
    ],
    [
      "but not without Git",
      {},
      { "site/a": "1" },
      { "site/up": "r" },
      { "site/b": "2" },
      { "site/a": "1", "site/b": "2", "site/up": "r" },
    ],
    ["unless nothing was written", {}, { "site/a": "1" }, {}, { "site/b": "2" }, { "site/b": "2" }],
    [
      "a mount that has become data keeps all",
      GIT,
      { "site/deep/a": "1" },
      { "site/up": "r" },
      {},
      { "site/deep/a": "1", "site/up": "r" },
    ],
    [
      "a journal is never sent",
      {},
      {},
      { "site/a.db": "r" },
      { "site/a.db": "2", "site/a.db-wal": "2" },
      { "site/a.db": "r" },
    ],
    [
      "a database with a journal on the host stays",
      {},
      { "site/a.db": "1" },
      { "site/a.db-wal": "r" },
      { "site/a.db": "2" },
      { "site/a.db": "1", "site/a.db-wal": "r" },
    ],
    [
      "a database is never replaced as edited",
      { editedFiles: "Replace" },
      { "site/a.db": "1" },
      { "site/a.db": "r" },
      { "site/a.db": "2" },
      { "site/a.db": "r" },
    ],
    ["a folder becomes a file", {}, { "conf/a/b": "1" }, {}, { "conf/a": "2" }, { "conf/a": "2" }],
    ["a file becomes a folder", {}, { "conf/a": "1" }, {}, { "conf/a/b": "2" }, { "conf/a/b": "2" }],
  ])("%s", async (_, rules, first, written, second, expected) => {
    const host = new MemoryFolder();
    await deployFiles(host, release(first, rules));
    for (const [path, text] of Object.entries(written)) host.put(path, text);

    await deployFiles(host, release(second, rules));
    expect(host.texts()).toEqual(expected);
  });

  it("counts what one service writes for a service that only reads there", async () => {
    const services = { a: { image: "a", volumes: ["./data:/data:ro"] }, b: { image: "b", volumes: ["./data:/data"] } };
    const host = new MemoryFolder();
    host.put("data/row", "r");

    await deployFiles(host, desiredOf("shop", { services }, { files: { "data/x": "1" }, fileRules: GIT }));
    expect(host.texts()).toEqual({ "data/row": "r" });
  });

  it("leaves a mode that was set on the host, and applies a new one of the project", async () => {
    const host = new MemoryFolder();
    const desired = release({ "site/a": "1" });
    await deployFiles(host, desired);
    host.inodes.get("site/a").mode = 0o600;

    await deployFiles(host, desired);
    expect(host.inodes.get("site/a").mode).toBe(0o600);
    await deployFiles(host, { ...desired, files: new Map([["site/a", { content: Buffer.from("1"), mode: 0o755 }]]) });
    expect(host.inodes.get("site/a").mode).toBe(0o755);
  });

  it("does not take what lies behind a link for absent", async () => {
    const host = new MemoryFolder();
    host.put("site/to/a", "edited");
    host.inodes.get("site/to").type = "symlink";
    const entries = host.entries.bind(host);
    host.entries = async function* (path) {
      for await (const entry of entries(path)) if (path !== "site" || entry.name !== "site/to/a") yield entry;
    };

    await deployFiles(host, release(Object.fromEntries([..."abcd"].map((name) => [`site/to/${name}`, "1"]))));
    expect(host.inodes.get("site/to/a").content.toString()).toBe("edited");
  });
});

it("keeps or replaces a file that both sides changed", async () => {
  const host = new MemoryFolder();
  await deployFiles(host, release({ "site/a": "1", "site/b": "1" }));
  for (const path of ["site/a", "site/b"]) host.put(path, "appended");
  const second = { "site/a": "2", "site/b": "1" };

  expect((await deployFiles(host, release(second))).flatMap(({ edited }) => edited)).toEqual([
    { path: "site/a", isUnapplied: true },
    { path: "site/b", isUnapplied: false },
  ]);

  await deployFiles(host, release(second, { editedFiles: "Replace" }));
  expect(host.texts()).toEqual({ "site/a": "2", "site/b": "appended" });
  expect(Object.values(host.texts(".longshore/edited"))).toEqual(["appended"]);
});

it("makes empty folders for the service's user, and tells of a mount that nobody has", async () => {
  const host = new MemoryFolder();
  const plans = await deployFiles(host, release({}, { emptyFolders: ["site/a/b"] }, { user: "1000" }));

  expect(["data", "site", "site/a", "site/a/b"].map((path) => host.inodes.get(path)?.uid)).toEqual([
    1000, 1000, 1000, 1000,
  ]);
  expect(reasonsIn(plans)).toEqual({ conf: "missing" });
});

it("sends all content while the service still runs, and leaves none behind if the disk is full", async () => {
  const host = new MemoryFolder();
  await deployFiles(host, release({ "conf/a": "1", "conf/b": "1" }));
  const second = release({ "conf/a": "new a", "conf/b": "new b" });
  const refuse = (text: RegExp) => (entry) => {
    if (text.test(`${entry.content}`)) throw new DockerError(500, "no space left on device");
  };

  host.beforeEntry = refuse(/^new b/);
  await expect(deployFiles(host, second, () => expect.unreachable())).rejects.toThrow("no space");
  expect([host.texts(), host.texts(".longshore/staged")]).toEqual([{ "conf/a": "1", "conf/b": "1" }, {}]);

  host.beforeEntry = () => {};
  await deployFiles(host, second, () => (host.beforeEntry = refuse(/^new/)));
  expect([host.texts(), host.texts(".longshore/staged")]).toEqual([{ "conf/a": "new a", "conf/b": "new b" }, {}]);
});

it("sends a file again where its staged copy cannot be linked", async () => {
  const host = new MemoryFolder();
  const store = tempStore();
  await deployFiles(host, asStored(release({ "conf/a": "1" }), store));
  host.beforeEntry = ({ type }) => {
    if (type === "link") throw new DockerError(500, "invalid cross-device link");
  };

  await deployFiles(host, asStored(release({ "conf/a": "2" }), store));
  expect([host.texts(), Object.values(host.texts(".longshore/content"))]).toEqual([{ "conf/a": "2" }, ["1"]]);
});

it("moves little for one changed file of many, and brings back a mount that was removed", async () => {
  const host = new MemoryFolder();
  const store = tempStore();
  const files = Object.fromEntries(
    Array.from({ length: 1000 }, (_, n) => [`site/${n % 10}/${n}`, `${n % 50}`.repeat(1000)]),
  );
  await deployFiles(host, asStored(release(files), store));

  Object.assign(host.traffic, { sent: 0, received: 0 });
  const second = asStored(release({ ...files, "site/7/7": "new" }), store);
  await deployFiles(host, second);
  expect(host.texts()["site/7/7"]).toBe("new");
  expect(host.traffic.sent + host.traffic.received).toBeLessThan(60_000);

  await host.delete("site");
  await deployFiles(host, second);
  expect(Object.keys(host.texts())).toHaveLength(1000);
});

describe("random edits on a laptop against random writes by a container", () => {
  const folder = fc.constantFrom("data", "data/a", "site", "site/a", "site/a/x", "site/dist");
  const name = fc.constantFrom("a", "x", "seed", "x.log", "app.db", "app.db-wal", "app.db-shm");
  const path = fc.tuple(folder, name).map((parts) => parts.join("/"));
  const writes = fc.array(path, { maxLength: 3 });
  const round = fc.record({
    saved: fc.array(fc.oneof(path, fc.constantFrom("conf/a", "conf/b/c")), { maxLength: 6 }),
    removed: fc.array(fc.nat(), { maxLength: 3 }),
    before: writes,
    whileStaged: writes,
    goesBack: fc.boolean(),
  });
  const isIgnored = (path: string) => path !== "data/seed" && /^data\/|\/dist\/|\.log$/.test(path);

  it.each([
    ["with Git", true, false],
    ["without Git", false, false],
    ["with Git, of stored files", true, true],
  ])(
    "lose nothing %s",
    async (_, hasGit, isStored) => {
      const store = tempStore();

      const play = async (rounds) => {
        const host = new MemoryFolder();
        const written = new Map<string, string>();
        const arrived = new Set<string>();
        const noteArrivals = () => Object.entries(host.texts()).map((entry) => arrived.add(entry.join(" ")));
        let [laptop, earlier, serial] = [{}, {}, 0];
        const write = (paths) => {
          for (const path of paths)
            if (host.put(path, `container ${++serial}`)) written.set(path, `container ${serial}`);
        };

        for (const { saved, removed, before, whileStaged, goesBack } of rounds) {
          [laptop, earlier] = [{ ...(goesBack ? earlier : laptop) }, laptop];
          for (const index of removed) delete laptop[Object.keys(laptop)[index % Object.keys(laptop).length]];
          for (const path of saved) {
            const clashes = Object.keys(laptop).filter((it) => it.startsWith(`${path}/`) || path.startsWith(`${it}/`));
            for (const clash of clashes) delete laptop[clash];
            laptop[path] = `laptop ${++serial}`;
          }

          write(before);
          const [was, dataFolders] = [host.texts(), new Set([...written.keys()].map(parentFolderOf))];
          const desired = release(laptop, hasGit ? GIT : {});
          const plans = await deployFiles(host, isStored ? asStored(desired, store) : desired, () => {
            noteArrivals();
            write(whileStaged);
          });
          noteArrivals();
          const now = host.texts();

          for (const [path, text] of written) expect(now[path], `${path} is as the container wrote it`).toBe(text);

          for (const path of new Set([...Object.keys(was), ...Object.keys(now)].filter((it) => !written.has(it)))) {
            expect(path, "no journal is sent").not.toMatch(/-(wal|shm)$/);
            if (!dataFolders.has(parentFolderOf(path))) continue;
            if (path.endsWith(".db") || (hasGit && isIgnored(path)))
              expect(now[path], `${path} shadows no data`).toBe(was[path]);
            if (!hasGit && path in was) expect(now[path], `${path} is not deleted`).toBeDefined();
          }

          const reported = plans.flatMap(({ leftOut, edited }) => [...leftOut, ...edited].map(({ path }) => path));
          for (const [path, text] of Object.entries(laptop)) {
            if (!arrived.has(`${path} ${text}`)) expect(reported, `${path} arrives or is reported`).toContain(path);
            else if (!written.has(path) && now[path] !== text)
              expect(reported, `${path} is back or is reported`).toContain(path);
            if (path.startsWith("conf/")) expect(now[path]).toBe(text);
          }
          for (const path of Object.keys(now).filter((it) => !(it in laptop) && !written.has(it))) {
            expect(reported, `${path} is deleted or reported`).toContain(path);
          }
        }
      };
      await fc.assert(fc.asyncProperty(fc.array(round, { minLength: 2, maxLength: 5 }), play), {
        seed: 17,
        numRuns: 100,
      });
    },
    60_000,
  );
});
