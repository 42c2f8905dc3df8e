// Projects that come from elsewhere, each pushed or encrypted by its real tool.
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { cli } from "../lab/cli.ts";
import { sharedCluster } from "../lab/cluster.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, registry, sharedHosts } from "../lab/lab.ts";
import { startPrivateRegistry } from "../lab/private-registry.ts";
import { run, start } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { hostResources, resource, secret, toYaml } from "../lab/resources.ts";
import { freePort, sharedDir, tempDir, uniqueName, writeFiles } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { createWorld } from "../lab/world.ts";

let host: LabHost;
beforeAll(async () => {
  [host] = await sharedHosts();
});

const composeWith = (more) =>
  JSON.stringify({ services: { web: { image: BUSYBOX, command: "sleep 600", stop_signal: "SIGKILL", ...more } } });
const MOUNTING = composeWith({ volumes: ["./www:/www:ro"] });

/** Runs the command on the shared host's engine, with a state of its own. */
function commandIn(cwd, env = {}) {
  const all = { DOCKER_HOST: host.dockerHost, XDG_STATE_HOME: sharedDir(), ...env };
  return (line) => cli(line.split(" "), { cwd, env: all });
}

function projectName() {
  const name = uniqueName("shop");
  onTestFinished(() => host.removeProject(name));
  return name;
}

describe("filesFrom with oci", () => {
  it("pins an artifact of Flux, and goes back to it after a restart and a moved tag", async () => {
    const [world, locked, name] = [
      await createWorld("cluster", { args: ["--allow-local"] }),
      await startPrivateRegistry(),
      uniqueName("shop"),
    ];
    onTestFinished(locked.stop);
    const oci = `${locked.address}/config:1`;
    const push = (page) => {
      const files = { "compose.yaml": MOUNTING, "www/index.html": page, "www/large": randomBytes(1_200_000) };
      const flags = [
        "--source=lab",
        "--revision=1",
        "--insecure-registry",
        `--creds=${locked.username}:${locked.password}`,
      ];
      return run(program("flux"), ["push", "artifact", `oci://${oci}`, `--path=${tempDir(files)}`, ...flags]);
    };
    const shows = (page) =>
      eventually(async () => (await host.docker("exec", `${name}-web-1`, "cat", "/www/index.html")) === page);
    const stack = (more) => resource("Stack", name, { hosts: { selector: {} }, filesFrom: [{ oci }], ...more });
    const imagePullSecrets = [{ name: "pull" }];

    await push("one");
    await world.apply(hostResources(host), stack());
    await world.waitFor("Stack", name, ({ status }) =>
      /filesFrom\[0\].oci: .* answered 401/.test(status?.conditions?.[0]?.message),
    );

    const login = secret("pull", { ".dockerconfigjson": locked.dockerConfig }, "kubernetes.io/dockerconfigjson");
    await world.apply(login, stack({ imagePullSecrets }));
    await shows("one");

    await push("two");
    await world.killOperator("SIGTERM");
    await world.startOperator();
    await world.apply(stack({ imagePullSecrets, version: "2" }));
    await world.ready("Stack", name);
    await shows("one");

    await world.annotate("Stack", name, { "longshore.dev/reconcile": "1" });
    await shows("two");
    await world.ready("Stack", name);

    await world.killOperator("SIGTERM");
    await world.startOperator();
    expect(await world.cli(["rollback", name])).toMatchObject({ code: 0 });
    await shows("one");
  });

  it("deploys an artifact of oras, needs no registry for it afterwards, and refuses an image", async () => {
    const [own, name] = [await startPrivateRegistry(), projectName()];
    onTestFinished(own.stop);
    const oci = `${own.address}/config:1`;
    const cwd = tempDir({ "compose.yaml": MOUNTING, "www/index.html": "by oras" });
    await run(
      program("oras"),
      ["push", "--plain-http", "-u", own.username, "-p", own.password, oci, "compose.yaml", "www"],
      { cwd },
    );

    const stackOf = (source) => toYaml(resource("Stack", name, { filesFrom: [{ oci: source }] }));
    const folder = tempDir({
      "stack.yaml": stackOf(oci),
      "image.yaml": stackOf(BUSYBOX),
      "config.json": own.dockerConfig,
    });
    const longshore = commandIn(folder, { DOCKER_CONFIG: folder });

    expect((await longshore("plan -f image.yaml")).stderr).toContain("is an image, not an artifact of files");
    expect(await longshore("up -f stack.yaml")).toMatchObject({ code: 0 });
    expect(await host.docker("exec", `${name}-web-1`, "cat", "/www/index.html")).toBe("by oras");

    await own.stop();
    expect(await longshore("up -f stack.yaml")).toMatchObject({ code: 0 });
  });
});

