import type { Actions } from "../../api/step-actions.ts";
import { expandList, type Pieces, piecesOf } from "../language/scope.ts";
import { isPosixShell, NOT_A_SHELL, shellScriptOf, showScript, showWord } from "../language/script.ts";
import {
  type ActionContext,
  type ActionResult,
  type StepAction,
  type StepCommand,
  StepFailure,
  succeeded,
} from "./action.ts";

/** Shell text. */
export const runAction: StepAction<Actions["run"], Pieces> = {
  alwaysChanges: true,
  resolve: (text, { scope }) => piecesOf(text, scope),
  describe: showScript,

  apply(pieces, context) {
    const hasReference = pieces.some((piece) => typeof piece !== "string");
    if (hasReference && !isPosixShell(context.place.shell ?? "")) throw new StepFailure(NOT_A_SHELL);
    return perform(shellScriptOf(pieces), context);
  },
};

/** A program and its arguments. */
export const execAction: StepAction<Actions["exec"]> = {
  alwaysChanges: true,
  describe: (argv, mask) => argv.map((argument) => showWord(mask(argument))).join(" "),
  apply: (argv, context) => perform({ argv }, context),

  resolve(written, { scope }) {
    const argv = expandList(written, scope);
    if (!argv[0] || argv[0].startsWith("-")) throw new StepFailure(`"${argv[0] ?? ""}" is not the name of a program`);
    return argv;
  },
};

async function perform(command: StepCommand, context: ActionContext): Promise<ActionResult> {
  if (context.dryRun) return { changes: ["run"] };

  const { stdout, stderr } = succeeded(await context.command("run", command));
  return { changes: ["run"], stdout, stderr };
}
