import type { HostSpec } from "../../api/host.ts";
import { backoff } from "../../base/backoff.ts";
import { pause, TimeoutError } from "../../base/deadline.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import type { RunOptions, RunResult } from "../../hosts/output.ts";
import { architectureOf } from "../language/variant.ts";
import { shellWord, whole } from "./text.ts";

/** A Host, as steps need it. */
export interface StepHost {
  name: string;
  address: string;
  labels: Readonly<Record<string, string>>;
  spec: HostSpec;
  /** Whether it is the user's own machine. */
  isLocal: boolean;
  /** Rejects while the host is unreachable. */
  connect(signal: AbortSignal): Promise<HostConnection>;
}

/** What only the host itself can say. */
interface HostDetails {
  os: string;
  arch: string;
  /** Whom Longshore connects as. Empty, like `dir`, on a host without a shell. */
  user: string;
  dir: string;
  hasShell: boolean;
}

/** A Host with its system and user. */
export type InspectedHost = StepHost & HostDetails;

/** The host stayed unreachable, so what became of the work there is not known. */
export class HostLostError extends Error {}

/** How long a call that is safe to repeat waits for a host to come back. */
export const RECONNECT_MS = 2 * 60_000;

const USER_NAME = /^[\w][\w.@+-]*\$?$/;

/** Whether text can be the name of an account or of a group. */
export function isAccountName(name: string): boolean {
  return USER_NAME.test(name);
}

/** Tries work that is safe to repeat until the connection holds, or time is up. */
export async function withReconnect<T>(
  host: StepHost,
  { signal, reconnectFor = RECONNECT_MS }: { signal: AbortSignal; reconnectFor?: number },
  work: (connection: HostConnection) => Promise<T>,
): Promise<T> {
  const giveUpAt = Date.now() + reconnectFor;

  for (let failures = 0; ; failures++) {
    let connection: HostConnection | undefined;
    try {
      connection = await host.connect(signal);
      return await work(connection);
    } catch (error) {
      signal.throwIfAborted();
      const isCut = error instanceof ConnectionError && error.reason === "Unreachable";
      if (connection && !isCut && !(error instanceof TimeoutError)) throw error;
      if (Date.now() >= giveUpAt) {
        throw new HostLostError(`lost contact with ${host.name}: ${(error as Error).message}`, { cause: error });
      }
      await pause(backoff(failures, 100, 5000), signal);
    }
  }
}

/** Runs a script that arrives on standard input, so that nothing of it shows in the process list. */
export function runOn(connection: HostConnection, script: string, options: RunOptions & { as?: string | undefined }) {
  if (!connection.shell) {
    throw new Error(`the Host ${connection.name} has no shell, as it is not reached by SSH; give the step an image`);
  }
  return connection.shell.run(options.as === undefined ? "exec sh" : become(options.as), {
    ...options,
    stdin: whole(script),
  });
}

/** The output of a short script that only reads, or that is safe to repeat. Throws if it fails. */
export async function scriptOutput(
  host: StepHost,
  script: string,
  options: { signal: AbortSignal; as?: string | undefined; reconnectFor?: number },
): Promise<string> {
  const result = await withReconnect(host, options, (connection) => runOn(connection, script, options));
  return outputOf(result, options.as);
}

/** What a script of Longshore's own printed. Throws with what it said if it failed. */
export function outputOf({ exitCode, stdout, stderr }: RunResult, as?: string): string {
  if (exitCode === 0) return stdout;

  const cause = stderr.trim().split("\n").slice(-3).join("; ") || `exit code ${exitCode}`;
  const advice = /password is required|not in the sudoers/.test(cause) ? "; allow sudo without a password" : "";
  throw new Error(as === undefined ? cause : `cannot run as ${as}: ${cause}${advice}`);
}

/** Reads a host's system and user. One without a shell is known by its engine. */
export async function inspectHost(host: StepHost, signal: AbortSignal): Promise<InspectedHost> {
  const connection = await withReconnect(host, { signal }, async (connected) => connected);
  if (!connection.shell) {
    const { Os: os, Arch: arch } = await connection.engine.version({ signal });
    return { ...host, os, arch, user: "", dir: "", hasShell: false };
  }

  const answer = await scriptOutput(host, "uname -sm; id -un 2>/dev/null || :; pwd", { signal });
  const [system = "", user = "", dir = ""] = answer.split("\n");
  const [os = "", arch = ""] = system.split(" ");
  return { ...host, os: os.toLowerCase(), arch: architectureOf(arch), user, dir, hasShell: true };
}

function become(user: string): string {
  if (!isAccountName(user)) throw new Error(`runAs: ${JSON.stringify(user)} is not the name of a user`);

  // A new machine may have a root login and no sudo yet.
  return `cd /; if command -v sudo >/dev/null; then exec sudo -n -H -u ${shellWord(user)} sh; fi
if [ "$(id -u)" = 0 ]; then exec su -s /bin/sh ${shellWord(user)}; fi
echo 'sudo is not installed' >&2; exit 127`;
}
