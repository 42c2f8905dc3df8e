import { Argument, Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { examples } from "./flags.ts";
import { declareDeploys } from "./usage/deploy.ts";
import { declareImport } from "./usage/import.ts";
import { declareInspection } from "./usage/inspect.ts";
import { declareOperator } from "./usage/operator.ts";
import { declareRecipes } from "./usage/run.ts";
import { declareSteering } from "./usage/steer.ts";
import { declareChecks } from "./usage/validate.ts";

/** The whole command line. Run as a kubectl plug-in, it uses the cluster without being told to. */
export function createProgram(isPlugin: boolean): Command {
  const program = new Command(isPlugin ? "kubectl longshore" : "longshore")
    .description("Run Docker Compose projects on your own hosts, with nothing installed there.")
    .version(manifest.version)
    .option("--state <dir>", "the state directory; else $LONGSHORE_STATE, else $XDG_STATE_HOME/longshore")
    .option("--kubeconfig <file>", "use a cluster, from this kubeconfig")
    .option("--context <name>", "use a cluster, by this kubeconfig context")
    .option("-n, --namespace <name>", "the namespace to work in")
    .option("--verbose", "print the controllers' log too")
    .setOptionValue("isPlugin", isPlugin)
    .configureHelp({ showGlobalOptions: true, subcommandTerm: (command) => command.name() })
    .exitOverride()
    .addHelpText(
      "after",
      examples(
        "longshore up -f compose.yaml      deploy a Compose project to your Docker engine",
        "longshore plan -f deploy/         see what would change on each host",
        "longshore rollback shop           go back to the last good revision",
      ),
    );

  const groups = {
    "Deploy:": [declareDeploys, declareSteering],
    "Look:": [declareInspection, declareChecks],
    "Recipes:": [declareRecipes],
    "Set up:": [declareImport, declareOperator, declareCompletion],
  };
  for (const [heading, declarations] of Object.entries(groups)) {
    program.commandsGroup(heading);
    for (const declare of declarations) declare(program);
  }
  return program.helpCommand(true);
}

function declareCompletion(program: Command): void {
  program
    .command("completion")
    .addArgument(new Argument("<shell>").choices(["bash", "zsh", "fish"]))
    .description("Print a script that completes commands, flags and names")
    .addHelpText("after", examples("source <(longshore completion bash)", "longshore completion fish | source"))
    .action(async (shell: string) => (await import("./commands/completion.ts")).printScript(shell));
}
