import { InputError } from "../api/problem.ts";
import type { RecipeSpec } from "../api/recipe.ts";
import { libraryNames, libraryRecipe, librarySource } from "../steps/library.ts";
import { didYouMean } from "../values/suggest.ts";

/** One of the Recipes that come with Longshore. */
export interface LibraryEntry extends Pick<RecipeSpec, "description"> {
  name: string;
  variables: NonNullable<RecipeSpec["variables"]>;
}

/** The library's Recipes. */
export function listLibrary(): LibraryEntry[] {
  return libraryNames().map(entryOf);
}

/** One of them, and its file as it is written. */
export function showLibraryRecipe(name: string): { entry: LibraryEntry; source: string } {
  const names = libraryNames();
  if (names.includes(name)) return { entry: entryOf(name), source: librarySource(name) ?? "" };

  const hint = didYouMean(name, names) || "; `longshore recipes` lists them";
  throw new InputError({ message: `the library has no Recipe "${name}"${hint}` });
}

function entryOf(name: string): LibraryEntry {
  const { description, variables = {} } = libraryRecipe(name) ?? {};
  return { name, description, variables };
}
