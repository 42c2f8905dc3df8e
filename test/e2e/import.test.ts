import { createHash } from "node:crypto";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { parseAllDocuments } from "yaml";
import { cli } from "../lab/cli.ts";
import { BUSYBOX, labImage, registry, tagImage } from "../lab/lab.ts";
import { ROOT } from "../lab/paths.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import { runRecipe, tryRecipe } from "../lab/recipes.ts";
import { hostResources, type Manifest } from "../lab/resources.ts";
import { sharedDir, tempDir } from "../lab/scratch.ts";
import { SYSTEMCTL, standIn, takeCalls, takeLines } from "../lab/stand-ins.ts";
import { eventually } from "../lab/wait.ts";
import { startWebServer } from "../lab/web-server.ts";
import { openWorld, type World } from "../lab/world.ts";

const FIXTURES = join(ROOT, "test/fixtures/import");

let world: World;
let host: PrivateHost;

beforeAll(async () => {
  [world, host] = await Promise.all([openWorld("directory"), startHost()]);
  await Promise.all([
    tagImage(host, "busybox", "busybox:1"),
    world.apply(hostResources(host, { labels: { role: "lab" } })),
  ]);
});

afterAll(() => Promise.all([world.close(), host.stop()]));

/** What `longshore import` prints for a fixture. */
async function importText(fixture: string, values: Record<string, string> = {}): Promise<string> {
  const flags = Object.entries(values).flatMap((pair) => ["--set", pair.join("=")]);
  const { code, stdout, stderr } = await cli(["import", join(FIXTURES, fixture), ...flags]);
  expect(code, stderr).toBe(0);
  return stdout;
}

/** Imports a fixture and applies it. Stacks that name no hosts are given the lab's, as a user would. */
async function load(fixture: string, values?: Record<string, string>): Promise<Manifest[]> {
  const objects = parseAllDocuments(await importText(fixture, values)).map((document): Manifest => document.toJS());
  const placed = { hosts: { names: [host.name] }, rollout: { minReady: "0s" } };
  const all = objects.map((object) =>
    object.kind === "Stack" ? { ...object, spec: { ...placed, ...(object.spec as object) } } : object,
  );
  await world.apply(all.filter(({ kind }) => kind !== "Rollout"));
  return all;
}

const environmentOf = async (container: string): Promise<string[]> => (await host.inspect(container)).Config.Env;

it("Compose: a project runs with its override, env files, mounted files and passwords", async () => {
  await load("compose", { PORT: "8101" });
  await world.ready("Stack", "wiki");

  expect(await host.fetch(8101)).toBe("Welcome to the wiki\n");
  expect(await environmentOf("wiki-web-1")).toEqual(
    expect.arrayContaining([
      "THEME=dark",
      "TITLE=Recipes",
      "LANGUAGE=fr",
      "ADMIN_PASSWORD=hunter2-wiki",
      "API_TOKEN=token-of-the-wiki",
    ]),
  );
});

it("ReadyStackGo: stacks start in order, after init services and migrations, and follow the observer", async () => {
  let flag = "open";
  const status = await startWebServer((_, response) => response.end(flag));
  onTestFinished(status.stop);
  await load("readystackgo", { FLAG: status.url });

  await world.ready("Stack", "ledger-front");
  const books = await world.ready("Stack", "ledger-books");
  expect(books.status?.migrations).toMatchObject([{ name: "schema", phase: "Succeeded", result: { to: "2.1.0" } }]);
  expect(await host.docker("exec", "ledger-books-store-1", "cat", "/tmp/seen")).toBe("seeded");
  expect(await environmentOf("ledger-books-store-1")).toEqual(
    expect.arrayContaining(["LOG_LEVEL=info", "DB_PASSWORD=ledger-secret-1"]),
  );
  expect(await environmentOf("ledger-front-web-1")).toContain("LOG_LEVEL=debug");

  flag = "closed";
  await eventually(async () =>
    expect(await host.containers("ledger-front")).toMatchObject({ "ledger-front-web-1": { state: "exited" } }),
  );
  expect(await host.containers("ledger-books")).toMatchObject({ "ledger-books-store-1": { state: "running" } });
  await world.delete("MaintenanceObserver", "ledger");
});

it("Pilum: every service is built and pushed before any is deployed, each by its recipe", async () => {
  await standIn(host, { gcloud: "", "publish-pages": "test -e out/index.html" });
  const project = sharedDir();
  cpSync(join(FIXTURES, "pilum"), project, { recursive: true });
  await host.sh(`cp -r ${project}/* /root/`);
  const image = `${registry.address}/pilum-api`;
  const [, rollout] = await load("pilum", { tag: "v7", image });

  const { recipe, ...policy } = rollout.spec as { recipe: object };
  expect(await tryRecipe(world, host, recipe, policy)).toMatchObject({ phase: "Completed" });
  expect(await host.sh("cat /root/api/artifact")).toBe("built with vanilla");
  await host.docker("pull", `${image}:v7`);

  const deploy = (region: string) =>
    `/root: gcloud run deploy api --image=${image}:v7 --region=${region} --project=acme --quiet --memory=512Mi --min-instances=1`;
  expect((await takeCalls(host)).map(({ folder, words }) => `${folder}: ${words.join(" ")}`).sort()).toEqual([
    "/root/docs: publish-pages --site=handbook --copies=2 docs@v7 out",
    deploy("europe-west1"),
    deploy("us-east1"),
  ]);
});

