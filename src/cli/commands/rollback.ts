import type { Command } from "commander";
import { Option } from "commander";
import type { RollbackOptions } from "../../operations/rollback.ts";
import { refOf } from "../../store/store.ts";
import {
  detailedExitCodesOption,
  examples,
  handler,
  outputOption,
  parseWholeNumber,
  type ResultFlags,
  repeatable,
  takeOverOption,
  timeoutOption,
  withStackFiles,
} from "../flags.ts";
import type { StackFlags } from "../input/known-stacks.ts";
import type { StoreOptions } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { printStatus, reserveStdoutForData } from "../terminal/output.ts";

interface RollbackFlags extends StoreOptions, ResultFlags, RollbackOptions, StackFlags {
  timeout?: number;
}

/** Declares `longshore rollback`. */
export function declareRollback(program: Command): void {
  withStackFiles(program.command("rollback"))
    .argument("[stack]")
    .description("Take a Stack back to an earlier revision")
    .option("--to <revision>", "the revision; the last good one before the latest if unset", parseWholeNumber)
    .addOption(repeatable("--host <name>", "only this Host; repeatable"))
    .option("-l, --selector <labels>", "every Stack with these labels")
    .addOption(
      new Option("--secrets <which>", "today's Secret values, or the revision's").choices(["Current", "Frozen"]),
    )
    .option("--force", "go back even past a migration with blocksRevert")
    .option("--hold", "stay there even after an up that changes nothing")
    .option("-m, --message <text>", "why, for the history and the audit log")
    .addOption(takeOverOption())
    .addOption(timeoutOption())
    .addOption(outputOption("json"))
    .addOption(detailedExitCodesOption())
    .addHelpText("after", examples("longshore rollback shop", "longshore rollback shop --to 5 --host web-1"))
    .action(handler(rollback));
}

async function rollback([name]: string[], flags: RollbackFlags): Promise<number> {
  const { stacksFromHosts } = await import("../input/known-stacks.ts");
  const { describeRollback, rollBack } = await import("../../operations/rollback.ts");
  const { follow } = await import("../terminal/follow.ts");

  if (flags.output) reserveStdoutForData();
  return withSession(flags, { contents: "never" }, async (session) => {
    const rollouts = await rollBack(session, await stacksFromHosts(session, name, flags, "Change"), flags);
    for (const rollout of rollouts) printStatus(describeRollback(session.runtime.cache, rollout));

    const refs = rollouts.map(refOf);
    session.controllers.reconcile(refs);
    return follow(session, refs, flags);
  });
}
