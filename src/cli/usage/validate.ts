import type { Command } from "commander";
import { examples, lazily, outputOption, wholeNumber, withInputOptions } from "../flags.ts";

/** Declares `validate` and `render`. */
export function declareChecks(program: Command): void {
  withInputOptions(program.command("validate"))
    .description("Check files, with no host and no store")
    .option("--strict", "fail on warnings too")
    .addHelpText("after", examples("longshore validate -f compose.yaml", "longshore validate -f deploy/"))
    .action(lazily(async () => (await import("../commands/validate.ts")).validate));

  withInputOptions(program.command("render").argument("[stack]"), { isOptional: true })
    .description("Print the resolved project, from files or from a Stack's revision")
    .option("--revision <number>", "the Stack's revision; its latest if unset", wholeNumber)
    .option("--host <name>", "show it with this Host's values; the Stack's first if unset")
    .option("--show-secrets", "print secret values as they are")
    .addOption(outputOption("yaml", "json"))
    .addHelpText("after", examples("longshore render -f compose.yaml", "longshore render shop --revision 6"))
    .action(lazily(async () => (await import("../commands/render.ts")).render));
}
