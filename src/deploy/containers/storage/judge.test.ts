import { describe, expect, it } from "vitest";
import { type DesiredOverrides, desiredOf } from "../../desired.fixture.ts";
import { formatChanges } from "../plan/changes.ts";
import { FakeEngine } from "../plan/engine.fixture.ts";
import { dataMarkOf } from "./record.ts";

const image = "app:1";
const DISPOSABLE = { labels: { "longshore.dev/disposable": "true" } };
const FOLDER = "/var/lib/longshore/shop/rows";

/** A store with these mounts, a one-shot that loads it, and a web server that awaits that. */
function shop(mounts: string[], volumes: object = {}, overrides?: DesiredOverrides, more: object = {}) {
  const services = {
    db: { image, volumes: mounts },
    load: { image, depends_on: ["db"] },
    web: { image, depends_on: { load: { condition: "service_completed_successfully" } } },
    other: { image },
    ...more,
  };
  return desiredOf("shop", { services, volumes }, overrides);
}

/** As `docker system prune --volumes` does once a service has stopped, and `rm -r`. */
function lose(engine: FakeEngine, service = "db"): FakeEngine {
  engine.containers = engine.containers.filter(({ Name }) => Name !== `/shop-${service}-1`);
  engine.volumes = [];
  engine.absentFolders.add(FOLDER);
  return engine;
}

const missingIn = (engine: FakeEngine, desired: ReturnType<typeof shop>) =>
  engine.look(desired).storage.missing.map(({ key }) => key);
const markOf = (engine: FakeEngine) => dataMarkOf(engine.record.storage, ["db"]);

describe("storage that is gone", () => {
  it.each([
    ["a volume", ["rows:/rows"], { rows: {} }, {}, true],
    ["a volume that is only read", ["rows:/rows:ro"], { rows: {} }, {}, true],
    ["an unnamed volume", ["/rows"], {}, {}, true],
    ["a folder", ["./rows:/rows"], {}, {}, true],
    ["a writable folder with files of the project", ["./rows:/rows"], {}, { "rows/.gitkeep": "" }, true],
    ["a read-only folder of the project's files", ["./rows:/rows:ro"], {}, { "rows/a": "" }, false],
    ["one file of the project", ["./rows:/rows"], {}, { rows: "" }, false],
    ["a disposable volume", ["rows:/rows"], { rows: DISPOSABLE }, {}, false],
    ["a volume whose data is elsewhere", ["rows:/rows"], { rows: { driver_opts: { device: ":/x" } } }, {}, false],
  ])("%s", (_, mounts, volumes, files, isMissing) => {
    const desired = shop(mounts, volumes, { files });
    const engine = lose(FakeEngine.running(desired));

    expect(missingIn(engine, desired)).toEqual(isMissing ? ["db/1/rows"] : []);
    expect(engine.converge(desired).includes("start db/1")).toBe(!isMissing);
    expect(missingIn(engine, desired)).toHaveLength(isMissing ? 1 : 0);
  });

  it("is made again if only a one-shot uses it", () => {
    const desired = shop([], { work: {} }, {}, { load: { image, volumes: ["work:/work"] } });
    const engine = lose(FakeEngine.running(desired), "load");
    expect(engine.plan(desired)).toContain("+ volume shop_work");
  });

  it("holds no service that can do without it", () => {
    const desired = shop(["rows:/rows"], { rows: {} });
    const engine = lose(FakeEngine.running(desired));
    engine.end("shop-other-1", 1);

    expect(engine.converge(desired)).toEqual(["start other/1"]);
    expect(engine.containers.map(({ Name }) => Name).sort()).toEqual(["/shop-load-1", "/shop-other-1", "/shop-web-1"]);
  });

  it("is known from a stopped container where the record says nothing of storage", () => {
    const desired = shop(["./rows:/rows"]);
    const engine = FakeEngine.running(desired);
    engine.record.storage = undefined;
    expect(engine.converge(desired).filter((step) => !step.includes("files"))).toEqual([]);

    engine.record.storage = undefined;
    engine.end("shop-db-1", 0);
    engine.absentFolders.add(FOLDER);
    expect(missingIn(engine, desired)).toEqual(["db/1/rows"]);
  });

  it("may be put back by hand, which runs nothing again", () => {
    const desired = shop(["rows:/rows"], { rows: {} });
    const engine = lose(FakeEngine.running(desired));
    engine.volumes.push({ Name: "shop_rows", Driver: "local" } as FakeEngine["volumes"][number]);

    expect(engine.converge(desired)).toEqual(["create db/1", "start db/1"]);
    expect(markOf(engine)).toBeUndefined();
  });

  it.each(["rows:/rows", "./rows:/rows"])("is given up once for each token: %s", (mount) => {
    const accepting = (token: string) => shop([mount], { rows: {} }, { acceptEmptyData: token });
    const engine = FakeEngine.running(accepting("early"));
    engine.record.initialized = true;
    expect(missingIn(lose(engine), accepting("early"))).toHaveLength(1);

    expect(engine.converge(accepting("one"))).toEqual(expect.arrayContaining(["start db/1", "start load/1"]));
    expect(engine.record).toMatchObject({ initialized: undefined, storage: { uninitialized: true } });
    expect(engine.plan(accepting("one"))).toBe("");

    const first = markOf(engine);
    expect(missingIn(lose(engine), accepting("one"))).toHaveLength(1);
    engine.converge(accepting("two"));
    expect(new Set([undefined, first, markOf(engine)]).size).toBe(3);
  });
});

