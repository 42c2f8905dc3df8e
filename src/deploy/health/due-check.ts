import { TimeoutError } from "../../base/deadline.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { DockerError } from "../../hosts/errors.ts";
import { startedAt } from "../container.ts";
import type { DeploySite } from "../deployer.ts";
import { hostTime } from "./host-clock.ts";

const DEFAULT_INTERVAL_MS = 30_000;
const DEFAULT_TIMEOUT_MS = 30_000;

/** Where the engine's own timer runs, it comes first. */
const GRACE_MS = 1000;

/**
 * Has the engine run a container's health check, if it is overdue and the engine may have no timer for it. Gives the
 * container as it is then, and when to ask again. The engine counts the failures, so `docker ps` shows the result too.
 */
export async function runDueCheck(
  { connection, signal }: Pick<DeploySite, "connection" | "signal">,
  container: ContainerDetails,
): Promise<{ container: ContainerDetails; nextInMs?: number }> {
  const { engine } = connection;
  const { runHealthCheck } = (await engine.capabilities({ signal })).dialect;
  if (!runHealthCheck) return { container };

  const { Interval = 0, Timeout = 0 } = container.Config.Healthcheck ?? {};
  const period = (Interval / 1e6 || DEFAULT_INTERVAL_MS) + GRACE_MS;
  const last = Math.max(Date.parse(container.State.Health?.Log?.at(-1)?.End ?? "") || 0, startedAt(container));
  const left = last + period - (await hostTime(connection, signal));
  if (left > 0) return { container, nextInMs: left };

  const timeout = (Timeout / 1e6 || DEFAULT_TIMEOUT_MS) + 10_000;
  await runHealthCheck(engine, container.Id, { signal, timeout }).catch((error: unknown) => {
    signal.throwIfAborted();
    // The container has stopped meanwhile, or its check hangs. Its state tells of either.
    if (!(error instanceof DockerError || error instanceof TimeoutError)) throw error;
  });
  return { container: (await engine.containers.inspect(container.Id, { signal })) ?? container, nextInMs: period };
}
