import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { cli, cliPath, startCli } from "../lab/cli.ts";
import { sharedCluster } from "../lab/cluster.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { attempt } from "../lab/process.ts";
import { hostResources, resource, secret, toYaml } from "../lab/resources.ts";
import { freePort, sharedDir, tempDir, uniqueName, writeFiles } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { createWorld } from "../lab/world.ts";

const PASSWORD = "c0rrect-h0rse";

/** A service that says its version and its password, and is healthy once `ready` succeeds. */
function service(ready = "true") {
  return {
    image: BUSYBOX,
    command: ["sh", "-c", 'echo "version $$TAG with $$DB_PASSWORD"; [ "$$TAG" != bad ] && exec sleep 999'],
    environment: { TAG: "${TAG}", DB_PASSWORD: "${DB_PASSWORD:-}" },
    healthcheck: { test: ready, interval: "1s", retries: 300 },
    network_mode: "none",
    stop_signal: "SIGKILL",
  };
}

function stack(name: string, hosts: string[], spec: object = {}, ready?: string) {
  const compose = { services: { web: service(ready) } };
  return resource("Stack", name, { hosts: { names: hosts }, compose, values: { TAG: "1" }, ...spec });
}

/** A state directory and a folder of files, with commands that run there. */
function workspace(cwd: string, env: Record<string, string> = {}) {
  const state = join(tempDir(), "state");
  const options = { cwd, env: { LONGSHORE_STATE: state, LONGSHORE_ACTOR: "ci", ...env } };
  const run = (line: string, ...more: string[]) => cli([...line.split(" "), ...more], options);

  return {
    state,
    options,
    run,
    start: (line: string) => startCli(line.split(" "), options),
    write: (file: string, ...objects: Parameters<typeof toYaml>) => writeFiles(cwd, { [file]: toYaml(...objects) }),
    /** Runs a command that must end with this status. */
    async expect(code: number, line: string, ...more: string[]) {
      const result = await run(line, ...more);
      expect(result.code, `longshore ${line}\n${result.stdout}${result.stderr}`).toBe(code);
      return result;
    },
    /** Tells any write to an object from none. */
    stamps: () =>
      readdirSync(join(state, "objects")).map((file) => [file, statSync(join(state, "objects", file)).mtimeMs]),
  };
}

const tagOn = (host: LabHost, name: string) => host.docker("exec", `${name}-web-1`, "sh", "-c", "echo $TAG");

