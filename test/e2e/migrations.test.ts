import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { startDatabase } from "../lab/databases.ts";
import { labImage, sharedHosts } from "../lab/lab.ts";
import { hostResources, resource, secret, toYaml } from "../lab/resources.ts";
import { tempDir, uniqueName } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { createWorld } from "../lab/world.ts";
import { fails, idle, reaches, serviceOn, stackOf } from "./migrations.fixture.ts";

let hosts: Awaited<ReturnType<typeof sharedHosts>>;
let db: Awaited<ReturnType<typeof startDatabase>>;
let POSTGRES: string;

beforeAll(async () => {
  [hosts, db, POSTGRES] = await Promise.all([sharedHosts(), startDatabase("postgres"), labImage("postgres")]);
  await db.query(
    "CREATE TABLE runs (stack text, version text, at timestamptz DEFAULT now()); CREATE TABLE gates (name text)",
  );
});
afterAll(() => db.stop());

const COUNT_RUN = "INSERT INTO runs (stack, version) VALUES ('${LONGSHORE_STACK}', '${LONGSHORE_VERSION}')";
const runsOf = async (stack) =>
  (await db.query(`SELECT string_agg(version, ' ' ORDER BY at) FROM runs WHERE stack = '${stack}'`)).trim();

/** The ids of the containers that a Stack's migrations have on a host. */
async function runContainers(host, world, name) {
  const labels = [`longshore.dev/stack=${world.namespace}/${name}`, "longshore.dev/role=migration"];
  return (await host.docker("ps", "-aq", ...labels.map((label) => `--filter=label=${label}`))).trim();
}

describe("three hosts", () => {
  it("that share a database migrate it once, and not again on a restart, repair, rotation, rollback or lost store", async () => {
    const [world, name] = [await createWorld("directory"), uniqueName("shared")];
    const user = name.replace("-", "_");
    const login = async (password) => {
      await db.query(`DROP ROLE IF EXISTS ${user}; CREATE ROLE ${user} SUPERUSER LOGIN PASSWORD '${password}'`);
      return secret("db", { DB_URL: `postgres://${user}:${password}@${db.host}:${db.port}/app` });
    };
    const stack = (version, strategy) =>
      stackOf(name, version, {
        compose: { services: { api: idle() } },
        valuesFrom: [{ secret: { name: "db" } }],
        migrations: [
          {
            name: "schema",
            stopServices: ["api"],
            container: { image: POSTGRES, command: ["psql", "${DB_URL}", "-c", COUNT_RUN] },
          },
        ],
        rollout: { strategy },
      });
    const machines = hosts.flatMap((host) => hostResources(host));
    const ranAt = async () =>
      Number(await db.query(`SELECT extract(epoch FROM max(at)) * 1000 FROM runs WHERE stack = '${name}'`));

    await world.apply(machines, await login("first-password"), stack("1", "AllAtOnce"));
    await reaches(world, name, 1);
    expect(await runsOf(name)).toBe("1");
    for (const host of hosts) expect((await serviceOn(host, name, "api")).started).toBeGreaterThan(await ranAt());

    await world.killOperator();
    await hosts[1].docker("rm", "-f", `${name}-api-1`);
    await world.startOperator();
    await eventually(async () => (await serviceOn(hosts[1], name, "api")).state === "running 1");

    const rotated = await login("second-password");
    await world.apply(rotated);
    await reaches(world, name, 2);
    expect(await runsOf(name)).toBe("1");

    // The canary migrates while the service is stopped everywhere. The others then run their old containers again.
    await world.apply({
      ...stack("2"),
      spec: { ...stack("2").spec, rollout: { minReady: "0s", approve: "EachBatch" } },
    });
    await world.waitFor("Rollout", `${name}-3`, ({ status }) => status.phase === "Paused");
    await world.annotate("Rollout", `${name}-3`, { "longshore.dev/resume": "1" });
    await world.waitFor("Rollout", `${name}-3`, ({ status }) => status.phase === "Paused" && status.batch === 1);
    for (const host of hosts.slice(1)) {
      await eventually(async () => (await serviceOn(host, name, "api")).state === "running 1");
      const { stopped, started } = await serviceOn(host, name, "api");
      expect([stopped > 0, stopped < (await ranAt()), started > (await ranAt())]).toEqual([true, true, true]);
    }
    await world.apply(stack("2", "AllAtOnce"));
    await world.annotate("Rollout", `${name}-3`, { "longshore.dev/resume": "2" });
    await reaches(world, name, 3);
    expect(await runsOf(name)).toBe("1 2");

    await world.apply(
      resource("Rollout", "back", { stack: { name, from: 3, to: 2 }, strategy: "AllAtOnce", minReady: "0s" }),
    );
    await world.waitFor("Rollout", "back", ({ status }) => status.phase === "Completed");
    await world.killOperator();

    const empty = await createWorld("cluster", { namespace: world.namespace });
    await empty.apply(machines, rotated, stack("2", "AllAtOnce"));

    // The hosts remember the rollback, so the new store rolls revision 3 out again only when it is asked to.
    await empty.waitFor("Stack", name, ({ status }) => status?.conditions?.[0]?.reason === "RolledBack");
    expect((await serviceOn(hosts[2], name, "api")).state).toBe("running 1");
    await empty.annotate("Stack", name, { "longshore.dev/retry": "1" });
    await reaches(empty, name, 3);
    expect((await serviceOn(hosts[2], name, "api")).state).toBe("running 2");
    expect(await runsOf(name)).toBe("1 2");
    expect(world.log + empty.log).not.toMatch(/first-password|second-password/);
  });

  it("that each hold a database migrate each once, with no published port", async () => {
    const [world, name] = [await createWorld("cluster"), uniqueName("own")];
    const url = "postgres://postgres:${PASSWORD}@db/postgres";
    const database = {
      image: POSTGRES,
      environment: { POSTGRES_PASSWORD: "${PASSWORD}" },
      healthcheck: { test: "pg_isready -h 127.0.0.1", interval: "1s", retries: 120 },
    };
    const insert = "INSERT INTO runs VALUES ('${LONGSHORE_HOST}')";

    await world.apply(
      hosts.flatMap((host) => hostResources(host)),
      stackOf(name, "1", {
        compose: { services: { db: database, api: idle() } },
        variables: { PASSWORD: { generate: "password" } },
        files: { "migrations/core/001_runs_up.sql": "CREATE TABLE runs (who text); INSERT INTO runs VALUES ('sql');" },
        migrations: [
          { name: "schema", needs: ["db"], sql: { url } },
          {
            name: "seed",
            needs: ["db"],
            when: "AfterServices",
            container: { service: "db", command: ["psql", url, "-c", insert] },
          },
        ],
        rollout: { strategy: "AllAtOnce" },
      }),
    );
    const { status } = await reaches(world, name, 1);

    for (const host of hosts) {
      const rows = await host.docker("exec", `${name}-db-1`, "psql", "-U", "postgres", "-Atc", "TABLE runs");
      expect(rows.trim().split("\n")).toEqual(["sql", host.name]);
      expect(await runContainers(host, world, name)).toBe("");
    }
    expect(status.migrations.map(({ name, host, phase }) => `${name} ${host} ${phase}`).sort()).toEqual(
      ["schema", "seed"].flatMap((each) => hosts.map((host) => `${each} ${host.name} Succeeded`)),
    );
    expect(status.migrations.find((run) => run.name === "schema").result).toEqual({
      applied: ["core/001_runs_up.sql"],
    });
  });
});

