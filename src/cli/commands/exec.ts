import type { Command } from "commander";
import { InputError } from "../../api/problem.ts";
import { examples, handler, parseNonEmpty } from "../flags.ts";
import { type ReplicaFlags, withReplicaOptions } from "../fleet-flags.ts";

interface ExecFlags extends ReplicaFlags {
  interactive?: boolean;
  tty?: boolean;
  user?: string;
}

/** Declares `longshore exec`. */
export function declareExec(program: Command): void {
  withReplicaOptions(program.command("exec"))
    .argument("<stack>")
    .argument("<service>")
    .argument("<command...>", "after --, the program and its arguments")
    .description("Run a command in a service's container")
    .option("--all", "on all the Stack's hosts, with the host before each line")
    .option("-i, --interactive", "pass standard input to the command")
    .option("-t, --tty", "give the command a terminal")
    .option("-u, --user <user>", "as this user, or user:group", parseNonEmpty)
    .addHelpText(
      "after",
      examples(
        "longshore exec shop web --host web-2 -i -t -- sh",
        "longshore exec shop web --all -- cat /app/VERSION",
        "longshore exec shop db -i -- psql -U shop < dump.sql",
      ),
    )
    .action(handler(exec));
}

async function exec([name = "", service = "", ...command]: string[], flags: ExecFlags): Promise<number> {
  const { interactive: hasInput = false, tty: hasTerminal = false, index, user } = flags;
  if (hasInput && hasTerminal && !process.stdin.isTTY) {
    throw new InputError({ field: "-t", message: "standard input is not a terminal; to pipe input, use -i alone" });
  }
  const { withFleetSession } = await import("../session/fleet-session.ts");
  const { prepareExec } = await import("../../operations/fleet/exec.ts");
  const { hostsToActOn, onlyHost, runAttached, runPrefixed } = await import("../terminal/host-command.ts");

  return withFleetSession(flags, async (session) => {
    const stack = session.stack(name);
    const hosts = hostsToActOn(session, stack, flags, "choose with --host, or use --all");
    // What a script reads must not change its form with the number of hosts that a selector matches.
    const isPrefixed = flags.all || flags.hostSelector !== undefined || hosts.length > 1;
    const attached = hasInput || hasTerminal || !isPrefixed ? onlyHost(hosts, "a command with -i or -t") : undefined;

    const run = await prepareExec(session, { stack, service, index, hosts, command, user });
    return attached ? runAttached(session, attached, run, { hasInput, hasTerminal }) : runPrefixed(session, hosts, run);
  });
}