describe("a newcomer with a Compose file", () => {
  const name = uniqueName("app");
  let h1: LabHost;
  let cwd: string;
  let here: ReturnType<typeof workspace>;

  beforeAll(async () => {
    [h1] = await sharedHosts();
    const web = { ...service(), volumes: ["data:/data"] };
    const compose = JSON.stringify({ name, services: { web }, volumes: { data: {} } });
    cwd = sharedDir({ "compose.yaml": compose, ".env": `TAG=1\nDB_PASSWORD=${PASSWORD}\n` });
    here = workspace(cwd, { DOCKER_HOST: h1.dockerHost });
  });
  afterAll(() => h1.removeProject(name));

  it("is told so when Docker does not answer, and needs only `up` once it does", async () => {
    const env = { ...here.options.env, DOCKER_HOST: `unix://${tempDir()}/docker.sock` };
    const lost = await cli(["up", "-f", "compose.yaml"], { cwd, env });
    expect(lost).toMatchObject({ code: 1, stderr: expect.stringMatching(/error: .*docker\.sock/) });

    const { stdout } = await here.expect(0, "up -f compose.yaml");
    expect(stdout).toContain(`Stack ${name} is Ready`);
    expect(await tagOn(h1, name)).toBe("1");
  });

  it("is told once why a service cannot start", async () => {
    const broken = uniqueName("broken");
    const missing = `/no-such-folder-${broken}`;
    const volumes = [{ type: "bind", source: missing, target: "/data", bind: { create_host_path: false } }];
    const compose = JSON.stringify({ name: broken, services: { web: { ...service(), volumes } } });
    const there = workspace(sharedDir({ "compose.yaml": compose }), { DOCKER_HOST: h1.dockerHost, TAG: "1" });
    onTestFinished(() => h1.removeProject(broken));

    const { stderr } = await there.expect(1, "up -f compose.yaml");
    expect(
      stderr.split("\n").filter((line) => line.includes(missing)),
      stderr,
    ).toEqual([expect.stringMatching(/^error: /)]);
  });

  it("changes nothing with a second `up`, or with `plan`", async () => {
    const before = [here.stamps(), await h1.containers(name)];

    expect((await here.expect(0, "up -f .")).stdout).toContain(`stack/${name} unchanged`);
    const { stdout } = await here.expect(0, "plan -f compose.yaml --set DB_PASSWORD=an0ther-0ne");

    expect(stdout).toMatch(/~ service web +recreate/);
    expect(stdout).not.toMatch(/an0ther-0ne|c0rrect/);
    expect([here.stamps(), await h1.containers(name)]).toEqual(before);
  });

  it("sees the Stack and its logs, without the password", async () => {
    const [header, row] = (await here.expect(0, "get stacks")).stdout.split("\n");

    expect(header).toMatch(/^NAME +READY +MODE +VERSION +REVISION +HOSTS +WANTED +CHECKED +STATUS +AGE$/);
    expect(row).toMatch(new RegExp(`^${name} +True +Normal +1 +1/1 `));
    expect((await here.expect(0, `logs ${name}`)).stdout).toBe(`${name}-web-1 | version 1 with ***\n`);
  });

  it("sees a live picture on a terminal, where `up` brings back what was removed", async () => {
    await h1.docker("rm", "-f", `${name}-web-1`);
    const env = { ...here.options.env, TERM: "xterm", NO_COLOR: undefined };
    const { code, stdout } = await attempt("script", ["-qec", `${await cliPath()} up -f .`, "/dev/null"], { cwd, env });

    expect(code, stdout).toBe(0);
    expect(stdout).toContain(`\x1b[32m✔\x1b[39m ${name} on local`);
    expect(await tagOn(h1, name)).toBe("1");
  });

  it("takes it down even when the file is broken, and keeps the data", async () => {
    writeFiles(cwd, { "compose.yaml": "services: [" });
    const { stdout } = await here.expect(0, "down -f compose.yaml");

    expect(stdout).toContain(`stack/${name} deleted`);
    expect(await h1.containers(name)).toEqual({});
    expect(await h1.docker("volume", "ls", "-q")).toContain(`${name}_data`);
    expect(readdirSync(join(here.state, "objects"))).toEqual(["Host.default.local.json"]);
  });
});