describe("a remote Compose project", () => {
  it("is deployed from what docker compose publish pushed, and included by another", async () => {
    const name = projectName();
    const reference = `${registry.address}/${name}:1`;
    const published = tempDir({
      "compose.yaml": stringify(JSON.parse(composeWith({ env_file: "web.env" }))),
      "more.yaml": "services: {web: {environment: {B: merged}}}",
      "web.env": "A=from-file",
    });
    const flags = ["--with-env", "--yes", "--insecure-registry", reference];
    await run(program("docker-compose"), ["-f", "compose.yaml", "-f", "more.yaml", "publish", ...flags], {
      cwd: published,
      env: { DOCKER_HOST: host.dockerHost },
    });
    const longshore = commandIn(tempDir({ "compose.yaml": `include: ["oci://${reference}"]` }));

    expect(await longshore(`up -f oci://${reference}`)).toMatchObject({ code: 0 });
    expect(await host.docker("exec", `${name}-web-1`, "sh", "-c", "echo $A $B")).toBe("from-file merged");
    expect((await longshore("render -f compose.yaml")).stdout).toMatch(/A: from-file\s+B: merged/);
  });

  it("is included from Git with its mounted files, and an update leaves a container's data alone", async () => {
    const [name, port] = [projectName(), await freePort()];
    const origin = tempDir({ "db/compose.yaml": composeWith({ volumes: ["./www:/www"] }), "db/www/page": "one" });
    const git = (...args) =>
      run("git", ["-c", "user.name=t", "-c", "user.email=t@example.com", ...args], { cwd: origin });
    const commit = () => git("add", "-A").then(() => git("commit", "-qm", "Change"));
    await git("init", "-qb", "main").then(commit);
    const daemon = start("git", ["daemon", "--listen=127.0.0.1", `--port=${port}`, "--export-all", origin]);
    onTestFinished(() => daemon.kill());
    const url = `git://127.0.0.1:${port}${origin}`;
    await eventually(() => git("ls-remote", url));

    const including = (fragment) => `name: ${name}\ninclude: ["${url}#${fragment}"]`;
    const files = { "compose.yaml": including("main:db"), "a.yaml": including("none"), "b.yaml": including("main:..") };
    const longshore = commandIn(sharedDir(files));
    const inContainer = (script) => host.docker("exec", `${name}-web-1`, "sh", "-c", script);

    expect(await longshore("up -f compose.yaml")).toMatchObject({ code: 0 });
    expect(await inContainer("echo ' kept' >/www/data; cat /www/page")).toBe("one");

    writeFiles(origin, { "db/www/page": "two" });
    await commit();
    expect(await longshore("up -f compose.yaml")).toMatchObject({ code: 0 });
    expect(await inContainer("cat /www/page /www/data")).toBe("two kept");

    expect((await longshore("validate -f a.yaml")).stderr).toContain("couldn't find remote ref none");
    expect((await longshore("validate -f b.yaml")).stderr).toContain("leaves the project");
  });
});

describe("files that SOPS encrypted", () => {
  it("reach the container in clear, and the terminal masked", async () => {
    const name = projectName();
    const stack = resource("Stack", name, {
      valuesFrom: [{ secret: { name: "db" } }],
      compose: composeWith({ environment: { A: "${FIRST}", B: "${SECOND}" } }),
    });
    const cwd = tempDir({
      "deploy/stack.yaml": toYaml(stack),
      "deploy/db.sops.yaml": toYaml(secret("db", { FIRST: "yaml-value-1" })),
      "prod.sops.env": "SECOND=env-value-2\n",
    });
    await run(program("age-keygen"), ["-o", "key"], { cwd });
    const encrypt = ["--encrypt", "--in-place", "--age", await run(program("age-keygen"), ["-y", "key"], { cwd })];
    await run(program("sops"), [...encrypt, "deploy/db.sops.yaml"], { cwd });
    await run(program("sops"), [...encrypt, "prod.sops.env"], { cwd });
    const windows = `\uFEFF${readFileSync(join(cwd, "prod.sops.env"), "utf8").replaceAll("\n", "\r\n")}`;
    writeFiles(cwd, { "prod.sops.env": Buffer.from(windows, "utf16le") });

    const PATH = `${dirname(program("sops"))}:${process.env.PATH}`;
    const longshore = commandIn(cwd, { PATH, SOPS_AGE_KEY_FILE: join(cwd, "key") });
    const files = "-f deploy --env-file prod.sops.env";

    expect(await longshore(`up ${files}`)).toMatchObject({ code: 0 });
    expect(await host.docker("exec", `${name}-web-1`, "sh", "-c", "echo $A $B")).toBe("yaml-value-1 env-value-2");
    expect((await longshore(`render ${name}`)).stdout).toMatch(/A: "\*\*\*"\s+B: "\*\*\*"/);
    expect((await commandIn(cwd, { PATH, HOME: cwd })("validate -f deploy")).stderr).toContain(
      "deploy/db.sops.yaml: is encrypted, and sops says: Failed to get the data key",
    );
  });
});

it("prints resources that kubectl applies, in the namespace that kubectl is given", async () => {
  const cluster = await sharedCluster();
  const namespace = await cluster.createNamespace();
  const stack = resource("Stack", "shop", {
    hosts: { selector: {} },
    compose: composeWith({ environment: ["DB_PASSWORD"] }),
  });

  const { stdout } = await commandIn(tempDir({ "a.yaml": toYaml(stack) }))(
    "render --resources -f a.yaml --set DB_PASSWORD=hunter22",
  );
  await cluster.kubectl(["apply", "-n", namespace, "-f", "-"], { input: stdout });

  const stored = await cluster.kubectl(["get", "-n", namespace, "stacks,secrets", "-o", "name"]);
  expect(stored.split("\n")).toEqual(["stack.longshore.dev/shop", "secret/shop-stack-overrides"]);
});
