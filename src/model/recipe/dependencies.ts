import { standingOf } from "../../api/conditions.ts";
import type { Dependency } from "../../api/policy.ts";
import type { Recipe } from "../../api/recipe.ts";
import type { Rollout } from "../../api/rollout.ts";
import { type Ledger, readLedger } from "../../controllers/recipe/ledger.ts";
import { rolloutOf } from "../../controllers/recipe/orders.ts";
import { hasPassed, targetName } from "../../controllers/recipe/records.ts";
import type { Context } from "../../fleet/context.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { runAnnotationOf } from "./annotations.ts";
import { storedTarget, targetRecords } from "./target-records.ts";

/**
 * Whether a Recipe, as it now stands, is done on a host. For a host that it does not select, it must be done on all
 * that it does. One without hosts is done where a Rollout of all its steps has succeeded.
 */
export function recipeDoneOn({ runtime }: Context, namespace: string, name: string, host: string): boolean {
  const { cache } = runtime;
  const recipe = cache.get("Recipe", namespace, name);
  if (!recipe?.spec.hosts) return cache.list("Rollout", namespace).some((it) => hasRun(cache, it, name, host));

  const ledger = readLedger(cache, recipe);
  const { generation, done, pending } = ledger;
  if (generation !== recipe.metadata.generation || recipe.spec.rollout?.dryRun) return false;
  return done.includes(host) || (pending === 0 && done.length > 0) || hasJustPassed(runtime, recipe, ledger, host);
}

/** What a host still waits for of some `dependsOn`, in words. */
export function unmetOn(context: Context, namespace: string, needs: readonly Dependency[], host: string) {
  for (const { stack: stackName, recipe } of needs) {
    if (recipe && !recipeDoneOn(context, namespace, recipe, host)) return `waits for the Recipe ${recipe}`;

    const stack = stackName === undefined ? undefined : context.runtime.cache.get("Stack", namespace, stackName);
    const isServing = stack && standingOf(stack)?.state === "Ready" && stack.status?.mode === "Normal";
    if (stackName && !isServing) return `waits for the Stack ${stackName}${stack ? "" : ", which does not exist"}`;
  }
  return undefined;
}

/** Whether the open Rollout is through with a host, for good. The ledger learns of that later. */
function hasJustPassed(runtime: Runtime, recipe: Recipe, { order, isOrderCurrent }: Ledger, host: string): boolean {
  const rollout = isOrderCurrent && !order?.isRemoval ? rolloutOf(runtime, recipe, order) : undefined;
  if (!rollout || rollout.spec.onFailure === "Revert") return false;

  const matrix = rollout.spec.recipe?.matrix;
  const targets = matrix?.length ? matrix.map(({ name }) => targetName(host, name)) : [host];
  return targets.every((target) => hasPassed(storedTarget(runtime.cache, rollout, target)));
}

function hasRun(cache: Cache, rollout: Rollout, name: string, host: string): boolean {
  const { recipe, dryRun } = rollout.spec;
  const isWhole = recipe?.name === name && !dryRun && !recipe.only?.length && !recipe.tags?.length;
  if (!isWhole || runAnnotationOf(rollout, "removal") || rollout.status?.phase !== "Completed") return false;

  const targets = targetRecords(cache, rollout).filter((target) => target.host === host);
  return targets.length > 0 && targets.every(hasPassed);
}
