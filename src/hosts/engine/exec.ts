import type { Duplex, Readable } from "node:stream";
import { type CallOptions, pause, withDeadline } from "../../base/deadline.ts";
import { codeOf } from "../../base/errors.ts";
import { feed, type OutputChunk, OutputCollector, type RunOptions, type RunResult, type Terminal } from "../output.ts";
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

/** Starts a command in a container. The stream takes its input, and gives its output multiplexed, or raw on a terminal. */
export async function startExec(
  client: EngineClient,
  container: string,
  command: readonly string[],
  options: CallOptions & ExecSettings & { attachStdin: boolean; terminal?: Terminal | undefined },
): Promise<{ id: string; stream: Duplex }> {
  const { signal, timeout, terminal } = options;
  const size = terminal?.size();
  const screen = size && { Tty: true, ConsoleSize: [size.rows, size.columns] };
  const body = {
    Cmd: command,
    Env: options.env,
    User: options.user,
    WorkingDir: options.workingDir,
    Privileged: options.privileged,
    AttachStdin: options.attachStdin,
    AttachStdout: true,
    AttachStderr: true,
    ...screen,
  };

  const path = apiPath`/containers/${container}/exec`;
  const { Id: id } = await client.request<{ Id: string }>("POST", path, { signal, timeout, body });
  const start = { signal, timeout, body: screen ?? { Tty: false } };
  const stream = await client.hijack("POST", apiPath`/exec/${id}/start`, start);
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

/** What a command is joined to for as long as it runs. */
export interface ExecStreams {
  stdin?: Readable | undefined;
  terminal?: Terminal | undefined;
  /** No more is read until its promise settles, so output of any size takes little memory. */
  onOutput(chunk: OutputChunk): Promise<void> | void;
  signal: AbortSignal;
}

/** Runs a command in a container with no time limit, and keeps none of its output. Gives its exit code. */
export async function attachExec(
  client: EngineClient,
  container: string,
  command: readonly string[],
  options: ExecSettings & ExecStreams,
): Promise<number> {
  const { stdin, terminal, signal } = options;
  const { id, stream } = await startExec(client, container, command, { ...options, attachStdin: stdin !== undefined });
  if (stdin) feed(stream, stdin, (error) => stream.destroy(error));
  const stopResizing = terminal && followSize(client, id, terminal, signal);

  try {
    if (terminal) for await (const data of stream) await options.onOutput({ stream: "stdout", data });
    else for await (const chunk of demultiplex(stream)) await options.onOutput(chunk);
  } catch (error) {
    // A command may end without having read all its input.
    if (!stdin || !["EPIPE", "ECONNRESET"].includes(codeOf(error))) throw error;
  } finally {
    stopResizing?.();
    stdin?.unpipe(stream);
    stream.destroy();
  }
  return awaitExit(client, id, signal);
}

/** Sizes are sent one after another, so that the last one holds. Engines before API 1.42 ignore the size at the start. */
function followSize(client: EngineClient, id: string, terminal: Terminal, signal: AbortSignal): () => void {
  let sending: Promise<unknown> = Promise.resolve();
  const send = () => {
    const { rows: h, columns: w } = terminal.size();
    // The engine refuses it once the command has ended.
    return client.request("POST", apiPath`/exec/${id}/resize`, { signal, query: { h, w } }).catch(() => undefined);
  };
  const resize = () => {
    sending = sending.then(send);
  };

  resize();
  return terminal.onResize(resize);
}
