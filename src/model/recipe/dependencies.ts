import { standingOf } from "../../api/conditions.ts";
import type { Dependency } from "../../api/policy.ts";
import { InputError } from "../../api/problem.ts";
import type { Recipe } from "../../api/recipe.ts";
import type { Rollout } from "../../api/rollout.ts";
import { formatCycle, topologicalSort } from "../../base/graph.ts";
import type { Cache } from "../../runtime/cache.ts";
import { isRemovalRollout } from "./annotations.ts";
import { createdRolloutOf, type RecipeHistory, recipeHistoryOf } from "./history.ts";
import { isTargetDone, targetName, targetRecordOf, targetRecords } from "./target-records.ts";

/**
 * Whether a Recipe, in its current generation, is done on a host. For a host that it does not select, it must be done
 * on all that it does. One without hosts is done where a Rollout of all its steps has succeeded.
 */
export function isRecipeDoneOn(cache: Cache, namespace: string, name: string, host: string): boolean {
  const recipe = cache.get("Recipe", namespace, name);
  if (!recipe?.spec.hosts) return cache.list("Rollout", namespace).some((it) => hasRunAllSteps(cache, it, name, host));

  const history = recipeHistoryOf(cache, recipe);
  const { generation, done, pending } = history;
  if (generation !== recipe.metadata.generation || recipe.spec.rollout?.dryRun) return false;
  return done.includes(host) || (pending === 0 && done.length > 0) || isDoneInOpenRollout(cache, recipe, history, host);
}

/** The first of a Recipe's `dependsOn` that a host still waits for, in words. */
export function unmetDependencyOn(
  cache: Cache,
  namespace: string,
  dependsOn: readonly Dependency[],
  host: string,
): string | undefined {
  for (const { stack: stackName, recipe } of dependsOn) {
    if (recipe && !isRecipeDoneOn(cache, namespace, recipe, host)) return `waits for the Recipe ${recipe}`;

    const stack = stackName === undefined ? undefined : cache.get("Stack", namespace, stackName);
    const isServing = stack && standingOf(stack)?.state === "Ready" && stack.status?.mode === "Normal";
    if (stackName && !isServing) return `waits for the Stack ${stackName}${stack ? "" : ", which does not exist"}`;
  }
  return undefined;
}

/** Throws an InputError if a Recipe's `dependsOn` leads to Recipes and Stacks that wait for each other. */
export function refuseDependencyCycle(cache: Cache, { metadata }: Recipe): void {
  const waitsFor = (key: string) => {
    const [kind, name = ""] = key.split(" ");
    const dependsOn = cache.get(kind === "Stack" ? "Stack" : "Recipe", metadata.namespace, name)?.spec.dependsOn ?? [];
    return dependsOn.map(({ stack, recipe }) => (stack ? `Stack ${stack}` : `Recipe ${recipe}`));
  };

  const { cycle } = topologicalSort([`Recipe ${metadata.name}`], waitsFor);
  if (cycle)
    throw new InputError({ field: "spec.dependsOn", message: `these wait for each other: ${formatCycle(cycle)}` });
}

/** Whether the open Rollout has finished a host, and cannot undo it. The stored history learns of that later. */
function isDoneInOpenRollout(
  cache: Cache,
  recipe: Recipe,
  { planned, isPlanCurrent }: RecipeHistory,
  host: string,
): boolean {
  const rollout = isPlanCurrent && !planned?.isRemoval ? createdRolloutOf(cache, recipe, planned) : undefined;
  if (!rollout || rollout.spec.onFailure === "Revert") return false;

  const matrix = rollout.spec.recipe?.matrix;
  const targets = matrix?.length ? matrix.map(({ name }) => targetName(host, name)) : [host];
  return targets.every((target) => isTargetDone(targetRecordOf(cache, rollout, target)));
}

function hasRunAllSteps(cache: Cache, rollout: Rollout, name: string, host: string): boolean {
  const { recipe, dryRun } = rollout.spec;
  const isWhole = recipe?.name === name && !dryRun && !recipe.only?.length && !recipe.tags?.length;
  if (!isWhole || isRemovalRollout(rollout) || rollout.status?.phase !== "Completed") return false;

  const targets = targetRecords(cache, rollout).filter((target) => target.host === host);
  return targets.length > 0 && targets.every(isTargetDone);
}
