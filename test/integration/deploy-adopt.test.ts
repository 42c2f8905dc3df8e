import { beforeAll, describe, expect, it } from "vitest";
import { adoptedDir } from "../../src/deploy/containers/adopt.ts";
import { deleteRecord } from "../../src/deploy/host-record/record.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { run } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { freePort, sharedDir } from "../lab/scratch.ts";
import { labSite, SERVER } from "../lab/site.ts";

let host: LabHost;
beforeAll(async () => {
  [, , host] = await sharedHosts();
});

describe.concurrent("adopt", () => {
  it("takes over from Compose, and keeps its data and the containers that match", async (test) => {
    const shop = labSite(host, test);
    const db = {
      ...SERVER,
      volumes: ["rows:/rows", "/unnamed", "./app.conf:/app.conf:ro"],
      environment: { A: "1" },
      labels: { tier: "data" },
      ports: [`${await freePort()}:80`],
      healthcheck: { test: "true", interval: "1h" },
      restart: "unless-stopped",
      cap_add: ["NET_ADMIN"],
      cpus: 0.3,
      mem_limit: "64m",
      tmpfs: ["/tmp"],
      ulimits: { nofile: 1024 },
      extra_hosts: ["peer:127.0.0.1"],
      logging: { options: { "max-size": "1m" } },
      secrets: ["key"],
      networks: { default: { aliases: ["database"] }, back: {} },
    };
    const side = { image: BUSYBOX, command: "sleep 86400", stop_grace_period: "0s", network_mode: "service:db" };
    const compose = (services = {}) => ({
      services: { db, side, web: { ...SERVER, volumes: ["/unnamed"] }, ...services },
      volumes: { rows: {}, other: {} },
      networks: { back: {} },
      secrets: { key: { file: "key.txt" } },
    });

    const files = { "app.conf": "v1", "key.txt": "key" };
    const old = compose({
      web: { ...SERVER, volumes: ["/unnamed"], environment: { OLD: "1" }, cap_add: ["SYS_TIME"] },
    });
    const dir = sharedDir({ ...files, "compose.json": JSON.stringify(old) });
    await run(program("docker-compose"), ["-p", shop.name, "-f", `${dir}/compose.json`, "up", "-d"], {
      env: { DOCKER_HOST: host.dockerHost },
    });
    await Promise.all([shop.sh("db", "touch /rows/a /unnamed/a"), shop.sh("web", "touch /unnamed/a")]);
    const ids = await shop.ids();

    await expect(shop.attempt(shop.want(compose(), { files }))).rejects.toMatchObject({
      reason: "NameConflict",
      message: expect.stringMatching(/belongs to the Compose project .*adopt: true/),
    });

    expect(await adoptedDir(shop.site, shop.name)).toBe(dir);
    const wishes = { files, dir, adopt: true };
    await expect(
      shop.attempt(shop.want(compose({ db: { ...db, volumes: ["other:/rows"] } }), wishes)),
    ).rejects.toMatchObject({
      reason: "AdoptionRefused",
      message: expect.stringContaining(`would move /rows from ${shop.name}_rows to ${shop.name}_other`),
    });

    await expect(shop.attempt(shop.want(compose({ db: { ...db, volumes: [] } }), wishes))).rejects.toMatchObject({
      reason: "AdoptionRefused",
      message: expect.stringContaining(`would take /rows away from its data; add ${shop.name}_rows to`),
    });

    const adopting = shop.want(compose(), wishes);
    expect(await shop.deploy(adopting)).toMatch(/^~ web {2}recreate: cap_add, environment.OLD changed \(gap: [^\n]*$/);
    expect(await shop.ids()).toEqual({ ...ids, "web-1": expect.not.stringMatching(ids["web-1"]) });
    expect(await shop.sh("web", "ls /unnamed")).toBe("a");
    expect(await shop.maintain(adopting)).toMatchObject({ state: "healthy", changes: "" });

    await shop.deploy(shop.want(compose(), { ...wishes, files: { ...files, "app.conf": "v2" } }));
    expect(await shop.sh("db", "ls /rows/a /unnamed/a; cat /app.conf")).toBe("/rows/a\n/unnamed/a\nv2");

    // As `docker volume prune` would.
    await deleteRecord(shop.site);
    await shop.deploy(shop.want(compose({ web: { ...SERVER, volumes: ["/unnamed"], user: "1" } }), wishes));
    expect(await shop.sh("web", "ls /unnamed")).toBe("a");

    await shop.remove(true);
    expect(await shop.ids()).toEqual({});
    expect(await shop.site.connection.engine.volumes.inspect(`${shop.name}_rows`)).toBeDefined();
    expect(await host.sh(`cat ${dir}/key.txt`)).toBe("key");
  });

  it("takes over from a Stack that is gone, which then owns nothing", async (test) => {
    const gone = labSite(host, test);
    const compose = { services: { web: { ...SERVER, volumes: ["rows:/rows", "/unnamed"] } }, volumes: { rows: {} } };
    await gone.deploy(gone.want(compose));
    await gone.sh("web", "touch /rows/a /unnamed/a");
    const ids = await gone.ids();

    const heir = labSite(host, test, gone.name, `heir/${gone.name}`);
    const desired = heir.want(compose, { adopt: true, stackExists: () => false });
    expect(await heir.deploy(desired)).toBe("");

    await gone.remove(true);
    expect(await heir.ids()).toEqual(ids);

    await heir.remove(false);
    await gone.remove(true);
    await heir.deploy(desired);
    expect(await heir.sh("web", "ls /rows/a /unnamed/a")).toBe("/rows/a\n/unnamed/a");
  });
});
