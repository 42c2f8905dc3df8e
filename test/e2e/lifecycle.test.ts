// Kubernetes's own life cycle, against its real garbage collector and namespace controller.

import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { checkpointIn, checkpointOf } from "../../src/model/records/checkpoint.ts";
import { cacheOf } from "../../src/model/resources.fixture.ts";
import { type Cluster, sharedCluster } from "../lab/cluster.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { condition, hostResources, resource, secret } from "../lab/resources.ts";
import { uniqueName } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { createWorld, type World } from "../lab/world.ts";

/** In the order in which Velero restores them. */
const KINDS = ["Secret", "Host", "Placement", "Recipe", "Record", "Rollout", "Stack"] as const;

let cluster: Cluster;
let host: LabHost;

beforeAll(async () => {
  [cluster, [host]] = await Promise.all([sharedCluster(), sharedHosts()]);
});

/** A Stack and a Recipe whose every step leaves a line in one file on the host. */
function project(spec = {}) {
  const name = uniqueName("shop");
  const note = (text) => [{ run: `echo ${text} >>/tmp/${name}` }];
  const stack = (command = "sleep 3600") =>
    resource("Stack", name, {
      hosts: { selector: {} },
      variables: { PASSWORD: { generate: "password" } },
      compose: {
        services: {
          db: {
            image: BUSYBOX,
            command,
            stop_signal: "SIGKILL",
            environment: ["PASSWORD", "TOKEN"],
            volumes: ["data:/data"],
          },
        },
        volumes: { data: {} },
      },
      hooks: { beforeDeploy: note("deploy"), beforeRemove: [{ uses: "say", with: { text: "remove-${TOKEN}" } }] },
      rollout: { minReady: "1s", onFailure: "Revert" },
      ...spec,
    });
  const recipe = resource("Recipe", `${name}-base`, {
    hosts: { selector: {} },
    steps: note("up"),
    onRemove: note("down"),
  });
  const machine = hostResources(host, { spec: { valuesFrom: [{ secret: { name: "site" } }] } });
  onTestFinished(async () => void (await host.sh(`rm -f /tmp/${name}`)));

  return {
    name,
    stack,
    note,
    async deploy(world: World, { isCluster = true } = {}) {
      await world.apply(
        secret("site", { TOKEN: "site-token" }),
        machine,
        resource("Recipe", "say", { steps: note("${text}") }),
        stack(),
        recipe,
      );
      await Promise.all([world.ready("Stack", name), world.ready("Recipe", `${name}-base`)]);
      if (isCluster) await checkpointed(world);
    },
    notes: async () => (await host.sh(`sort /tmp/${name}`)).split("\n"),
    volume: () => host.docker("volume", "ls", "-q", "--filter", `name=${name}_data`),
    password: () => host.docker("exec", `${name}-db-1`, "sh", "-c", "echo $PASSWORD"),
  };
}

async function everything(world: World) {
  return (await Promise.all(KINDS.map((kind) => world.list(kind)))).flat();
}

/** Waits until every checkpoint is up to date. */
function checkpointed(world: World) {
  return eventually(async () => {
    const objects = await everything(world);
    const cache = cacheOf(...objects);
    const roots = objects.filter((it) => /Stack|Recipe|Rollout/.test(it.kind) && !it.metadata.ownerReferences);

    for (const root of roots) {
      const record = cache.ownedBy("Record", root.metadata.uid).find(({ spec }) => spec.type === "checkpoint");
      expect(record.spec.data.recordUid).toBe(record.metadata.uid);
      expect(checkpointIn(record)).toEqual(checkpointOf(cache, root));
    }
    return true;
  });
}

/** The chart's rules, granted from outside the namespace as in a default installation, so that they outlast it. */
async function worldOfClusterWideOperator() {
  const world = await createWorld("cluster", { operator: false });
  const { namespace: name } = world;
  const home = await cluster.createNamespace();
  const rbac = "/apis/rbac.authorization.k8s.io/v1";
  const { items } = await cluster.send("GET", `${rbac}/namespaces/${name}/roles`);

  await cluster.send("POST", `/api/v1/namespaces/${home}/serviceaccounts`, { metadata: { name } });
  await cluster.send("POST", `${rbac}/clusterroles`, { metadata: { name }, rules: items.flatMap((it) => it.rules) });
  await cluster.send("POST", `${rbac}/clusterrolebindings`, {
    metadata: { name },
    roleRef: { kind: "ClusterRole", name },
    subjects: [{ kind: "ServiceAccount", namespace: home, name }],
  });
  onTestFinished(async () => void (await cluster.kubectl(["delete", "clusterrole,clusterrolebinding", name])));

  const flags = ["--kubeconfig", await cluster.kubeconfigOf(home, name)];
  return { world, start: () => world.startOperator(flags) };
}

const namespaceGone = ({ namespace }: World) =>
  eventually(async () => (await cluster.request("GET", `/api/v1/namespaces/${namespace}`)).status === 404, {
    timeout: 90_000,
  });