it("Pipe: outputs and variables reach commands, from the file, the caller's environment and the command line", async () => {
  const file = join(tempDir({ "notes.yaml": await importText("pipe") }), "notes.yaml");
  const env = { NOTES_AUTHOR: "the $crew", PIPE_VAR_CHANNEL: "beta", PIPE_VAR_OUT_DIR: "/tmp/overridden" };
  const { code, stderr } = await world.cli(["run", "-f", file, "--host", host.name, "--set", "out_dir=/tmp/out"], {
    env,
  });

  expect(code, stderr).toBe(0);
  expect(await host.sh("cat /tmp/out/notes")).toBe("Version 4.2 (beta) by the $crew {{.Names}}");
});

it("Bivvy: the default workflow runs what is not done yet, as the environment says", async () => {
  await load("bivvy");
  const logOf = async (recipe: object) => {
    expect(await tryRecipe(world, host, { name: "atlas", ...recipe })).toMatchObject({ phase: "Completed" });
    return (await host.sh("cat /tmp/atlas/log; : >/tmp/atlas/log")).split("\n");
  };

  expect(await logOf({ environment: "development" })).toEqual([
    "deps",
    "it's me 3.1 dev extra ${kept}",
    "after",
    "seed",
  ]);
  expect(await logOf({ environment: "ci" })).toEqual(["it's me 3.1 test no extra ${kept}", "after"]);
  await host.sh("rmdir /tmp/atlas/modules");
  expect(await logOf({ environment: "ci" })).toContain("deps");

  await tryRecipe(world, host, { name: "atlas", tags: ["reset"] });
  expect((await host.trySh("test -e /tmp/atlas")).code).toBe(1);
});

it("Alloy: tasks run as root in run_order, and a second run repeats only what always runs", async () => {
  const folder = sharedDir({ "gcc-1/bin/board-gcc": "compiler" });
  await host.sh(`cd ${folder}; tar -czf gcc.tar.gz gcc-1`);
  const GCC_SHA = createHash("sha256")
    .update(readFileSync(join(folder, "gcc.tar.gz")))
    .digest("hex");
  await load("alloy", { GCC_URL: join(folder, "gcc.tar.gz"), GCC_SHA });

  await runRecipe(world, host, "board-tools");
  await runRecipe(world, host, "board-tools");
  expect(await host.sh("cd /opt/board; cat bin/board-gcc; echo; cat runs every")).toBe(
    "compiler\nroot kestrel\nagain\nagain",
  );
  expect(await host.sh("cd /etc/profile.d; stat -c %a board.sh; cat board.sh")).toBe(
    "640\nexport PATH=${PATH}:/opt/board/bin",
  );
  expect(await host.sh("cat /opt/board/board.cmake")).toContain('set(CMAKE_C_COMPILER "/opt/board/bin/board-gcc")');
});

it("Stackie: a block is initialised and served, and a block built from its path consumes it", async () => {
  await load("stackie");
  const { status } = await world.ready("Stack", "kiosk");

  const [port = 0] = Object.values(status?.hosts?.[0]?.ports ?? {});
  expect(await host.fetch(port)).toBe("Today's menu costs $5");
  expect(await host.docker("exec", "kiosk-reader-1", "cat", "/tmp/page")).toBe("Today's menu costs $5");
});

it("Nixopus: an extension is undone when its validation fails, and stays when it passes", async () => {
  await load("nixopus", { port: "8102" });
  const failed = await tryRecipe(
    world,
    host,
    { name: "notice-board", values: { expected: "absent" } },
    { onFailure: "Revert" },
  );
  expect(failed.phase).toBe("Reverted");
  expect(await host.sh("getent passwd board; ls -d /srv/board 2>/dev/null; docker ps -aq --filter name=board")).toBe(
    "",
  );

  await runRecipe(world, host, "notice-board");
  await eventually(async () => expect(await host.fetch(8102)).toBe("notice on 8102\n"));
  expect(await environmentOf("board")).toEqual(expect.arrayContaining(["PASSWORD=board-secret-1", "HOSTS=a,b"]));
});

