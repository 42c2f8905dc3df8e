import { expect, it, onTestFinished, vi } from "vitest";
import { readLedger } from "../../controllers/recipe/ledger.ts";
import { reconcileRecipe } from "../../controllers/recipe/reconcile.ts";
import type { Context } from "../../fleet/context.ts";
import { testRuntime } from "../../runtime/runtime.fixture.ts";
import { recipeDoneOn } from "./dependencies.ts";
import { journalName, targetWriter } from "./target-records.ts";

const namespace = "default";
const HOSTS = ["a", "b", "c"];

/** A Recipe that has just ordered its first Rollout. */
async function setUp(spec: object = {}) {
  const { runtime, stop } = await testRuntime();
  onTestFinished(stop);
  const context = { runtime, hosts: { reach: () => ({ state: "Reachable" }) } } as unknown as Context;
  const recipe = () => runtime.cache.get("Recipe", namespace, "base");
  const rollout = () => runtime.cache.get("Rollout", namespace, "base-1");
  const look = () => reconcileRecipe(context, recipe());

  for (const name of HOSTS) {
    await runtime.create({ kind: "Host", metadata: { namespace, name }, spec: { endpoint: `ssh://${name}` } });
  }
  await runtime.create({
    kind: "Recipe",
    metadata: { namespace, name: "base" },
    spec: { hosts: { selector: {} }, steps: [{ run: "echo ${word:-}" }], ...spec },
  });
  await look();

  return {
    runtime,
    recipe,
    rollout,
    look,
    doneOn: () => [...HOSTS, "unselected"].filter((host) => recipeDoneOn(context, namespace, "base", host)),
    async pass(target: string) {
      const write = targetWriter(runtime, rollout(), journalName(rollout(), target));
      await write({ target, host: target.split("/")[0], state: "Succeeded", batch: 1, steps: [], visits: [] });
      await look();
    },
  };
}

it("is done on each host as it passes, and stores its ledger again only once all have", async () => {
  const { runtime, recipe, rollout, look, pass, doneOn } = await setUp();
  const replace = vi.spyOn(runtime, "replace");

  await pass("a");
  await pass("b");
  expect([doneOn(), recipe().status.readyHosts, replace.mock.calls]).toEqual([["a", "b"], "2/3", []]);

  await pass("c");
  expect(doneOn()).toEqual([...HOSTS, "unselected"]);

  await runtime.writeStatus(rollout(), { phase: "Completed" });
  await look();
  expect(readLedger(runtime.cache, recipe())).toMatchObject({ done: HOSTS, pending: 0 });
  expect(readLedger(runtime.cache, recipe()).order).toBeUndefined();
});

it("is done on a host only with its whole matrix", async () => {
  const { pass, doneOn } = await setUp({ matrix: [{ name: "x" }, { name: "y" }] });

  for (const target of ["a/x", "b/x", "b/y"]) await pass(target);
  expect(doneOn()).toEqual(["b"]);
});

it("is not done where it may yet be taken back", async () => {
  const { pass, doneOn } = await setUp({ rollout: { onFailure: "Revert" } });

  await pass("a");
  expect(doneOn()).toEqual([]);
});

it("is no longer done on a host that has passed once its values change", async () => {
  const { runtime, look, pass, doneOn } = await setUp();
  await pass("a");
  await pass("b");

  await runtime.patch(runtime.cache.get("Host", namespace, "a"), { spec: { values: { word: "new" } } });
  await look();
  expect(doneOn()).toEqual(["b"]);
});