describe("deleting a namespace", () => {
  it("runs beforeRemove and onRemove, whatever goes first, and ends", async () => {
    const [{ world, start }, shop] = [await worldOfClusterWideOperator(), project({ deletionPolicy: "DeleteData" })];
    await start();
    await shop.deploy(world);

    // The namespace controller waits five seconds before it begins. The worst order is played meanwhile.
    await cluster.send("DELETE", `/api/v1/namespaces/${world.namespace}`);
    await cluster.kubectl([
      "delete",
      "-n",
      world.namespace,
      "placements,records,secrets,recipes,hosts",
      "--all",
      "--wait=false",
    ]);
    await namespaceGone(world).catch((cause) => Promise.reject(new Error(world.log, { cause })));

    expect(await host.containers(shop.name)).toEqual({});
    expect(await shop.volume()).toBe("");
    expect(await shop.notes()).toEqual(["deploy", "down", "remove-site-token", "up"]);
  });

  it("leaves a generated password with the data that is kept", async () => {
    const [{ world, start }, shop] = [await worldOfClusterWideOperator(), project()];
    await start();
    await shop.deploy(world);
    const password = await shop.password();

    await cluster.send("DELETE", `/api/v1/namespaces/${world.namespace}`);
    await namespaceGone(world);
    expect(await host.containers(shop.name)).toEqual({});

    await shop.deploy(await createWorld("directory", { namespace: world.namespace }), { isCluster: false });
    expect(await shop.password()).toBe(password);
  });
});

describe("kubectl delete --cascade", () => {
  const remove = (world: World, cascade: string) =>
    cluster.kubectl([
      "delete",
      "-n",
      world.namespace,
      "stacks,recipes",
      "--all",
      `--cascade=${cascade}`,
      "--timeout=60s",
    ]);

  it.each(["background", "foreground"])(
    "%s runs the hooks, removes the containers and keeps the data",
    async (cascade) => {
      const [world, shop] = [await createWorld("cluster"), project()];
      await shop.deploy(world);
      await remove(world, cascade);

      expect(await host.containers(shop.name)).toEqual({});
      expect(await shop.volume()).not.toBe("");
      expect(await shop.notes()).toEqual(["deploy", "down", "remove-site-token", "up"]);
      await eventually(async () => (await everything(world)).every(({ metadata }) => !metadata.ownerReferences));
    },
  );

  it("orphan leaves the host as it is, even under DeleteData, and applying again takes it back", async () => {
    const [world, shop] = [await createWorld("cluster"), project({ deletionPolicy: "DeleteData" })];
    await shop.deploy(world);
    const before = await host.containers(shop.name);

    await remove(world, "orphan");
    expect(await host.containers(shop.name)).toEqual(before);

    await shop.deploy(world);
    expect(await host.containers(shop.name)).toEqual(before);
    expect(await shop.notes()).toEqual(["deploy", "up"]);

    await remove(world, "background");
    expect(await host.containers(shop.name)).toEqual({});
  });
});

describe("a restore without uids, owners or status", () => {
  it("changes nothing on the host, and neither deploys a rejected release nor repeats a run", async () => {
    const [world, shop] = [await createWorld("cluster"), project()];
    await shop.deploy(world);
    await world.apply(
      shop.stack("false"),
      resource("Recipe", "once", { steps: shop.note("once") }),
      resource("Rollout", "run", { recipe: { name: "once" }, hosts: { selector: {} } }),
    );
    await world.ready("Rollout", "run");
    const isReverted = (it) => condition(it, "Stalled")?.reason === "RolloutReverted" && it.status.health === "Healthy";
    await world.waitFor("Stack", shop.name, isReverted);
    await checkpointed(world);

    const onHost = () => Promise.all([host.containers(shop.name), shop.notes(), shop.password()]);
    const [before, backup] = [await onHost(), await everything(world)];
    const phases = (all) =>
      all.filter(({ kind }) => kind === "Rollout").map((it) => [it.metadata.name, it.status.phase]);

    await world.killOperator();
    for (const { kind, metadata } of backup.toReversed()) {
      await world.patch(kind, metadata.name, { metadata: { finalizers: [] } }).catch(() => {});
      await world.delete(kind, metadata.name).catch(() => {});
    }
    await eventually(async () => (await everything(world)).length === 0);

    await world.apply(
      backup.map(({ status: _, metadata: { name, labels, annotations, finalizers }, ...rest }) => ({
        apiVersion: "v1",
        ...rest,
        metadata: { name, labels, annotations, finalizers },
      })),
    );
    await world.startOperator();
    await Promise.all([world.waitFor("Stack", shop.name, isReverted), world.ready("Recipe", `${shop.name}-base`)]);
    await checkpointed(world);

    expect(phases(await everything(world))).toEqual(phases(backup));
    expect(await onHost()).toEqual(before);
  });
});
