import { TerminalError } from "../api/problem.ts";
import { isDeleting } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import type { Step } from "../api/step.ts";
import { ownedName } from "../model/recipe/target-records.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { findRecipe, gatherRecipes, usedNames } from "../steps/catalog.ts";
import { NamespaceTerminatingError } from "../store/errors.ts";
import {
  checkLoadedRecipes,
  type LoadedRecipes,
  loadRecipes,
  packRecipes,
  recipeCatalog,
  unpackRecipes,
} from "./recipes.ts";
import { writeRunSecret } from "./secret.ts";

/** Reads the Recipes that the steps of a Stack's hook use, as they are now. */
export async function loadHookRecipes(runtime: Runtime, stack: Stack, steps: readonly Step[]): Promise<LoadedRecipes> {
  const { namespace, name } = stack.metadata;
  const specs = gatherRecipes(recipeCatalog(runtime.cache, namespace), usedNames(steps));
  return loadRecipes(runtime, namespace, specs, { owner: `${name}-hooks`, isStored: true });
}

/**
 * Keeps a copy of the Recipes that `beforeRemove` uses, since they may be deleted along with the Stack. Only a whole and
 * valid copy replaces the last.
 */
export async function keepRemovalRecipes(runtime: Runtime, stack: Stack): Promise<void> {
  try {
    const steps = stack.spec.hooks?.beforeRemove ?? [];
    const recipes = await loadHookRecipes(runtime, stack, steps);
    if (!usedNames(steps).every((name) => findRecipe((key) => recipes.get(key)?.spec, name))) return;

    await checkLoadedRecipes(recipes);
    await writeRunSecret(runtime, stack, ownedName(stack, "last"), packRecipes(recipes, new Map()));
  } catch (error) {
    if (!isMissingInput(error)) throw error;
  }
}

/** The copy of a deleted Stack's Recipes, if the error says that they or their sources are gone. */
export async function keptRemovalRecipes(runtime: Runtime, stack: Stack, error: unknown) {
  if (!isDeleting(stack) || !isMissingInput(error)) return undefined;

  const secret = await runtime.read("Secret", stack.metadata.namespace, ownedName(stack, "last"));
  return secret && unpackRecipes(runtime, secret).recipes;
}

function isMissingInput(error: unknown): boolean {
  return error instanceof TerminalError || error instanceof NamespaceTerminatingError;
}
