import { Command } from "commander";
import manifest from "../../package.json" with { type: "json" };
import { declareCompletion } from "./commands/completion.ts";
import { declareCp } from "./commands/cp.ts";
import { declareDescribe } from "./commands/describe.ts";
import { declareDown } from "./commands/down.ts";
import { declareExec } from "./commands/exec.ts";
import { declareGet } from "./commands/get.ts";
import { declareHistory } from "./commands/history.ts";
import { declareHost } from "./commands/host.ts";
import { declareImport } from "./commands/import.ts";
import { declareLogs } from "./commands/logs.ts";
import { declareMaintenance } from "./commands/maintenance.ts";
import { declareOperator } from "./commands/operator.ts";
import { declarePlan } from "./commands/plan.ts";
import { declarePortForward } from "./commands/port-forward.ts";
import { declarePs } from "./commands/ps.ts";
import { declareRecipes } from "./commands/recipes.ts";
import { declareRender } from "./commands/render.ts";
import { declareRollback } from "./commands/rollback.ts";
import { declareRollout } from "./commands/rollout.ts";
import { declareRun } from "./commands/run.ts";
import { declareSsh } from "./commands/ssh.ts";
import { declareStats } from "./commands/stats.ts";
import { declareStatus } from "./commands/status.ts";
import { declareUp } from "./commands/up.ts";
import { declareValidate } from "./commands/validate.ts";
import { examples } from "./flags.ts";

/**
 * Every command, under its heading in the help. All their files are loaded at each start, so a command imports what takes
 * time, such as an operation, only when it runs.
 */
const COMMANDS = {
  "Deploy:": [declareUp, declareDown, declarePlan, declareRollout, declareRollback, declareMaintenance],
  "Inspect:": [declareGet, declareDescribe, declareHistory, declareLogs, declareValidate, declareRender],
  "Run a fleet:": [
    declareStatus,
    declarePs,
    declareStats,
    declareExec,
    declareCp,
    declarePortForward,
    declareSsh,
    declareHost,
  ],
  "Recipes:": [declareRun, declareRecipes],
  "Set up:": [declareImport, declareOperator, declareCompletion],
};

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

  for (const [heading, declarations] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const declare of declarations) declare(program);
  }
  return program.helpCommand(true);
}
