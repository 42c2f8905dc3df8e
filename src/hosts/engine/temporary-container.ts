import { TimeoutError } from "../../base/deadline.ts";
import { OutputCollector, type RunResult } from "../output.ts";
import type { Engine } from "./engine.ts";
import { isEngineError } from "./error-kinds.ts";

/** How long a container may run. */
export interface RunLimits {
  /** Gives up on the container and leaves it running, so that a later process can wait for it again. */
  signal?: AbortSignal | undefined;
  /** Milliseconds from now after which it is stopped. There is no limit unless one is given. */
  timeout?: number | undefined;
  /** Stops it early. */
  cancel?: AbortSignal | undefined;
  /** Seconds between stopping and killing it. The default is the container's own. */
  grace?: number | undefined;
  /** Called before it is stopped. */
  beforeStop?: (() => Promise<unknown>) | undefined;
  /** How many bytes of the end of each output stream are kept. */
  keep?: number | undefined;
}

/** Why a container no longer runs. */
export type ContainerEnding = "exit" | "timeout" | "cancel";

/** The exit code of a container that had to be stopped, whatever it made of the signal. */
const STOPPED = 143;
const REMOVAL_TIMEOUT = 30_000;

/** Works with a container that was just created, then removes it with its anonymous volumes, whatever happened. */
export async function withTemporaryContainer<T>(engine: Engine, id: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } finally {
    // Not under the caller's signal, which may have aborted. One that is left behind is found later by its labels.
    await engine.containers.remove(id, { force: true, volumes: true, timeout: REMOVAL_TIMEOUT }).catch(() => {});
  }
}

/** Starts a container that was just created, gives its output and exit code, and removes it. Too long is a TimeoutError. */
export function runAndRemove(engine: Engine, id: string, limits: Omit<RunLimits, "cancel"> = {}): Promise<RunResult> {
  return withTemporaryContainer(engine, id, async () => {
    await engine.containers.start(id, { signal: limits.signal });
    const { ending, ...result } = await awaitResult(engine, id, { grace: 0, ...limits });
    if (ending === "exit") return result;
    throw new TimeoutError(`The container did not finish within ${(limits.timeout ?? 0) / 1000}s`);
  });
}

/** Waits for a started container as `waitOrStop` does, then reads its output. */
export async function awaitResult(
  engine: Engine,
  id: string,
  limits: RunLimits,
): Promise<RunResult & { ending: ContainerEnding }> {
  const { ending, exitCode } = await waitOrStop(engine, id, limits);
  const output = new OutputCollector({ keep: limits.keep });

  try {
    for await (const chunk of engine.containers.logs(id, { signal: limits.signal })) output.add(chunk);
  } catch (error) {
    if (!isEngineError(error, "LogUnreadable")) throw error;
  }
  return { ...output.result(exitCode), ending };
}

/** Waits until a started container exits, and stops it when its time is up or it is cancelled. */
export async function waitOrStop(
  engine: Engine,
  id: string,
  { signal, timeout, cancel, grace, beforeStop }: RunLimits,
): Promise<{ ending: ContainerEnding; exitCode: number }> {
  try {
    const waiting = signal && cancel ? AbortSignal.any([signal, cancel]) : (signal ?? cancel);
    return { ending: "exit", exitCode: await engine.containers.wait(id, { signal: waiting, timeout }) };
  } catch (error) {
    if (signal?.aborted || !(cancel?.aborted || error instanceof TimeoutError)) throw error;

    await beforeStop?.();
    await engine.containers.stop(id, { grace, signal });
    return { ending: cancel?.aborted ? "cancel" : "timeout", exitCode: STOPPED };
  }
}
