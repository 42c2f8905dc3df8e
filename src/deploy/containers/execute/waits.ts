import { messageOf, TerminalError } from "../../../api/problem.ts";
import { allEnded } from "../../../base/concurrency.ts";
import { pause, startDeadline } from "../../../hosts/deadline.ts";
import type { ContainerDetails } from "../../../hosts/engine/types.ts";
import { DockerError, TimeoutError } from "../../../hosts/errors.ts";
import { healthCommand, isRunning, serviceOf } from "../../container.ts";
import { isWell } from "../../health/assess.ts";
import { followContainer, type Verdict } from "../../health/verdict.ts";
import { memoryOf } from "../memory.ts";
import { hasFinished } from "../plan/one-shot.ts";
import type { Action } from "../plan/operation.ts";
import type { Replica } from "../plan/replicas.ts";
import { idOf, type Run } from "./run.ts";

const REPAIR_PATIENCE_MS = 3000;
const DIAL_MS = 2000;
const LISTEN_POLL_MS = 200;

/** Repair gave up waiting for a service. The next look goes on from there. */
export class StillWaiting extends TerminalError {}

/** Waits until every replica of a dependency is healthy, or has completed. */
export async function awaitDependency(run: Run, action: Action & { do: "await" }, waits: AbortSignal): Promise<void> {
  const { replicas, required } = action;
  const pending = replicas.filter(({ definition }) => !hasFinished(definition.name, run.situation));

  try {
    await allEnded(pending.map((replica) => awaitWell(run, replica, waits, !required)));
  } catch (error) {
    if (required || !(error instanceof TerminalError)) throw error;
    run.site.onProgress?.(`going on without an optional dependency: ${error.message}`);
  }
}

/** Lets a container get requests once it is healthy. Only where it replaces nothing may it skip `minReady`. */
export async function admit(run: Run, replica: Replica, proven: boolean, waits: AbortSignal): Promise<void> {
  const { connection, signal } = run.site;
  const started = proven ? undefined : await connection.engine.containers.inspect(idOf(run, replica), { signal });

  const container = started && !healthCommand(started) ? started : await awaitWell(run, replica, waits, false);
  if (!container || !isRunning(container)) return;

  if (proven && !healthCommand(container)) await awaitListening(run, container, waits);
  await run.traffic.admit(container, replica.outgoing);
}

/** With no health check, the least proof is that the routes' ports are open. Only a plain refusal counts against it. */
async function awaitListening({ site, situation, scope }: Run, container: ContainerDetails, waits: AbortSignal) {
  const service = serviceOf(container);
  const address = Object.values(container.NetworkSettings.Networks ?? {}).find(({ IPAddress }) => IPAddress)?.IPAddress;
  const ports = new Set(situation.desired.routes.flatMap((route) => (route.service === service ? route.port : [])));

  for (const port of address ? ports : []) {
    const isRefused = () =>
      site.connection.dial(address ?? "", port, { signal: waits, timeout: DIAL_MS }).then(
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

async function awaitWell(run: Run, replica: Replica, waits: AbortSignal, givesUpWhenUnhealthy: boolean) {
  const { site, situation, scope } = run;
  const service = replica.definition.name;
  const patience = startDeadline(service, scope.repair ? REPAIR_PATIENCE_MS : Number.POSITIVE_INFINITY, waits);

  // For what this plan starts, and what the engine doubts, only a fresh answer counts.
  const isTrusted = scope.repair || (!replica.power && replica.kept?.State.Health?.Status === "healthy");
  const since = isTrusted ? undefined : (memoryOf(site).changeBegan ?? Date.now());
  const judge = { site: { ...site, signal: patience.signal }, situation, since };

  let said = "";
  const settles = ({ state, message }: Verdict) => {
    if (state !== "starting" && (state !== "unhealthy" || givesUpWhenUnhealthy || scope.repair)) return true;
    if (message !== said) site.onProgress?.(`waiting for ${service}, which ${message}`);
    said = message;
    return false;
  };

  try {
    const { verdict, container } = await followContainer(judge, idOf(run, replica), settles);
    if (isWell(verdict)) return container;

    const message = `${service} ${verdict.message}`;
    if (scope.repair) throw new StillWaiting("ServiceFailed", message);
    throw verdict.state === "down" ? new DockerError(409, message) : new TerminalError("ServiceFailed", message);
  } catch (error) {
    const hasRunOut = error instanceof TimeoutError && error === patience.signal.reason && !waits.aborted;
    throw hasRunOut ? new StillWaiting("Waiting", `${service} ${said}`) : error;
  } finally {
    patience.release();
  }
}
