// Several stores deploy one Stack. Every result is read from the hosts.
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { startCli } from "../lab/cli.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { hostResources, resource, toYaml } from "../lab/resources.ts";
import { tempDir, uniqueName } from "../lab/scratch.ts";
import { sweepNamespace } from "../lab/sweep.ts";
import { eventually } from "../lab/wait.ts";
import { createWorld } from "../lab/world.ts";

/** A Stack on some hosts, whose `version` is in its container. The version `bad` exits at once. */
function shopOn(hosts, namespace = uniqueName("ns")) {
  const name = uniqueName("shop");
  onTestFinished(() => sweepNamespace(namespace));

  const objects = (version, more = {}) => {
    const web = {
      image: BUSYBOX,
      command: version === "bad" ? "false" : "sleep 1d",
      environment: { VERSION: version, PASSWORD: "${PASSWORD}" },
      volumes: ["data:/data"],
      network_mode: "none",
      stop_signal: "SIGKILL",
    };
    const stack = resource("Stack", name, {
      version,
      hosts: { selector: {} },
      variables: { PASSWORD: { generate: "password" } },
      compose: { services: { web }, volumes: { data: {} } },
      rollout: { minReady: version === "bad" ? "2s" : "0s", onFailure: "Revert" },
      ...more,
    });
    return [...hosts.flatMap((host) => hostResources(host)), stack];
  };

  /** Someone with a state directory and a checkout of their own. */
  const person = (actor) => {
    const state = tempDir();
    const start = (args, version, more) =>
      startCli([...args, "-f", "-", "-n", namespace], {
        input: toYaml(...objects(version, more)),
        env: { LONGSHORE_STATE: join(state, "state"), LONGSHORE_ACTOR: actor },
      });
    const run = async (args, version, { code = 0, ...more } = {}) => {
      const result = await (await start(args, version, more)).done;
      expect(result.code, result.stdout + result.stderr).toBe(code);
      return { ...result, output: result.stdout + result.stderr };
    };
    return { start, run };
  };

  const container = `${name}-web-1`;
  const inEach = (script) => Promise.all(hosts.map((host) => host.docker("exec", container, "sh", "-c", script)));
  const ids = () => Promise.all(hosts.map(async (host) => (await host.containers(name))[container]?.id));
  return { name, objects, person, inEach, ids, ci: (...args) => person("ci").run(...args) };
}

function migration(script, more = {}) {
  return { migrations: [{ name: "schema", container: { service: "web", command: ["sh", "-c", script] }, ...more }] };
}

describe("with an empty state directory for every command", () => {
  it("deploys, reverts, rolls back, tells the history and removes, with one password throughout", async () => {
    const hosts = (await sharedHosts()).slice(0, 2);
    const { name, ci, inEach, ids } = shopOn(hosts);

    await ci(["up"], "1");
    const [password] = await inEach("echo $PASSWORD");
    const runs = async (version) =>
      expect(await inEach("echo $VERSION $PASSWORD")).toEqual(hosts.map(() => `${version} ${password}`));
    expect(password).toMatch(/^\S{16,}$/);

    await ci(["up", "-m", "second"], "2");
    await runs("2");

    await ci(["up"], "bad", { code: 1 });
    await runs("2");

    const before = await ids();
    await ci(["rollback", name, "--to", "1"], "bad");
    await runs("1");
    expect((await ids()).filter((id) => before.includes(id))).toEqual([]);

    const history = JSON.parse((await ci(["history", name, "-o", "json"], "bad")).stdout);
    expect(history.map((row) => [row.revision, row.version, row.action, row.outcome, row.cause, row.current])).toEqual([
      [1, "1", "Deploy", "Completed", undefined, false],
      [2, "2", "Deploy", "Completed", "second", false],
      [3, "bad", "Deploy", "Reverted", undefined, false],
      [1, "1", "Rollback", "Completed", undefined, true],
    ]);

    await ci(["down"], "bad");
    expect(await ids()).toEqual([undefined, undefined]);

    await ci(["up"], "2");
    await runs("2");
    const again = await ids();
    await ci(["up"], "2");
    expect(await ids()).toEqual(again);

    await ci(["down", "--delete-data"], "2");
    for (const host of hosts) expect(await host.docker("volume", "ls", "-q", "--filter", `name=${name}`)).toBe("");
  });
});

