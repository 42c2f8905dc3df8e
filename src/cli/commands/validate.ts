import type { Command } from "commander";
import { formatProblem } from "../../api/problem.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, withInputOptions } from "../flags.ts";
import type { InputFlags } from "../input/options.ts";
import { inputOptionsOf } from "../input/options.ts";
import { print, printWarning } from "../terminal/output.ts";

/** Declares `longshore validate`. */
export function declareValidate(program: Command): void {
  withInputOptions(program.command("validate"))
    .description("Check files, with no host and no store")
    .option("--strict", "fail on warnings too")
    .addHelpText("after", examples("longshore validate -f compose.yaml", "longshore validate -f deploy/"))
    .action(handler(validate));
}

async function validate(_args: string[], flags: InputFlags & { strict?: boolean }): Promise<number> {
  const { checkInput } = await import("../../operations/validate/check.ts");
  const { tellsOfIgnored } = await import("../input/disk-tree.ts");
  const { readInput } = await import("../input/read.ts");

  const input = await readInput({ ...inputOptionsOf(flags), ship: false, valuesMayFollow: true });
  const inputWarnings = input.warnings.filter(({ message }) => !tellsOfIgnored(message));
  for (const warning of inputWarnings) printWarning(formatProblem(warning));

  const warnings = await checkInput(input);
  for (const warning of warnings) printWarning(formatProblem(warning));
  if (flags.strict && inputWarnings.length + warnings.length > 0) return EXIT.badInput;

  const written = input.objects.filter(({ implied }) => !implied);
  for (const { object } of written) print(`${object.kind} ${object.metadata.name} is valid`);
  return EXIT.done;
}
