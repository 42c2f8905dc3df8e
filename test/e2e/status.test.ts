import { describe, expect, it } from "vitest";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { hostResources, resource, secret, toYaml } from "../lab/resources.ts";
import { tempDir, uniqueName, writeFiles } from "../lab/scratch.ts";
import { createWorld, type World } from "../lab/world.ts";
import { doorTo } from "./shop.fixture.ts";

const web = {
  image: BUSYBOX,
  command: ["sh", "-c", '[ "$$TAG" != bad ] && [ "$$PASSWORD" != wrong-password ] && exec sleep 999'],
  environment: { TAG: "${LONGSHORE_VERSION}", REGION: "${REGION:?}", PASSWORD: "${PASSWORD:-}" },
  healthcheck: { test: "true", interval: "1s" },
  network_mode: "none",
  stop_signal: "SIGKILL",
};

/** A Stack on the Hosts `role=web`, with commands that apply it from files. */
function shopIn(world: World) {
  const name = uniqueName("shop");
  const cwd = tempDir();
  const run = async (code: number, line: string, actor = "ann") => {
    const result = await world.cli(line.split(" "), { cwd, env: { LONGSHORE_ACTOR: actor } });
    expect(result.code, `longshore ${line}\n${result.stdout}${result.stderr}`).toBe(code);
    return result;
  };
  const write = (file: string, ...objects) => writeFiles(cwd, { [file]: toYaml(...objects.flat()) });
  const stack = (version: string, more = {}) =>
    resource("Stack", name, {
      version,
      hosts: { selector: { matchLabels: { role: "web" } } },
      compose: { services: { web } },
      ...more,
    });

  return {
    name,
    run,
    write,
    stack,
    json: async (code: number, line: string, actor?: string) =>
      JSON.parse((await run(code, `${line} -o json`, actor)).stdout),
    variableOn: (host, variable: string) => host.docker("exec", `${name}-web-1`, "sh", "-c", `echo $${variable}`),
  };
}

const hostOf = (host, spec) => hostResources(host, { labels: { role: "web" }, spec });
const resultsOf = ({ stacks: [{ hosts }] }) => hosts.map(({ result, version }) => `${result} ${version}`);

describe("up in a cluster", () => {
  it("waits for what a Host or its Secret causes, and credits each change to its own author", async () => {
    const [[h1, h2], world] = await Promise.all([sharedHosts(), createWorld("cluster")]);
    const { name, run, write, stack, json, variableOn } = shopIn(world);
    const first = hostOf(h1, { values: { REGION: "north" } });
    const second = hostOf(h2, { valuesFrom: [{ secret: { name: "region" } }] });

    write("hosts.yaml", first);
    write("stack.yaml", stack("1"));
    await run(0, "up -f hosts.yaml -f stack.yaml -m first");

    write("hosts.yaml", first, second, secret("region", { REGION: "south-east" }));
    await run(0, "up -f hosts.yaml -m machine", "bob");
    expect(await variableOn(h2, "REGION")).toBe("south-east");

    write("hosts.yaml", first, second, secret("region", { REGION: "south-west" }));
    await run(0, "up -f hosts.yaml -f stack.yaml -m moved", "cy");
    expect(await variableOn(h2, "REGION")).toBe("south-west");

    await world.patch("Stack", name, { spec: { version: "2" } });
    await world.waitFor("Stack", name, ({ status }) => status?.currentRevision === 2);
    const history = await json(0, `history ${name}`);
    expect(history.map(({ action, actor, cause }) => [action, actor, cause])).toEqual([
      ["Deploy", "ann", "first"],
      ["CatchUp", "bob", "machine"],
      ["Update", "cy", "moved"],
      ["Deploy", undefined, undefined],
    ]);

    write("hosts.yaml", hostOf(h1, {}), second, secret("region", { REGION: "south-west" }));
    const report = await json(1, "up -f hosts.yaml");
    expect(report).toMatchObject({ outcome: "Failed", stacks: [{ message: expect.stringContaining("REGION") }] });
    expect(resultsOf(report)).toEqual(["Failed 2", "Ready 2"]);
  });
});

describe("a pipeline on a state directory", () => {
  it("is told of an approval, a revert and an unreachable host, and tables show what runs", async () => {
    const [[h1, h2], world] = await Promise.all([sharedHosts(), createWorld("directory", { operator: false })]);
    const { name, run, write, stack, json, variableOn } = shopIn(world);
    const door = await doorTo(h2);
    const values = { REGION: "north" };
    const deploy = (version: string, password: string, rollout = {}) => {
      const spec = { valuesFrom: [{ secret: { name: "db" } }], rollout: { minReady: "0s", ...rollout } };
      const hosts = [hostOf(h1, { values }), hostOf(h2, { values, endpoint: door.endpoint })];
      write("all.yaml", ...hosts, secret("db", { PASSWORD: password }), stack(version, spec));
      return "up -f all.yaml --detailed-exit-codes";
    };

    const waiting = await run(3, deploy("1.0", "right-password", { approve: "Start" }));
    expect(waiting.stderr).toMatch(/^waiting: Stack .* approval/m);
    expect(waiting.stderr).not.toContain("error:");
    const approved = await json(0, `rollout resume ${name} --wait`, "bob");
    expect([approved.outcome, ...resultsOf(approved)]).toEqual(["Ready", "Ready 1.0", "Ready 1.0"]);

    write("db.yaml", secret("db", { PASSWORD: "other-password" }));
    expect((await run(0, "up -f db.yaml --force")).stderr).toContain(
      `warning: Stack ${name} has not acted on a change`,
    );
    expect((await run(0, "get stacks")).stdout).toMatch(/ Unknown +Normal +1\.0 +1 +2\/2 /);

    const rotation = await run(1, `${deploy("1.0", "wrong-password")} --force`);
    expect(rotation.stderr).toContain("Fix the Secret");
    expect(rotation.stderr).not.toMatch(/longshore rollback|rollout resume/);
    expect(await variableOn(h1, "PASSWORD")).toBe("right-password");

    const reverted = await json(1, deploy("bad", "right-password"));
    expect([reverted.outcome, ...resultsOf(reverted)]).toEqual(["Reverted", "Reverted 1.0", "Pending 1.0"]);
    const { stdout: table } = await run(0, "get stacks");
    expect(table).toMatch(/ False +Normal +1\.0 +1 +2\/2 +3 \(bad\) +\d+s ago +\S.{1,63} +\w+\n$/);

    door.close();
    await run(3, deploy("2.0", "right-password", { approve: "Start" }));
    const partial = await json(4, `rollout resume ${name} --wait --detailed-exit-codes`);
    expect([partial.outcome, ...resultsOf(partial)]).toEqual(["Partial", "Ready 2.0", "Unreachable 1.0"]);
    await run(1, `rollout status ${name} --wait`);

    const history = await json(0, `history ${name}`);
    expect(history.map(({ outcome, actor }) => `${outcome} ${actor}`)).toEqual([
      "Completed ann",
      "Failed ann",
      "Failed ann",
      "Completed ann",
    ]);

    await world.patch("Host", h2.name, { spec: { lifecycle: "Maintenance" } });
    write("noop.yaml", resource("Recipe", "noop", { steps: [{ name: "nothing", run: "true" }] }));
    expect((await run(1, `run -f noop.yaml --host ${h2.name}`)).stdout).toContain("skipped");

    door.open();
    await world.patch("Host", h2.name, { spec: { lifecycle: "Active" } });
    expect((await run(0, "down -f all.yaml")).stderr).not.toContain("runs revision");
  });
});