describe("with two state directories", () => {
  it("refuses files that are older than what runs, and a return past a migration", async () => {
    const { person, inEach, ids } = shopOn((await sharedHosts()).slice(0, 1));
    const [ana, ben] = [person("ana"), person("ben")];
    await ana.run(["up"], "1");
    await ben.run(["up"], "2", migration("true", { blocksRevert: true }));
    const before = await ids();

    const { output } = await ana.run(["up", "--force"], "1", { code: 1 });
    expect(output).toMatch(/ben deployed revision 2 \(version 2\) at 2.*--overwrite-newer/s);
    expect((await ana.run(["up", "--overwrite-newer"], "1", { code: 1 })).output).toContain("--past-migration");
    expect(await ids()).toEqual(before);

    await ana.run(["up", "--overwrite-newer", "--past-migration"], "1");
    expect(await inEach("echo $VERSION")).toEqual(["1"]);
  });

  it("says whose release it replaces, and tells once of a file that stays", async () => {
    const { name, person, ci, inEach } = shopOn((await sharedHosts()).slice(0, 1));
    const web = { image: BUSYBOX, command: "sleep 1d", volumes: ["./data:/data"], network_mode: "none" };
    const compose = { services: { web: { ...web, stop_signal: "SIGKILL" } } };
    const ana = person("ana");
    await ana.run(["up"], "1", { compose, files: { "data/upload.jpg": "x" } });
    await inEach("touch /data/row");

    expect((await ci(["up"], "2", { compose })).output).toMatch(/warning: .*not deleted.*upload.jpg/);
    expect((await ci(["up"], "2", { compose })).output).not.toMatch(/not deleted|replaces/);
    expect(await inEach("ls /data")).toEqual(["row\nupload.jpg"]);

    const { stderr } = await ana.run(["up"], "1", { compose, files: { "result.json": "{}" } });
    expect(stderr).toMatch(/ci deployed revision 2 \(version 2\) at 2\S+ Revision 3 replaces that/);
    expect(stderr.split("replaces that")[0]).not.toContain("Deploying revision 3");

    const listed = await ci(["get", "stacks,rollouts"], "2", { compose });
    const described = await ci(["describe", "stack", name], "2", { compose });
    expect(listed.stdout).toMatch(new RegExp(`${name}-3-\\S+ .*Completed`));
    expect(described.stdout).toContain("currentRevision: 3");
  });

  it("settles forked histories by the files, and overwrites no generated value that differs", async () => {
    const hosts = (await sharedHosts()).slice(0, 2);
    const { name, ci, inEach } = shopOn(hosts);
    const only = (host) => ({ hosts: { names: [host.name] } });
    await Promise.all([ci(["up"], "1", only(hosts[0])), ci(["up"], "2", only(hosts[1]))]);
    const before = await inEach("echo $VERSION $PASSWORD");

    expect((await ci(["up"], "3", { code: 1 })).output).toContain(
      "The generated PASSWORD on h2 differs from the one on h1",
    );
    expect((await ci(["rollback", name, "--to", "1", "--host", "h2"], "3", { code: 1 })).output).toContain(
      "runs only there",
    );
    expect(await inEach("echo $VERSION $PASSWORD")).toEqual(before);

    await ci(["up"], "3", { values: { PASSWORD: "chosen" } });
    expect(await inEach("echo $VERSION $PASSWORD")).toEqual(["3 chosen", "3 chosen"]);
  });

  it("runs two ups one after the other", async () => {
    const { person, inEach } = shopOn((await sharedHosts()).slice(0, 1));
    const logged = migration("echo start $$VERSION >>/data/log; sleep 3; echo end $$VERSION >>/data/log");
    await person("ci").run(["up"], "3");

    const ups = await Promise.all([person("ana").run(["up"], "4", logged), person("ben").run(["up"], "5", logged)]);

    const [log] = await inEach("cat /data/log; echo runs $VERSION");
    expect(log).toMatch(/^start (\d)\nend \1\nstart (\d)\nend \2\nruns \2$/);
    expect(ups.map(({ output }) => output).join()).toMatch(/Waiting for (ana|ben), who is changing this Stack/);
  });
});

describe("with an operator", () => {
  it("takes over unasked, and is taken over only with --take-over", async () => {
    const world = await createWorld("directory");
    const { name, objects, ci, inEach, ids } = shopOn((await sharedHosts()).slice(0, 1), world.namespace);
    await ci(["up"], "1");
    const before = await ids();

    await world.apply(objects("1"));
    await world.ready("Stack", name);
    expect(await ids()).toEqual(before);
    expect((await ci(["up"], "2", { code: 1 })).output).toContain("--take-over");

    await ci(["up", "--take-over"], "2");
    await world.waitFor("Stack", name, ({ status }) => status.conditions[0].reason === "ManagedElsewhere");
    expect(await inEach("echo $VERSION")).toEqual(["2"]);

    await world.annotate("Stack", name, { "longshore.dev/retry": "1" });
    await eventually(async () => (await inEach("echo $VERSION"))[0] === "1");
  });
});
