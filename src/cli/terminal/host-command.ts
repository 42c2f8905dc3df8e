// Joins this process's input, output and terminal to a command that runs on hosts.

import { StringDecoder } from "node:string_decoder";
import type { Host } from "../../api/host.ts";
import { InputError, messageOf } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import { stripControlCharacters } from "../../base/control-characters.ts";
import { listSome } from "../../base/phrases.ts";
import type { OutputChunk, Terminal } from "../../hosts/output.ts";
import { safeText } from "../../operations/fleet/ask.ts";
import type { HostCommand } from "../../operations/fleet/exec.ts";
import { chooseHostsOf, isNarrowing } from "../../operations/fleet/hosts.ts";
import type { FleetSession } from "../../operations/fleet/session.ts";
import { EXIT } from "../exit.ts";
import type { ReplicaFlags } from "../fleet-flags.ts";
import { printError } from "./output.ts";

/** A longer line is printed in parts, so that output without line ends takes little memory. */
const LONGEST_LINE = 64 * 1024;

/** As a shell reports a program that SIGPIPE has ended. */
const EXIT_BROKEN_PIPE = 141;

/** The hosts that an act is for. Several must have been asked for: `advice` says how. */
export function hostsToActOn(session: FleetSession, stack: Stack, flags: ReplicaFlags, advice: string): Host[] {
  const hosts = chooseHostsOf(session, stack, flags);
  if (hosts.length === 1 || flags.all || isNarrowing(flags)) return hosts;

  const names = listSome(hosts.map(({ metadata }) => metadata.name));
  throw new InputError({ message: `the Stack ${stack.metadata.name} runs on ${names}; ${advice}` });
}

/** The host, if there is only one. */
export function onlyHost(hosts: readonly Host[], what: string): Host {
  const [host, other] = hosts;
  if (!host || other) throw new InputError({ message: `${what} takes one host; choose it with --host` });
  return host;
}

/** Does work on one host, whose name any error then carries. */
export async function onHost<T>(session: FleetSession, host: Host, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    session.interrupted.throwIfAborted();
    const message = `Host ${host.metadata.name}: ${safeText(session, messageOf(error))}`;
    throw error instanceof InputError ? new InputError({ message }) : new Error(message, { cause: error });
  }
}

/** Does work on hosts at once, and reports each failure as it comes. Gives the highest exit status. */
export async function onEachHost(session: FleetSession, hosts: readonly Host[], work: (host: Host) => Promise<number>) {
  const statuses = hosts.map((host) =>
    onHost(session, host, () => work(host)).catch((error: unknown) => {
      session.interrupted.throwIfAborted();
      printError(messageOf(error));
      return error instanceof InputError && hosts.length === 1 ? EXIT.badInput : EXIT.failed;
    }),
  );
  return Math.max(...(await Promise.all(statuses)));
}

/** Runs a command on one host with its bytes passed as they are, both ways. Gives its exit status. */
export async function runAttached(
  session: FleetSession,
  host: Host,
  command: HostCommand,
  { hasInput, hasTerminal }: { hasInput: boolean; hasTerminal: boolean },
): Promise<number> {
  const { stdin } = process;
  // In raw mode Ctrl-C and Ctrl-Z are bytes, which the far terminal turns into signals. It begins only once the command
  // reads, so that Ctrl-C still ends the wait for a host.
  const enterRawMode = () => stdin.setRawMode(true);
  const isRaw = hasInput && hasTerminal && stdin.isTTY;
  if (isRaw) stdin.once("resume", enterRawMode);

  const streams = {
    stdin: hasInput ? stdin : undefined,
    terminal: hasTerminal ? ownTerminal() : undefined,
    onOutput: ({ stream, data }: OutputChunk) => write(stream, data),
  };
  try {
    return await onHost(session, host, () => command(host, streams));
  } finally {
    if (isRaw) stdin.off("resume", enterRawMode).setRawMode(false);
  }
}

/** Runs a command on hosts at once, with the host's name before each line. Gives the highest exit status. */
export function runPrefixed(session: FleetSession, hosts: readonly Host[], command: HostCommand): Promise<number> {
  const width = Math.max(...hosts.map(({ metadata }) => metadata.name.length));

  return onEachHost(session, hosts, async (host) => {
    const { name } = host.metadata;
    const prefix = `${name.padEnd(width)} | `;
    const lines = { stdout: new PrefixedLines(prefix), stderr: new PrefixedLines(prefix) };

    const onOutput = ({ stream, data }: OutputChunk) => write(stream, lines[stream].add(data));
    const status = await command(host, { onOutput }).finally(async () => {
      await write("stdout", lines.stdout.end());
      await write("stderr", lines.stderr.end());
    });
    if (status !== 0) printError(`Host ${name}: the command exited with ${status}`);
    return status;
  });
}

/** Turns output into whole lines that begin with a prefix, and hold nothing that could steer a terminal. */
export class PrefixedLines {
  readonly #prefix: string;
  readonly #decoder = new StringDecoder();
  #rest = "";

  constructor(prefix: string) {
    this.#prefix = prefix;
  }

  /** The lines that these bytes complete. */
  add(data: Buffer): string {
    const lines = (this.#rest + this.#decoder.write(data)).split("\n");
    this.#rest = (lines.at(-1)?.length ?? 0) > LONGEST_LINE ? "" : (lines.pop() ?? "");
    return lines.map((line) => this.#format(line)).join("");
  }

  /** The last line, if it had no end. */
  end(): string {
    const rest = this.#rest + this.#decoder.end();
    return rest === "" ? "" : this.#format(rest);
  }

  #format(line: string): string {
    return `${this.#prefix}${stripControlCharacters(line)}\n`;
  }
}

/** Resolves once the reader has taken it. With a reader that has gone, as after `| head`, there is no point in going on. */
function write(stream: OutputChunk["stream"], data: Buffer | string): Promise<void> {
  return new Promise((resolve) => {
    if (data.length === 0) resolve();
    else process[stream].write(data, (error) => (error ? process.exit(EXIT_BROKEN_PIPE) : resolve()));
  });
}

function ownTerminal(): Terminal {
  const screen = process.stdout.isTTY ? process.stdout : process.stderr;
  return {
    name: process.env.TERM || "xterm",
    size: () => ({ rows: screen.rows || 24, columns: screen.columns || 80 }),
    onResize(listener) {
      screen.on("resize", listener);
      return () => screen.off("resize", listener);
    },
  };
}
