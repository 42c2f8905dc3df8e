import { once } from "node:events";
import { appendFileSync, cpSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { parse } from "yaml";
import { type Cluster, sharedCluster } from "../lab/cluster.ts";
import type { LabHost } from "../lab/host.ts";
import { afterArgoAction, argoActionsOf, argoHealthOf, kstatusOf } from "../lab/judges.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { GATEWAY, ROOT } from "../lab/paths.ts";
import { condition, hostResources, resource, secret, toYaml } from "../lab/resources.ts";
import { freePort, tempDir, uniqueName, writeFiles } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { openWorld, type World } from "../lab/world.ts";

const HEALTHY = ["Current", "Healthy"];
const PROGRESSING = ["InProgress", "Progressing"];
const FAILED = ["Failed", "Degraded"];
const HALTED = ["Current", "Suspended"];
const AWAITING = ["InProgress", "Suspended"];

const ON_H1 = { names: ["h1"] };
const IDLE = { image: BUSYBOX, command: "sleep 3600", stop_signal: "SIGKILL" };
const ALWAYS = { cron: "* * * * *", duration: "1h" };

const prefix = uniqueName();
let cluster: Cluster;
let world: World;
let hosts: LabHost[];

const named = (name) => `${prefix}-${name}`;
const reasonIs = (reason) => (object) => condition(object, "Ready")?.reason === reason;
const phaseIs = (phase) => (object) => object.status.phase === phase;
const isReady = (object) => condition(object, "Ready")?.status === "True";
const isStalled = (object) => condition(object, "Stalled");
const isWorking = (object) => condition(object, "Reconciling");
const verdictsOn = async (object) => [await kstatusOf(object), (await argoHealthOf(object)).status];

function stack(name, { rollout, service, ...spec } = {}) {
  const compose = { services: { app: { ...IDLE, ...service } } };
  return resource("Stack", named(name), { hosts: ON_H1, compose, rollout: { minReady: "0s", ...rollout }, ...spec });
}

/** The URL of a page that holds an observer between its first failure and its third. */
async function failingOnceThenSilent() {
  const port = await freePort();
  const server = createServer().once("request", (_request, response) => response.writeHead(500).end());
  await once(server.listen(port, GATEWAY).unref(), "listening");
  return `http://${GATEWAY}:${port}/`;
}

/** Objects that are each on their way to a different state. */
async function everyState() {
  const [h1, h2] = hosts;
  const recipe = (name, run) => resource("Recipe", named(name), { hosts: ON_H1, steps: [{ name: "step", run }] });
  const observer = (name, spec) =>
    resource("MaintenanceObserver", named(name), { stacks: { names: ["none"] }, ...spec });
  const closedPort = `${h1.address}:${await freePort()}`;

  return [
    ...hostResources(h1),
    ...hostResources(h1, { name: named("away"), spec: { endpoint: `ssh://root@${closedPort}` } }),
    ...hostResources(h1, { name: named("impostor"), spec: { hostKey: h2.hostKey } }),
    ...hostResources(h2, { name: named("aside"), spec: { lifecycle: "Maintenance" } }),
    stack("ready"),
    stack("resting"),
    stack("stopped"),
    stack("soaking", { rollout: { minReady: "1h", timeout: "2h" } }),
    stack("approval", { rollout: { approve: "Start" } }),
    stack("unwanted", { rollout: { approve: "Start" } }),
    stack("broken", { service: { command: "false" } }),
    stack("invalid", { service: { ports: ["80800:80"] } }),
    recipe("done", "true"),
    recipe("running", "sleep 200"),
    recipe("failing", "false"),
    observer("normal", { schedule: ALWAYS, enabled: false }),
    observer("window", { schedule: ALWAYS }),
    observer("asking", { http: { url: await failingOnceThenSilent() }, host: { name: "h1" }, timeout: "1h" }),
    observer("deaf", { http: { url: `http://${closedPort}/` }, interval: "1s" }),
  ];
}

beforeAll(async () => {
  [cluster, hosts] = await Promise.all([sharedCluster(), sharedHosts()]);
  world = await openWorld("cluster", { operator: false });
});

afterAll(() => world?.close());

// Each test goes on from the one before.
describe("kstatus and Argo CD's Lua", () => {
  it("take no new object for healthy", async () => {
    await world.apply(
      await everyState(),
      resource("Rollout", "new", { recipe: { name: named("done") }, hosts: ON_H1 }),
    );

    for (const kind of ["Host", "Stack", "Rollout", "Recipe", "MaintenanceObserver"]) {
      const [object] = await world.list(kind);
      expect(await verdictsOn(object), kind).toEqual(PROGRESSING);
    }
  });

  it("take no object for healthy whose spec is ahead of its status", async () => {
    await world.startOperator();
    await Promise.all(["resting", "stopped"].map((name) => world.ready("Stack", named(name))));

    const path = `/apis/longshore.dev/v1alpha1/namespaces/${world.namespace}/stacks/${named("stopped")}`;
    expect(await verdictsOn(await cluster.send("PATCH", path, { spec: { mode: "Stopped" } }))).toEqual(PROGRESSING);
    await world.annotate("Stack", named("resting"), { "longshore.dev/maintenance": "a new disk" });
  });

  it.each([
    ["Host", "away", PROGRESSING, (host) => host.status.unreachableSince],
    ["Host", "impostor", FAILED, isStalled],
    ["Host", "aside", HALTED, isReady],
    ["Stack", "ready", HEALTHY, isReady],
    ["Stack", "resting", HALTED, (it) => isReady(it) && it.status.mode === "Maintenance"],
    ["Stack", "stopped", HALTED, isReady],
    ["Stack", "soaking", PROGRESSING, (it) => isWorking(it) && it.status.rollout],
    ["Stack", "approval", AWAITING, reasonIs("AwaitingApproval")],
    ["Stack", "broken", FAILED, isStalled],
    ["Stack", "invalid", FAILED, isStalled],
    ["Rollout", "ready-1", HEALTHY, phaseIs("Completed")],
    ["Rollout", "soaking-1", PROGRESSING, phaseIs("Progressing")],
    ["Rollout", "approval-1", AWAITING, phaseIs("Paused")],
    ["Rollout", "broken-1", FAILED, phaseIs("Paused")],
    ["Recipe", "done", HEALTHY, isReady],
    ["Recipe", "running", PROGRESSING, (it) => isWorking(it) && it.status.rollout],
    ["Recipe", "failing", FAILED, isStalled],
    ["MaintenanceObserver", "normal", HEALTHY, isReady],
    ["MaintenanceObserver", "window", HALTED, (it) => it.status.state === "Maintenance"],
    ["MaintenanceObserver", "asking", PROGRESSING, reasonIs("AwaitingSignal")],
    ["MaintenanceObserver", "deaf", FAILED, reasonIs("ProbeFailing")],
  ])("read the %s that is %s as %j", async (kind, name, verdicts, hasArrived) => {
    const object = await world.waitFor(kind, named(name), hasArrived);

    expect(await verdictsOn(object)).toEqual(verdicts);
    expect((await argoHealthOf(object)).message).toBe(condition(object, "Ready").message);
  });

  it("read a Host that answers as healthy", async () => {
    expect(await verdictsOn(await world.ready("Host", "h1"))).toEqual(HEALTHY);
  });

  it("read an object that is being deleted as not yet gone", async () => {
    const path = `/apis/longshore.dev/v1alpha1/namespaces/${world.namespace}/stacks/${named("soaking")}`;
    expect(await verdictsOn(await cluster.send("DELETE", path))).toEqual(["Terminating", "Progressing"]);
  });
});

describe("Argo CD's actions", () => {
  async function choose(action, kind, name, hasArrived) {
    const object = await world.waitFor(kind, name, hasArrived);
    expect(await argoActionsOf(object)).toContain(action);

    const { annotations } = (await afterArgoAction(object, action)).metadata;
    await world.annotate(kind, name, annotations);
    return annotations[`longshore.dev/${action}`];
  }

  it("resume a Rollout, and offer nothing once it has ended", async () => {
    await choose("resume", "Rollout", named("approval-1"), phaseIs("Paused"));

    expect(await argoActionsOf(await world.ready("Rollout", named("approval-1")))).toEqual([]);
    expect(await argoActionsOf(await world.ready("Stack", named("approval")))).toEqual([]);
  });

  it("cancel a Rollout, and retry its Stack", async () => {
    await choose("cancel", "Rollout", named("unwanted-1"), phaseIs("Paused"));
    const cancelled = await world.waitFor("Rollout", named("unwanted-1"), phaseIs("Cancelled"));
    expect(await verdictsOn(cancelled)).toEqual(FAILED);

    await choose("retry", "Stack", named("unwanted"), isStalled);
    const retried = await world.waitFor("Stack", named("unwanted"), reasonIs("AwaitingApproval"));
    expect(retried.status.rollout).not.toBe(cancelled.metadata.name);
  });

  it("retry a Recipe", async () => {
    const token = await choose("retry", "Recipe", named("failing"), isStalled);
    await world.waitFor("Recipe", named("failing"), (it) => it.status.handled.retry === token);
  });
});

describe("examples/gitops/shop, through Kustomize", () => {
  const cwd = tempDir();
  const kubectl = (...args) => cluster.kubectl([...args, "-n", world.namespace], { cwd });
  let port: number;

  beforeAll(async () => {
    port = await freePort();
    cpSync(join(ROOT, "examples/gitops/shop"), join(cwd, "shop"), { recursive: true });

    const [key, host] = hostResources(hosts[2], {
      name: "web-1",
      spec: { values: { IMAGE: BUSYBOX, PORT: `${port}` } },
    });
    const patches = [host, resource("Stack", "shop", { projectName: named("shop"), rollout: { minReady: "0s" } })];
    writeFiles(cwd, {
      "others.yaml": toYaml(
        resource("Recipe", "library", { steps: [{ name: "motd", file: { path: "/etc/motd", content: "hello" } }] }),
        resource("Rollout", "by-hand", { recipe: { name: named("done") }, hosts: ON_H1 }),
        resource("MaintenanceObserver", "sunday", { stacks: { names: ["none"] }, schedule: ALWAYS }),
      ),
      "kustomization.yaml": JSON.stringify({
        resources: ["shop", "others.yaml"],
        patches: patches.map((patch) => ({ patch: JSON.stringify(patch) })),
      }),
    });
    await world.apply(key, secret("shop", { ADMIN_PASSWORD: "for the admin" }));
  });

  it("deploys the Compose folder", async () => {
    await kubectl("apply", "-k", ".");
    await kubectl("wait", "--for=condition=Ready", "--timeout=200s", "stack/shop", "lro/by-hand", "rcp/library");

    expect(await hosts[2].fetch(port)).toBe("The shop, from Git\n");
  });

  it("tells Kustomize of every field that names a Secret or a ConfigMap", () => {
    const read = (path) => parse(readFileSync(join(ROOT, path), "utf8"));
    const pathsIn = ({ properties = {}, items }, path) => [
      path,
      ...(items ? pathsIn(items, path) : []),
      ...Object.entries(properties).flatMap(([name, field]) => pathsIn(field, `${path}/${name}`)),
    ];
    const references = ["hosts", "stacks", "rollouts", "recipes", "maintenanceobservers"]
      .flatMap((kind) =>
        pathsIn(read(`crds/${kind}.yaml`).spec.versions[0].schema.openAPIV3Schema.properties.spec, "spec"),
      )
      .filter((path) => /(secret|configMap)(s|Ref)?\/name$/i.test(path));
    const { nameReference } = read("examples/gitops/shop/name-references.yaml");

    expect(new Set(nameReference.flatMap(({ fieldSpecs }) => fieldSpecs.map(({ path }) => path)))).toEqual(
      new Set(references),
    );
  });

  it("gives what it makes an owner, and none of the Stack's annotations, so that nothing prunes it", async () => {
    const { metadata } = await world.get("Stack", "shop");
    const all = (await Promise.all(["Rollout", "Secret", "Placement"].map((kind) => world.list(kind)))).flat();
    const made = all.filter((object) => object.metadata.ownerReferences?.some(({ uid }) => uid === metadata.uid));
    const copied = made.flatMap((object) => Object.keys(object.metadata.annotations ?? {}));

    expect(new Set(made.map(({ kind }) => kind))).toEqual(new Set(["Rollout", "Secret", "Placement"]));
    expect(copied.filter((key) => key in metadata.annotations)).toEqual([]);
  });

  it.each([[[]], [["--server-side"]]])(
    "shows no diff, and changes nothing, when applied again with %j",
    async (how) => {
      const generations = () => kubectl("get", "-k", ".", "-o", "jsonpath={.items[*].metadata.generation}");
      const before = await generations();

      // A list with defaults in it changes its manager only by force, which Flux and Argo CD use too.
      await kubectl("apply", "-k", ".", ...how, ...(how.length > 0 ? ["--force-conflicts"] : []));
      await kubectl("apply", "-k", ".", ...how);

      expect(await kubectl("diff", "-k", ".", ...how)).toBe("");
      expect(await generations()).toBe(before);
    },
  );

  it("makes one revision of a commit that changes two files", async () => {
    writeFiles(cwd, { "shop/project/www/index.html": "The new shop" });
    appendFileSync(join(cwd, "shop/project/compose.yaml"), "    labels: {release: second}\n");
    await kubectl("apply", "-k", ".", "--server-side");

    expect((await world.ready("Stack", "shop")).status.revision).toBe(2);
    expect(await eventually(() => hosts[2].fetch(port))).toBe("The new shop");
  });
});
