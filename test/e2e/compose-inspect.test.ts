import { randomInt } from "node:crypto";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { readInput } from "../../src/cli/input/read.ts";
import { objectsOf } from "../../src/operations/input.ts";
import { cli } from "../lab/cli.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { ROOT } from "../lab/paths.ts";
import { startHost } from "../lab/private-host.ts";
import { run } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { freePort, sharedDir, tempDir, uniqueName } from "../lab/scratch.ts";
import { LabSite } from "../lab/site.ts";

// Real Compose deploys the project with every key to one engine and Longshore to another, under one name and from one
// folder. What `comparable` leaves out is the list in docs/compose.md.

const AWKWARD = "a$b ${c} $$ 'd' \"e\" \\n \\\nsecond é😀 ";
const RUNNING = [
  "built-1",
  "included-1",
  "limited-1",
  "named",
  "networked-1",
  "replicated-1",
  "replicated-2",
  "sidecar-1",
  "stored-1",
  "supplied-1",
];
const CREATED = ["accelerated", "powerful"];

const project = uniqueName("keys");
const [cwd, state] = [sharedDir(), tempDir()];
const env = { IMAGE: BUSYBOX, AWKWARD, SUBNET: String(randomInt(256)), PORT: "", COMPOSE_PROJECT_NAME: project };
let theirs: LabHost;
let ours: LabHost;

const compose = (host: LabHost, ...args: string[]) =>
  run(program("docker-compose"), args, { cwd, env: { ...env, DOCKER_HOST: host.dockerHost, DOCKER_BUILDKIT: "0" } });
const longshore = (...args: string[]) =>
  cli([...args, "--state", state], { cwd, env: { ...env, DOCKER_HOST: ours.dockerHost } });