it("Nixopus: migrations after the baseline are applied, across folders", async () => {
  await host.docker(
    "run",
    "-d",
    "--name",
    "db",
    "-p",
    "5432:5432",
    "-e",
    "POSTGRES_PASSWORD=db-secret",
    await labImage("postgres"),
  );
  const query = (sql: string) =>
    host.docker("exec", "-e", "PGPASSWORD=db-secret", "db", "psql", "-h", "127.0.0.1", "-U", "postgres", "-Atc", sql);
  await eventually(() => query("CREATE TABLE people AS SELECT 1 AS id"));

  await load("nixopus-sql", { DATABASE_URL: "postgres://postgres:db-secret@127.0.0.1/postgres", baseline: "001" });
  await world.ready("Stack", "nixopus-sql-migrations");
  expect(await query("SELECT * FROM people")).toBe("1|${nobody}");
});

it("Nefia: conditions read registered results, and templates the host", async () => {
  await load("nefia");
  await runRecipe(world, host, "upgrade");
  await runRecipe(world, host, "upgrade");
  expect(await host.sh("cat /tmp/agent-log")).toBe("linux lab 2.10 false false\nlinux lab 2.10 true true");
});

it("Nefia: a host that fails holds up none of those that wait, and the run still fails", async () => {
  const names = ["queued-a", "queued-b", "queued-c"];
  const playbook = "name: each\nsteps: [{name: a, exec: 'test $LONGSHORE_HOST != queued-a && touch $LONGSHORE_HOST'}]";
  const cwd = tempDir({ "each.yaml": playbook, hosts: "queued-[a:c] ansible_connection=local" });
  const texts = await Promise.all(
    ["hosts", "each.yaml"].map(async (path) => (await cli(["import", path], { cwd })).stdout),
  );
  writeFileSync(join(cwd, "all.yaml"), texts.join("---\n").replaceAll("touch ", `touch ${cwd}/`));

  const flags = ["--host", names.join(), "--concurrency", "1", "--state", join(cwd, "state")];
  const { code, stderr } = await cli(["run", "-f", "all.yaml", ...flags], { cwd });
  expect(code, stderr).toBe(1);
  expect(
    names.filter((name) => existsSync(join(cwd, name))),
    stderr,
  ).toEqual(["queued-b", "queued-c"]);
});

it("DockNimbus: nodes become a swarm that runs the services, with the volume exported and attached to the cluster", async () => {
  const south = await startHost();
  onTestFinished(() => south.stop());
  await standIn(host, { systemctl: SYSTEMCTL, exportfs: "", k3s: "cat >/tmp/applied" });

  await load("docknimbus", {
    NORTH_IP: host.address,
    SOUTH_IP: south.address,
    KEY_FILE: host.keyFile,
    IMAGE: BUSYBOX,
    MOTTO: "on: air",
  });
  await world.patch("Host", "north", { metadata: { labels: { "k3s-server": "edge" } } });
  await world.ready("Stack", "beacon");
  await world.ready("Recipe", "edge-k3s");

  const [task = ""] = (await south.docker("ps", "-q")).split("\n");
  expect((await south.inspect(task)).Config.Env).toContain("GREETING=ahoy");
  expect(await host.sh("cat /etc/exports.d/*")).toMatch(
    new RegExp(`^"/srv/shared" ${host.address}\\(rw.* ${south.address}\\(rw`),
  );
  expect(await takeLines(host, "exportfs")).toEqual(["exportfs -ra"]);

  const applied = parseAllDocuments(await host.sh("cat /tmp/applied")).map((document) => document.toJS());
  expect(applied.map(({ kind }) => kind)).toEqual([
    "PersistentVolume",
    "PersistentVolumeClaim",
    "Deployment",
    "Service",
  ]);
  expect(applied[0].spec).toMatchObject({
    capacity: { storage: "2Gi" },
    nfs: { server: host.address, path: "/srv/shared" },
  });
  expect(applied[2].spec.template.spec.containers[0].env).toEqual([
    { name: "API_TOKEN", value: "radio-token-1" },
    { name: "MOTTO", value: "on: air" },
  ]);
});

it("reads standard input, lists the formats for what it does not know, and says what of a folder was left out", async () => {
  const piped = await cli(["import", "-"], { input: "name: hi\nsteps: [{id: a, run: echo hi}]\n" });
  expect(piped).toMatchObject({ code: 0, stdout: expect.stringContaining("run: echo hi") });

  const cwd = tempDir({
    "notes.yaml": "colour: blue\n",
    "a/compose.yaml": "services: {a: {image: a}}",
    "b/compose.yaml": "services: {b: {image: b, ports: [x]}}",
  });
  const unknown = await cli(["import", "notes.yaml"], { cwd });
  expect(unknown).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining("alloy, ansible, bivvy, compose, docknimbus, nefia"),
  });

  const partly = await cli(["import", "./"], { cwd });
  expect(partly).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("name: a"),
    stderr: expect.stringContaining("b/compose.yaml:1: services.b.ports[0]"),
  });
});
