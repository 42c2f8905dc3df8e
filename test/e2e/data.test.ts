import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { labImage, sharedHosts } from "../lab/lab.ts";
import { startHost } from "../lab/private-host.ts";
import { condition, hostResources, toYaml } from "../lab/resources.ts";
import { tempDir, uniqueName } from "../lab/scratch.ts";
import { SERVER } from "../lab/site.ts";
import { eventually } from "../lab/wait.ts";
import { createWorld } from "../lab/world.ts";
import { idle, reaches, serviceOn, stackOf } from "./migrations.fixture.ts";

/** A folder of resources, and the command line on a state directory. */
async function workstation(host, hostSpec = {}) {
  const dir = tempDir();
  mkdirSync(join(dir, "deploy"));
  const namespace = uniqueName("ns");
  const newStore = () => createWorld("directory", { operator: false, namespace });
  let world = await newStore();

  const run = async (verb: string, ...flags: string[]) => {
    const { code, stdout, stderr } = await world.cli([verb, "-f", join(dir, "deploy"), ...flags]);
    return { code, output: stdout + stderr };
  };
  return {
    run,
    write: (stack) =>
      writeFileSync(join(dir, "deploy/all.yaml"), toYaml(...hostResources(host, { spec: hostSpec }), stack)),
    up: async (...flags: string[]) => {
      const { code, output } = await run("up", "--timeout=60s", ...flags);
      expect(code, output).toBe(0);
      return output;
    },
    forget: async () => {
      world = await newStore();
    },
  };
}

const append = (word: string, more = {}) => idle({ command: `sh -c 'echo ${word} >>/rows/log'`, ...more });

