import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { abortable, startDeadline } from "../base/deadline.ts";
import { exitCodeOf, feed, OutputCollector, type RunOptions, type RunResult } from "./output.ts";
import { KILL_GRACE_SECONDS, type Shell } from "./shell.ts";

function signalGroup({ pid }: ChildProcess, signal: NodeJS.Signals | 0): boolean {
  try {
    return pid !== undefined && process.kill(-pid, signal);
  } catch {
    return false;
  }
}

async function endGroup(child: ChildProcess, closed: Promise<unknown>): Promise<void> {
  signalGroup(child, "SIGTERM");
  await abortable(closed, AbortSignal.timeout(KILL_GRACE_SECONDS * 1000)).catch(() => {});
  signalGroup(child, "SIGKILL");
  child.stdout?.destroy();
  child.stderr?.destroy();
}

async function run(script: string, options: RunOptions = {}): Promise<RunResult> {
  options.signal?.throwIfAborted();
  if (options.terminal) throw new Error("it is this machine, so use the terminal that you have");

  // In a group of its own, so that whatever it starts can be ended with it.
  const child = spawn("sh", ["-c", script], { detached: true });
  const closed = once(child, "close") as Promise<[number | null, string | null]>;
  const deadline = startDeadline("The command", options.timeout ?? 60_000, options.signal);
  const output = new OutputCollector(options);

  child.stdout.on("data", (data: Buffer) => output.add({ stream: "stdout", data }));
  child.stderr.on("data", (data: Buffer) => output.add({ stream: "stderr", data }));
  child.stdin.on("error", () => {});
  feed(child.stdin, options.stdin, (error) => child.emit("error", error));

  try {
    return output.result(exitCodeOf(...(await abortable(closed, deadline.signal))));
  } catch (error) {
    await endGroup(child, closed);
    throw error;
  } finally {
    deadline.release();
  }
}

/** Runs commands on this machine, in this process's folder and environment. */
export const localShell: Shell = { run };
