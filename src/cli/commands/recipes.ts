import type { Command } from "commander";
import { EXIT } from "../exit.ts";
import { examples, handler, outputOption } from "../flags.ts";
import { print, printData } from "../terminal/output.ts";
import { formatTable } from "../terminal/table.ts";

/** Declares `longshore recipes`. */
export function declareRecipes(program: Command): void {
  program
    .command("recipes")
    .argument("[name]")
    .description("List the Recipes that come with Longshore, or show one")
    .addOption(outputOption("json"))
    .addHelpText("after", examples("longshore recipes", "longshore recipes install-docker"))
    .action(handler(recipes));
}

async function recipes([name]: string[], { output }: { output?: "json" }): Promise<number> {
  const { listLibrary, showLibraryRecipe } = await import("../../operations/recipes.ts");

  if (output) {
    await printData(name === undefined ? listLibrary() : showLibraryRecipe(name).entry, output);
  } else if (name === undefined) {
    const rows = listLibrary().map((entry) => [entry.name, firstSentence(entry.description)]);
    print(formatTable([["NAME", "DESCRIPTION"], ...rows]));
  } else {
    process.stdout.write(showLibraryRecipe(name).source);
  }
  return EXIT.done;
}

function firstSentence(text = ""): string {
  return text.trim().split(/(?<=\.)\s|\n/)[0] ?? "";
}
