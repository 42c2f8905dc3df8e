import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { NOTIFICATION_SEVERITIES } from "../../src/runtime/notify.ts";
import { CHART, isAllowed, renderChart } from "../lab/chart.ts";
import { type Cluster, startCluster } from "../lab/cluster.ts";
import { MANIFEST, renderOperator, withCrds } from "../lab/manifest.ts";
import { ROOT } from "../lab/paths.ts";
import { resource, toYaml } from "../lab/resources.ts";
import { tempDir } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";

const OPERATOR = "system:serviceaccount:longshore:longshore";

describe("the chart's templates", () => {
  it("carry the package's version", () => {
    const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    expect(readFileSync(join(CHART, "Chart.yaml"), "utf8")).toContain(`appVersion: ${version}\n`);
  });

  it("are what the plain manifest holds; if not, run `make generate`", async () => {
    expect(readFileSync(MANIFEST, "utf8") === withCrds(await renderOperator())).toBe(true);
  });

  it("refuse a mistyped value", async () => {
    await expect(renderChart("longshore", { replica: 3 })).rejects.toThrow("replica");
    await expect(renderChart("longshore", { notifications: { format: "xml" } })).rejects.toThrow("format");
    await expect(renderChart("longshore", { notifications: { types: ["HostLos"] } })).rejects.toThrow("types");
    await renderChart("longshore", { notifications: { types: Object.keys(NOTIFICATION_SEVERITIES) } });
  });

  it("add monitoring only when asked", async () => {
    const on = { enabled: true, labels: { team: "platform" } };
    const plain = await renderChart("longshore");
    const monitored = await renderChart("longshore", { metrics: { serviceMonitor: on, alerts: on, dashboard: on } });
    const added = monitored.filter(({ kind }) => !plain.some((object) => object.kind === kind));

    expect(added.map(({ kind }) => kind)).toEqual(["ConfigMap", "PrometheusRule", "ServiceMonitor"]);
    expect(added.map(({ metadata }) => metadata.labels.team)).toEqual(["platform", "platform", "platform"]);
    expect(JSON.parse(added[0].data["longshore.json"]).panels.length).toBeGreaterThan(0);
    expect(added[1].spec.groups[0].rules.length).toBeGreaterThan(0);
  });
});

// Each test goes on from the one before, as the life of one release.
describe("the chart on a real API server", () => {
  let cluster: Cluster;
  const helm = (...args) => cluster.helm([...args, "-n", "longshore"]);
  const may = (user, verb, resource, more = {}) =>
    isAllowed(cluster, user, { namespace: "team", verb, resource, ...more });

  beforeAll(async () => {
    cluster = await startCluster({ crds: false });
    const labels = { "pod-security.kubernetes.io/enforce": "restricted" };
    await cluster.send("POST", "/api/v1/namespaces", { metadata: { name: "longshore", labels } });
    await cluster.createNamespace("team");
  });

  afterAll(() => cluster?.stop());

  it("installs two replicas whose pod passes the restricted profile", async () => {
    expect(await helm("install", "longshore", CHART)).toContain("serves every namespace");

    const { spec } = await cluster.send("GET", "/apis/apps/v1/namespaces/longshore/deployments/longshore");
    const admit = (pod) =>
      cluster.send("POST", "/api/v1/namespaces/longshore/pods?dryRun=All", {
        metadata: { name: "operator" },
        spec: pod,
      });

    expect(spec.replicas).toBe(2);
    await admit(spec.template.spec);
    await expect(admit({ ...spec.template.spec, securityContext: {} })).rejects.toThrow("violates PodSecurity");
  });

  it("gives the operator no more than it needs", async () => {
    await eventually(() => may(OPERATOR, "watch", "stacks", { namespace: "" }));
    expect(await may(OPERATOR, "delete", "stacks")).toBe(false);
    expect(await may(OPERATOR, "create", "hosts")).toBe(false);
    expect(await may(OPERATOR, "create", "pods", { group: "" })).toBe(false);
    expect(await may(OPERATOR, "patch", "configmaps", { group: "" })).toBe(false);
    expect(await may(OPERATOR, "create", "leases", { group: "coordination.k8s.io" })).toBe(false);
  });

  it.each([
    ["viewer", []],
    ["deployer", ["stacks", "rollouts"]],
    ["admin", ["hosts", "stacks", "rollouts", "recipes", "maintenanceobservers"]],
  ])("lets a %s change %j, and read no Secret", async (role, changeable) => {
    await cluster.kubectl([
      "-n",
      "team",
      "create",
      "rolebinding",
      role,
      `--clusterrole=longshore-${role}`,
      `--user=${role}`,
    ]);
    await eventually(() => may(role, "list", "hosts"));

    for (const plural of ["hosts", "stacks", "rollouts", "recipes", "maintenanceobservers", "placements", "records"]) {
      expect(await may(role, "patch", plural), plural).toBe(changeable.includes(plural));
    }
    expect(await may(role, "patch", "stacks", { subresource: "status" })).toBe(false);
    expect(await may(role, "get", "secrets", { group: "" })).toBe(false);
  });

  it("upgrades its CRDs, and narrows the operator to listed namespaces", async () => {
    const next = tempDir();
    cpSync(CHART, next, { recursive: true });
    const hosts = join(next, "definitions/hosts.yaml");
    writeFileSync(hosts, readFileSync(hosts, "utf8").replace("A machine.", "A machine of the next release."));

    const peer = [{ namespaceSelector: {} }];
    const values = {
      namespaces: ["team"],
      notifications: { secretName: "webhook" },
      networkPolicy: { enabled: true, metricsFrom: peer, egress: [{ to: peer }] },
      nodeSelector: { pool: "system" },
    };
    await helm(
      "upgrade",
      "longshore",
      next,
      "-f",
      join(tempDir({ "values.json": JSON.stringify(values) }), "values.json"),
    );

    expect(await cluster.kubectl(["get", "crd", "hosts.longshore.dev", "-o", "json"])).toContain("the next release");
    await eventually(async () => !(await may(OPERATOR, "get", "secrets", { group: "", namespace: "default" })));
    await eventually(() => may(OPERATOR, "get", "secrets", { group: "" }));
  });

  it("uninstalls, and leaves the CRDs and their objects", async () => {
    const input = toYaml(resource("Host", "web-1", { endpoint: "ssh://root@web-1" }));
    await cluster.kubectl(["-n", "team", "apply", "-f", "-"], { input });

    await helm("uninstall", "longshore");

    // Kubernetes itself gives every namespace the ServiceAccount "default".
    const ours = ["deployments,serviceaccounts", "--field-selector=metadata.name!=default"];
    expect(await cluster.kubectl(["-n", "longshore", "get", ...ours, "-o", "name"])).toBe("");
    expect(await cluster.kubectl(["-n", "team", "get", "lhost", "-o", "name"])).toBe("host.longshore.dev/web-1");
  });

  it("can be replaced by the plain manifest, applied client-side", async () => {
    expect(await cluster.kubectl(["apply", "-f", MANIFEST])).toContain("deployment.apps/longshore created");
    await eventually(() => may(OPERATOR, "watch", "stacks", { namespace: "" }));
  });
});
