import { Argument, type Command, Option } from "commander";
import { examples, lazily, repeatable, timeoutOption, wholeNumber } from "../flags.ts";

/** Declares `rollout`, `rollback` and `maintenance`. */
export function declareSteering(program: Command): void {
  program
    .command("rollout")
    .addArgument(new Argument("<verb>").choices(["status", "resume", "cancel", "retry"]))
    .argument("<name>", "a Rollout, or a Stack or Recipe for its latest")
    .description("Show a Rollout's batches and hosts, or resume, cancel or retry it")
    .option("--wait", "follow it until it ends or pauses")
    .addOption(timeoutOption())
    .addHelpText("after", examples("longshore rollout status shop", "longshore rollout resume shop-7 --wait"))
    .action(lazily(async () => (await import("../../operations/rollout.ts")).rollout));

  program
    .command("rollback")
    .argument("[stack]")
    .description("Take a Stack back to an earlier revision")
    .option("--to <revision>", "the revision; the last good one before the latest if unset", wholeNumber)
    .addOption(repeatable("--host <name>", "only this Host; repeatable"))
    .option("-l, --selector <labels>", "every Stack with these labels")
    .addOption(
      new Option("--secrets <which>", "today's Secret values, or the revision's").choices(["Current", "Frozen"]),
    )
    .option("--force", "go back even past a migration with blocksRevert")
    .option("-m, --message <text>", "why, for the history and the audit log")
    .addOption(timeoutOption())
    .addHelpText("after", examples("longshore rollback shop", "longshore rollback shop --to 5 --host web-1"))
    .action(lazily(async () => (await import("../../operations/rollback.ts")).rollback));

  program
    .command("maintenance")
    .addArgument(new Argument("<state>").choices(["on", "off"]))
    .argument("[stack]")
    .description("Stop a Stack's services for maintenance, or start them again")
    .option("--reason <text>", "why, for the status and the audit log")
    .option("-l, --selector <labels>", "every Stack with these labels")
    .addOption(timeoutOption())
    .addHelpText(
      "after",
      examples('longshore maintenance on shop --reason "Database upgrade"', "longshore maintenance off -l tier=web"),
    )
    .action(lazily(async () => (await import("../../operations/maintenance.ts")).maintenance));
}
