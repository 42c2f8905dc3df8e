import { randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { cli } from "../lab/cli.ts";
import { BUSYBOX } from "../lab/lab.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { run } from "../lab/process.ts";
import { hostResources, resource, toYaml } from "../lab/resources.ts";
import { tempDir, writeFiles } from "../lab/scratch.ts";

const IDLE = { image: BUSYBOX, command: "sleep 1d", stop_signal: "SIGKILL", network_mode: "none" };
const SUM = "find . -type f | LC_ALL=C sort | xargs cat | sha256sum";

let host: PrivateHost;
beforeAll(async () => {
  host = await startHost();
});
afterAll(() => host?.stop());

/** A folder with a Stack that takes its files from beside it. */
function project(name, services, files) {
  const [cwd, state] = [tempDir({ "compose.yaml": JSON.stringify({ services }), ...files }), tempDir()];
  const spec = { hosts: { selector: {} }, filesFrom: [{ path: "." }], rollout: { minReady: "0s" } };
  const writeStack = (more = {}) =>
    writeFiles(cwd, { "stack.yaml": toYaml(...hostResources(host), resource("Stack", name, { ...spec, ...more })) });
  writeStack();

  const longshore = async (command, code = 0) => {
    const result = await cli([...command.split(" "), "--state", state], { cwd });
    expect(result.code, result.stdout + result.stderr).toBe(code);
    return result.stdout + result.stderr;
  };
  const sh = (service, script) => host.docker("exec", `${name}-${service}-1`, "sh", "-c", script);
  return { cwd, longshore, sh, writeStack };
}

it("leaves a host's data alone, and says which changes it did not apply", async () => {
  const app = { ...IDLE, user: "1000", volumes: ["./data:/data", "./dist:/dist", "./app.conf:/app.conf"] };
  const files = { ".gitignore": "data\ndist\n", "dist/app.js": "1\n", "app.conf": "1\n" };
  const { cwd, longshore, sh, writeStack } = project("shop", { app }, files);
  await run("git", ["init", "-q"], { cwd });
  mkdirSync(join(cwd, "data/uploads"), { recursive: true });

  await longshore("up -f .");
  await sh("app", "echo rows >/data/app.db && touch /data/uploads/a && echo appended >>/app.conf");
  writeFiles(cwd, {
    "data/app.db": "x",
    "data/app.db-wal": "x",
    "data/cache": "x",
    "dist/app.js": "2\n",
    "app.conf": "2\n",
  });

  for (const command of ["plan -f .", "up -f ."]) {
    const output = await longshore(command);
    for (const told of [/app.db-wal are not sent/, /Git ignores.*data\/cache/, /app.conf.*change is not applied/]) {
      expect(output).toMatch(told);
    }
  }
  expect(await sh("app", "ls /data; cat /data/app.db /dist/app.js /app.conf")).toBe(
    "app.db\nuploads\nrows\n2\n1\nappended",
  );

  writeStack({ editedFiles: "Refuse" });
  expect(await longshore("plan -f .", 1)).toContain("app.conf changed both in the project and on the host");
  writeStack({ editedFiles: "Replace" });
  expect(await longshore("up -f .")).not.toContain("not applied");
  expect(await sh("app", "cat /app.conf")).toBe("2");
  expect(await host.sh("cat /var/lib/longshore/shop/.longshore/edited/app.conf.*")).toBe("1\nappended");
});

it("deploys 40 MB in 5,000 files, sends little for one changed file, and goes back", async () => {
  const services = { web: { ...IDLE, volumes: ["./site:/site:ro"] }, other: { ...IDLE, volumes: ["./etc:/conf:ro"] } };
  const page = () => randomBytes(6000).toString("base64");
  const pages = Array.from({ length: 5000 }, (_, index) => [`site/${index % 50}/${index}.html`, page()]);
  const { cwd, longshore, sh } = project("big", services, { "etc/a": "a", ...Object.fromEntries(pages) });
  const sums = () => Promise.all([sh("web", `cd /site; ${SUM}`), run("sh", ["-c", SUM], { cwd: join(cwd, "site") })]);
  const sent = () => Number(readFileSync(`/sys/class/net/longshore-${host.number}/statistics/tx_bytes`, "utf8"));

  await longshore("up -f .");
  const [[first, expected], before, sentBefore] = [await sums(), await host.containers("big"), sent()];
  expect(first).toBe(expected);

  writeFiles(cwd, { "site/7/7.html": page() });
  await longshore("up -f .");
  expect(sent() - sentBefore).toBeLessThan(200_000);
  const after = await host.containers("big");
  expect(Object.keys(after).filter((name) => after[name].id !== before[name].id)).toEqual(["big-web-1"]);
  expect(new Set([first, ...(await sums())]).size).toBe(2);

  rmSync(join(cwd, "site"), { recursive: true });
  await longshore("rollback big");
  expect(await sh("web", `cd /site; ${SUM}`)).toBe(first);
});

it("keeps a service running when its new files do not fit on the disk", async () => {
  await host.sh("mkdir -p /var/lib/longshore/full && mount -t tmpfs -o size=1m tmpfs /var/lib/longshore/full");
  const { cwd, longshore, sh } = project("full", { web: { ...IDLE, volumes: ["./site:/site:ro"] } }, { "site/a": "1" });
  const started = async () => (await host.inspect("full-web-1")).State.StartedAt;
  await longshore("up -f .");
  const before = await started();

  writeFiles(cwd, { "site/a": "2".repeat(2 << 20) });
  expect(await longshore("up -f .", 1)).toContain("no space left on device");
  expect([await started(), await sh("web", "cat /site/a")]).toEqual([before, "1"]);
  expect(Number(await host.sh("du -sk /var/lib/longshore/full | cut -f1"))).toBeLessThan(512);
});
