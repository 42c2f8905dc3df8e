import type { Duplex } from "node:stream";
import { type CallOptions, pause, withDeadline } from "../../base/deadline.ts";
import { feed, OutputCollector, type RunOptions, type RunResult } from "../output.ts";
import { apiPath, type EngineClient } from "./client.ts";
import { demultiplex } from "./streams.ts";

/** Who runs a command in a container, and where. */
export interface ExecSettings {
  /** Each as `NAME=value`. */
  env?: readonly string[] | undefined;
  user?: string | undefined;
  workingDir?: string | undefined;
  privileged?: boolean | undefined;
}

/** How to run a command in a container. The default `timeout` is a minute. */
export interface ExecOptions extends RunOptions, ExecSettings {}

/** Starts a command in a container. The stream takes its input, and gives its output multiplexed. */
export async function startExec(
  client: EngineClient,
  container: string,
  command: readonly string[],
  options: CallOptions & ExecSettings & { attachStdin: boolean },
): Promise<{ id: string; stream: Duplex }> {
  const { signal, timeout } = options;
  const body = {
    Cmd: command,
    Env: options.env,
    User: options.user,
    WorkingDir: options.workingDir,
    Privileged: options.privileged,
    AttachStdin: options.attachStdin,
    AttachStdout: true,
    AttachStderr: true,
  };

  const path = apiPath`/containers/${container}/exec`;
  const { Id: id } = await client.request<{ Id: string }>("POST", path, { signal, timeout, body });
  const stream = await client.hijack("POST", apiPath`/exec/${id}/start`, { signal, timeout, body: { Tty: false } });
  return { id, stream };
}

/** The engine may close the output a moment before it has recorded the exit. */
async function awaitExit(client: EngineClient, id: string, signal: AbortSignal): Promise<number> {
  type ExecState = { Running: boolean; ExitCode: number | null };

  for (let wait = 2; ; wait = Math.min(wait * 2, 500)) {
    const state = await client.request<ExecState>("GET", apiPath`/exec/${id}/json`, { signal });
    if (!state.Running && state.ExitCode !== null) {
      return state.ExitCode;
    }
    await pause(wait, signal);
  }
}

/** Runs a command in a container to its end. */
export function execIn(
  client: EngineClient,
  container: string,
  command: readonly string[],
  options: ExecOptions = {},
): Promise<RunResult> {
  const limits = { signal: options.signal, timeout: options.timeout ?? 60_000 };

  return withDeadline("The command", limits, async (signal) => {
    const attachStdin = options.stdin !== undefined;
    const call = { ...options, signal, timeout: Number.POSITIVE_INFINITY, attachStdin };
    const { id, stream } = await startExec(client, container, command, call);
    if (attachStdin) {
      feed(stream, options.stdin, (error) => stream.destroy(error));
    }

    const output = new OutputCollector(options);
    for await (const chunk of demultiplex(stream)) {
      output.add(chunk);
    }
    return output.result(await awaitExit(client, id, signal));
  });
}
