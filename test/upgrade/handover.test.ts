import { once } from "node:events";
import { get } from "node:http";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFailed } from "vitest";
import { labImage } from "../lab/lab.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { hostResources, toYaml } from "../lab/resources.ts";
import { tempDir, writeFiles } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { containersOn, networksOn } from "./host-state.ts";
import { helmRelease, type Installation, stateDirectory } from "./installations.ts";
import { type Build, buildRelease, buildToday, longshore, RELEASES } from "./releases.ts";
import { blog, RECIPE, RUNS, shop } from "./resources.fixture.ts";

const STORES = [
  { store: "a state directory", open: stateDirectory, engine: "docker-20" },
  { store: "a cluster", open: helmRelease, engine: "docker-28" },
];

const SQL = ["CREATE TABLE runs (file int); INSERT INTO runs VALUES (1);", "INSERT INTO runs VALUES (2);"];
const FIRST = { page: "first", version: "1", sql: SQL.slice(0, 1) };
const SECOND = { page: "second", version: "2", sql: SQL };
// Under the same version, so that a forgotten migration would run again.
const THIRD = { page: "third", version: "2", sql: [...SQL, "INSERT INTO runs VALUES (3);"], migrations: ["later"] };

const RUN_BY_THE_RELEASE = [
  "recipe",
  "init",
  "convert ..1",
  "one-shot",
  "after-deploy",
  "convert 1..2",
  "after-deploy",
];

