import { expect, it, onTestFinished } from "vitest";
import { FINALIZER } from "../api/labels.ts";
import { hostNamed, stackNamed } from "../model/resources.fixture.ts";
import { LiveRuntime } from "../runtime/live-runtime.ts";
import { testRuntime } from "../runtime/runtime.fixture.ts";
import { DirectoryStore } from "../store/directory.ts";
import { DryRunStore } from "../store/dry-run.ts";
import { planUp } from "./plan.ts";
import { checkInput } from "./validate/check.ts";

const inputOf = (...objects) => ({
  objects: objects.map((object) => ({ object, path: "/deploy", locate: (problem) => problem })),
  secrets: [],
});
const shop = (services = { web: { image: "web" } }) => stackNamed("shop", { compose: { services } });
const hosts = (count) => Array.from({ length: count }, (_, index) => hostNamed(`h${index}`));

it.each([
  [{ a: { image: "a", deploy: { replicas: 10_000_000 } } }, "10000000 replicas pass the limit of 10000"],
  [{ a: { image: "a", scale: 6000 }, b: { image: "b", scale: 4001 } }, "10001 replicas pass the limit of 10000"],
])("refuses too many replicas before anything is planned", async (services, message) => {
  await expect(checkInput(inputOf(shop(services)))).rejects.toThrow(message);
});

it("takes 2,000 Hosts for a Stack and refuses one more, also if only that one is in the files", async () => {
  const stored = (kind) => ({ Host: hosts(2000), Stack: [shop()] })[kind] ?? [];

  await expect(checkInput(inputOf(shop(), ...hosts(2000)))).resolves.toEqual([]);
  await expect(checkInput(inputOf(shop(), ...hosts(2001)))).rejects.toThrow("2001 targets pass the limit of 2000");
  await expect(checkInput(inputOf(hostNamed("new")), stored)).rejects.toThrow("Stack shop: 2001 targets");
});

it("plans to create what is being deleted, as up does", async () => {
  const { runtime: real, stateDir, stop } = await testRuntime();
  onTestFinished(stop);
  const host = { kind: "Host", metadata: { namespace: "a", name: "web" }, spec: hostNamed("web").spec };
  await real.delete(await real.create({ ...host, metadata: { ...host.metadata, finalizers: [FINALIZER] } }));

  const { options, log, redactor } = real;
  const runtime = new LiveRuntime({ store: new DryRunStore(new DirectoryStore(stateDir)), options, log, redactor });
  onTestFinished(() => runtime.stop());
  await runtime.sync();

  const { objects } = await planUp({ runtime, actor: "ci", watchNamespace: async () => {} }, inputOf(host), {});
  expect(objects).toMatchObject([{ name: "web", action: "create" }]);
});
