import { appendFileSync, cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, beforeEach, expect, it, onTestFailed } from "vitest";
import { type Cluster, startCluster } from "../lab/cluster.ts";
import type { LabHost } from "../lab/host.ts";
import { BUSYBOX } from "../lab/lab.ts";
import { ROOT } from "../lab/paths.ts";
import { startHost } from "../lab/private-host.ts";
import { type Running, run } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { condition } from "../lab/resources.ts";
import { tempDir, writeFiles } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { openWorld, type World } from "../lab/world.ts";
import { startKustomizeController } from "./controller.ts";
import { createRepository } from "./repository.ts";

// The tests are the commits of one repository, in order.

const KUSTOMIZATIONS = "/apis/kustomize.toolkit.fluxcd.io/v1/namespaces/flux-system/kustomizations";
const MAINTENANCE = "longshore.dev/maintenance";
const PORT = 8080;

const ageKey = join(tempDir(), "age.agekey");
let cluster: Cluster;
let host: LabHost;
let world: World;
let controller: Running;
let repository: Awaited<ReturnType<typeof createRepository>>;

const example = (path = "") => join(repository.folder, "examples/gitops", path);
const containers = () => host.containers("shop");
const rollouts = async () => (await world.list("Rollout")).map(({ metadata }) => metadata.name);
const annotateForMaintenance = (...flags) =>
  cluster.kubectl(["-n", "shop", "annotate", "stack", "shop", ...flags, `${MAINTENANCE}=Database upgrade`]);
const basic = (password) => ({ authorization: `Basic ${btoa(`admin:${password}`)}` });
const adminStatus = async (password) =>
  (await fetch(`http://${host.address}:${PORT}/admin`, { headers: basic(password) })).status;

function edit(path, from, to) {
  const text = readFileSync(example(path), "utf8");
  expect(text).toContain(from);
  writeFileSync(
    example(path),
    text.replace(from, () => to),
  );
}

/** Fills in the example's Secrets, and encrypts them with the command that the manual gives. */
async function writeSecrets(password) {
  const path = "secrets/shop.sops.yaml";
  cpSync(join(ROOT, "examples/gitops", path), example(path));
  edit(path, "YOUR-SSH-PRIVATE-KEY", JSON.stringify(host.privateKey));
  edit(path, "YOUR-PASSWORD", password);
  await run(program("sops"), ["--encrypt", "--in-place", path], { cwd: example() });
}

/** Waits until Flux has judged a revision, and returns the Ready condition of the Kustomization `shop`. */
function verdictOn(revision) {
  return eventually(async () => {
    const kustomization = await cluster.send("GET", `${KUSTOMIZATIONS}/shop`);
    const { lastAttemptedRevision, conditions } = kustomization.status;
    const ready = conditions.find(({ type }) => type === "Ready");

    expect(lastAttemptedRevision).toBe(revision);
    expect(ready.observedGeneration).toBe(kustomization.metadata.generation);
    expect(ready.reason, ready.message).not.toMatch(/^(Progressing|DependencyNotReady)/);
    return ready;
  });
}

async function pushGood(message) {
  const revision = await repository.push(message);
  expect(await verdictOn(revision)).toMatchObject({ status: "True", message: `Applied revision: ${revision}` });
}

async function revertLastCommit() {
  await repository.git("revert", "--no-commit", "HEAD");
  await pushGood("Revert");
}

beforeAll(async () => {
  [cluster, host] = await Promise.all([startCluster(), startHost()]);
  [controller, world] = await Promise.all([
    startKustomizeController(cluster),
    openWorld("cluster", { cluster, namespace: "shop" }),
  ]);
  repository = await createRepository(cluster);
  cpSync(join(ROOT, "examples/gitops"), example(), { recursive: true });

  await run(program("age-keygen"), ["-o", ageKey]);
  edit(".sops.yaml", "YOUR-AGE-PUBLIC-KEY", await run(program("age-keygen"), ["-y", ageKey]));
  edit("shop/hosts.yaml", "ssh://deploy@web-1.example.com", `${host.endpoint}\n  values: { IMAGE: "${BUSYBOX}" }`);
  await writeSecrets("first-password");

  await cluster.kubectl(["-n", "flux-system", "create", "secret", "generic", "sops-age", `--from-file=${ageKey}`]);
  await cluster.kubectl(["apply", "-f", example("flux")]);
});

beforeEach(() =>
  onTestFailed(() => {
    const tail = (log) => log.split("\n").slice(-12).join("\n");
    console.error(`--- Flux\n${tail(controller.stderr)}--- Longshore\n${tail(world.log)}`);
  }),
);

afterAll(async () => {
  await Promise.all([controller?.kill("SIGKILL"), world?.close()]);
  await Promise.all([cluster?.stop(), host?.destroy()]);
});

