import type { Command } from "commander";
import { examples, lazily, outputOption, timeoutOption, withInputOptions } from "../flags.ts";

/** Declares `up`, `down` and `plan`. */
export function declareDeploys(program: Command): void {
  withInputOptions(program.command("up"))
    .description("Apply files, and wait until all is Ready")
    .option("--adopt", "take over a project that Compose left running")
    .option("--prune", "delete what these paths applied before and no longer hold")
    .option("--force", "take over objects that another path applied")
    .option("-m, --message <text>", "why, for the history and the audit log")
    .option("--watch", "stay, and keep everything in the state directory as it should be")
    .addOption(timeoutOption())
    .addHelpText(
      "after",
      examples(
        "longshore up -f compose.yaml",
        'longshore up -f deploy/ --set TAG=1.4.0 -m "Release 1.4.0"',
        "longshore up -f deploy/ --prune --watch",
      ),
    )
    .action(lazily(async () => (await import("../../operations/up.ts")).up));

  withInputOptions(program.command("down"))
    .description("Delete the objects in files, and wait until they are gone")
    .option("--delete-data", "also remove the volumes and folders that Longshore made")
    .option("--abandon", "let the objects go without touching hosts")
    .option("--force", "also delete objects that another path applied")
    .addOption(timeoutOption())
    .addHelpText("after", examples("longshore down -f compose.yaml", "longshore down -f deploy/ --delete-data"))
    .action(lazily(async () => (await import("../../operations/down.ts")).down));

  withInputOptions(program.command("plan"))
    .description("Say what up would change on each host, and change nothing")
    .option("--adopt", "plan as up --adopt would act")
    .option("--prune", "plan as up --prune would act")
    .option("--force", "plan as up --force would act")
    .addOption(outputOption("json"))
    .addHelpText("after", examples("longshore plan -f deploy/ --set TAG=1.4.0", "longshore plan -f deploy/ -o json"))
    .action(lazily(async () => (await import("../../operations/plan.ts")).plan));
}
