import type { RecipeSpec } from "../api/recipe.ts";
import type { Step } from "../api/step.ts";
import { stepLayersOf } from "./language/mentions.ts";
import { libraryRecipe } from "./library.ts";

/** Gives a Recipe by its key: its name for one of the namespace, `library/<name>` for one of the library. */
export type Catalog = (key: string) => RecipeSpec | undefined;

/** A Recipe, and the key that it was found under. */
export interface FoundRecipe {
  key: string;
  spec: RecipeSpec;
}

const LIBRARY = "library/";

/** The Recipes of a namespace, and the library. */
export function catalogOf(own: (name: string) => RecipeSpec | undefined): Catalog {
  return (key) => (key.startsWith(LIBRARY) ? libraryRecipe(nameOfKey(key)) : own(key));
}

/** The name of the Recipe with this key. */
export function nameOfKey(key: string): string {
  return key.replace(LIBRARY, "");
}

/** The namespace's Recipe of this name, else the library's. One that uses its own name means the library's. */
export function findRecipe(catalog: Catalog, name: string, usedBy?: string): FoundRecipe | undefined {
  const keys = name === usedBy ? [LIBRARY + name, name] : [name, LIBRARY + name];
  for (const key of keys) {
    const spec = catalog(key);
    if (spec) return { key, spec };
  }
  return undefined;
}

/** All the steps that a Recipe holds. */
export function stepsOf({ steps, validate = [], onRemove = [] }: RecipeSpec): Step[] {
  return [...steps, ...validate, ...onRemove];
}

/** The names that steps use, in any variant. */
export function usedNames(steps: readonly Step[]): string[] {
  return steps.flatMap((step) => stepLayersOf(step).flatMap(([, layer]) => layer.uses ?? []));
}

/** These Recipes and all that they use, by key. Those that cannot be found are left out. */
export function gatherRecipes(catalog: Catalog, names: Iterable<string>): Record<string, RecipeSpec> {
  const gathered = new Map<string, RecipeSpec>();
  const add = (name: string, usedBy?: string) => {
    const found = findRecipe(catalog, name, usedBy);
    if (found) gathered.set(found.key, found.spec);
  };

  for (const name of names) add(name);
  for (const [key, spec] of gathered) for (const name of usedNames(stepsOf(spec))) add(name, key);
  return Object.fromEntries(gathered);
}