describe("data", () => {
  it("that is gone holds its service until that is accepted, and then all that filled it runs again", async () => {
    const [host] = await sharedHosts();
    const name = uniqueName("shop");
    const here = await workstation(host);
    const shop = (volume: string) => {
      const volumes = [`${volume}:/rows`];
      const services = {
        db: idle({ volumes }),
        load: append("load", { volumes, depends_on: ["db"], labels: { "longshore.dev/oneshot": "true" } }),
        web: idle({ volumes: ["./uploads:/uploads", "/cache"] }),
      };
      return stackOf(name, "1", {
        compose: { services, volumes: { [volume]: {} } },
        hooks: { init: [{ name: "init", in: "web", run: "echo init >>/uploads/log" }] },
        migrations: [{ name: "schema", needs: ["db"], container: append("schema", { volumes }) }],
      });
    };
    const log = () => host.docker("exec", `${name}-db-1`, "cat", "/rows/log");
    const running = () => host.docker("ps", "--format={{.Names}}", `--filter=name=${name}`);
    const inWeb = (script: string) => host.docker("exec", `${name}-web-1`, "sh", "-c", script);

    here.write(shop("rows"));
    await here.up();
    expect(await log()).toBe("schema\nload");

    await host.sh(`docker rm -f ${name}-db-1 ${name}-load-1; docker volume rm ${name}_rows; docker kill ${name}-web-1`);
    const lost = { code: 1, output: expect.stringContaining(`volume ${name}_rows (/rows of db) is gone`) };
    expect(await here.run("up", "--timeout=60s")).toEqual(lost);
    expect(await running()).toBe(`${name}-web-1`);
    await here.forget();
    expect(await here.run("up", "--timeout=60s")).toEqual(lost);
    expect(await host.docker("volume", "ls", "-q")).not.toContain(`${name}_rows`);

    await here.up("--accept-empty-data");
    expect(await log()).toBe("schema\nload");
    expect(await inWeb("cat /uploads/log; echo old >/cache/file")).toBe("init\ninit");

    here.write(shop("tables"));
    const warning = `the data stays in the volume ${name}_rows`;
    const plan = (await here.run("plan")).output;
    expect(plan).toContain(warning);
    expect(plan).toContain("+ migration schema");
    expect(await here.up("--renew-anon-volumes")).toContain(warning);
    expect(await log()).toBe("schema\nload");
    expect(await inWeb("ls /cache; cat /uploads/log")).toBe("init\ninit");

    const uploads = (await host.inspect(`${name}-web-1`)).Mounts.find(({ Type }) => Type === "bind")?.Source;
    await host.sh(`docker kill ${name}-web-1; rm -r ${uploads}`);
    expect((await here.run("up", "--timeout=60s")).output).toContain(`folder ${uploads} (/uploads of web) is gone`);
    expect(await running()).toBe(`${name}-db-1`);
    await here.up("--accept-empty-data");
    expect(await inWeb("cat /uploads/log")).toBe("init");
    expect((await here.run("down", "--delete-data")).code).toBe(0);
  }, 180_000);

  it("that is gone lets the other services go on to a new revision, under an operator", async () => {
    const [[host], world] = await Promise.all([sharedHosts(), createWorld("cluster")]);
    const name = uniqueName("shop");
    const compose = { services: { db: idle({ volumes: ["rows:/rows"] }), web: idle() }, volumes: { rows: {} } };
    const shop = (version: string, suspend = false) => stackOf(name, version, { compose, suspend });
    const isMissed = (stack) => condition(stack, "Stalled")?.reason === "DataMissing";
    const versionOf = async (service: string) => (await serviceOn(host, name, service)).state;

    await world.apply(hostResources(host), shop("1"));
    await world.ready("Stack", name);
    await world.apply(shop("1", true));
    await world.waitFor("Stack", name, (stack) => condition(stack, "Ready")?.reason === "Suspended");
    await host.sh(`docker rm -f ${name}-db-1; docker volume rm ${name}_rows`);
    await world.apply(shop("1"));
    await world.waitFor("Stack", name, isMissed);

    await world.apply(shop("2"));
    await eventually(async () => (await versionOf("web")) === "running 2");
    await world.waitFor("Stack", name, isMissed);
    expect(Object.keys(await host.containers(name))).toEqual([`${name}-web-1`]);

    await world.annotate("Stack", name, { "longshore.dev/accept-empty-data": "1" });
    await reaches(world, name, 2);
    expect(await versionOf("db")).toBe("running 2");
  }, 120_000);

  it("stays in use when its Stack is renamed, by the command line or in either order on a cluster", async () => {
    const [host, image, cluster] = await Promise.all([startHost(), labImage("caddy"), createWorld("cluster")]);
    const site = (name: string, projectName: string, more = {}) =>
      stackOf(name, "1", {
        projectName,
        deletionPolicy: "DeleteData",
        variables: { KEY: { generate: "password" } },
        compose: {
          services: { web: { ...SERVER, environment: ["KEY"], volumes: ["rows:/rows"] } },
          volumes: { rows: {} },
        },
        migrations: [{ name: "schema", container: append("schema", { volumes: ["rows:/rows"] }) }],
        ...more,
      });
    const state = (project: string) =>
      host.sh(
        `docker inspect -f '{{.Id}} {{.State.StartedAt}}' ${project}-web-1; docker exec ${project}-web-1 cat /rows/log`,
      );

    try {
      const here = await workstation(host, { proxy: { image } });
      const routes = [{ domain: "site.test", service: "web", port: 80, tls: "None" }];
      here.write(site("old", "site", { routes }));
      await here.up();
      const before = await state("site");

      here.write(site("new", "site", { routes }));
      expect(await here.run("up", "--prune")).toEqual({ code: 2, output: expect.stringContaining("--adopt") });
      expect(await here.run("plan", "--prune", "--adopt")).toMatchObject({ code: 0 });
      await here.up("--prune", "--adopt");
      expect(await state("site")).toBe(before);
      expect(await host.sh("curl -s -H 'Host: site.test' http://127.0.0.1/rows/log")).toBe("schema");

      await cluster.apply(hostResources(host), site("one", "shop"));
      await cluster.ready("Stack", "one");
      const first = await state("shop");

      await cluster.apply(site("two", "shop", { adopt: true }));
      await cluster.waitFor("Stack", "two", (stack) => condition(stack, "Stalled")?.reason === "NameConflict");
      await cluster.delete("Stack", "one");
      await cluster.ready("Stack", "two");

      await cluster.patch("Stack", "two", { metadata: { labels: { "kustomize.toolkit.fluxcd.io/name": "shop" } } });
      await cluster.delete("Stack", "two");
      await cluster.apply(site("three", "shop", { adopt: true }));
      await cluster.ready("Stack", "three");
      expect(await state("shop")).toBe(first);
    } finally {
      await host.stop();
    }
  }, 180_000);
});
