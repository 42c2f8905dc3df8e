import { formatProblem } from "../../api/problem.ts";
import { checkInput } from "../../operations/validate/check.ts";
import { EXIT } from "../exit.ts";
import { type InputFlags, inputOptionsOf } from "../input/options.ts";
import { readInput } from "../input/read.ts";
import { print, warn } from "../terminal/output.ts";

/** `longshore validate`: checks files, with no host and no store. */
export async function validate(_args: string[], options: InputFlags & { strict?: boolean }): Promise<number> {
  const input = await readInput({ ...inputOptionsOf(options), ship: false, valuesMayFollow: true });
  for (const warning of input.warnings) warn(formatProblem(warning));

  const warnings = await checkInput(input);
  for (const warning of warnings) warn(formatProblem(warning));
  if (options.strict && input.warnings.length + warnings.length > 0) return EXIT.badInput;

  const written = input.objects.filter(({ implied }) => !implied);
  for (const { object } of written) print(`${object.kind} ${object.metadata.name} is valid`);
  return EXIT.done;
}
