import { stripVTControlCharacters } from "node:util";
import { pause, TimeoutError } from "../../base/deadline.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { DockerError } from "../../hosts/errors.ts";
import { healthCommand, lastRunMs, serviceOf, startedAt } from "../container.ts";
import type { ProjectState } from "../containers/observe.ts";
import { alwaysRestarts, isDeclaredOneShot, isDone, wasStopped } from "../containers/plan/one-shot.ts";
import { stackCacheOf } from "../containers/stack-cache.ts";
import type { DeploySite } from "../deployer.ts";
import { SHORT_RUN_MS } from "./crashes/loop.ts";
import { noteHealthy } from "./crashes/track.ts";
import { runDueCheck } from "./due-check.ts";
import { hostTime } from "./host-clock.ts";

/** The health of one container. Repair can fix one that is `down`; a `broken` one ends by itself. */
export interface ContainerHealth {
  state: "ready" | "done" | "starting" | "unhealthy" | "down" | "broken";
  /** What is wrong, to follow the service's name. Empty if nothing is. */
  message: string;
  /** When it will be ready if nothing happens. */
  readyInMs?: number;
  /** When its health check is due, if the engine may not run it unasked. */
  checkInMs?: number | undefined;
}

/** Whose health is asked for, and how fresh the answer must be. */
export interface HealthQuery {
  site: DeploySite;
  observed: ProjectState;
  /** Only what was seen from this time on counts. Without it, the engine's last result does. */
  since?: number | undefined;
  /** No health command is given time beyond this. */
  deadline?: number | undefined;
}

const DEFAULT_PROBE_MS = 30_000;
const RESTART_MS = 3000;
const LOG_LINES = 5;
const LOG_CHARACTERS = 600;
const READY: ContainerHealth = { state: "ready", message: "" };

/** The health of a container as it was just inspected. Runs its health command where the engine has no fresh answer. */
export async function containerHealth(query: HealthQuery, container: ContainerDetails): Promise<ContainerHealth> {
  const health = await healthNow(query, container);
  if (health.state === "ready") noteHealthy(query.site, query.observed, container);
  return health;
}

async function healthNow(query: HealthQuery, container: ContainerDetails): Promise<ContainerHealth> {
  const { site, observed } = query;
  const { Status, Error: failure } = container.State;

  if (isDone(container, observed)) return { state: "done", message: "" };
  if (Status === "restarting" || (await isAboutToRestart(query, container))) return restartingHealth(query, container);
  if (Status === "paused") return { state: "down", message: "is paused" };
  if (Status === "removing" || Status === "dead") return { state: "down", message: "has no container" };

  if (Status !== "running") {
    if (failure) return { state: "broken", message: `cannot start: ${failure}` };
    if (Status === "created") return { state: "down", message: "has not started" };
    if (wasStopped(container, observed)) return { state: "down", message: "was stopped" };
    return { state: "broken", message: await describeExit(site, container) };
  }

  if (isDeclaredOneShot(observed.desired.project, serviceOf(container))) {
    return { state: "starting", message: "has not finished" };
  }
  if (!healthCommand(container)) return healthByAge(query, container);

  const checked = await runDueCheck(site, container);
  const health = await checkedHealth(query, checked.container);
  return checked.nextInMs === undefined ? health : { ...health, checkInMs: checked.nextInMs };
}

/** Some engines show a container as `exited` in the moment before its restart policy starts it again. */
async function isAboutToRestart({ site, observed }: HealthQuery, container: ContainerDetails): Promise<boolean> {
  const { connection, signal } = site;
  const { State, HostConfig, RestartCount } = container;
  const { Name, MaximumRetryCount } = HostConfig.RestartPolicy ?? {};
  const retries =
    Name === "on-failure" && State.ExitCode !== 0 && RestartCount < (MaximumRetryCount || Number.POSITIVE_INFINITY);

  if (State.Status !== "exited" || wasStopped(container, observed) || !(retries || alwaysRestarts(HostConfig)))
    return false;
  if ((await connection.engine.capabilities({ signal })).showsRestarts) return false;
  return (await hostTime(connection, signal)) - Date.parse(State.FinishedAt) < RESTART_MS;
}

/** Checks a container again and again until `settles` accepts its health. Undefined stands for one that is gone. */
export async function pollHealth(
  query: HealthQuery,
  id: string,
  settles: (health: ContainerHealth) => boolean,
): Promise<{ health: ContainerHealth; container?: ContainerDetails }> {
  const { connection, signal } = query.site;
  const began = performance.now();

  for (;;) {
    const container = await connection.engine.containers.inspect(id, { signal });
    if (!container) return { health: { state: "down", message: "has no container" } };

    const health = await containerHealth(query, container);
    if (settles(health)) return { health, container };

    // Each poll comes at most a quarter later than it could have, and a slow start costs the host little.
    const interval = Math.min(Math.max((performance.now() - began) / 4, 50), 2000);
    await pause(Math.min(interval, health.readyInMs ?? interval), signal);
  }
}

