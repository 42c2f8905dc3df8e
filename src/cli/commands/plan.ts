import type { Command } from "commander";
import type { OverruleOptions } from "../../operations/overrules.ts";
import { EXIT } from "../exit.ts";
import { checkPruneFlag, examples, handler, outputOption, withInputOptions, withOverruleOptions } from "../flags.ts";
import type { InputFlags } from "../input/options.ts";
import type { StoreOptions } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { print, printData } from "../terminal/output.ts";

interface PlanFlags extends StoreOptions, InputFlags, OverruleOptions {
  prune?: boolean;
  force?: boolean;
  output?: "json";
}

/** Declares `longshore plan`. */
export function declarePlan(program: Command): void {
  withOverruleOptions(withInputOptions(program.command("plan")))
    .description("Say what up would change on each host, and change nothing")
    .option("--adopt", "plan as up --adopt would act")
    .option("--prune", "plan as up --prune would act")
    .option("--force", "plan as up --force would act")
    .addOption(outputOption("json"))
    .addHelpText("after", examples("longshore plan -f deploy/ --set TAG=1.4.0", "longshore plan -f deploy/ -o json"))
    .action(handler(plan));
}

async function plan(_args: string[], flags: PlanFlags): Promise<number> {
  checkPruneFlag(flags);
  const { isPlanComplete, planUp } = await import("../../operations/plan.ts");
  const { withOverrules } = await import("../../operations/overrules.ts");
  const { readCheckedFiles } = await import("../input/files.ts");
  const { formatPlan } = await import("../terminal/plan.ts");

  return withSession(flags, { inMemory: true }, async (session) => {
    const result = await planUp(session, withOverrules(await readCheckedFiles(session, flags), flags), flags);
    session.interrupted.throwIfAborted();

    if (flags.output) await printData(result, flags.output);
    else for (const line of formatPlan(result)) print(line);
    return isPlanComplete(result) ? EXIT.done : EXIT.failed;
  });
}
