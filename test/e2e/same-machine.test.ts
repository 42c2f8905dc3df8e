import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { cli } from "../lab/cli.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { startHost } from "../lab/private-host.ts";
import { hostResources, resource, toYaml } from "../lab/resources.ts";
import { tempDir, uniqueName, writeFiles } from "../lab/scratch.ts";
import { createWorld } from "../lab/world.ts";
import { Shop } from "./shop.fixture.ts";

const web = { image: BUSYBOX, command: ["sleep", "999"], network_mode: "none", stop_signal: "SIGKILL" };

async function ownHost(options = {}) {
  const host = await startHost(options);
  onTestFinished(() => host.stop());
  return host;
}

async function setEngineId(host, id) {
  await host.stopDocker();
  await host.sh(`printf %s ${id} >/var/lib/docker/engine-id`);
  await host.startDocker();
  expect(await host.docker("info", "--format", "{{.ID}}")).toBe(id);
}

/** A Stack of one container with a state directory of its own, on the given Hosts or else on `DOCKER_HOST`. */
function project(hosts = []) {
  const [name, cwd] = [uniqueName("app"), tempDir()];
  const spec = { compose: { services: { web } }, rollout: { minReady: "0s" } };
  const stack = resource("Stack", name, hosts.length > 0 ? { ...spec, hosts: { selector: {} } } : spec);
  writeFiles(cwd, { "stack.yaml": toYaml(...hosts, stack) });

  const run = async (verb, env = {}, code = 0) => {
    const result = await cli([verb, "-f", "stack.yaml"], { cwd, env: { LONGSHORE_STATE: join(cwd, "state"), ...env } });
    expect(result.code, result.stdout + result.stderr).toBe(code);
    return result.stdout + result.stderr;
  };
  return { name, run };
}

describe("what a host holds decides whether it is the same machine", () => {
  it("when its engine's ID has changed", async () => {
    const [[other], host] = await Promise.all([sharedHosts(), ownHost()]);
    const [remote, local] = [project(hostResources(host)), project()];
    const here = { DOCKER_HOST: host.dockerHost };
    await Promise.all([remote.run("up"), local.run("up", here)]);

    await setEngineId(host, "upgraded");
    expect(await local.run("down", { DOCKER_HOST: other.dockerHost }, 1)).toContain("another Docker engine");
    expect((await host.docker("ps", "-aq")).split("\n")).toHaveLength(2);

    await Promise.all([remote.run("down"), local.run("down", here)]);
    expect(await host.docker("ps", "-aq")).toBe("");
  });

  it("when its engine has no lasting ID", async () => {
    const host = await ownHost({ engine: "podman" });
    const app = project(hostResources(host, { spec: { socket: "/run/podman/podman.sock" } }));
    await app.run("up");
    expect(await host.docker("ps", "-q")).not.toBe("");

    await app.run("down");
    expect(await host.docker("ps", "-aq")).toBe("");
  });

  it("when two machines have one engine ID, and one machine has two addresses", async () => {
    const [[h1], clone, world] = await Promise.all([sharedHosts(), ownHost(), createWorld("directory")]);
    await setEngineId(clone, await h1.docker("info", "--format", "{{.ID}}"));
    const labels = { role: "web" };
    const shop = new Shop(world, { host: "any", rollout: { strategy: "AllAtOnce" } });
    await world.apply(hostResources(h1, { labels }), hostResources(clone, { name: "clone", labels }));
    await shop.deploy("one");
    const [id] = await shop.ids(h1);

    await world.delete("Host", "clone");
    await world.gone("Host", "clone");
    expect(await shop.ids(h1, clone)).toEqual([id, undefined]);

    await world.apply(hostResources(h1, { name: "alias", labels, spec: { endpoint: `${h1.endpoint}:22` } }));
    await world.delete("Host", "h1");
    await world.gone("Host", "h1");
    await world.ready("Stack", shop.name);
    expect(await shop.ids(h1)).toEqual([id]);
  });

  it("when two Hosts have one endpoint behind different jump Hosts", async () => {
    const [[h1, h2], world] = await Promise.all([sharedHosts(), createWorld("directory", { args: ["--allow-local"] })]);
    const behind = (jump, name) =>
      hostResources(jump, {
        name,
        labels: { role: "web" },
        spec: { endpoint: "ssh://root@127.0.0.1", jump: { name: jump.name } },
      });
    const shop = new Shop(world, { rollout: { strategy: "AllAtOnce" } });
    await world.apply(hostResources(h1), hostResources(h2), behind(h1, "north"), behind(h2, "south"));
    await shop.deploy("one");
    const [north, south] = await shop.ids(h1, h2);
    expect(south).toBeDefined();

    await world.delete("Host", "south");
    await world.gone("Host", "south");
    expect(await shop.ids(h1, h2)).toEqual([north, undefined]);
  });
});
