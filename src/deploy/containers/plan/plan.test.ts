import { describe, expect, it } from "vitest";
import { type DesiredOverrides, desiredOf } from "../../desired.fixture.ts";
import { FakeEngine } from "./engine.fixture.ts";
import { planProject } from "./plan.ts";

const app = { image: "app:1" };
const changed = { image: "app:2" };
const routed = { routes: [{ domain: "shop.example.com", path: "/", service: "web", port: 80 }] };
const UNROUTED = "(gap: it has no route and does not ask for start-first)";

const shop = (services: object, overrides?: DesiredOverrides, rest?: object) =>
  desiredOf("shop", { services, ...rest }, overrides);
const running = FakeEngine.running;

describe("a plan", () => {
  it("creates everything on an empty host, and then nothing", () => {
    const desired = shop(
      { web: { ...app, depends_on: ["db"] }, db: { ...app, volumes: ["rows:/rows"] } },
      {},
      { volumes: { rows: {} } },
    );

    expect(new FakeEngine().plan(desired).split("\n")).toEqual([
      "+ network shop_default  create: it does not exist",
      "+ volume shop_rows  create: it does not exist",
      "+ db  create: it has no container",
      "+ web  create: it has no container",
    ]);
    expect(planProject(running(desired).look(desired)).operations).toEqual([]);
  });

  it("recreates only the service whose file changed", () => {
    const services = { web: { ...app, volumes: ["./nginx.conf:/nginx.conf"] }, db: app };
    const engine = running(shop(services, { files: { "nginx.conf": "v1", other: "1" } }));

    expect(engine.plan(shop(services, { files: { "nginx.conf": "v1", other: "2" } }))).toBe("");
    expect(engine.plan(shop(services, { files: { "nginx.conf": "v2" } }))).toBe(
      `~ web  recreate: file nginx.conf changed ${UNROUTED}`,
    );
  });

  it("names each changed field, and no value", () => {
    const before = { ...app, environment: { KEPT: "1", PASSWORD: "old-secret", GONE: "1" }, command: "run old-secret" };
    const after = {
      ...app,
      environment: { KEPT: "1", PASSWORD: "new-secret", NEW: "1" },
      command: "run new-secret",
      init: true,
    };
    const engine = running(shop({ web: before }));

    expect(engine.plan(shop({ web: after }))).toBe(
      `~ web  recreate: command, environment.GONE, environment.NEW, environment.PASSWORD, init changed ${UNROUTED}`,
    );
    expect(JSON.stringify(engine.find("shop-web-1").Config.Labels)).not.toContain("secret");
  });

  it("leaves the replicas that stay when scaling, and when a dependency is added", () => {
    const engine = running(shop({ web: { ...app, scale: 2 }, old: app }));

    expect(engine.converge(shop({ web: { ...app, scale: 3, depends_on: ["old"] }, old: app }))).toEqual([
      "create web/3",
      "start web/3",
    ]);
    expect(engine.plan(shop({ web: { ...app, scale: 2 } })).split("\n")).toEqual([
      "- old  remove: it is not in the project",
      "- web  remove: shop-web-3 is one container too many",
    ]);
  });

  it("touches only the services asked for, and what they depend on", () => {
    const engine = running(shop({ web: app, api: app, db: app, old: app }));
    const desired = shop({ web: changed, api: { ...changed, depends_on: ["db"] }, db: changed });

    expect(engine.plan(desired, { only: ["api"] }).match(/^~ \w+/gm)).toEqual(["~ db", "~ api"]);
  });

  it("waits for a dependency behind a service that stays", () => {
    const services = (ends: object) => ({
      db: ends,
      cache: { ...app, depends_on: { db: { condition: "service_healthy" } } },
      web: { ...ends, depends_on: ["cache"] },
    });
    const story = running(shop(services(app))).converge(shop(services(changed)), (ready) => ready.at(-1));

    expect(story.slice(-3)).toEqual(["start db/1", "await db healthy", "start web/1"]);
  });

  it("replaces a stopped service without starting it", () => {
    const engine = running(shop({ web: app }));

    expect(engine.converge(shop({ web: changed }, { stopped: ["web"] }))).toEqual([
      "create web/1",
      "stop web/1",
      "remove web/1",
      "rename web/1",
    ]);
    expect(engine.plan(shop({ web: changed }))).toBe("~ web  start: it has not started");
  });

  it("does not take a limit that the kernel dropped for drift", () => {
    const desired = shop({ web: { ...app, mem_limit: "64m" } });
    const engine = running(desired);
    engine.find("shop-web-1").HostConfig.Memory = 0;

    expect(engine.plan(desired)).toBe("");
  });

  it("refuses a missing external network, and a name that another project has", () => {
    const external = shop({ web: app }, {}, { networks: { default: { name: "edge", external: true } } });
    expect(() => new FakeEngine().plan(external)).toThrow("the host has no network edge, which is declared external");

    const engine = running(shop({ web: { ...app, container_name: "nginx" } }));
    engine.find("nginx").Config.Labels = { "com.docker.compose.project": "blog" };
    expect(() => engine.plan(shop({ web: { ...app, container_name: "nginx" } }))).toThrow(
      "the host has a container nginx already, which belongs to the Compose project blog; use another name",
    );
    expect(engine.plan(shop({ web: app }))).toBe("+ web  create: it has no container");
  });
});

