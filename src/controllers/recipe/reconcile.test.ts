import { expect, it, onTestFinished, vi } from "vitest";
import type { Context } from "../../fleet/context.ts";
import { isRecipeDoneOn } from "../../model/recipe/dependencies.ts";
import { recipeHistoryName, recipeHistoryOf } from "../../model/recipe/history.ts";
import { journalName } from "../../model/recipe/target-records.ts";
import { targetWriter } from "../../runs/record-pages.ts";
import { testRuntime } from "../../runtime/runtime.fixture.ts";
import { reconcileRecipe } from "./reconcile.ts";

const namespace = "default";
const HOSTS = ["a", "b", "c"];

/** A Recipe that has just created its first Rollout. */
async function setUp(spec: object = {}) {
  const { runtime, stop } = await testRuntime();
  onTestFinished(stop);
  const context = { runtime, hosts: { reach: () => ({ state: "Reachable" }) } } as unknown as Context;
  const recipe = () => runtime.cache.get("Recipe", namespace, "base");
  const rollout = () => runtime.cache.get("Rollout", namespace, "base-1");
  const reconcile = () => reconcileRecipe(context, recipe());

  for (const name of HOSTS) {
    await runtime.create({ kind: "Host", metadata: { namespace, name }, spec: { endpoint: `ssh://${name}` } });
  }
  await runtime.create({
    kind: "Recipe",
    metadata: { namespace, name: "base" },
    spec: { hosts: { selector: {} }, steps: [{ run: "echo ${word:-}" }], ...spec },
  });
  await reconcile();

  return {
    runtime,
    recipe,
    rollout,
    reconcile,
    doneOn: () => [...HOSTS, "unselected"].filter((host) => isRecipeDoneOn(runtime.cache, namespace, "base", host)),
    async pass(target: string) {
      const write = targetWriter(runtime, rollout(), journalName(rollout(), target));
      await write({ target, host: target.split("/")[0], state: "Succeeded", batch: 1, steps: [], visits: [] });
      await reconcile();
    },
  };
}

it("is done on each host as it passes, and stores its history again only once all have", async () => {
  const { runtime, recipe, rollout, reconcile, pass, doneOn } = await setUp();
  const replace = vi.spyOn(runtime, "replace");

  await pass("a");
  await pass("b");
  expect([doneOn(), recipe().status.readyHosts, replace.mock.calls]).toEqual([["a", "b"], "2/3", []]);

  await pass("c");
  expect(doneOn()).toEqual([...HOSTS, "unselected"]);

  await runtime.writeStatus(rollout(), { phase: "Completed" });
  await reconcile();
  expect(recipeHistoryOf(runtime.cache, recipe())).toMatchObject({ done: HOSTS, pending: 0 });
  expect(recipeHistoryOf(runtime.cache, recipe()).planned).toBeUndefined();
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
  const { runtime, reconcile, pass, doneOn } = await setUp();
  await pass("a");
  await pass("b");

  await runtime.patch(runtime.cache.get("Host", namespace, "a"), { spec: { values: { word: "new" } } });
  await reconcile();
  expect(doneOn()).toEqual(["b"]);
});

it("stores its history under the field names of format 1", async () => {
  const { runtime, recipe, pass } = await setUp();
  for (const host of HOSTS) await pass(host);

  const hosts = HOSTS.map((name) => ({ name, fingerprint: expect.stringMatching(/^[0-9a-f]{20}$/) }));
  expect(runtime.cache.get("Record", namespace, recipeHistoryName(recipe())).spec.data).toEqual({
    ...{ sequence: 1, cycle: 0, handled: {}, generation: 1, done: HOSTS, pending: 0 },
    visits: hosts.map((host) => ({ ...host, cycle: 0, state: "Done", message: "" })),
    order: { rollout: "base-1", hosts, cycle: 0, isPlaced: true },
    isOrderCurrent: true,
  });
});
