// What stops a release, and what keeps it stopped, judged from the hosts.
import { beforeAll, expect, it } from "vitest";
import { cli, startCli } from "../lab/cli.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { startHost } from "../lab/private-host.ts";
import { condition, hostResources, resource, secret, toYaml } from "../lab/resources.ts";
import { tempDir, uniqueName, writeFiles } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { createWorld } from "../lab/world.ts";

let hosts: LabHost[];
beforeAll(async () => {
  hosts = (await sharedHosts()).slice(0, 2);
});

function stackOf(name, script, rollout = {}, web = {}, spec = {}) {
  const healthcheck = { test: "true", interval: "30s" };
  const base = { image: BUSYBOX, init: true, network_mode: "none", stop_signal: "SIGKILL", healthcheck };
  const services = { web: { ...base, command: ["sh", "-c", script], ...web } };
  return resource("Stack", name, { hosts: { selector: {} }, rollout, compose: { services }, ...spec });
}

const webOn = (host, name) => host.inspect(`${name}-web-1`);
const scripts = (name) => Promise.all(hosts.map(async (host) => (await webOn(host, name)).Config.Cmd[2]));
const reaches = (world, name, reason) =>
  world.waitFor("Stack", name, (it) => condition(it, "Ready")?.reason === reason);

it.each([
  ["exits", "sleep 3; exit 1", {}, "it exited with code 1"],
  [
    "runs out of memory",
    "sleep 3; exec tail /dev/zero",
    { mem_limit: "16m", memswap_limit: "16m" },
    "it ran out of memory",
  ],
])("a healthy canary that %s every few seconds never reaches a second host", async (_, script, web, cause) => {
  const [world, name] = [await createWorld("directory"), uniqueName("flaky")];
  await world.apply(...hosts.map((host) => hostResources(host)), stackOf(name, "sleep 1d"));
  await world.ready("Stack", name);
  const { Id } = await webOn(hosts[1], name);

  await world.apply(stackOf(name, script, { soak: "20s" }, web));
  expect(condition(await reaches(world, name, "RolloutPaused"), "Stalled").message).toContain(`web crashed: ${cause}`);
  expect(await scripts(name)).toEqual(["sleep 1d", "sleep 1d"]);
  expect((await webOn(hosts[1], name)).Id).toBe(Id);
});

it("finds a crash from while no process was watching, from an empty state directory too", async (test) => {
  // Docker remembers 256 events, so on a shared host those of other tests could push out the crash's exit code.
  const hosts = await Promise.all([startHost(), startHost()]);
  test.onTestFinished(() => Promise.all(hosts.map((host) => host.stop())));
  const [name, cwd] = [uniqueName("flaky"), tempDir()];
  const once = "until test -e /end; do sleep 0.1; done; rm /end; exit 1";
  const up = (state, stack) => {
    const named = hosts.flatMap((host, index) => hostResources(host, { name: `web-${index + 1}` }));
    writeFiles(cwd, { "all.yaml": toYaml(...named, stack) });
    return ["up", "-f", "all.yaml", "--state", state];
  };
  expect((await cli(up("first", stackOf(name, "sleep 1d")), { cwd })).code).toBe(0);

  const flaky = (soak) => stackOf(name, once, { soak }, { restart: "always" });
  const killed = await startCli(up("first", flaky("1h")), { cwd });
  await eventually(async () => expect(killed.stdout + killed.stderr).toContain("Soaking"));
  await killed.kill("SIGKILL");
  await hosts[0].docker("exec", `${name}-web-1`, "touch", "/end");
  await eventually(async () =>
    expect(await webOn(hosts[0], name)).toMatchObject({ RestartCount: 1, State: { Status: "running" } }),
  );

  const { code, stdout, stderr } = await cli(up("empty", flaky("2s")), { cwd });
  expect([code, stdout + stderr]).toEqual([1, expect.stringContaining("web crashed: it exited with code 1")]);
  expect((await webOn(hosts[1], name)).Config.Cmd[2]).toBe("sleep 1d");
});

it("pauses, skips a soak, asks after the canary, and holds a rollback", async () => {
  const [world, name, cwd] = [await createWorld("cluster"), uniqueName("shop"), tempDir()];
  const longshore = async (...args) => {
    const { code, stdout, stderr } = await world.cli(args, { cwd });
    return { code, output: stdout + stderr };
  };
  const up = ({ script, printer = "old", password = "first-password", rollout = {} }, ...flags) => {
    const spec = { valuesFrom: [{ secret: { name } }] };
    const stack = stackOf(name, script, rollout, { environment: ["PRINTER", "PASSWORD"] }, spec);
    const all = hosts.flatMap((host, index) =>
      hostResources(host, { spec: { values: { PRINTER: index ? printer : "old" } } }),
    );
    writeFiles(cwd, { "all.yaml": toYaml(...all, secret(name, { PASSWORD: password }), stack) });
    return longshore("up", "-f", "all.yaml", ...flags);
  };
  expect(await up({ script: "sleep 1d" })).toMatchObject({ code: 0 });

  const second = { script: "sleep 2d", password: "second-password", rollout: { soak: "1h", approve: "AfterCanary" } };
  const waiting = up(second);
  await reaches(world, name, "Soaking");
  expect((await world.list("Rollout")).map(({ spec }) => spec.soak)).toEqual(["0s", "1h"]);

  expect(await longshore("rollout", "pause", name, "--wait")).toMatchObject({ code: 0 });
  expect((await waiting).output).toContain("Paused on request");
  await longshore("rollout", "resume", name, "--skip-soak");
  await reaches(world, name, "AwaitingApproval");
  expect(await scripts(name)).toEqual(["sleep 2d", "sleep 1d"]);

  await longshore("rollout", "resume", name);
  await reaches(world, name, "Soaking");
  expect(await longshore("rollout", "resume", name, "--skip-soak", "--wait")).toMatchObject({ code: 0 });
  expect(await longshore("rollback", name, "--hold")).toMatchObject({ code: 0 });
  await reaches(world, name, "RolledBack");
  expect((await up(second)).output).toMatch(/Revision 2 of .* was rolled back by .* at .*It stays so/);

  const printing = { ...second, printer: "new" };
  const changing = up(printing, "-m", "new printer");
  await reaches(world, name, "Soaking");
  expect((await webOn(hosts[1], name)).Config.Env).toContain("PRINTER=new");
  await longshore("rollout", "resume", name, "--skip-soak");
  await changing;
  expect(await scripts(name)).toEqual(["sleep 1d", "sleep 1d"]);

  expect((await up(printing, "--retry", "--timeout", "1s")).output).toContain("Rolling it out again");
  await eventually(async () => expect(await scripts(name)).toEqual(["sleep 2d", "sleep 1d"]));
});

it("stops what a failed migration needed, in Stopped mode", async () => {
  const [world, name] = [await createWorld("directory"), uniqueName("shop")];
  const migrations = [{ name: "schema", needs: ["web"], container: { image: BUSYBOX, command: "false" } }];
  await world.apply(hostResources(hosts[0]), stackOf(name, "sleep 1d", {}, {}, { migrations }));
  await reaches(world, name, "MigrationFailed");
  expect((await webOn(hosts[0], name)).State.Running).toBe(true);

  await world.apply(stackOf(name, "sleep 1d", {}, {}, { migrations, mode: "Stopped" }));
  await reaches(world, name, "Stopped");
  expect((await webOn(hosts[0], name)).State.Running).toBe(false);
});