describe("a one-shot", () => {
  const services = (seed: object) => ({
    seed,
    web: { ...app, depends_on: { seed: { condition: "service_completed_successfully" } } },
  });

  it("runs again only when its definition changes", () => {
    const engine = running(shop(services(app)));

    expect(engine.plan(shop(services(app)))).toBe("");
    expect(engine.plan(shop(services(changed)))).toBe("~ seed  recreate: image changed");
  });

  it("that failed is run again by a deploy, and not by repair", () => {
    const engine = running(shop(services(app)));
    engine.end("shop-seed-1", 1);

    expect(engine.plan(shop(services(app)), { repair: true })).toBe("");
    expect(engine.plan(shop(services(app)))).toBe("~ seed  start: it ended with code 1");
  });

  it("finishes while the old dependent still serves", () => {
    const next = { ...services(changed), web: { ...services(changed).web, ...changed } };
    const story = running(shop(services(app))).converge(shop(next));

    expect(story.indexOf("stop web/1")).toBeGreaterThan(story.indexOf("await seed completed_successfully"));
  });
});

describe("start first", () => {
  const rolling = ["start", "admit", "stop", "remove", "rename"];

  it("moves traffic before it stops the old container, one replica after another", () => {
    const story = running(shop({ web: { ...app, scale: 2 } }, routed)).converge(
      shop({ web: { ...changed, scale: 2 } }, routed),
    );

    expect(story).toEqual([
      "create web/1",
      "create web/2",
      ...[1, 2].flatMap((number) => rolling.map((verb) => `${verb} web/${number}`)),
    ]);
  });

  const order = (value: string) => ({ deploy: { update_config: { order: value } } });

  it.each([
    [{}, ""],
    [{ ports: ["80"], volumes: ["/etc/ssl:/ssl:ro"] }, ""],
    [{ ports: ["8080:80"] }, "it holds port 8080 of the host"],
    [{ container_name: "web" }, "it has a container_name"],
    [{ volumes: ["/data"] }, "it can write to /data"],
    [{ network_mode: "host" }, "it uses the host's network"],
    [{ networks: { default: { ipv4_address: "10.0.0.2" } } }, "it has a fixed address"],
    [order("stop-first"), "it asks for stop-first"],
    [{ ...order("start-first"), volumes: ["/data"], container_name: "web" }, ""],
    [{ ...order("start-first"), ports: ["8080:80"] }, "it holds port 8080 of the host"],
  ])("with %j has the gap %j", (keys, gap) => {
    const plan = running(shop({ web: { ...app, ...keys } }, routed)).plan(
      shop({ web: { ...changed, ...keys } }, routed),
    );

    expect(plan).toBe(`~ web  recreate: image changed${gap && ` (gap: ${gap})`}`);
  });

  it.each([
    ["could write to data that the new one does not mount", { volumes: ["/data"] }],
    ["holds a port that the new one gives up", { ports: ["8080:80"] }],
  ])("is safe when only the old container %s", (_, keys) => {
    const story = running(shop({ web: { ...app, ...keys } }, routed)).converge(shop({ web: app }, routed));

    expect(story).toEqual(["create", ...rolling].map((verb) => `${verb} web/1`));
  });
});