describe("a definition that mounts other storage", () => {
  const volumes = { rows: {}, tables: {} };

  it.each([
    ["names an unnamed volume", ["/rows"], ["rows:/rows"], /stays in the unnamed volume [0-9a-f]{64}$/, true],
    ["renames a volume", ["rows:/rows"], ["tables:/rows"], /stays in the volume shop_rows$/, true],
    ["swaps a folder for a volume", ["./rows:/rows"], ["rows:/rows"], /stays in the folder \S+shop\/rows$/, true],
    ["changes volume and path", ["rows:/rows"], ["tables:/tables"], /db no longer mounts it at \/rows/, true],
    ["gives a store its first volume", [], ["rows:/rows"], /^$/, true],
    ["drops a mount", ["rows:/rows"], [], /db no longer mounts it at \/rows/, false],
    ["adds a second volume", ["rows:/rows"], ["rows:/rows", "/logs"], /^$/, false],
    ["moves a volume to another path", ["rows:/rows"], ["rows:/data"], /^$/, false],
  ])("%s", (_, before, after, warning, runsAgain) => {
    const used = (mounts: string[]) =>
      Object.entries(volumes).filter(([key]) => mounts.join().includes(`${key}:`) && !mounts.join().includes("./"));
    const [old, next] = [before, after].map((mounts) => shop(mounts, Object.fromEntries(used(mounts))));
    const engine = FakeEngine.running(old as ReturnType<typeof shop>);
    const desired = next as ReturnType<typeof shop>;

    expect(formatChanges(engine.look(desired).storage.warnings)).toMatch(warning);
    expect(engine.converge(desired).includes("start load/1")).toBe(runsAgain);
    expect(markOf(engine) !== undefined).toBe(runsAgain);
    expect([engine.plan(desired), engine.look(desired).storage.warnings]).toEqual(["", []]);
  });

  it("runs nothing again on a copy that is there already", () => {
    const engine = FakeEngine.running(shop(["rows:/rows"], { rows: {} }));
    expect(engine.converge(shop(["/srv/copy:/rows"]))).not.toContain("start load/1");
    expect(markOf(engine)).toBeUndefined();
  });

  it("says nothing of a folder that the engine may not make", () => {
    const mount = { type: "bind", source: "/srv/rows", target: "/rows", bind: { create_host_path: false } };
    const desired = desiredOf("shop", { services: { db: { image, volumes: [mount] } } });
    expect(FakeEngine.running(desired).look(desired).storage.warnings).toEqual([]);
  });

  it("warns when a renamed service leaves its unnamed volume", () => {
    const named = (name: string) => desiredOf("shop", { services: { [name]: { image, volumes: ["/rows"] } } });
    const { warnings } = FakeEngine.running(named("db")).look(named("store")).storage;
    expect(formatChanges(warnings)).toMatch(/store mounts the unnamed volume \w+ at \/rows in its place/);
  });
});

it("runs a one-shot again for a disposable volume, but no migration on the data beside it", () => {
  const desired = shop(["rows:/rows", "cache:/cache"], { rows: {}, cache: DISPOSABLE });
  const engine = FakeEngine.running(desired);
  const rows = engine.volumes.filter(({ Name }) => Name === "shop_rows");
  lose(engine).volumes = rows;

  expect(engine.converge(desired)).toContain("start load/1");
  expect(markOf(engine)).toBeUndefined();
});

it("renews unnamed volumes once, keeps them in later revisions, and finds the old ones in a rollback", () => {
  const at = (revision: number, renewAnonymous?: string) => shop(["/rows"], {}, { revision, renewAnonymous });
  const engine = FakeEngine.running(at(1));
  const volumeAfter = (desired: ReturnType<typeof shop>) => {
    engine.converge(desired);
    return engine.find("shop-db-1").Mounts[0]?.Name;
  };

  const [first, renewed] = [volumeAfter(at(1)), volumeAfter(at(2, "now"))];
  expect(renewed).not.toBe(first);
  expect([at(3, "now"), at(4), at(1)].map(volumeAfter)).toEqual([renewed, renewed, first]);
});
