import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { DirectoryStore } from "../../src/store/directory.ts";
import { cli, startCli } from "../lab/cli.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { hostResources, resource, toYaml } from "../lab/resources.ts";
import { tempDir, uniqueName, writeFiles } from "../lab/scratch.ts";
import { startOnTerminal } from "../lab/terminal.ts";
import { eventually } from "../lab/wait.ts";

const name = uniqueName("shop");
const container = `${name}-web-1`;
const web = {
  image: BUSYBOX,
  command: ["sh", "-c", "mkdir -p /www; echo $LONGSHORE_HOST >/www/index.html; exec httpd -f -h /www"],
  healthcheck: { test: "test ! -e /sick || { printf 'no \\033[2Jdatabase'; exit 1; }", interval: "1s", retries: 1 },
  stop_signal: "SIGKILL",
};

let [h1, h2]: LabHost[] = [];
let cwd = "";
const state = () => ["--state", join(cwd, "state")];

/** Runs the words of a line, and then any more as they are. */
async function run(code: number, line: string, more: string[] = [], options = {}) {
  const args = [...state(), ...line.split(" "), ...more];
  const result = await cli(args, { cwd, env: { LONGSHORE_ACTOR: "ci" }, ...options });
  expect(result.code, `longshore ${line}\n${result.stdout}${result.stderr}`).toBe(code);
  return result;
}
const json = async (code: number, line: string) => JSON.parse((await run(code, `${line} -o json`)).stdout);

beforeAll(async () => {
  [h1, h2] = await sharedHosts();
  cwd = tempDir();
  const hosts = [h1, h2].flatMap((host, index) =>
    hostResources(host, { name: `web-${index + 1}`, labels: { role: "web" } }),
  );
  const spec = { version: "1.4", hosts: { selector: {} }, compose: { services: { web } }, rollout: { minReady: "0s" } };
  writeFiles(cwd, { "shop.yaml": toYaml(...hosts, resource("Stack", name, spec)) });
  await run(0, "up -f shop.yaml");
});
afterAll(() => Promise.all([h1, h2].map((host) => host?.removeProject(name))));

describe("status and ps", () => {
  it("tell what the hosts have now, from any store", async () => {
    const watching = await startCli([...state(), "status", name, "--watch", "--timeout", "1m"]);
    onTestFinished(async () => void (await watching.kill()));
    await eventually(() => expect(watching.stdout).toMatch(/web-2 .* Healthy/));

    await h2.docker("exec", container, "touch", "/sick");
    onTestFinished(async () => void (await h2.docker("exec", container, "rm", "/sick")));
    await eventually(async () => expect((await h2.inspect(container)).State.Health.Status).toBe("unhealthy"));

    const [live, cached, containers, elsewhere] = await Promise.all([
      json(0, "status --timeout 1m"),
      json(0, "status --cached"),
      json(0, `ps ${name} --timeout 1m`),
      json(0, `status ${name} -f shop.yaml --state other --timeout 1m`),
    ]);
    const row = { stack: name, version: "1.4", revision: 1, wantedRevision: 1, mode: "Normal" };
    const rows = [
      { ...row, host: "web-2", health: "Degraded", message: expect.stringContaining("no database") },
      { ...row, host: "web-1", health: "Healthy", message: "" },
    ];
    expect(live).toMatchObject(rows);
    expect(elsewhere).toMatchObject(rows);
    expect(cached.map(({ health }) => health)).toEqual(["Healthy", "Healthy"]);
    expect(containers).toMatchObject([
      { host: "web-1", service: "web", name: container, state: "running", health: "healthy", restarts: 0 },
      { host: "web-2", health: "unhealthy" },
    ]);
    await eventually(() => expect(watching.stdout).toMatch(/web-2 .* Degraded .* no database/));
  });

  it("print the other hosts while a silent one is still awaited", async () => {
    const silent = createServer((socket) => socket.on("error", () => undefined)).listen(0, "127.0.0.1");
    onTestFinished(() => void silent.close());
    await once(silent, "listening");

    // The store as it would be if the machine behind this Host had stopped answering.
    const store = new DirectoryStore(join(cwd, "state"));
    const pointTo = (endpoint: string) =>
      store.patch({ kind: "Host", namespace: "default", name: "web-2" }, { spec: { endpoint } });
    await pointTo(`ssh://root@127.0.0.1:${(silent.address() as AddressInfo).port}`);
    onTestFinished(async () => void (await pointTo(h2.endpoint)));

    const waiting = await startCli([...state(), "status", "--timeout", "10m"]);
    await eventually(() => expect(waiting.stdout).toMatch(/web-2 .* Unknown .* No answer yet\n.* web-1 .* Healthy/));
    await waiting.kill("SIGINT");

    const { stderr } = await run(1, `ps ${name} --host web-2 --timeout 200ms`);
    expect(stderr).toMatch(/Host web-2: no answer within 0.2s \(last seen: (now|\d+\w+ ago)\)/);
  });
});

