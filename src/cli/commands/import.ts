import type { Command } from "commander";
import { formatProblem } from "../../api/problem.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, parseNonEmpty, repeatable } from "../flags.ts";
import { oneLine, print, printError, printWarning } from "../terminal/output.ts";

const FORMATS = "compose, ansible, readystackgo, pilum, pipe, bivvy, alloy, stackie, nixopus, nefia, docknimbus";

interface ImportFlags {
  from?: string;
  set?: string[];
  list?: boolean;
  product?: string;
  productVersion?: string;
}

/** Declares `longshore import`. */
export function declareImport(program: Command): void {
  program
    .command("import")
    .argument("<path>", "a file, a folder, or - for standard input")
    .description("Print resources for another tool's files")
    .option("--from <format>", `one of ${FORMATS}; detected if unset`)
    .addOption(repeatable("--set <name=value>", "give a variable a value; repeatable"))
    .option("--list", "list a ReadyStackGo source's products and versions, and import nothing")
    .option("--product <name>", "import only this product, by its name or id", parseNonEmpty)
    .option("--product-version <version>", "import this version; the newest if unset", parseNonEmpty)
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
  { from, set = [], list, product, productVersion }: ImportFlags,
): Promise<number> {
  const { importPath, listProducts } = await import("../../import/import.ts");
  const { printResources } = await import("../../import/print.ts");
  const { importSource } = await import("../input/import-files.ts");
  const { parseAssignments } = await import("../input/overrides.ts");

  const values = new Map(Object.entries(parseAssignments(set)));
  const source = await importSource(path);
  const request = { ...source, from, product, productVersion, values, environment: process.env };
  if (list) {
    const { formatTable } = await import("../terminal/table.ts");
    const rows = listProducts(request).map(({ name, version, id, file }) => [name, version, id, file].map(oneLine));
    print(formatTable([["PRODUCT", "VERSION", "ID", "FILE"], ...rows]));
    return EXIT.done;
  }

  const { resources, warnings, failures } = importPath(request);

  process.stdout.write(printResources(resources));
  for (const warning of warnings) printWarning(formatProblem(warning));
  for (const failure of failures) printError(`${formatProblem(failure)} (not imported)`);
  return failures.length > 0 ? EXIT.failed : EXIT.done;
}
