import type { Command } from "commander";
import { formatProblem } from "../../api/problem.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, repeatable } from "../flags.ts";
import { printError, printWarning } from "../terminal/output.ts";

const FORMATS = "compose, ansible, readystackgo, pilum, pipe, bivvy, alloy, stackie, nixopus, nefia, docknimbus";

/** Declares `longshore import`. */
export function declareImport(program: Command): void {
  program
    .command("import")
    .argument("<path>", "a file, a folder, or - for standard input")
    .description("Print resources for another tool's files")
    .option("--from <format>", `one of ${FORMATS}; detected if unset`)
    .addOption(repeatable("--set <name=value>", "give a variable a value; repeatable"))
    .addHelpText(
      "after",
      examples(
        "longshore import ./shop > shop.yaml",
        "longshore import inventory.ini > hosts.yaml",
        "longshore import services --from pilum --set tag=v1.2.0",
      ),
    )
    .action(handler(importFiles));
}

/** Exits with 1 if some of a folder's files were left out. */
async function importFiles(
  [path = ""]: string[],
  { from, set = [] }: { from?: string; set?: string[] },
): Promise<number> {
  const { importPath } = await import("../../import/import.ts");
  const { printResources } = await import("../../import/print.ts");
  const { importSource } = await import("../input/import-files.ts");
  const { parseAssignments } = await import("../input/overrides.ts");

  const values = new Map(Object.entries(parseAssignments(set)));
  const source = await importSource(path);
  const { resources, warnings, failures } = importPath({ ...source, from, values, environment: process.env });

  process.stdout.write(printResources(resources));
  for (const warning of warnings) printWarning(formatProblem(warning));
  for (const failure of failures) printError(`${formatProblem(failure)} (not imported)`);
  return failures.length > 0 ? EXIT.failed : EXIT.done;
}
