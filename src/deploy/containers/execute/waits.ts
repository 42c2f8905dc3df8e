import { messageOf, TerminalError } from "../../../api/problem.ts";
import { allEnded } from "../../../base/concurrency.ts";
import { pause, startDeadline, TimeoutError } from "../../../base/deadline.ts";
import { dialContainer } from "../../../hosts/dial.ts";
import type { ContainerDetails } from "../../../hosts/engine/types.ts";
import { DockerError } from "../../../hosts/errors.ts";
import { healthCommand, isRunning, serviceOf } from "../../container.ts";
import { isReadyOrDone } from "../../health/assess.ts";
import { type ContainerHealth, pollHealth } from "../../health/container-health.ts";
import { hasFinished } from "../plan/one-shot.ts";
import type { PlanAction } from "../plan/operation.ts";
import type { Replica } from "../plan/replicas.ts";
import { stackCacheOf } from "../stack-cache.ts";
import { idOf, type PlanExecution } from "./run.ts";

const REPAIR_WAIT_MS = 3000;
const DIAL_MS = 2000;
const LISTEN_POLL_MS = 200;

/** Repair gave up waiting for a service. The next reconcile goes on from there. */
export class StillWaiting extends TerminalError {}

/** Waits until every replica of a dependency is healthy, or has completed. */
export async function awaitDependency(
  run: PlanExecution,
  action: PlanAction & { do: "await" },
  waits: AbortSignal,
): Promise<void> {
  const { replicas, required } = action;
  const pending = replicas.filter(({ definition }) => !hasFinished(definition.name, run.observed));

  try {
    await allEnded(pending.map((replica) => awaitReadyOrDone(run, replica, waits, !required)));
  } catch (error) {
    if (required || !(error instanceof TerminalError)) throw error;
    run.site.onProgress?.(`going on without an optional dependency: ${error.message}`);
  }
}

/** Lets a container get requests once it is healthy. Only where it replaces nothing may it skip `minReady`. */
export async function admit(run: PlanExecution, replica: Replica, proven: boolean, waits: AbortSignal): Promise<void> {
  const { connection, signal } = run.site;
  const started = proven ? undefined : await connection.engine.containers.inspect(idOf(run, replica), { signal });

  const container = started && !healthCommand(started) ? started : await awaitReadyOrDone(run, replica, waits, false);
  if (!container || !isRunning(container)) return;

  if (proven && !healthCommand(container)) await awaitListening(run, container, waits);
  await run.traffic.admit(container, replica.outgoing);
}

/** With no health check, the least proof is that the routes' ports are open. Only a plain refusal counts against it. */
async function awaitListening(
  { site, observed, scope }: PlanExecution,
  container: ContainerDetails,
  waits: AbortSignal,
) {
  const service = serviceOf(container);
  const address = Object.values(container.NetworkSettings.Networks ?? {}).find(({ IPAddress }) => IPAddress)?.IPAddress;
  const ports = new Set(observed.desired.routes.flatMap((route) => (route.service === service ? route.port : [])));

  for (const port of address ? ports : []) {
    const isRefused = () =>
      dialContainer(
        site.connection,
        { container: container.Id, host: address ?? "", port },
        { signal: waits, timeout: DIAL_MS },
      ).then(
        (socket) => void socket.destroy(),
        (error: unknown) => /refused/i.test(messageOf(error)),
      );

    while (await isRefused()) {
      if (scope.repair) throw new StillWaiting("Waiting", `${service} does not listen on port ${port}`);
      site.onProgress?.(`waiting for ${service}, which does not listen on port ${port}`);
      await pause(LISTEN_POLL_MS, waits);
    }
    waits.throwIfAborted();
  }
}

async function awaitReadyOrDone(
  run: PlanExecution,
  replica: Replica,
  waits: AbortSignal,
  givesUpWhenUnhealthy: boolean,
) {
  const { site, observed, scope } = run;
  const service = replica.definition.name;
  const deadline = startDeadline(service, scope.repair ? REPAIR_WAIT_MS : Number.POSITIVE_INFINITY, waits);

  // For what this plan starts, and what the engine doubts, only a fresh answer counts.
  const isTrusted = scope.repair || (!replica.power && replica.kept?.State.Health?.Status === "healthy");
  const since = isTrusted ? undefined : (stackCacheOf(site).changeBegan ?? Date.now());
  const query = { site: { ...site, signal: deadline.signal }, observed, since };

  let said = "";
  const settles = ({ state, message }: ContainerHealth) => {
    if (state !== "starting" && (state !== "unhealthy" || givesUpWhenUnhealthy || scope.repair)) return true;
    if (message !== said) site.onProgress?.(`waiting for ${service}, which ${message}`);
    said = message;
    return false;
  };

  try {
    const { health, container } = await pollHealth(query, idOf(run, replica), settles);
    if (isReadyOrDone(health)) return container;

    const message = `${service} ${health.message}`;
    if (scope.repair) throw new StillWaiting("ServiceFailed", message);
    throw health.state === "down" ? new DockerError(409, message) : new TerminalError("ServiceFailed", message);
  } catch (error) {
    const hasRunOut = error instanceof TimeoutError && error === deadline.signal.reason && !waits.aborted;
    throw hasRunOut ? new StillWaiting("Waiting", `${service} ${said}`) : error;
  } finally {
    deadline.release();
  }
}
