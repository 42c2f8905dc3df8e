import type { Command } from "commander";
import {
  examples,
  filesOption,
  lazily,
  narrowing,
  outputOption,
  repeatable,
  wholeNumber,
  withValueOptions,
} from "../flags.ts";

/** Declares `run` and `recipes`. */
export function declareRecipes(program: Command): void {
  withValueOptions(program.command("run").argument("[recipe]").addOption(filesOption()))
    .description("Run a Recipe on hosts, and follow it")
    .addOption(repeatable("--host <name>", "a Host to run on; repeatable"))
    .option("-l, --selector <labels>", "run on the Hosts with these labels", narrowing)
    .addOption(repeatable("--file <name=path>", "give the Recipe a file; repeatable"))
    .addOption(repeatable("--only <steps>", "run only these steps", narrowing))
    .addOption(repeatable("--tags <tags>", "run only the steps with one of these tags", narrowing))
    .option("--environment <name>", "the environment to run in")
    .option("--concurrency <number>", "the targets that run at once", wholeNumber)
    .option("--dry-run", "say what would change, and change nothing")
    .option("--show-output", "print what the steps print")
    .addOption(outputOption("json"))
    .addHelpText("after", examples("longshore run install-docker -l role=web", "longshore run -f release.yaml"))
    .action(lazily(async () => (await import("../../operations/run/run.ts")).run));

  program
    .command("recipes")
    .argument("[name]")
    .description("List the Recipes that come with Longshore, or show one")
    .addOption(outputOption("json"))
    .addHelpText("after", examples("longshore recipes", "longshore recipes install-docker"))
    .action(lazily(async () => (await import("../commands/recipes.ts")).recipes));
}