describe("releases to two hosts", () => {
  const name = uniqueName("shop");
  const cwd = tempDir();
  const here = workspace(cwd);
  let hosts: LabHost[];

  const tags = () => Promise.all(hosts.map((host) => tagOn(host, name)));
  const define = (rollout: object = {}) => {
    const spec = { rollout, valuesFrom: [{ secret: { name: "db" } }] };
    here.write("deploy/stack.yaml", stack(name, ["h1", "h2"], spec));
  };

  beforeAll(async () => {
    hosts = (await sharedHosts()).slice(0, 2);
    here.write("deploy/hosts.yaml", ...hosts.flatMap((host) => hostResources(host)));
    here.write("deploy/db.yaml", secret("db", { DB_PASSWORD: PASSWORD }));
    define();
    await here.expect(0, "up -f deploy -m", "=cmd|first, release");
  });
  afterAll(() => Promise.all(hosts.map((host) => host.removeProject(name))));

  it("end at a bad one with the cause, and no command when every host is back", async () => {
    const { stderr } = await here.expect(1, "up -f deploy --set TAG=bad");
    expect(stderr).toMatch(/error: Stack .*h1.*version bad with \*\*\*/s);
    expect(stderr).toMatch(/Fix the Stack, or fix the host and resume\n$/);
    expect(await tags()).toEqual(["1", "1"]);

    const { stdout } = await here.expect(1, `rollout status ${name}`);
    expect(stdout).toMatch(/^1 +h1 +1 +2 +RolledBack .*\n- +h2 +1 +2 +Pending/m);

    await here.expect(0, `rollout cancel ${name}`);
    expect((await here.expect(2, `rollout resume ${name}`)).stderr).toContain("is Cancelled");
  });

  it("wait for approval, and go on with `rollout resume`", async () => {
    define({ approve: "Start" });
    expect((await here.expect(1, "up -f deploy --set TAG=3")).stderr).toContain("To approve:");
    expect(await tags()).toEqual(["1", "1"]);

    await here.expect(0, `rollout resume ${name}`);
    expect(await tags()).toEqual(["3", "3"]);
  });

  it("go back past the bad one with `rollback`, which holds through maintenance", async () => {
    await here.expect(0, `rollback ${name}`);
    await here.expect(0, `maintenance on ${name} --reason`, "disk swap");
    expect(Object.values(await hosts[1].containers(name))).toMatchObject([{ state: "exited" }]);

    await here.expect(0, `maintenance off ${name}`);
    expect(await tags()).toEqual(["1", "1"]);
    expect(readFileSync(join(here.state, "audit.log"), "utf8")).toMatch(/"audit":"rollback".*"actor":"ci"/);
  });

  it("are told by `history`", async () => {
    const entries = JSON.parse((await here.expect(0, `history ${name} -o json`)).stdout);
    expect(entries).toMatchObject([
      { revision: 1, actor: "ci", outcome: "Completed", cause: "=cmd|first, release", current: false },
      { revision: 2, outcome: "Failed", message: expect.stringMatching(/then cancelled: h1: /) },
      { revision: 3, outcome: "Completed", current: false },
      { revision: 1, action: "Rollback", outcome: "Completed", current: true },
    ]);
    expect(entries[1].cause).toBeUndefined();

    expect((await here.expect(0, `history ${name} -o csv`)).stdout).toContain(`,"'=cmd|first, release",`);
    expect((await here.expect(0, `history ${name} --diff 1 3`)).stdout).toBe("~ values.TAG: 1 → 3\n");
  });

  it("are tried again by `up`, and a change to a Secret alone is waited for beside `up --watch`", async () => {
    define();
    const watcher = await here.start("up -f deploy --set TAG=3 --watch");
    const follower = await here.start(`logs ${name} web --follow --tail 0`);
    onTestFinished(() => Promise.all([watcher.kill("SIGKILL"), follower.kill("SIGKILL")]));
    await eventually(() => expect(watcher.stderr).toContain("Watching"));
    expect(await tags()).toEqual(["3", "3"]);

    here.write("deploy/db.yaml", secret("db", { DB_PASSWORD: "r0tated-0nce" }));
    await here.expect(0, "up -f deploy --set TAG=3");
    expect(await hosts[1].docker("exec", `${name}-web-1`, "sh", "-c", "echo $DB_PASSWORD")).toBe("r0tated-0nce");

    await hosts[1].docker("restart", `${name}-web-1`);
    await eventually(() => expect(follower.stdout).toContain(`h2 ${name}-web-1 | version 3 with`));
    expect(follower.stdout).not.toContain("r0tated-0nce");
    expect([(await watcher.kill("SIGINT")).code, (await follower.kill("SIGINT")).code]).toEqual([0, 0]);
  });

  it("belong to their path: another is refused, and only their own prunes them", async () => {
    here.write("other/stack.yaml", stack(name, ["h1"]), secret("new", { a: "b" }));
    const before = here.stamps();
    for (const verb of ["up", "down"]) {
      expect((await here.expect(2, `${verb} -f other`)).stderr).toContain(`was applied from ${join(cwd, "deploy")}`);
    }
    expect(here.stamps()).toEqual(before);

    here.write("other/stack.yaml", secret("new", { a: "b" }));
    expect((await here.expect(0, "up -f other --prune")).stdout).toBe("secret/new created\n");

    rmSync(join(cwd, "deploy/stack.yaml"));
    expect((await here.expect(0, "up -f deploy --prune")).stdout.match(/.* deleted/g)).toEqual([
      `stack/${name} deleted`,
    ]);
    expect(await hosts[0].containers(name)).toEqual({});
  });
});