/** Without what is unset in one way or another: null, an empty list or mapping, blank text. */
function pruned(value: unknown): unknown {
  if (Array.isArray(value)) return value.length > 0 ? value.map(pruned) : undefined;
  if (typeof value !== "object" || value === null) return value === null || value === "" ? undefined : value;

  const entries = Object.entries(value).map(([key, item]) => [key, pruned(item)]);
  const kept = entries.filter(([, item]) => item !== undefined);
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

/** Labels in which each tool keeps its own books. */
function withoutBookkeeping(labels: Record<string, string> | null): Record<string, string> {
  const own =
    /^(longshore\.dev\/|com\.docker\.compose\.(config-hash|version|image|image\.builder|project\.config_files)$)/;
  const kept = Object.entries(labels ?? {}).filter(([name]) => !own.test(name));

  // Compose lists dependencies in no fixed order.
  return Object.fromEntries(
    kept.map(([name, value]) => [name, name.endsWith(".depends_on") ? value.split(",").sort().join() : value]),
  );
}

/** What `docker inspect` says, with containers' ids turned into their names, and other ids into a word. */
async function inspected(host: LabHost, kind: string, name: string, owner = project) {
  const known = Object.entries(await host.containers(owner));
  const text = known.reduce(
    (json, [container, { id }]) => json.replaceAll(id, container).replaceAll(id.slice(0, 12), container),
    await host.docker(kind, "inspect", name),
  );
  return JSON.parse(text.replace(/\b[\da-f]{64}\b/g, "ID"))[0];
}

const sorted = (items: unknown[] | null) => (items ?? []).map((item) => JSON.stringify(item)).sort();

/** Mounts, less what holds configs and secrets without a file, and less the names of anonymous volumes. */
function mounts(items: (string | Record<string, unknown>)[] | null): string[] {
  const shared = (items ?? []).filter((item) => !JSON.stringify(item).includes("/.longshore/mounts/"));
  return sorted(
    shared.map((item) => (typeof item === "object" && item.Target === "/anonymous" ? item.Type : pruned(item))),
  );
}

async function comparable(host: LabHost, name: string, owner = project) {
  const { Config, HostConfig, Mounts, NetworkSettings, Path, Args, State } = await inspected(
    host,
    "container",
    `${owner}-${name}`,
    owner,
  );
  const networks = Object.entries<Record<string, unknown>>(NetworkSettings.Networks).map(
    ([network, { IPAMConfig, Links, Aliases, DriverOpts }]) => ({
      network,
      IPAMConfig,
      Links,
      Aliases: sorted(Aliases as string[]),
      DriverOpts,
    }),
  );

  return pruned({
    command: [Path, ...Args],
    status: State.Status,
    Config: {
      ...Config,
      Env: sorted(Config.Env),
      Hostname: Config.Hostname === host.name ? "the host's" : Config.Hostname,
      Image: Config.Image.replace(/@sha256:ID$|:longshore-\w+$/, ""),
      Labels: withoutBookkeeping(Config.Labels),
      MacAddress: undefined,
    },
    HostConfig: {
      ...HostConfig,
      Binds: mounts(HostConfig.Binds),
      Mounts: mounts(HostConfig.Mounts),
      ExtraHosts: sorted(HostConfig.ExtraHosts),
      Ulimits: sorted(HostConfig.Ulimits),
      VolumesFrom: HostConfig.VolumesFrom?.map((entry: string) => entry.replace(/:ro$/, "")),
    },
    Mounts: mounts(Mounts),
    networks,
  });
}

async function expectSame(read: (host: LabHost) => Promise<unknown>): Promise<void> {
  const [expected, actual] = await Promise.all([read(theirs), read(ours)]);
  expect(actual).toEqual(expected);
}

beforeAll(async () => {
  [theirs, ours] = await sharedHosts();
  env.PORT = String(await freePort());
  cpSync(join(ROOT, "test/fixtures/compose/every-key"), cwd, { recursive: true });

  await compose(theirs, "up", "--detach");
  const up = await longshore("up", "-f", ".", "--timeout", "3m");
  expect(up.code, up.stderr).toBe(0);
});

afterAll(() => Promise.all([theirs, ours].map((host) => host.removeProject(project))));

describe("what Longshore deploys is what Compose deploys", () => {
  it.each(RUNNING)("the container %s", (name) => expectSame((host) => comparable(host, name)));

  it.each(["network _default", "network _back", "volume _data", "volume -scratch"])("the %s", (what) => {
    const [kind, suffix] = what.split(" ");
    return expectSame(async (host) => {
      const {
        Created: _,
        CreatedAt: __,
        Containers,
        Labels,
        IPAM,
        ...rest
      } = await inspected(host, kind, project + suffix);
      const pools = suffix === "_default" ? "any" : IPAM;
      return pruned({
        ...rest,
        pools,
        members: Object.keys(Containers ?? {}).sort(),
        Labels: withoutBookkeeping(Labels),
      });
    });
  });

  it("the built image", () =>
    expectSame(async (host) => ({
      context: await host.docker("exec", `${project}-built-1`, "ls", "-A", "/context"),
      environment: (await inspected(host, "image", `${project}-extra:1`)).Config.Env,
    })));

  it("what hooks, configs and secrets put in containers", async () => {
    const files = "/file /etc/inline /etc/variable /run/secrets/file /run/secrets/token";
    await expectSame((host) =>
      host.docker("exec", `${project}-supplied-1`, "sh", "-c", `stat -c '%n %u %g %a' ${files}; md5sum ${files}`),
    );
    await expectSame((host) => host.docker("exec", `${project}-named`, "stat", "-c", "%u", "/tmp/started"));
  });

  it("an awkward value, byte for byte", async () => {
    const { Config } = await inspected(ours, "container", `${project}-named`);
    expect(Config.Env).toContain(`AWKWARD=${AWKWARD}`);
    expect(await ours.docker("exec", `${project}-supplied-1`, "sh", "-c", "cat /etc/variable; echo .")).toBe(
      `${AWKWARD}.`,
    );
  });

  it("what docker compose ps shows", () =>
    expectSame((host) => compose(host, "ps", "--format", "{{.Name}} {{.Service}} {{.State}}")));

  it("but honours two keys that Compose drops on this engine", async () => {
    expect((await inspected(ours, "container", `${project}-stored-1`)).NetworkSettings.MacAddress).toBe(
      "02:42:ac:11:65:43",
    );
    expect((await inspected(ours, "container", `${project}-sidecar-1`)).HostConfig.VolumesFrom).toEqual([
      `${project}-included-1:ro`,
    ]);
  });
});

describe("the deployed project", () => {
  it("is left alone by a second up", async () => {
    const before = await ours.containers(project);
    expect((await longshore("up", "-f", ".")).code).toBe(0);
    expect(await ours.containers(project)).toEqual(before);
  });

  it("renders from its revision as from its files, with digests", async () => {
    const render = (...what: string[]) => longshore("render", ...what, "-o", "json", "--show-secrets");
    const [stored, written] = await Promise.all([render(project, "--revision", "1"), render("-f", ".")]);

    expect(JSON.parse(stored.stdout).services.process.image).toMatch(/@sha256:[\da-f]{64}$/);
    expect(JSON.parse(stored.stdout.replace(/@sha256:\w+/g, ""))).toEqual(JSON.parse(written.stdout));
  });

  it("refuses each key that the engine is too old for, and changes nothing", async ({ onTestFinished }) => {
    const old = await startHost({ engine: "docker-20" });
    onTestFinished(() => old.stop());
    const options = { cwd, env: { ...env, DOCKER_HOST: old.dockerHost } };
    const { code, stdout, stderr } = await cli(
      ["plan", "-f", ".", "--profile", "newer", "--state", tempDir()],
      options,
    );

    expect(code).not.toBe(0);
    for (const key of [
      "annotations",
      "start_interval",
      "subpath",
      "recursive",
      "gw_priority",
      "interface_name",
      "enable_ipv4",
    ]) {
      expect(stdout + stderr).toMatch(new RegExp(`${key}: needs Docker \\d+`));
    }
    expect(await old.containers(project)).toEqual({});
  });

  it("would be adopted from Compose, recreating only what is built or was copied into", async () => {
    const before = await theirs.containers(project);
    const options = { cwd, env: { ...env, DOCKER_HOST: theirs.dockerHost } };
    const { stdout } = await cli(["plan", "-f", ".", "--adopt", "--state", tempDir()], options);

    expect(stdout.match(/service \w+ +update: it is adopted/g)).toHaveLength(9);
    expect(stdout.match(/(?<=service )\w+(?= +recreate)/g)?.sort()).toEqual(["built", "supplied"]);
    expect(await theirs.containers(project)).toEqual(before);
  });
});

describe("what the lab can create and not start", () => {
  const name = uniqueName("created");

  beforeAll(async () => {
    const shell = { ...env, COMPOSE_PROFILES: "created", COMPOSE_PROJECT_NAME: name };
    const [{ loaded }] = objectsOf(await readInput({ paths: ["."], cwd, env: shell, ship: false }), "Stack");
    const services = Object.fromEntries(
      Object.entries(loaded?.project.services ?? {}).filter(([key]) => CREATED.includes(key)),
    );

    const site = new LabSite(ours, name);
    const desired = site.want({ services: {} }, { dir: cwd, stopped: CREATED });
    desired.project = { name, services, networks: { default: { name: `${name}_default`, ipam: {} } } };
    await run(program("docker-compose"), ["create", ...CREATED], {
      cwd,
      env: { ...shell, DOCKER_HOST: theirs.dockerHost },
    });
    await site.attempt(desired);
    return () => Promise.all([site.close(), theirs.removeProject(name)]);
  });

  it.each(CREATED)("the container %s is what Compose creates", (service) =>
    expectSame((host) => comparable(host, `${service}-1`, name)),
  );
});