async function healthByAge({ site, observed }: HealthQuery, container: ContainerDetails): Promise<ContainerHealth> {
  const { minReadyMs } = observed.desired;
  const age = minReadyMs > 0 ? (await hostTime(site.connection, site.signal)) - startedAt(container) : 0;
  return age >= minReadyMs ? READY : { state: "starting", message: "is starting", readyInMs: minReadyMs - age };
}

async function checkedHealth(query: HealthQuery, container: ContainerDetails): Promise<ContainerHealth> {
  const { Health, StartedAt } = container.State;
  const last = Health?.Log?.at(-1);
  const { passedChecks: proofs } = stackCacheOf(query.site);

  const passed = proofs.get(container.Id);
  const isOverruled = Health?.Status === "unhealthy" && passed?.lastProbe !== last?.End;
  if (passed?.startedAt === StartedAt && passed.at >= (query.since ?? 0) && !isOverruled) return READY;

  if (query.since === undefined && Health?.Status === "healthy") return READY;
  if (query.since === undefined && Health?.Status === "unhealthy") {
    return { state: "unhealthy", message: `is unhealthy: ${probeFailure(last?.ExitCode, last?.Output)}` };
  }

  const at = Date.now();
  const failure = await probe(query, container);
  if (failure === undefined) {
    proofs.set(container.Id, { startedAt: StartedAt, at, lastProbe: last?.End });
    return READY;
  }

  if (Health?.Status === "unhealthy") return { state: "unhealthy", message: `is unhealthy: ${failure}` };
  return { state: "starting", message: query.since === undefined ? "is starting" : `is not healthy yet: ${failure}` };
}

/** The engine's first probe comes a whole interval after the start. The same command by exec answers now. */
async function probe({ site, deadline = Number.POSITIVE_INFINITY }: HealthQuery, container: ContainerDetails) {
  const allowed = (container.Config.Healthcheck?.Timeout ?? 0) / 1e6 || DEFAULT_PROBE_MS;
  // The engine's own limit leaves out the time that an exec takes to begin.
  const timeout = Math.min(allowed + 1000, Math.max(deadline - Date.now(), 2000));

  try {
    const options = { timeout, keep: 16 * LOG_CHARACTERS, signal: site.signal };
    const result = await site.connection.engine.containers.exec(container.Id, healthCommand(container) ?? [], options);
    return result.exitCode === 0 ? undefined : probeFailure(result.exitCode, result.stdout + result.stderr);
  } catch (error) {
    if (error instanceof TimeoutError && !site.signal.aborted) return "its health check timed out";
    if (error instanceof DockerError) return "its health check could not run";
    throw error;
  }
}

function probeFailure(exitCode: number | undefined, output = ""): string {
  const said = tidy(output).split("\n").at(-1);
  return `its health check ended with code ${exitCode}${said ? `: ${said}` : ""}`;
}

/** The engine restarts it. A service that does not await its dependencies' health gets longer to find them. */
async function restartingHealth(
  { site, observed }: HealthQuery,
  container: ContainerDetails,
): Promise<ContainerHealth> {
  const dependencies = Object.values(observed.definitions.get(serviceOf(container))?.service.depends_on ?? {});
  const allowed = dependencies.some(({ condition }) => condition === "service_started") ? 8 : 4;

  if (container.RestartCount < allowed || lastRunMs(container) > SHORT_RUN_MS) {
    return { state: "starting", message: `is restarting after exit code ${container.State.ExitCode}` };
  }
  return { state: "broken", message: `is in a crash loop: it ${await describeExit(site, container)}` };
}

/** How a container's last run ended, with the end of its log. */
async function describeExit(site: DeploySite, container: ContainerDetails): Promise<string> {
  const { ExitCode, OOMKilled } = container.State;
  return `ended with exit code ${ExitCode}${OOMKilled ? ", out of memory" : ""}${await describeLog(site, container)}`;
}

/** The end of a container's log, to follow a sentence about it. Empty if it has printed nothing. */
export async function describeLog({ connection, signal }: DeploySite, container: ContainerDetails): Promise<string> {
  const log = await connection.engine.containers
    .lastLines(container.Id, LOG_LINES, { signal })
    .catch((error: unknown) => {
      if (error instanceof DockerError) return "";
      throw error;
    });
  return tidy(log) ? `; its last lines:\n${tidy(log)}` : "";
}

/** Keeps whole lines only: a secret that was cut in two would slip past the redactor. */
function tidy(output: string): string {
  const lines = stripVTControlCharacters(output).trim().split(/\r?\n/);
  return lines.map((line) => (line.length > LOG_CHARACTERS ? "(a long line)" : line)).join("\n");
}