it("reports a good commit once the host serves it, with the password that SOPS encrypted", async () => {
  await pushGood("Add the shop");

  expect(await host.fetch(PORT)).toBe("The shop, from Git\n");
  // BusyBox asks for the password before it looks for the page.
  expect([await adminStatus("first-password"), await adminStatus("another")]).toEqual([404, 401]);
  expect(await repository.git("log", "--patch")).not.toMatch(/first-password|OPENSSH PRIVATE KEY/);
});

it("changes nothing for a commit that changes nothing, with postBuild on too", async () => {
  const state = async () => [
    await containers(),
    await rollouts(),
    (await world.get("Stack", "shop")).metadata.generation,
  ];
  const before = await state();

  await cluster.send("PATCH", `${KUSTOMIZATIONS}/shop`, { spec: { postBuild: { substitute: { cluster: "lab" } } } });
  await pushGood("Change nothing");

  expect(await state()).toEqual(before);
});

it("makes one revision of a commit that changes two files, and prunes the old ConfigMaps", async () => {
  writeFileSync(example("shop/project/www/index.html"), "The new shop");
  appendFileSync(example("shop/project/compose.yaml"), "    labels: { release: second }\n");
  await pushGood("Change the page");

  expect(await host.fetch(PORT)).toBe("The new shop");
  expect(await rollouts()).toEqual(["shop-1", "shop-2"]);
  expect((await world.list("ConfigMap")).filter(({ metadata }) => metadata.name.startsWith("shop-"))).toHaveLength(2);
});

it("reports a commit that changes only a password once the host has it", async () => {
  await writeSecrets("second-password");
  await pushGood("Change the password");

  expect([await adminStatus("second-password"), await adminStatus("first-password")]).toEqual([404, 401]);
});

it("reports a commit whose container exits as failed, long before the timeout, and recovers on a revert", async () => {
  edit("shop/project/compose.yaml", "exec httpd", "exit 3; exec httpd");

  const verdict = await verdictOn(await repository.push("Break the service"));
  expect(verdict).toMatchObject({ status: "False", reason: "HealthCheckFailed" });
  expect(verdict.message).toContain("Stack/shop/shop status: 'Failed'");
  expect(await eventually(() => host.fetch(PORT))).toBe("The new shop");

  await revertLastCommit();
  expect(await host.fetch(PORT)).toBe("The new shop");
});

it.each([
  ["an unknown field", "shop/stack.yaml", "healthChecks:", "healthCheck:", "ReconciliationFailed"],
  ["an invalid Compose file", "shop/project/compose.yaml", "ports:", "port:", "HealthCheckFailed"],
])("reports a commit with %s as failed, and leaves the host alone", async (_, path, from, to, reason) => {
  const before = await containers();
  edit(path, from, to);

  const verdict = await verdictOn(await repository.push("Make a mistake"));
  expect(verdict).toMatchObject({ status: "False", reason });
  await revertLastCommit();
  expect(await containers()).toEqual(before);
});

it("does not undo a rollback, and reports it as a failure until a commit changes the Stack", async () => {
  writeFileSync(example("shop/project/www/index.html"), "A regrettable shop");
  await pushGood("Change the page");
  expect((await world.cli(["rollback", "shop"])).code).toBe(0);

  expect(await verdictOn(await repository.push("Change nothing"))).toMatchObject({ reason: "HealthCheckFailed" });
  expect(await host.fetch(PORT)).toBe("The new shop");

  writeFileSync(example("shop/project/www/index.html"), "A better shop");
  await pushGood("Fix the page");
  expect(await host.fetch(PORT)).toBe("A better shop");
});

it.each([
  ["keeps", "longshore maintenance", "exited", () => world.cli(["maintenance", "on", "shop"])],
  ["keeps", "kubectl annotate --field-manager", "exited", () => annotateForMaintenance("--field-manager=longshore")],
  // The manual warns of this one.
  ["ends", "plain kubectl annotate", "running", () => annotateForMaintenance()],
])("%s a maintenance that %s began", async (_, __, state, begin) => {
  await begin();
  await world.waitFor("Stack", "shop", (stack) => stack.status.mode === "Maintenance" && condition(stack, "Ready"));
  await pushGood("Change nothing");

  const { annotations } = (await world.get("Stack", "shop")).metadata;
  expect(MAINTENANCE in annotations).toBe(state === "exited");
  await eventually(async () => expect((await containers())["shop-web-1"].state).toBe(state));
  expect((await world.cli(["maintenance", "off", "shop"])).code).toBe(0);
});

it("prunes the Stack and its containers when everything leaves Git, and keeps the Host with its key", async () => {
  for (const folder of ["shop", "secrets"]) {
    rmSync(example(folder), { recursive: true });
    writeFiles(example(folder), { ".keep": "" });
  }
  await pushGood("Remove the shop");

  await world.gone("Stack", "shop");
  expect(await containers()).toEqual({});
  await eventually(async () => expect(await rollouts()).toEqual([]));
  await world.gone("Secret", "shop");
  for (const kept of [await world.get("Host", "web-1"), await world.get("Secret", "web-ssh")]) {
    expect(kept.metadata.deletionTimestamp, kept.kind).toBeUndefined();
  }
});
