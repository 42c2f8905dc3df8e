import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { loadProject } from "../../src/compose/load.ts";
import { containerDeployer } from "../../src/deploy/containers/deployer.ts";
import { createMigrations } from "../../src/fleet/migrations/migrations.ts";
import { openConnection } from "../../src/hosts/open.ts";
import { testRuntime } from "../../src/runtime/runtime.fixture.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { uniqueName } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { startWebServer } from "../lab/web-server.ts";

const name = uniqueName("crash");
const compose = { services: { api: { image: BUSYBOX } } };

/** The versions that have run, as their containers reported them. A version in `held` runs until it is let go. */
const runs = [];
const held = new Map();
let host: LabHost;
let connection: ReturnType<typeof openConnection>;
let server: Awaited<ReturnType<typeof startWebServer>>;
let revision = 0;

beforeAll(async () => {
  [, , host] = await sharedHosts();
  connection = openConnection({ name: host.name, endpoint: host.endpoint, privateKey: host.privateKey });
  server = await startWebServer((request, response) => {
    const version = request.url.slice(1);
    runs.push(version);
    if (held.has(version)) held.set(version, () => response.end());
    else response.end();
  });
});

afterAll(async () => {
  server.stop();
  await containerDeployer.remove(
    { connection, owner: `default/${name}`, signal: new AbortController().signal },
    { deleteData: true },
  );
  connection.close();
});

const runsOf = (version) => runs.filter((each) => each === version).length;
const leftovers = () => host.docker("ps", "-aq", "--filter", `label=longshore.dev/stack=default/${name}`);

/** An empty store that holds the Stack, and the migrations of an operator on it. */
async function openStore(migration = {}) {
  const { runtime, stop } = await testRuntime();
  onTestFinished(stop);

  const container = {
    image: BUSYBOX,
    command: `wget -qO- ${server.url}/\${LONGSHORE_TARGET_VERSION}`,
    stop_grace_period: "0s",
  };
  const spec = { compose, migrations: [{ name: "schema", container, ...migration }] };
  const stack = await runtime.create({ kind: "Stack", metadata: { namespace: "default", name }, spec });
  const machine = await runtime.create({
    kind: "Host",
    metadata: { namespace: "default", name: host.name },
    spec: { endpoint: host.endpoint },
  });

  const hosts = { connect: () => Promise.reject(new Error("no route to host")) };
  const migrations = createMigrations({ runtime, hosts });

  /** Each call makes a new revision. The function that it gives can be called again, as after a crash. */
  function release(version) {
    const input = {
      compose,
      folder: new Map(),
      defaultName: name,
      projectDir: () => `/tmp/${name}`,
      values: new Map(),
    };
    const { project, projectDir: dir } = loadProject(input);
    const desired = {
      ...{
        revision: ++revision,
        project,
        dir,
        files: new Map(),
        inPlace: false,
        buildContexts: {},
        values: {},
        digests: {},
      },
      ...{ stopped: new Set(), routes: [], healthChecks: [], adopt: false, stackExists: () => true, minReadyMs: 0 },
    };
    const common = {
      ...{ stack, host: machine, input, values: input.values, desired, deployer: containerDeployer },
      definition: { version, migrations: stack.spec.migrations },
      placement: { spec: { sequence: revision, timeout: "1m" } },
      otherHosts: { sites: async () => [] },
    };
    return (signal = new AbortController().signal) => {
      const site = { connection, owner: `default/${name}`, host: machine.spec, pullSecrets: [], signal };
      return migrations.run({ ...common, site }, "BeforeServices");
    };
  }
  return { runtime, hosts, release, migrations, stack, latest: () => migrations.statuses(stack)[0] };
}

/** Lets the nth write to the store or the host take effect, then fails it and refuses the rest, as if the operator had died. */
function crashAfter(count, runtime, only = undefined) {
  const { containers, volumes } = connection.engine;
  const writes = [
    [runtime, "create"],
    [runtime, "replace"],
    [containers, "create"],
    [containers, "start"],
    [volumes, "create"],
  ];
  let made = 0;

  for (const [owner, method] of writes) {
    const real = owner[method].bind(owner);
    owner[method] = async (...args) => {
      if (made === count) throw new Error("crashed");
      const result = await real(...args);
      if ((only ?? method) === method && ++made === count) throw new Error("crashed");
      return result;
    };
  }
  return () => {
    for (const [owner, method] of writes) delete owner[method];
  };
}