// The tests of one store are the steps of one story, in order.
describe.each(RELEASES.flatMap((release) => STORES.map((store) => ({ ...release, ...store }))))(
  "an upgrade from $version on $store",
  ({ commit, open, engine }) => {
    const cwd = tempDir();
    let installation: Installation;
    let installed: Build;
    let host: PrivateHost;
    let images: { postgres: string; caddy: string };
    let before: Awaited<ReturnType<typeof observe>>;
    let reported: { plan: object; history: object; objects: string[] };

    const run = async (...args) => (await longshore(installed, [...args, ...installation.flags], { cwd })).stdout;
    const json = async (...args) => JSON.parse(await run(...args, "-o", "json"));
    const inService = (name, ...command) => host.docker("exec", `${name}-1`, ...command);
    const variableOf = (service, name) => inService(service, "sh", "-c", `echo "$${name}"`);
    const withoutSentinels = (lines) => lines.filter((line) => !line.includes("sentinel"));
    const withoutWeb = (lines) => lines.filter((line) => !line.includes("shop-web"));

    async function install(build) {
      await installation.install(build);
      installed = build;
    }

    function deployShop(release) {
      const hosts = hostResources(host, { spec: { proxy: { image: images.caddy } } });
      writeFiles(cwd, { "shop.yaml": toYaml(...hosts, RECIPE, shop({ ...images, ...release })) });
      return run("up", "-f", "shop.yaml", "-m", `The ${release.page} release`, "--timeout", "3m");
    }

    function deployBlog(version) {
      writeFiles(cwd, { "blog.yaml": toYaml(blog(version)) });
      return run("up", "-f", "blog.yaml", "--timeout", "3m");
    }

    async function routedPage() {
      const [response] = await once(get({ host: host.address, headers: { host: "shop.test" } }), "response");
      return text(response);
    }

    /** All that the host can tell, without a word from Longshore. */
    async function observe() {
      return {
        containers: withoutSentinels(await containersOn(host)),
        networks: await networksOn(host),
        page: await routedPage(),
        password: await variableOf("shop-web", "DB_PASSWORD"),
        blogVersion: await variableOf("blog-app", "VERSION"),
        runs: (await host.sh(`cat ${RUNS}`)).split("\n"),
        sqlRuns: await inService(
          "shop-db",
          "psql",
          "-U",
          "app",
          "-Atc",
          "SELECT string_agg(file::text, ' ') FROM runs",
        ),
      };
    }

    /** Expects the host as the release left it, but for what a step was meant to change. */
    async function expectHost(changes = {}, { isWebReplaced = false } = {}) {
      const pick = (state) => ({
        ...state,
        containers: isWebReplaced ? withoutWeb(state.containers) : state.containers,
      });
      expect(pick(await observe())).toEqual(pick({ ...before, ...changes }));
    }

    const histories = () => Promise.all([json("history", "shop"), json("history", "blog")]);
    const objects = async () => (await run("get", "hosts,stacks,recipes,rollouts", "-o", "name")).split("\n").sort();

    beforeAll(async () => {
      const [old, postgres, caddy] = await Promise.all([buildRelease(commit), labImage("postgres"), labImage("caddy")]);
      [installation, host] = await Promise.all([open(), startHost({ engine })]);
      images = { postgres, caddy };

      await install(old);
      await deployShop(FIRST);
      await deployShop(SECOND);
      await deployBlog("1");
      await deployBlog("2");
      await run("rollback", "blog", "--timeout", "3m");
      before = await observe();
      reported = { plan: await json("plan", "-f", "shop.yaml"), history: await histories(), objects: await objects() };

      await install(await buildToday());
    }, 900_000);

    beforeEach(() => onTestFailed(() => console.error(installation.log().split("\n").slice(-30).join("\n"))));
    afterAll(() => Promise.all([installation?.close(), host?.stop()]));

    it("starts from what the release deployed", () => {
      expect(before).toMatchObject({ page: "second", blogVersion: "1", runs: RUN_BY_THE_RELEASE, sqlRuns: "1 2" });
      expect(before.password).toMatch(/^\w{32}$/);
      expect(before.containers.filter((line) => line.includes(" running "))).toHaveLength(5);
      expect(reported).toMatchObject({
        plan: { stacks: [{ isNew: false, hosts: [{ changes: [], migrations: [] }] }] },
        history: [{ length: 2 }, { length: 3 }],
      });
    });

    it("plans no change, and makes none for the same files", async () => {
      expect(await json("plan", "-f", "shop.yaml")).toMatchObject(reported.plan);
      await deployShop(SECOND);
      await expectHost();
    });

    it("repairs drift, and touches nothing else, also in a Stack that was rolled back", async () => {
      const sentinels = ["shop-sentinel-1", "blog-sentinel-1"];
      const states = () => host.docker("inspect", "--format", "{{.Id}} {{.State.Status}}", ...sentinels);
      const running = await states();

      // A repair shows that the operator has compared the host with the release. A second, that it finished doing so.
      await installation.withOperator(async () => {
        for (let round = 0; round < 2; round++) {
          await host.docker("stop", ...sentinels);
          await eventually(async () => expect(await states()).toBe(running));
        }
      });
      await expectHost();
    });

    it("keeps the history, and starts no Rollout", async () => {
      expect(await histories()).toMatchObject(reported.history);
      expect(await objects()).toEqual(reported.objects);
      expect(await run("history", "shop", "--diff", "1", "2")).toContain("www/index.html");
    });

    it("rolls back to a revision that the release stored", async () => {
      await run("rollback", "shop", "--timeout", "3m");
      await expectHost({ page: "first" }, { isWebReplaced: true });
    });

    it("rolls out a further release, and runs only the migrations that are new", async () => {
      await deployShop(THIRD);

      const runs = [...RUN_BY_THE_RELEASE, "later 1..2", "after-deploy"];
      await expectHost({ page: "third", runs, sqlRuns: "1 2 3" }, { isWebReplaced: true });
    });

    it("removes all that the release made", async () => {
      await run("down", "-f", "blog.yaml", "--delete-data", "--timeout", "3m");
      await run("down", "-f", "shop.yaml", "--delete-data", "--timeout", "3m");

      expect(await containersOn(host)).toEqual([]);
      expect(await networksOn(host)).toEqual([]);
      expect(await host.docker("volume", "ls", "--quiet")).toBe("longshore-proxy-data");
      expect(await host.sh("ls /srv")).toBe("runs");
    });
  },
);
