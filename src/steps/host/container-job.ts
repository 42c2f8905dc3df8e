import { TimeoutError } from "../../base/deadline.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { OutputCollector } from "../../hosts/output.ts";
import { KILL_GRACE_SECONDS } from "../../hosts/shell.ts";
import { type JobLimits, type JobResult, KEPT_BYTES } from "./job.ts";
import { type InspectedHost, RECONNECT_MS, withReconnect } from "./step-host.ts";

/** A log that the engine keeps small, however much a step prints. */
export const BOUNDED_LOG = { driver: "json-file", options: { "max-size": "1m", "max-file": "2" } } as const;

/**
 * Runs a container of this name at most once. `create` makes it, unstarted, if there is none.
 * It stays afterwards, as the proof that it ran, until the caller removes it.
 */
export function runContainerJob(
  host: InspectedHost,
  name: string,
  create: (connection: HostConnection) => Promise<unknown>,
  limits: JobLimits,
): Promise<JobResult> {
  const { signal, timeoutMs } = limits;
  let deadline: number | undefined;

  return withReconnect(host, { signal, reconnectFor: timeoutMs + RECONNECT_MS }, async (connection) => {
    const { containers } = connection.engine;
    const found = await containers.inspect(name, { signal });
    if (!found) await create(connection);
    if (!found || found.State.Status === "created") await containers.start(name, { signal });

    deadline ??= Date.now() + timeoutMs;
    const { ending, exitCode } = await awaitEnd(connection, name, Math.max(1, deadline - Date.now()), limits);
    const output = new OutputCollector({ keep: limits.keep ?? KEPT_BYTES });
    for await (const chunk of containers.logs(name, { signal })) output.add(chunk);
    return { ...output.result(exitCode), ending, changes: [] };
  });
}

async function awaitEnd(
  { engine }: HostConnection,
  name: string,
  timeout: number,
  { signal, cancel }: JobLimits,
): Promise<Pick<JobResult, "ending" | "exitCode">> {
  try {
    const waiting = cancel ? AbortSignal.any([signal, cancel]) : signal;
    return { ending: "exit", exitCode: await engine.containers.wait(name, { signal: waiting, timeout }) };
  } catch (error) {
    if (signal.aborted || !(cancel?.aborted || error instanceof TimeoutError)) throw error;

    await engine.containers.stop(name, { grace: KILL_GRACE_SECONDS, signal });
    return { ending: cancel?.aborted ? "cancel" : "timeout", exitCode: 143 };
  }
}
