import { InputError } from "../../api/problem.ts";
import type { RecipeSpec } from "../../api/recipe.ts";
import { libraryNames, libraryRecipe, librarySource } from "../../steps/library.ts";
import { didYouMean } from "../../values/suggest.ts";
import { EXIT } from "../exit.ts";
import { print, printData } from "../terminal/output.ts";
import { formatTable } from "../terminal/table.ts";

/** `longshore recipes`: lists the library, or prints one of its Recipes as it is written. */
export async function recipes([name]: string[], { output }: { output?: "json" }): Promise<number> {
  const names = libraryNames();
  if (name !== undefined && !names.includes(name)) {
    const hint = didYouMean(name, names) || "; `longshore recipes` lists them";
    throw new InputError({ message: `the library has no Recipe "${name}"${hint}` });
  }

  if (output) {
    const describe = (each: string) => {
      const { description, variables = {} } = libraryRecipe(each) ?? {};
      return { name: each, description, variables };
    };
    await printData(name === undefined ? names.map(describe) : describe(name), output);
  } else if (name === undefined) {
    print(formatTable([["NAME", "DESCRIPTION"], ...names.map((each) => [each, summaryOf(libraryRecipe(each))])]));
  } else {
    process.stdout.write(librarySource(name) ?? "");
  }
  return EXIT.done;
}

function summaryOf(spec: RecipeSpec | undefined): string {
  return spec?.description?.trim().split(/(?<=\.)\s|\n/)[0] ?? "";
}
