// What every engine must do alike, judged from the host. The cases of an engine share its host and run in order. To add
// one, write an `it` that deploys a Stack of its own, or that changes `shop` before the removal.
import { chmodSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { dropCache } from "../../src/deploy/containers/stack-cache.ts";
import { ContentStore } from "../../src/deploy/files/content-store.ts";
import { refillContent } from "../../src/deploy/files/kept-content.ts";
import { cli } from "../lab/cli.ts";
import { ENGINES } from "../lab/host.ts";
import { BUSYBOX, labImage } from "../lab/lab.ts";
import { run } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { resource } from "../lab/resources.ts";
import { sharedDir, tempDir } from "../lab/scratch.ts";
import { labSite } from "../lab/site.ts";
import { eventually } from "../lab/wait.ts";
import { type EngineHost, PROXY_PORT, startEngineHost, wholeStack } from "./engine-host.ts";

const IDLE = { image: BUSYBOX, command: "sleep 1d", stop_signal: "SIGKILL" };

/** One thing that each engine cannot do, and how its refusal reads. */
const REFUSALS = [
  ["docker-20", { annotations: { note: "kept" } }, "services.app.annotations: needs Docker 24"],
  ["rootless", { ports: ["80:80"] }, "may not publish port 80"],
  ["podman", { domainname: "example.test" }, "services.app.domainname: Podman 5"],
];

function stack(name, compose, more = {}) {
  return resource("Stack", name, { hosts: { selector: {} }, compose, rollout: { minReady: "0s" }, ...more });
}

describe.each(ENGINES)("on %s", (engine) => {
  const shop = wholeStack(engine);
  let lab: EngineHost;

  const page = (path) =>
    new Promise((resolve, reject) => {
      const request = { host: lab.host.address, port: PROXY_PORT, path, headers: { host: "shop.test" }, agent: false };
      get(request, async (reply) => resolve(reply.statusCode === 200 ? await text(reply) : reply.statusCode)).on(
        "error",
        reject,
      );
    });

  beforeAll(async () => {
    lab = await startEngineHost(engine);
  });
  afterAll(() => lab?.host.stop());

  it("deploys a Stack with files, a build, a route, checks and a migration", async () => {
    await lab.succeeds("up", shop);

    const states = Object.entries(await lab.host.containers("shop")).map(([name, { state }]) => `${name} ${state}`);
    expect(states.sort()).toEqual(["db-1", "web-1", "web-2", "worker-1"].map((name) => `shop-${name} running`));
    expect(await page("/")).toBe("hello");
    expect(await lab.exec("shop-db-1", "cat /data/migrated /run/secrets/pw")).toBe("m\ns3cret");
    expect(await lab.exec("shop-worker-1", "cat /built /x")).toBe("built\nx");
    expect(await lab.exec("shop-web-2", "echo $PW; cat /etc/app.conf; nc database 5432 </dev/null")).toBe(
      "hunter2hunter2\na=1",
    );
    expect((await lab.host.inspect("shop-db-1")).NetworkSettings.Networks.shop_back.IPAddress).toBe("172.29.5.10");
  });

  it("changes nothing on a second up", async () => {
    const before = await lab.runs("shop");
    await lab.succeeds("up", shop);

    expect(await lab.runs("shop")).toEqual(before);
    expect(await lab.exec("shop-db-1", "cat /data/migrated")).toBe("m");
  });

  it("keeps a fixed address free, renames its network, and notices a lost folder", async () => {
    const on = (network) => {
      const address = { [network]: { ipv4_address: "172.29.6.2" } };
      const services = {
        many: { ...IDLE, scale: 2, networks: [network] },
        fixed: { ...IDLE, depends_on: ["many"], volumes: ["./rows:/rows"], networks: address },
      };
      const networks = { [network]: { ipam: { config: [{ subnet: "172.29.6.0/24" }] } } };
      return stack("net", { services, networks }, { deletionPolicy: "DeleteData" });
    };
    await lab.succeeds("up", on("old"));
    await lab.succeeds("up", on("new"));

    const { NetworkSettings, Mounts } = await lab.host.inspect("net-fixed-1");
    expect(NetworkSettings.Networks.net_new.IPAddress).toBe("172.29.6.2");
    expect(await lab.host.docker("network", "ls")).not.toContain("net_old");

    await lab.host.docker("rm", "-f", "net-fixed-1");
    await lab.host.sh(`rm -r ${Mounts[0].Source}`);
    expect((await lab.longshore("up", on("new"))).stderr).toContain("(/rows of fixed) is gone");
    expect(Object.keys(await lab.host.containers("net")).sort()).toEqual(["net-many-1", "net-many-2"]);
    await lab.succeeds("down", on("new"));
  });

  it("repairs drift, and leaves the rest", async () => {
    const before = await lab.runs("shop");
    await lab.host.docker("rm", "-f", "shop-web-2");
    await lab.host.docker("stop", "shop-worker-1");
    await lab.host.docker("update", "--restart", "no", "shop-db-1");
    await lab.host.docker("network", "disconnect", "shop_back", "shop-web-1");
    await lab.succeeds("up", shop);

    expect(await lab.runs("shop")).toMatchObject({
      "shop-db-1": before["shop-db-1"],
      "shop-web-1": before["shop-web-1"],
    });
    expect(Object.values(await lab.host.containers("shop")).map(({ state }) => state)).toEqual(
      Array(4).fill("running"),
    );
    expect((await lab.host.inspect("shop-db-1")).HostConfig.RestartPolicy.Name).toBe("unless-stopped");
    expect((await lab.host.inspect("shop-web-1")).NetworkSettings.Networks).toHaveProperty("shop_back");
  });

  it("updates and removes shipped files, and moves the route", async () => {
    const before = await lab.runs("shop");
    shop.spec.files["www/index.html"] = "hi";
    delete shop.spec.files["www/old.html"];
    await lab.succeeds("up", shop);

    expect([await page("/"), await page("/old.html")]).toEqual(["hi", 404]);
    expect(await lab.host.sh(`ls ${lab.dataDir}/shop/www`)).toBe("index.html");
    expect(await lab.runs("shop")).toMatchObject({ "shop-db-1": before["shop-db-1"] });
  });

  it("ships stored files, and keeps those of earlier releases for a store that lacks them", async (test) => {
    const site = labSite(lab.host, test);
    const [store, empty] = [new ContentStore(tempDir()), new ContentStore(tempDir())];
    const dir = `${lab.dataDir}/${site.name}`;
    const release = (texts, editedFiles = undefined) => {
      const app = { ...IDLE, user: "1000", network_mode: "none", volumes: ["./site:/site", "./data:/data"] };
      const entries = Object.entries(texts).map(([path, text]) => [
        path,
        store.file({ digest: store.put(Buffer.from(text)), size: text.length }, 0o640),
      ]);
      const files = new Map(entries);
      return {
        ...site.want({ services: { app } }, { dir }),
        files,
        fileRules: { store, listing: store.keep(files), editedFiles },
      };
    };
    const first = release({
      "site/a": "a1",
      "site/b": "b1",
      "site/c": "c1",
      "site/gone": "g1",
      unmounted: "u1".repeat(200_000),
    });
    await site.deploy(first);
    await site.deploy(release({ "site/a": "a2", "site/b": "b1", "site/c": "c1" }));
    await refillContent(site.site, dir, first.fileRules.listing, empty);
    expect(
      [...empty.folder(first.fileRules.listing).values()].map(({ content }) => `${content}`.slice(0, 2)).sort(),
    ).toEqual(["a1", "b1", "c1", "g1", "u1"]);

    await site.sh("app", "touch /data/row && echo edited >/site/b");
    await site.deploy(release({ "site/a": "a2", "site/b": "b3", "site/c": "c1" }, "Replace"));
    expect(await site.sh("app", "cd /site; cat *; stat -c ' %u %a %h' a")).toBe("a2b3c1 1000 640 1");
    expect(await lab.host.sh(`cat ${dir}/.longshore/edited/site/b.*`)).toBe("edited");
    await site.remove(true);
  });

  it("removes the Stack with its data", async () => {
    await lab.succeeds("down", shop);

    expect(await lab.host.docker("ps", "-aq")).toBe("");
    expect(await lab.host.docker("network", "ls", "--format", "{{.Name}}")).not.toMatch(/shop|longshore/);
    // The proxy's certificates stay.
    expect(await lab.host.docker("volume", "ls", "-q")).toBe("longshore-proxy-data");
    expect(await lab.host.sh(`ls -A ${lab.dataDir}`)).toBe("");
  });

  it("fails a release whose health check does not pass, and goes back", async () => {
    const release = (test) =>
      stack("gated", { services: { app: { ...IDLE, healthcheck: { test, interval: "1s", retries: 1 } } } });
    await lab.succeeds("up", release("true"));

    const bad = release("echo no database; false");
    Object.assign(bad.spec.rollout, { timeout: "6s" });
    const { code, stdout, stderr } = await lab.longshore("up", bad);
    expect(stdout + stderr).toContain("no database");
    expect(code).toBe(1);
    expect((await lab.host.inspect("gated-app-1")).Config.Healthcheck.Test).toEqual(["CMD-SHELL", "true"]);
  });

  it("reports a container that turns unhealthy, and a crash loop", async (test) => {
    const site = labSite(lab.host, test);
    const healthcheck = { test: "test ! -e /sick", interval: "1s", retries: 1 };
    const desired = site.want({ services: { app: { ...IDLE, healthcheck } } });
    await site.deploy(desired);

    await site.sh("app", "touch /sick");
    await eventually(async () => expect(await site.maintain(desired)).toMatchObject({ state: "unhealthy" }));
    expect((await lab.host.inspect(site.container("app"))).State.Health.Status).toBe("unhealthy");

    const crashing = { services: { app: { image: BUSYBOX, command: "false", restart: "always" } } };
    expect(await site.attempt(site.want(crashing, { minReadyMs: 10_000 }))).toMatchObject({
      state: "broken",
      message: expect.stringContaining("crash loop"),
    });
  });

  it("counts crashes that nobody watched, and no clean exit, stop or restart of the engine", async (test) => {
    const site = labSite(lab.host, test);
    const command = ["sh", "-c", "rm -f /end; until test -s /end; do sleep 0.1; done; exit $$(cat /end)"];
    const services = { app: { ...IDLE, command }, kept: { ...IDLE, command, restart: "always" } };
    const desired = { ...site.want({ services }), crashWatchId: "first" };
    await site.deploy(desired);

    const state = async (service) => (await lab.host.inspect(site.container(service))).State;
    const end = async (service, code) => {
      const { StartedAt } = await state(service);
      await lab.host.tryDocker("exec", site.container(service), "sh", "-c", `sleep 0.1; echo ${code} >/end`);
      await eventually(async () => {
        const now = await state(service);
        return service === "app" ? !now.Running : now.StartedAt !== StartedAt && now.Status === "running";
      });
    };
    // Each check is a new process's, which knows only what the host shows.
    const crashes = async () => {
      dropCache(site.site);
      return (await site.maintain(desired)).crashes?.message;
    };

    await Promise.all([end("app", 0), end("kept", 0)]);
    expect(await crashes()).toBeUndefined();
    await lab.host.docker("stop", site.container("app"));
    expect(await crashes()).toBeUndefined();

    // A restart is slow, and the other three engines are the same daemon.
    if (engine === "docker-28" || engine === "podman") await lab.host.restartDocker();
    expect(await eventually(async () => [await crashes()])).toEqual([undefined]);

    await end("app", 3);
    expect(await crashes()).toBe("app crashed: it exited with code 3");
    expect(await crashes()).toBe("app crashed: it exited with code 3");
    for (const code of [4, 0, 5]) await end("kept", code);
    expect(await crashes()).toBe("kept crashed 2 times; the last time it exited with code 5");

    await end("kept", 6);
    dropCache(site.site);
    expect(await site.maintain({ ...desired, crashWatchId: undefined })).toMatchObject({
      state: "broken",
      message: "kept keeps crashing: it exited with code 6",
    });
  });

  it("keeps containers whose settings it shows in its own way, until one is edited", async (test) => {
    const site = labSite(lab.host, test);
    const compose = (size) => ({
      services: {
        setup: { image: BUSYBOX, command: "touch /data/ready", volumes: ["data:/data"] },
        app: {
          ...IDLE,
          depends_on: { setup: { condition: "service_completed_successfully" } },
          environment: { UNSET: null },
          cpu_quota: 50_000,
          logging: { options: { "max-size": size } },
          volumes: ["data:/data", { type: "volume", source: "empty", target: "/etc", volume: { nocopy: true } }],
        },
        side: { ...IDLE, network_mode: "service:app", pid: "service:app", volumes_from: ["app:ro"] },
      },
      volumes: { data: {}, empty: {} },
    });
    await site.deploy(site.want(compose("1m")));
    expect(await site.sh("side", "ls /data; ls /etc | grep group")).toBe("ready");

    const before = await lab.runs(site.name);
    await site.deploy(site.want(compose("1m")));
    expect(await lab.runs(site.name)).toEqual(before);
    expect(await site.plan(site.want(compose("2m")))).toMatch(/app.*logging/);
  });

  for (const [, keys, refusal] of REFUSALS.filter(([name]) => name === engine)) {
    it("refuses by name what it cannot do, before anything changes", async () => {
      await lab.succeeds("up", stack("refused", { services: { app: IDLE } }));
      const before = await lab.runs("refused");

      const { stdout, stderr } = await lab.longshore(
        "up",
        stack("refused", { services: { app: { ...IDLE, ...keys } } }),
      );
      expect(stdout + stderr).toContain(refusal);
      expect(await lab.runs("refused")).toEqual(before);
    });
  }

  if (engine === "rootless" || engine === "docker-28") {
    it("asks for a dataDir, and deploys once it is set", async () => {
      const unwritable = engine === "rootless" ? "/var/lib/longshore" : "/mnt/read-only";
      if (engine !== "rootless") await lab.host.sh(`mkdir -p ${unwritable} && mount -t tmpfs -o ro none ${unwritable}`);

      const app = { ...IDLE, volumes: ["./app.conf:/app.conf:ro"] };
      const migrations = [{ name: "schema", container: { image: BUSYBOX, command: ["true"] } }];
      const late = stack("late", { services: { app } }, { files: { "app.conf": "a=1" }, migrations });

      for (const _attempt of ["first", "second"]) {
        const { stdout, stderr } = await lab.longshore("up", late, unwritable);
        expect(stdout + stderr).toMatch(/(permission denied|read-only file system); set the Host's dataDir/);
        expect(await lab.host.docker("ps", "-aq", "--filter", "name=longshore-files-")).toBe("");
      }
      await lab.succeeds("up", late);
      expect(await lab.exec("late-app-1", "cat /app.conf")).toBe("a=1");
    });
  }

  it("runs SQL files on a database that publishes no port", async () => {
    const db = {
      image: await labImage("postgres"),
      environment: { POSTGRES_PASSWORD: "pw" },
      healthcheck: { test: "pg_isready -h 127.0.0.1", start_period: "5m" },
    };
    const migrations = [{ name: "schema", needs: ["db"], sql: { url: "postgres://postgres:pw@db/postgres" } }];
    const files = { "migrations/001_orders_up.sql": "create table orders as select 42 as id;" };
    await lab.succeeds("up", stack("orders", { services: { db } }, { files, migrations }));

    expect(await lab.exec("orders-db-1", "psql -U postgres -Atc 'select id from orders'")).toBe("42");
  });

  it("runs a Recipe, and a second time changes nothing", async () => {
    const recipe = resource("Recipe", "tools", {
      hosts: { selector: {} },
      steps: [
        { file: { path: "/tmp/tools/Dockerfile", content: `FROM ${BUSYBOX}\nRUN echo tool > /index.html\n` } },
        { docker: { action: "build", image: "tool:1", context: "/tmp/tools" } },
        { docker: { action: "run", name: "tool", image: "tool:1", command: ["httpd", "-f"], ports: ["8090:80"] } },
      ],
    });
    await lab.succeeds("run", recipe);
    const { Id } = await lab.host.inspect("tool");
    expect(await eventually(() => lab.host.fetch(8090))).toBe("tool\n");

    await lab.succeeds("run", recipe);
    expect((await lab.host.inspect("tool")).Id).toBe(Id);
  });

  it("builds on other builds and additional contexts, and again when a base changes", async () => {
    const contexts = { conf: "./conf", tools: `docker-image://${BUSYBOX}`, middle: "service:middle" };
    const services = {
      app: { ...IDLE, image: undefined, build: { context: "app", additional_contexts: contexts } },
      middle: { scale: 0, build: { context: "base", dockerfile_inline: "FROM layers-base\nRUN cp /version /copy" } },
      base: { scale: 0, build: "base" },
    };
    const cwd = sharedDir({
      "compose.yaml": JSON.stringify({ name: "layers", services }),
      "app/Dockerfile": "FROM tools\nCOPY --from=middle /copy /\nCOPY --from=conf . /conf",
      "base/Dockerfile": `FROM ${BUSYBOX}\nCOPY version /`,
      "conf/only": "",
    });
    const state = tempDir();

    for (const version of ["1", "2"]) {
      writeFileSync(join(cwd, "base/version"), version);
      const env = { DOCKER_HOST: lab.host.dockerHost };
      const { code, stderr } = await cli(["up", "-f", "compose.yaml", "--state", state], { cwd, env });
      expect(code, stderr).toBe(0);
      expect(await lab.exec("layers-app-1", "cat /copy; ls -A /conf")).toBe(`${version}only`);
    }
  });

  it("runs a Compose project from its own folder, with no Host", async () => {
    const compose = {
      services: { app: { ...IDLE, configs: ["greeting"] } },
      configs: { greeting: { content: "hello" } },
    };
    const cwd = sharedDir({ "compose.yaml": JSON.stringify({ name: "plain", ...compose }) });
    chmodSync(cwd, 0o755);

    const { code, stderr } = await cli(["up", "-f", "compose.yaml", "--state", tempDir()], {
      cwd,
      env: { DOCKER_HOST: lab.host.dockerHost },
    });
    expect(code, stderr).toBe(0);
    expect(await lab.exec("plain-app-1", "cat /greeting")).toBe("hello");
  });

  it("adopts from Compose, and keeps the data and the containers that match", async () => {
    const db = {
      ...IDLE,
      volumes: ["rows:/rows", "/unnamed"],
      environment: { A: "1" },
      ports: ["8091:80"],
      healthcheck: { test: "true", interval: "1h" },
      restart: "unless-stopped",
      cap_drop: ["ALL"],
      security_opt: ["no-new-privileges:true"],
      tmpfs: ["/tmp"],
      ulimits: { nofile: 1024 },
    };
    const compose = (greeting) => ({
      services: { db, web: { ...IDLE, volumes: ["/unnamed"], environment: { GREETING: greeting } } },
      volumes: { rows: {} },
    });
    const file = `${sharedDir({ "compose.json": JSON.stringify(compose("old")) })}/compose.json`;
    await run(program("docker-compose"), ["-p", "old", "-f", file, "up", "-d"], {
      env: { DOCKER_HOST: lab.host.dockerHost },
    });
    await lab.exec("old-web-1", "echo kept > /unnamed/row");
    const before = await lab.runs("old");

    await lab.succeeds("up", stack("old", compose("new"), { adopt: true }));
    expect(await lab.runs("old")).toMatchObject({ "old-db-1": before["old-db-1"] });
    expect(await lab.exec("old-web-1", "echo $GREETING; cat /unnamed/row")).toBe("new\nkept");
  });

  // The last case, since it prunes what the others have left.
  it("keeps releases, migrations and generated values through a prune of everything", async () => {
    const app = { ...IDLE, environment: ["PW"], volumes: ["data:/data"] };
    const migrations = [{ name: "once", container: { service: "app", command: "sh -c 'echo ran >>/data/log'" } }];
    const release = (more) =>
      stack(
        "kept",
        { services: { app: { ...app, ...more } }, volumes: { data: {} } },
        { migrations, variables: { PW: { generate: "password" } } },
      );
    const fromNewStore = async (manifest) => {
      // Podman answers its last step, for the build cache, with 404.
      const { stdout } = await lab.host.tryDocker("system", "prune", "-af", "--volumes");
      expect(stdout).toContain(engine === "podman" ? "longshore-record-" : "Total reclaimed space");
      await lab.host.docker("volume", "prune", "-f", ...(["docker-20", "podman"].includes(engine) ? [] : ["-a"]));
      lab.loseState();
      return lab.longshore("up", manifest);
    };

    await lab.succeeds("up", release());
    const before = await lab.exec("kept-app-1", "echo $PW; cat /data/log");
    const runs = await lab.runs("kept");
    expect(await fromNewStore(release())).toMatchObject({ code: 0 });
    expect(await lab.runs("kept")).toEqual(runs);

    const bad = release({ command: "false" });
    bad.spec.rollout = { minReady: "2s", onFailure: "Revert" };
    expect(await fromNewStore(bad)).toMatchObject({ code: 1 });
    expect(await lab.exec("kept-app-1", "echo $PW; cat /data/log")).toBe(before);

    const root = await lab.host.docker("info", "--format", "{{.DockerRootDir}}");
    expect(await lab.host.sh(`stat -c %a ${root}/longshore/* ${root}/longshore/*/* | sort -u`)).toBe("600\n700");
  });
});
