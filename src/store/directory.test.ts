import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { ownerReference } from "../api/resource.ts";
import { DirectoryStore } from "./directory.ts";
import { DryRunStore } from "./dry-run.ts";
import { FileLock } from "./file-lock.ts";
import { refOf } from "./store.ts";

// What it shares with an API server is in test/integration/store.test.ts.

function emptyFolder(): string {
  const folder = fs.mkdtempSync(join(tmpdir(), "longshore-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  return folder;
}

async function withHost() {
  const folder = join(emptyFolder(), "state");
  const store = new DirectoryStore(folder);
  onTestFinished(() => store.close());

  const namespace = "default";
  const host = await store.create({
    kind: "Host",
    metadata: { namespace, name: "web" },
    spec: { endpoint: "ssh://a" },
  });
  const owned = (name: string, finalizers: string[] = []) =>
    store.create({
      kind: "Secret",
      metadata: { namespace, name, finalizers, ownerReferences: [ownerReference(host)] },
    });
  return { folder, store, host, owned, file: join(folder, "objects/Host.default.web.json") };
}

describe("a state directory", () => {
  it("is for its owner alone, and is not made by reading", async () => {
    const { folder, file } = await withHost();
    const absent = join(emptyFolder(), "absent");

    expect([folder, file].map((path) => fs.statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
    expect(await new DirectoryStore(absent).list("Host")).toEqual([]);
    expect(fs.existsSync(absent)).toBe(false);
  });

  it("deletes what an object owned along with it, but waits for finalizers", async () => {
    const { store, host, owned } = await withHost();
    await owned("free");
    await owned("held", ["test.dev/a"]);

    await store.delete(refOf(host));
    expect(await store.list("Secret")).toMatchObject([
      { metadata: { name: "held", deletionTimestamp: expect.any(String) } },
    ]);
  });

  it("finishes that for a process that died between the two", async () => {
    const { store, owned, file } = await withHost();
    await owned("orphan");
    store.watch("Secret", {}, () => undefined, new AbortController().signal);

    fs.rmSync(file);
    await store.recover();
    expect(await store.list("Secret")).toEqual([]);
  });

  it.each(["", '{"kind": "Host", "password": "hunter2', "[]"])(
    "never takes a damaged file for none: %j",
    async (text) => {
      const { store, file } = await withHost();
      fs.writeFileSync(file, text);

      const message = `${file} is damaged; restore it from a backup, or delete it and apply again`;
      await expect(store.list("Host")).rejects.toMatchObject({ message });
    },
  );

  it("reads a file that an editor has saved, and passes over what else that left", async () => {
    const { store, host, file } = await withHost();
    fs.writeFileSync(file, `\uFEFF${fs.readFileSync(file, "utf8").replaceAll("\n", "\r\n")}`);
    fs.writeFileSync(`${file}~`, "backup");

    expect(await store.list("Host")).toEqual([host]);
  });

  it("is refused if a newer release wrote it", async () => {
    const { folder } = await withHost();
    fs.writeFileSync(join(folder, "format.json"), '{"format": 2}');

    expect(() => new DirectoryStore(folder)).toThrow("has format 2, from a newer Longshore");
  });

  it("is untouched by a rehearsal, which sees its own writes", async () => {
    const { store, host } = await withHost();
    const rehearsal = new DryRunStore(store);

    await rehearsal.create({ kind: "Host", metadata: { namespace: "default", name: "db" }, spec: host.spec });
    await rehearsal.patch(refOf(host), { spec: { address: "new" } });
    expect(await rehearsal.list("Host")).toMatchObject([{ metadata: { name: "db" } }, { spec: { address: "new" } }]);

    await rehearsal.delete(refOf(host));
    expect(await rehearsal.get(refOf(host))).toBeUndefined();
    expect(await store.list("Host")).toEqual([host]);
  });
});

describe("a file lock", () => {
  it("is held until its process is killed", async () => {
    const path = join(emptyFolder(), "lock");
    const script = `import { FileLock } from ${JSON.stringify(join(import.meta.dirname, "file-lock.ts"))};
      console.log(new FileLock(process.argv[1]).tryAcquire()); process.stdin.resume();`;
    const child = spawn(process.execPath, ["--import", "tsx", "--input-type=module", "-e", script, path]);
    onTestFinished(() => void child.kill());
    const lock = new FileLock(path);

    expect(String(await once(child.stdout, "data"))).toContain("true");
    expect([lock.tryAcquire(), lock.holder()]).toEqual([false, child.pid]);
    child.kill("SIGKILL");
    await once(child, "exit");
    expect([lock.tryAcquire(), lock.holder()]).toEqual([true, process.pid]);
  });

  it("of another machine counts for as long as that keeps touching it", () => {
    const path = join(emptyFolder(), "lock");
    fs.symlinkSync("1:1:elsewhere:0", path);
    expect(new FileLock(path).tryAcquire()).toBe(false);

    fs.lutimesSync(path, new Date(Date.now() - 60_000), new Date(Date.now() - 60_000));
    expect(new FileLock(path).tryAcquire()).toBe(true);
  });
});