describe("an operator that is killed", () => {
  it("before, during or just after a migration leaves one run, and never repeats one whose outcome is lost", async () => {
    const [world, name, host] = [await createWorld("directory"), uniqueName("killed"), hosts[0]];
    const awaitGate =
      "DO 'BEGIN WHILE NOT EXISTS (SELECT FROM gates WHERE name = ''${LONGSHORE_VERSION}'') LOOP PERFORM pg_sleep(0.05); END LOOP; END'";
    // It ignores the request to stop for as long as /hold exists, and says that it was asked.
    const script = "trap 'touch /asked; while [ -e /hold ]; do sleep 0.1; done; exit' TERM; sleep 3600 & wait";
    const stack = (version) =>
      stackOf(name, version, {
        compose: { services: { api: idle({ command: ["sh", "-c", script], stop_grace_period: "5m" }) } },
        migrations: [
          {
            name: "schema",
            stopServices: ["api"],
            container: { image: POSTGRES, command: ["psql", db.url, "-c", COUNT_RUN, "-c", awaitGate] },
          },
        ],
      });
    const open = (version) => db.query(`INSERT INTO gates VALUES ('${version}')`);
    const container = () => runContainers(host, world, name);
    const killDuring = async (version) => {
      await world.apply(stack(version));
      await eventually(async () => (await runsOf(name)).endsWith(version));
      await world.waitFor("Stack", name, ({ status }) => status.mode === "Migrating");
      await world.killOperator();
    };

    await world.apply(hostResources(host));
    await killDuring("during");
    await world.startOperator();
    await open("during");
    await reaches(world, name, 1);

    await open("before");
    await host.docker("exec", `${name}-api-1`, "touch", "/hold");
    await world.apply(stack("before"));
    await eventually(() => host.docker("exec", `${name}-api-1`, "ls", "/asked"));
    await world.killOperator();
    expect(await runsOf(name)).toBe("during");
    await host.tryDocker("exec", `${name}-api-1`, "rm", "/hold");
    await world.startOperator();
    await reaches(world, name, 2);

    await killDuring("after");
    await open("after");
    await host.docker("wait", await container());
    await world.startOperator();
    await reaches(world, name, 3);
    expect(await runsOf(name)).toBe("during before after");

    await killDuring("lost");
    await host.docker("rm", "-fv", await container());
    await open("lost");
    await world.startOperator();
    const { status } = await fails(world, name);
    expect(status.migrations[0].message).toMatch(/before its outcome was known. api stays stopped. Check the data/);
    expect(await runsOf(name)).toBe("during before after lost");

    await world.annotate("Stack", name, { "longshore.dev/retry": "1" });
    await reaches(world, name, 4);
    expect(await runsOf(name)).toBe("during before after lost lost");

    const text = `${COUNT_RUN}; ${awaitGate}`
      .replaceAll("${LONGSHORE_STACK}", name)
      .replaceAll("${LONGSHORE_VERSION}", "sql");
    await world.patch("Stack", name, {
      spec: { files: { "migrations/1_up.sql": text }, migrations: [{ name: "files", sql: { url: db.url } }] },
    });
    await eventually(
      async () => (await db.query("SELECT 1 FROM pg_stat_activity WHERE query LIKE 'DO %''sql''%'")) !== "",
    );
    await world.killOperator();
    await open("sql");
    await world.startOperator();
    await reaches(world, name, 5);
    expect(await runsOf(name)).toBe("during before after lost lost sql");
  });
});