describe("exec", () => {
  const exec = `exec ${name} web --host web-1`;

  it("passes words, bytes and the exit status as they are, and is audited without its arguments", async () => {
    const words = ["a b", "", "$HOME", "it's", "--host", "*", "two\nlines"];
    const input = randomBytes(16 * 1024 * 1024);
    const [echoed, piped] = await Promise.all([
      run(7, `${exec} --user 1234 --`, ["sh", "-c", 'id -u >&2; printf "[%s]" "$@"; exit 7', "sh", ...words]),
      run(0, `${exec} -i -- sha256sum`, [], { input }),
      run(0, `${exec} -i -- head -c 1`, [], { input }),
      run(2, `exec ${name} web -- true`),
    ]);

    expect(echoed).toMatchObject({ stdout: words.map((word) => `[${word}]`).join(""), stderr: "1234\n" });
    expect(piped.stdout).toContain(createHash("sha256").update(input).digest("hex"));
    for (const file of ["audit.log", "events.jsonl"]) {
      expect(readFileSync(join(cwd, "state", file), "utf8")).toContain('"ci ran sh in web as 1234 on web-1"');
    }
  });

  it("runs on all hosts, with lines that cannot steer the terminal", async () => {
    const script = "printf '\\033]0;x\\007\\033[2J\\r'; cat /www/index.html; grep -q web-1 /www/index.html || exit 3";
    const { stdout, stderr } = await run(3, `exec ${name} web --all -- sh -c`, [script]);

    expect(stdout.split("\n").sort()).toEqual(["", "web-1 | web-1", "web-2 | web-2"]);
    expect(stderr).toContain("Host web-2: the command exited with 3");
  });

  it("gives a terminal that follows the window and takes Ctrl-C", () => checkTerminal(`${exec} -it -- sh -c`));
});

describe("cp, port-forward and ssh", () => {
  it("copy a folder to every host and back, and a file under a new name", async () => {
    const bytes = randomBytes(2 * 1024 * 1024);
    writeFiles(cwd, { "site/a b/page.html": "hello", "back/.keep": "" });
    writeFileSync(join(cwd, "site/blob"), bytes);

    await Promise.all([
      run(0, `cp ${name} site web:/www --all`),
      run(0, `cp ${name} site/. web:/www --host web-1`),
      run(0, `cp ${name} shop.yaml web:renamed --host web-1`),
    ]);
    expect(await h2.docker("exec", container, "cat", "/www/site/a b/page.html")).toBe("hello");
    expect(await h1.docker("exec", container, "cat", "/www/a b/page.html", "/renamed")).toMatch(/^hello\{/);

    await run(0, `cp ${name} web:/www/site back --host web-2`);
    expect(readFileSync(join(cwd, "back/site/blob")).equals(bytes)).toBe(true);
  });

  it("forward a port that is not published, on loopback", async () => {
    const forwarding = await startCli([...state(), "port-forward", name, "web", ":80", "--host", "web-2"]);
    const address = await eventually(() => {
      expect(forwarding.stdout, forwarding.stderr).toContain("Forwarding from 127.0.0.1:");
      return forwarding.stdout.split(" ")[2];
    });

    expect(await (await fetch(`http://${address}/`)).text()).toBe("web-2\n");
    expect((await forwarding.kill("SIGINT")).code).toBe(0);
  });

  it("run a command on the hosts themselves", async () => {
    const [one, all] = await Promise.all([
      run(5, "ssh web-1 --", ["tr a-z A-Z; exit 5"], { input: "piped" }),
      run(0, "ssh --host-selector role=web -- echo", ["$HOME  *"]),
    ]);

    expect(one.stdout).toBe("PIPED");
    expect(all.stdout.split("\n").sort()).toEqual(["", "web-1 | $HOME  *", "web-2 | $HOME  *"]);
  });

  it("give a host's shell a terminal", () => checkTerminal("ssh web-1 -t --"));
});

describe("stats, host and describe", () => {
  it("measure and test a host", async () => {
    const [[stats], checks] = await Promise.all([
      json(0, `stats ${name} --host web-1 --timeout 1m`),
      json(0, "host check web-1"),
    ]);
    const memTotal = Number(await h1.sh("awk '/^MemTotal/ {print $2}' /proc/meminfo")) * 1024;

    expect(stats).toMatchObject({ host: "web-1", cpu: expect.any(Number), memory: { total: memTotal } });
    expect(stats.disk.used).toBeGreaterThan(0);
    expect(stats.containers).toMatchObject([{ name: container, cpu: expect.any(Number), disk: expect.any(Number) }]);
    expect(stats.containers[0].memory.used).toBeGreaterThan(0);
    expect(checks.filter(({ check }) => check !== "disk").map(({ check, result }) => `${check} ${result}`)).toEqual(
      ["login", "engine", "clock", "registry", "sudo"].map((check) => `${check} Passed`),
    );
  });

  it("take a Host out of service, tell who did, and empty it", async () => {
    await run(0, "host lifecycle web-2 Maintenance --reason swap");
    expect((await run(0, "describe host web-2")).stdout).toMatch(/lifecycle: Maintenance.*Events:.*LifecycleChanged/s);
    expect(readFileSync(join(cwd, "state/audit.log"), "utf8")).toMatch(
      /"lifecycle".*"actor":"ci","changeCause":"swap"/,
    );

    await run(0, "host lifecycle web-2 Decommissioned");
    expect(await h2.containers(name)).toEqual({});
    await run(0, "host lifecycle web-2 Active");
    expect((await h2.containers(name))[container].state).toBe("running");
  });
});

async function checkTerminal(line: string) {
  const script = "trap 'exit 9' INT; while :; do stty size; sleep 0.1; done";
  const terminal = await startOnTerminal([...state(), ...line.split(" "), script], { rows: 30, columns: 100 });

  await eventually(() => expect(terminal.screen()).toContain("30 100"));
  await terminal.resize({ rows: 40, columns: 120 });
  await eventually(() => expect(terminal.screen()).toContain("40 120"));
  terminal.type("\u0003");
  expect(await terminal.exited).toBe(9);
}