async function startHeld(store, version) {
  held.set(version, undefined);
  const [run, crash] = [store.release(version), new AbortController()];
  const first = run(crash.signal);
  await eventually(() => runsOf(version) === 1);
  crash.abort(new Error("crashed"));
  await expect(first).rejects.toThrow("crashed");
  return run;
}

it("runs a migration once, after whichever write the operator dies", async () => {
  const store = await openStore();
  let crashes = 0;

  for (let hasCrashed = true; hasCrashed; crashes++) {
    const version = `write-${crashes + 1}`;
    const run = store.release(version);
    const mend = crashAfter(crashes + 1, store.runtime);
    hasCrashed = await run()
      .then(
        () => false,
        (error) => error.message === "crashed" || Promise.reject(error),
      )
      .finally(mend);

    await run();
    expect([version, runsOf(version), store.latest().phase]).toEqual([version, 1, "Succeeded"]);
  }
  expect(crashes).toBeGreaterThan(7);
  expect(await leftovers()).toBe("");
});

it("follows a run that a lost store had started", async () => {
  await startHeld(await openStore(), "lost-store");

  const store = await openStore();
  const second = store.release("lost-store")();
  await eventually(() => store.latest()?.phase === "Running");
  held.get("lost-store")();
  await second;
  expect([runsOf("lost-store"), store.latest().exitCode]).toEqual([1, 0]);
});

it("stops a run at its timeout, and a lost store does not repeat it unasked", async () => {
  const options = { timeout: "1s", container: { image: BUSYBOX, command: "sleep 600", stop_grace_period: "0s" } };
  await expect((await openStore(options)).release("slow")()).rejects.toThrow(
    "did not finish within 1s, and was stopped",
  );

  await expect((await openStore(options)).release("slow")()).rejects.toThrow(
    "the host's record holds an earlier failure",
  );
  expect(await leftovers()).toBe("");
});

it("does not take the 0 of a run that it stopped for a success, nor repeat it for a new revision", async () => {
  const command = ["sh", "-c", "trap 'exit 0' TERM; sleep 600 & wait"];
  const store = await openStore({ timeout: "2s", container: { image: BUSYBOX, command } });
  await expect(store.release("graceful")()).rejects.toThrow("was stopped. Check the data");

  const { runId } = store.latest();
  await expect(store.release("graceful")()).rejects.toThrow("was stopped");
  expect(store.latest()).toMatchObject({ runId, exitCode: 0 });
});

it("gives up on a run whose host stays out of reach, and a retry takes its late success", async () => {
  const store = await openStore({ timeout: "1s" });
  const run = store.release("late");
  const mend = crashAfter(1, store.runtime, "start");
  await expect(run().finally(mend)).rejects.toThrow("crashed");

  await eventually(() => store.latest().phase === "Failed" && runsOf("late") === 1);
  expect(store.latest().message).toContain("its outcome is not known: no route to host");
  expect(store.migrations.runningOn(store.stack)).toEqual([]);
  await expect(store.release("late")()).rejects.toThrow("its outcome is not known");

  await host.docker("wait", await leftovers());
  await store.migrations.retry(store.stack, "1");
  await store.release("late")();
  expect([runsOf("late"), store.latest().phase]).toEqual([1, "Succeeded"]);
});

it.each([
  [
    "a program that does not exist",
    { container: { image: BUSYBOX, command: "no-such-program" } },
    /could not start: .*no-such-program/,
  ],
  ["a Secret that does not exist", { valuesFrom: [{ secret: { name: "admin" } }] }, /could not start: .*admin/],
])("fails for %s", async (cause, migration, message) => {
  await expect((await openStore(migration)).release(cause)()).rejects.toThrow(message);
  expect(await leftovers()).toBe("");
});
