import type { HostConnection } from "../../hosts/connection.ts";
import { awaitResult } from "../../hosts/engine/temporary-container.ts";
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
  const { signal, cancel, timeoutMs, keep = KEPT_BYTES } = limits;
  let deadline: number | undefined;

  return withReconnect(host, { signal, reconnectFor: timeoutMs + RECONNECT_MS }, async (connection) => {
    const { containers } = connection.engine;
    const found = await containers.inspect(name, { signal });
    if (!found) await create(connection);
    if (!found || found.State.Status === "created") await containers.start(name, { signal });

    deadline ??= Date.now() + timeoutMs;
    const timeout = Math.max(1, deadline - Date.now());
    const result = await awaitResult(connection.engine, name, {
      signal,
      cancel,
      timeout,
      grace: KILL_GRACE_SECONDS,
      keep,
    });
    return { ...result, changes: [] };
  });
}
