import { Argument, type Command } from "commander";
import type { Host } from "../../api/host.ts";
import { refOf } from "../../store/store.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, outputOption, timeoutOption } from "../flags.ts";
import type { StoreOptions } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { print, printData, printWarning } from "../terminal/output.ts";
import { formatTable } from "../terminal/table.ts";

interface CheckFlags extends StoreOptions {
  output?: "json";
}

interface LifecycleFlags extends StoreOptions {
  reason?: string;
  timeout?: number;
}

/** Declares `longshore host`. */
export function declareHost(program: Command): void {
  const host = program
    .command("host")
    .description("Test a Host, or take it out of service")
    .addHelpText("after", examples("longshore host check web-1", "longshore host lifecycle web-3 Maintenance"));

  host
    .command("check")
    .argument("<host>")
    .description("Test a Host's login, engine, disk, clock, registries and sudo, and say how to fix each")
    .addOption(outputOption("json"))
    .addHelpText("after", examples("longshore host check web-1"))
    .action(handler(check));

  host
    .command("lifecycle")
    .argument("<host>")
    .addArgument(new Argument("<state>").choices(["Active", "Maintenance", "Decommissioned"]))
    .description("Set a Host's lifecycle, and wait until it has taken effect")
    .option("--reason <text>", "why, for the audit log")
    .addOption(timeoutOption())
    .addHelpText("after", examples('longshore host lifecycle web-3 Maintenance --reason "Disk swap"'))
    .action(handler(lifecycle));
}

async function check([name = ""]: string[], flags: CheckFlags): Promise<number> {
  const { withFleetSession } = await import("../session/fleet-session.ts");
  const { checkHost } = await import("../../operations/fleet/check-host.ts");
  const { requireHost } = await import("../../operations/fleet/hosts.ts");

  const checks = await withFleetSession(flags, (session) => checkHost(session, requireHost(session, name)));
  if (flags.output) {
    await printData(checks, flags.output);
  } else {
    const rows = checks.flatMap((it) => [[it.check, it.result, it.message], ...(it.fix ? [["", "", it.fix]] : [])]);
    print(formatTable([["CHECK", "RESULT", "MESSAGE"], ...rows]));
  }
  return checks.some(({ result }) => result === "Failed") ? EXIT.failed : EXIT.done;
}

async function lifecycle([name = "", state]: string[], flags: LifecycleFlags): Promise<number> {
  const { requireHost } = await import("../../operations/fleet/hosts.ts");
  const { setLifecycle } = await import("../../operations/fleet/lifecycle.ts");
  const { appliedFrom } = await import("../../operations/apply.ts");
  const { follow } = await import("../terminal/follow.ts");

  return withSession(flags, { contents: "never" }, async (session) => {
    const host = requireHost(session, name);
    const stacks = await setLifecycle(session, host, state as Host["spec"]["lifecycle"], flags.reason);
    const file = appliedFrom(host);
    if (file && state !== "Active") printWarning(`the next up of ${file} undoes this, unless it sets lifecycle too`);

    const refs = [refOf(host), ...stacks.map(refOf)];

    session.controllers.reconcile(refs);
    // A host that leaves service is done whatever its Stacks do elsewhere. One that returns must catch up.
    return follow(session, state === "Active" ? refs : [refOf(host)], { timeout: flags.timeout });
  });
}
