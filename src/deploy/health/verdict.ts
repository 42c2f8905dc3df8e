import { stripVTControlCharacters } from "node:util";
import { pause } from "../../hosts/deadline.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { DockerError, TimeoutError } from "../../hosts/errors.ts";
import { healthCommand, lastRunMs, serviceOf, startedAt } from "../container.ts";
import { memoryOf } from "../containers/memory.ts";
import type { Situation } from "../containers/observe.ts";
import { isDeclaredOneShot, isDone, wasStopped } from "../containers/plan/one-shot.ts";
import type { Site } from "../deployer.ts";
import { hostTime } from "./host-clock.ts";

/** How one container stands. Repair can mend one that is `down`; a `broken` one ends by itself. */
export interface Verdict {
  state: "ready" | "done" | "starting" | "unhealthy" | "down" | "broken";
  /** What is wrong, to follow the service's name. Empty if nothing is. */
  message: string;
  /** When it will be ready if nothing happens. */
  readyInMs?: number;
}

/** Who judges, and on what evidence. */
export interface Judge {
  site: Site;
  situation: Situation;
  /** Only what was seen from this time on counts. Without it, the engine's last word does. */
  since?: number | undefined;
  /** No health command is given time beyond this. */
  deadline?: number | undefined;
}

/** A run shorter than this is a crash, not a life. */
export const SHORT_RUN_MS = 10_000;

const DEFAULT_PROBE_MS = 30_000;
const LOG_LINES = 5;
const LOG_CHARACTERS = 600;
const READY: Verdict = { state: "ready", message: "" };

/** Judges a container as it was just inspected. Runs its health command where the engine has no fresh answer. */
export async function judgeContainer(judge: Judge, container: ContainerDetails): Promise<Verdict> {
  const { site, situation } = judge;
  const { Status, Error: failure } = container.State;

  if (isDone(container, situation)) return { state: "done", message: "" };
  if (Status === "restarting") return judgeRestarting(judge, container);
  if (Status === "paused") return { state: "down", message: "is paused" };
  if (Status === "removing" || Status === "dead") return { state: "down", message: "has no container" };

  if (Status !== "running") {
    if (failure) return { state: "broken", message: `cannot start: ${failure}` };
    if (Status === "created") return { state: "down", message: "has not started" };
    if (wasStopped(container, situation)) return { state: "down", message: "was stopped" };
    return { state: "broken", message: await describeExit(site, container) };
  }

  if (isDeclaredOneShot(situation.desired.project, serviceOf(container))) {
    return { state: "starting", message: "has not finished" };
  }
  return healthCommand(container) ? judgeHealth(judge, container) : judgeAge(judge, container);
}

/** Judges a container again and again until `settles` accepts the verdict. Undefined stands for one that is gone. */
export async function followContainer(
  judge: Judge,
  id: string,
  settles: (verdict: Verdict) => boolean,
): Promise<{ verdict: Verdict; container?: ContainerDetails }> {
  const { connection, signal } = judge.site;
  const began = performance.now();

  for (;;) {
    const container = await connection.engine.containers.inspect(id, { signal });
    if (!container) return { verdict: { state: "down", message: "has no container" } };

    const verdict = await judgeContainer(judge, container);
    if (settles(verdict)) return { verdict, container };

    // Each look comes at most a quarter later than it could have, and a slow start costs the host little.
    const patience = Math.min(Math.max((performance.now() - began) / 4, 50), 2000);
    await pause(Math.min(patience, verdict.readyInMs ?? patience), signal);
  }
}

async function judgeAge({ site, situation }: Judge, container: ContainerDetails): Promise<Verdict> {
  const { minReadyMs } = situation.desired;
  const age = minReadyMs > 0 ? (await hostTime(site.connection, site.signal)) - startedAt(container) : 0;
  return age >= minReadyMs ? READY : { state: "starting", message: "is starting", readyInMs: minReadyMs - age };
}

async function judgeHealth(judge: Judge, container: ContainerDetails): Promise<Verdict> {
  const { Health, StartedAt } = container.State;
  const last = Health?.Log?.at(-1);
  const { proofs } = memoryOf(judge.site);

  const proof = proofs.get(container.Id);
  const isOverruled = Health?.Status === "unhealthy" && proof?.lastProbe !== last?.End;
  if (proof?.startedAt === StartedAt && proof.at >= (judge.since ?? 0) && !isOverruled) return READY;

  if (judge.since === undefined && Health?.Status === "healthy") return READY;
  if (judge.since === undefined && Health?.Status === "unhealthy") {
    return { state: "unhealthy", message: `is unhealthy: ${probeFailure(last?.ExitCode, last?.Output)}` };
  }

  const at = Date.now();
  const failure = await probe(judge, container);
  if (failure === undefined) {
    proofs.set(container.Id, { startedAt: StartedAt, at, lastProbe: last?.End });
    return READY;
  }

  if (Health?.Status === "unhealthy") return { state: "unhealthy", message: `is unhealthy: ${failure}` };
  return { state: "starting", message: judge.since === undefined ? "is starting" : `is not healthy yet: ${failure}` };
}

/** The engine's first probe comes a whole interval after the start. The same command by exec answers now. */
async function probe({ site, deadline = Number.POSITIVE_INFINITY }: Judge, container: ContainerDetails) {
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
async function judgeRestarting({ site, situation }: Judge, container: ContainerDetails): Promise<Verdict> {
  const dependencies = Object.values(situation.definitions.get(serviceOf(container))?.service.depends_on ?? {});
  const allowed = dependencies.some(({ condition }) => condition === "service_started") ? 8 : 4;

  if (container.RestartCount < allowed || lastRunMs(container) > SHORT_RUN_MS) {
    return { state: "starting", message: `is restarting after exit code ${container.State.ExitCode}` };
  }
  return { state: "broken", message: `is in a crash loop: it ${await describeExit(site, container)}` };
}

/** How a container's last run ended, with the end of its log. */
async function describeExit({ connection, signal }: Site, container: ContainerDetails): Promise<string> {
  const { ExitCode, OOMKilled } = container.State;
  const log = await connection.engine.containers
    .lastLines(container.Id, LOG_LINES, { signal })
    .catch((error: unknown) => {
      if (error instanceof DockerError) return "";
      throw error;
    });

  const ending = `ended with exit code ${ExitCode}${OOMKilled ? ", out of memory" : ""}`;
  return tidy(log) ? `${ending}; its last lines:\n${tidy(log)}` : ending;
}

/** Keeps whole lines only: a secret that was cut in two would slip past the redactor. */
function tidy(output: string): string {
  const lines = stripVTControlCharacters(output).trim().split(/\r?\n/);
  return lines.map((line) => (line.length > LOG_CHARACTERS ? "(a long line)" : line)).join("\n");
}
