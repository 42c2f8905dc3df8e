import type { Command } from "commander";
import { examples, lazily, repeatable } from "../flags.ts";

const FORMATS = "compose, readystackgo, pilum, pipe, bivvy, alloy, stackie, nixopus, nefia, docknimbus";

/** Declares `import`. */
export function declareImport(program: Command): void {
  program
    .command("import")
    .argument("<path>", "a file, a folder, or - for standard input")
    .description("Print resources for another tool's files")
    .option("--from <format>", `one of ${FORMATS}; found by looking if unset`)
    .addOption(repeatable("--set <name=value>", "give a variable a value; repeatable"))
    .addHelpText(
      "after",
      examples("longshore import ./shop > shop.yaml", "longshore import services --from pilum --set tag=v1.2.0"),
    )
    .action(lazily(async () => (await import("../commands/import.ts")).importFiles));
}