describe("SQL files", () => {
  it("that fail name the file, the line and the cause, and only a retry or a change runs them again", async () => {
    const [world, name, host] = [await createWorld("directory", { operator: false }), uniqueName("sql"), hosts[2]];
    const schema = name.replace("-", "_");
    await db.query(`CREATE SCHEMA ${schema}`);
    const run = (command, version, files) => {
      const migrations = [{ name: "schema", stopServices: ["api"], sql: { url: `${db.url}?search_path=${schema}` } }];
      const stack = stackOf(name, version, { compose: { services: { api: idle() } }, files, migrations });
      return world.cli([command, "-f", "-"], { input: toYaml(...hostResources(host), stack) });
    };
    const columns = async () =>
      (
        await db.query(
          `SELECT string_agg(attname, ' ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = '${schema}.users'::regclass AND attnum > 0`,
        )
      ).trim();

    const first = { "migrations/001_users_up.sql": "CREATE TABLE users (id int);" };
    expect(await run("up", "1", first)).toMatchObject({ code: 0 });

    const broken = {
      ...first,
      "migrations/002_mail_up.sql": "ALTER TABLE users ADD mail text;\n\nUPDATE users SET male = '';",
    };
    expect((await run("plan", "2", broken)).stdout).toMatch(
      /migration schema +run\n +\+ +migrations\/002_mail_up.sql +apply\n/,
    );
    const failure = await run("up", "2", broken);
    expect(failure.code).toBe(1);
    expect(failure.stderr).toContain('migrations/002_mail_up.sql:3: column "male" of relation "users" does not exist');
    expect(await columns()).toBe("id");

    const runId = async () => (await world.get("Stack", name)).status.migrations[0].runId;
    const failedRun = await runId();
    expect((await run("up", "2", broken)).code).toBe(1);
    expect(await runId()).toBe(failedRun);
    expect((await serviceOn(host, name, "api")).state).toBe("exited 1");

    const mended = { ...first, "migrations/002_mail_up.sql": "ALTER TABLE users ADD mail text;" };
    expect(await run("up", "2", mended)).toMatchObject({ code: 0 });
    expect([await columns(), (await serviceOn(host, name, "api")).state]).toEqual(["id mail", "running 2"]);
  });

  it("are applied once by two operators at once", async () => {
    const maria = await startDatabase("mariadb");
    onTestFinished(() => void maria.stop());
    const files = {
      "migrations/1_runs_up.sql": "CREATE TABLE runs (n int); SELECT sleep(0.5);",
      "migrations/2_two_up.sql": "INSERT INTO runs VALUES (2); SELECT sleep(0.5);",
      "migrations/10_ten_up.sql": "INSERT INTO runs VALUES (10);",
    };
    const url = `Server=${maria.host};Port=${maria.port};Database=app;Uid=app;Pwd=${maria.password}`;

    const outcomes = await Promise.all(
      hosts.slice(1).map(async (host) => {
        const [world, name] = [await createWorld("directory", { operator: false }), uniqueName("twice")];
        const stack = stackOf(name, "1", {
          compose: { services: { api: idle() } },
          files,
          migrations: [{ name: "schema", sql: { url } }],
        });
        return world.cli(["up", "-f", tempDir({ "stack.yaml": toYaml(...hostResources(host), stack) })]);
      }),
    );
    expect(outcomes).toMatchObject([{ code: 0 }, { code: 0 }]);
    expect((await maria.query("SELECT n FROM runs")).trim()).toBe("2\n10");
  });
});
