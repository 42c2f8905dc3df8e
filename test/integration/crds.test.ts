import { beforeAll, describe, expect, it } from "vitest";
import { KINDS } from "../../src/api/kinds.ts";
import { type Cluster, sharedCluster } from "../lab/cluster.ts";
import { resource } from "../lab/resources.ts";
import { uniqueName } from "../lab/scratch.ts";

let cluster: Cluster;
let namespace: string;

const collection = (kind) => `/apis/longshore.dev/v1alpha1/namespaces/${namespace}/${KINDS[kind].plural}`;
const create = (kind, spec) =>
  cluster.request("POST", `${collection(kind)}?fieldValidation=Strict`, resource(kind, uniqueName(), spec));

const STACK = { hosts: { selector: {} }, compose: "services: {}" };
const OBSERVER = {
  stacks: { names: ["shop"] },
  http: { url: "http://localhost/" },
  maintenanceValue: "1",
  normalValue: "0",
};

const SMALLEST = {
  Host: { endpoint: "ssh://root@web" },
  Stack: STACK,
  Rollout: { stack: { name: "shop", to: 1 } },
  Recipe: { steps: [{ run: "true" }] },
  MaintenanceObserver: OBSERVER,
};

const REFUSED = [
  ["Host", { endpoint: "web:22" }, "spec.endpoint"],
  ["Host", { ...SMALLEST.Host, hostkey: "x" }, 'unknown field "spec.hostkey"'],
  ["Stack", { ...STACK, values: { TAG: 1.1 } }, "spec.values.TAG"],
  ["Stack", { ...STACK, rollout: { timeout: "5 minutes" } }, "spec.rollout.timeout"],
  ["Stack", { ...STACK, rollout: { failureThreshold: "a third" } }, "spec.rollout.failureThreshold"],
  ["Stack", { ...STACK, valuesFrom: [{ secret: { name: "a" }, configMap: { name: "b" } }] }, "exactly one of"],
  ["Stack", { ...STACK, migrations: [{ name: "schema" }] }, "exactly one of"],
  ["Stack", { ...STACK, healthChecks: [{ name: "home" }] }, "exactly one of"],
  ["Stack", { ...STACK, hooks: { init: [{ name: "idle" }] } }, "exactly one of"],
  ["Rollout", { stack: { name: "shop", to: 1 }, recipe: { name: "r" } }, "exactly one of stack, recipe"],
  ["Recipe", { steps: [{ run: "true", package: { names: ["nginx"] } }] }, "exactly one of"],
  ["MaintenanceObserver", { ...OBSERVER, schedule: { cron: "0 2 * * 0", duration: "1h" } }, "exactly one of"],
];

beforeAll(async () => {
  cluster = await sharedCluster();
  namespace = await cluster.createNamespace();
});

describe("the CRDs on a real API server", () => {
  it.each(Object.entries(SMALLEST))(
    "give a %s the same defaults as zod, and a status that is behind",
    async (kind, spec) => {
      const { body } = await create(kind, spec);
      const stored = await cluster.send("GET", `${collection(kind)}/${body.metadata.name}`);

      expect(stored.spec).toEqual(KINDS[kind].spec.parse(spec));
      expect(stored.status).toEqual({ observedGeneration: -1 });
    },
  );

  it.each(REFUSED)("refuse, as zod does, the %s %j", async (kind, spec, message) => {
    const { body } = await create(kind, spec);

    expect(body.message).toContain(message);
    expect(KINDS[kind].spec.safeParse(spec).success).toBe(false);
  });

  it("keep a Compose file that is written as a mapping", async () => {
    const compose = { services: { web: { image: "web", "x-anything": [1, { deep: true }] } } };
    expect((await create("Stack", { ...STACK, compose })).body.spec.compose).toEqual(compose);
  });

  it("let a Rollout be annotated but not changed", async () => {
    const path = `${collection("Rollout")}/${(await create("Rollout", SMALLEST.Rollout)).body.metadata.name}`;

    await cluster.send("PATCH", path, { metadata: { annotations: { "longshore.dev/resume": "1" } } });
    await expect(cluster.send("PATCH", path, { spec: { stack: { to: 2 } } })).rejects.toThrow("cannot be changed");
  });

  it("show in kubectl by category, short name and explanation", async () => {
    await create("Stack", STACK);
    const kubectl = (...args) => cluster.kubectl([...args, "-n", namespace]);

    expect(await kubectl("get", "longshore")).toContain("stack.longshore.dev/");
    expect(await kubectl("get", "stk")).toMatch(/^NAME +READY +MODE +VERSION +REVISION +HOSTS +WANTED +STATUS +AGE\n/);
    expect(await kubectl("explain", "stk.spec.deletionPolicy")).toContain("On deletion");
  });
});
