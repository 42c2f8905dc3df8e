import type { Command } from "commander";
import { InputError } from "../../api/problem.ts";
import { examples, handler } from "../flags.ts";
import { type FleetFlags, withHostOptions } from "../fleet-flags.ts";

interface SshFlags extends FleetFlags {
  tty?: boolean;
}

/** Declares `longshore ssh`. */
export function declareSsh(program: Command): void {
  withHostOptions(program.command("ssh"))
    .argument("[host]", "left out with --host or --host-selector")
    .argument("[command...]", "after --, a script as one word, or a program and its arguments")
    .description("Open a shell on a Host, or run a command on some, with the Host's own login")
    .option("-t, --tty", "give the command a terminal")
    .addHelpText("after", examples("longshore ssh web-1", "longshore ssh --host-selector role=web -- df -h /"))
    .action(handler(ssh));
}

async function ssh(args: string[], flags: SshFlags): Promise<number> {
  const { withFleetSession } = await import("../session/fleet-session.ts");
  const { chooseHosts, isNarrowing, requireHost } = await import("../../operations/fleet/hosts.ts");
  const { prepareSsh } = await import("../../operations/fleet/ssh.ts");
  const { onlyHost, runAttached, runPrefixed } = await import("../terminal/host-command.ts");

  const [name, ...command] = isNarrowing(flags) ? [undefined, ...args] : args;
  if (args.length === 0 && !isNarrowing(flags)) {
    throw new InputError({ message: "give a Host's name, or --host-selector and a command" });
  }
  const words = command.filter((word) => word !== undefined);

  return withFleetSession(flags, async (session) => {
    const hosts = name === undefined ? chooseHosts(session, flags) : [requireHost(session, name)];
    const run = prepareSsh(session, words);
    const isPrefixed = flags.hostSelector !== undefined || hosts.length > 1;
    if (isPrefixed && words.length > 0 && !flags.tty) return runPrefixed(session, hosts, run);

    const hasTerminal = flags.tty ?? (words.length === 0 && process.stdin.isTTY === true);
    return runAttached(session, onlyHost(hosts, "a shell or a terminal"), run, { hasInput: true, hasTerminal });
  });
}
