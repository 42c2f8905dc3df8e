import type { Host } from "../../api/host.ts";
import { shellCommand } from "../../hosts/shell.ts";
import { type HostCommand, programOf } from "./exec.ts";
import type { FleetSession } from "./session.ts";

const LOGIN_SHELL = 'exec "$SHELL" -l';

/**
 * Gives the means to run a command on hosts themselves, audited on each. One word is a script for `sh`, several are a
 * program with its arguments as they are, and none is the user's login shell.
 */
export function prepareSsh(session: FleetSession, command: readonly string[]): HostCommand {
  const { interrupted: signal } = session;
  const script = command.length > 1 ? shellCommand(command) : (command[0] ?? LOGIN_SHELL);
  const message = command.length > 0 ? `ran ${programOf(command)}` : "opened a shell";

  return async (host: Host, { stdin, terminal, onOutput }) => {
    const { shell } = await (await session.controllers.connectHosts()).hosts.connect(host, signal);
    if (!shell) throw new Error(`${host.spec.endpoint} has no shell; that takes an ssh:// endpoint`);
    await session.audit({ action: "ssh", object: host, message, hosts: [host.metadata.name] });

    const options = { stdin, terminal, onOutput, signal, keep: 0, long: true, timeout: Number.POSITIVE_INFINITY };
    return (await shell.run(script, options)).exitCode;
  };
}