describe("`up`", () => {
  it("lets the host in flight finish on Ctrl-C, starts no other, and leaves at once on a second", async () => {
    const [h1, h2] = await sharedHosts();
    const [name, here] = [uniqueName("slow"), workspace(tempDir())];
    onTestFinished(() => Promise.all([h1.removeProject(name), h2.removeProject(name)]));
    here.write("all.yaml", ...hostResources(h1), ...hostResources(h2), stack(name, ["h1", "h2"], {}, "test -f /go"));

    const interruptOn = async (host: LabHost) => {
      const running = await here.start("up -f all.yaml");
      await eventually(() => tagOn(host, name));
      running.child.kill("SIGINT");
      await eventually(() => expect(running.stderr).toContain("to reach a serving state"));
      return running;
    };

    const patient = await interruptOn(h1);
    await h1.docker("exec", `${name}-web-1`, "touch", "/go");
    expect(await patient.done).toMatchObject({ code: 1 });
    expect(await h2.containers(name)).toEqual({});

    const impatient = await interruptOn(h2);
    expect(await impatient.kill("SIGINT")).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Left in .* on h2/),
    });

    // With nothing to go back to, a timeout need not wait for the health gate.
    expect((await here.expect(1, "up -f all.yaml --timeout 1s")).stderr).toContain("gave up after 1s");

    // Two at once take turns, and both see it through.
    await h2.docker("exec", `${name}-web-1`, "touch", "/go");
    await Promise.all([here.expect(0, "up -f all.yaml"), here.expect(0, "up -f all.yaml")]);
  });

  it("deploys what it can, and ends with the name of a host out of reach and of what waits for it", async () => {
    const [h1] = await sharedHosts();
    const [name, here] = [uniqueName("part"), workspace(tempDir())];
    onTestFinished(() => h1.removeProject(name));

    const away = hostResources(h1, { name: "away", spec: { endpoint: `ssh://root@127.0.0.1:${await freePort()}` } });
    const waiting = stack(`${name}-next`, ["h1"], { dependsOn: [{ stack: name }] });
    here.write("all.yaml", ...hostResources(h1), ...away, stack(name, ["away", "h1"]), waiting);

    const { stderr } = await here.expect(1, "up -f all.yaml");
    expect(stderr).toMatch(new RegExp(`error: Stack ${name}: .*away`));
    expect(stderr).toContain(`error: Stack ${name}-next: Waiting for Stack ${name}`);
    expect(await tagOn(h1, name)).toBe("1");

    // A removal that a wrong endpoint holds up is finished by the `up` that mends it.
    const lost = hostResources(h1, { spec: { endpoint: away[1].spec.endpoint } });
    here.write("all.yaml", ...lost, stack(name, ["h1"]));
    await here.expect(1, "up -f all.yaml --prune");
    expect((await here.expect(1, "down -f all.yaml")).stderr).toContain("--abandon");
    here.write("all.yaml", ...hostResources(h1), stack(name, ["h1"]));
    expect((await here.expect(0, "up -f all.yaml")).stdout).toContain(`stack/${name} deleted\nstack/${name} created`);

    await here.expect(0, "down -f all.yaml --delete-data");
    expect(await h1.containers(name)).toEqual({});
  });

  it("works on a cluster as `kubectl longshore`, beside kubectl", async () => {
    const [[h1], cluster, world] = await Promise.all([sharedHosts(), sharedCluster(), createWorld("cluster")]);
    const [name, cwd] = [uniqueName("kube"), tempDir()];
    const env = { PATH: `${join(await cliPath(), "..")}:${process.env.PATH}` };
    const kubectl = (line: string) => cluster.kubectl([...line.split(" "), "-n", world.namespace], { cwd, env });
    writeFiles(cwd, { "all.yaml": toYaml(...hostResources(h1), stack(name, ["h1"])) });

    expect(await kubectl("longshore plan -f all.yaml")).toMatch(/\+ service web +create/);
    await kubectl("longshore up -f all.yaml");
    await kubectl(`label stack ${name} team=web`);
    const again = await world.cli(["up", "-f", "all.yaml"], { cwd });
    expect(again).toMatchObject({ code: 0, stderr: expect.stringContaining("the operator's last report") });
    expect(again.stdout).not.toMatch(/configured|created/);

    const withoutAge = (table: string) => table.replace(/ +\S+$/gm, "");
    expect(withoutAge(await kubectl("longshore get stacks -l team=web"))).toBe(withoutAge(await kubectl("get stacks")));

    // The rest takes no right to Secrets.
    const resources = "--resource=stacks,rollouts,placements,records,hosts,recipes,maintenanceobservers";
    await kubectl("create serviceaccount ci");
    await kubectl(`create role ci --verb=get,list,watch,create,update,patch,delete ${resources}`);
    await kubectl(`create rolebinding ci --role=ci --serviceaccount=${world.namespace}:ci`);
    const kubeconfig = await cluster.kubeconfigOf(world.namespace, "ci");
    const deployer = (line: string) => kubectl(`longshore ${line} --kubeconfig ${kubeconfig}`);
    writeFiles(cwd, { "stack/stack.yaml": toYaml(stack(name, ["h1"])) });

    await eventually(() => deployer("get stacks"));
    await deployer("up -f stack --force --set TAG=2");
    await deployer("rollback -l team=web");
    expect(await tagOn(h1, name)).toBe("1");
    // `rollback` ends with its Rollout, which the Stack's status follows.
    await world.waitFor("Stack", name, ({ status }) => status.currentRevision === 1);
    expect(await deployer(`history ${name}`)).toMatch(/^1 \(current\) .* Rollback +Completed$/m);
    await deployer("down -f stack");

    await kubectl("longshore down -f all.yaml");
    expect([await h1.containers(name), await world.list("Host")]).toEqual([{}, []]);
  });
});
