import type { Command } from "commander";
import { Argument } from "commander";
import { refOf } from "../../store/store.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, takeOverOption, timeoutOption, withStackFiles } from "../flags.ts";
import type { StackFlags } from "../input/known-stacks.ts";
import type { StoreOptions } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { printWarning } from "../terminal/output.ts";

interface MaintenanceFlags extends StoreOptions, StackFlags {
  reason?: string;
  timeout?: number;
}

/** Declares `longshore maintenance`. */
export function declareMaintenance(program: Command): void {
  withStackFiles(program.command("maintenance"))
    .addArgument(new Argument("<state>").choices(["on", "off"]))
    .argument("[stack]")
    .description("Stop a Stack's services for maintenance, or start them again")
    .option("--reason <text>", "why, for the status and the audit log")
    .option("-l, --selector <labels>", "every Stack with these labels")
    .addOption(takeOverOption())
    .addOption(timeoutOption())
    .addHelpText(
      "after",
      examples('longshore maintenance on shop --reason "Database upgrade"', "longshore maintenance off -l tier=web"),
    )
    .action(handler(maintenance));
}

async function maintenance([state, name]: string[], flags: MaintenanceFlags): Promise<number> {
  const { stacksFromHosts } = await import("../input/known-stacks.ts");
  const { chooseStacks } = await import("../../operations/lookup.ts");
  const { endMaintenance, modeChangeStatus, startMaintenance } = await import("../../operations/maintenance.ts");
  const { follow } = await import("../terminal/follow.ts");
  const isOn = state === "on";

  return withSession(flags, { contents: "never" }, async (session) => {
    const { cache } = session.runtime;
    const stacks = flags.filename
      ? await stacksFromHosts(session, name, flags, "Change")
      : chooseStacks(session, name, flags.selector);
    for (const stack of stacks)
      await (isOn ? startMaintenance(session, stack, flags.reason) : endMaintenance(session, stack));

    const refs = stacks.map(refOf);
    session.controllers.reconcile(refs);
    const status = await follow(session, refs, {
      timeout: flags.timeout,
      statusOf: (object, usual) => (object.kind === "Stack" ? modeChangeStatus(cache, object, usual, isOn) : usual),
    });

    for (const ref of isOn || status !== EXIT.done ? [] : refs) {
      const { mode, modeSource } = cache.get("Stack", ref.namespace, ref.name)?.status ?? {};
      if (mode === "Maintenance") printWarning(`the Stack ${ref.name} stays in Maintenance, because of ${modeSource}`);
    }
    return status;
  });
}
