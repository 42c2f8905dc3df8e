import { apiPath } from "../../hosts/engine/client.ts";
import { demultiplex } from "../../hosts/engine/streams.ts";
import { assessChecks } from "../../probes/health/assess.ts";
import type { Assessment, DeploySite, Desired } from "../deployer.ts";
import { COMPOSE, OWN } from "../labels.ts";
import { ownServices, tasksOf } from "./cluster.ts";
import { differences } from "./compare.ts";
import { isJob, NO_NODE_CONSTRAINT } from "./service-spec.ts";
import type { SwarmService, Task } from "./types.ts";

/** How one service stands. */
export interface ServiceHealth {
  state: "healthy" | "starting" | "broken";
  message?: string;
  /** Its tasks that run. Swarm calls a task running only once its health check has passed. */
  running: Task[];
  /** The task to ask for its last words. */
  failed?: Task | undefined;
  /** All that the manager still has of it. */
  tasks?: Task[];
}

/** This many failures of the present definition within the window are a crash loop. */
const CRASH_LOOP = { failures: 3, window: 120_000 };

/** A manager hears no events of other nodes' containers, so a Swarm is asked. */
const RECHECK = { healthy: 15_000, otherwise: 1000 };
const LOG = { lines: 5, timeout: 3000 };

/** Judges a service by its tasks. Only those of its present definition count for it, or against it. */
export function serviceHealthOf(service: SwarmService | undefined, allTasks: readonly Task[]): ServiceHealth {
  if (!service) return { state: "starting", message: "does not exist", running: [] };

  const { Mode, TaskTemplate } = service.Spec;
  const tasks = allTasks.filter(({ ServiceID }) => ServiceID === service.ID);
  const running = tasks.filter(({ Status }) => Status.State === "running");
  const isCurrent = (task: Task) =>
    runsTheSame(task.Spec, TaskTemplate) && task.JobIteration?.Index === service.JobStatus?.JobIteration.Index;

  const current = tasks.filter(isCurrent);
  const due = current.filter(({ DesiredState }) => service.JobStatus || !["shutdown", "remove"].includes(DesiredState));
  const done = due.filter(({ Status }) => Status.State === (service.JobStatus ? "complete" : "running"));
  const isStoppedGlobal = JSON.stringify(TaskTemplate.Placement ?? {}).includes(NO_NODE_CONSTRAINT);
  const wanted =
    Mode.Replicated?.Replicas ??
    Mode.ReplicatedJob?.TotalCompletions ??
    (isStoppedGlobal ? 0 : Math.max(1, due.length));
  if (done.length >= wanted && running.every((task) => done.includes(task))) return { state: "healthy", running };

  const failures = recentFailures(service, current, tasks);
  const failed = failures.at(-1);
  const isHopeless = failures.length >= CRASH_LOOP.failures || (failed && due.every((task) => hasEnded(task)));
  const cause = failed?.Status.Err ?? due.find(({ Status }) => Status.Err)?.Status.Err;
  const progress = done.length < wanted ? `${done.length} of ${wanted} tasks are ready` : "old tasks have yet to stop";
  const message = [progress, cause].filter(Boolean).join(": ");
  return {
    state: isHopeless && (due.length > 0 || failures.length > 1) ? "broken" : "starting",
    message,
    running,
    failed,
  };
}

/** How each of a Stack's services stands, by its name in the project. */
export async function checkServices(site: DeploySite, names: readonly string[]): Promise<Map<string, ServiceHealth>> {
  const services = await ownServices(site);
  const tasks = await tasksOf(site, services);
  const named = (name: string) => services.find(({ Spec }) => Spec.Labels?.[COMPOSE.service] === name);
  const own = (name: string) => tasks.filter(({ ServiceID }) => ServiceID === named(name)?.ID);
  return new Map(names.map((name) => [name, { ...serviceHealthOf(named(name), tasks), tasks: own(name) }]));
}

/** The services whose health counts. */
export function servicesToCheck({ project, stopped }: Desired, only?: readonly string[]): string[] {
  return (only ?? Object.keys(project.services)).filter((name) => !(stopped.has(name) && isJob(project, name)));
}

/** Sums up the services, and the Stack's own checks once those are well. */
export async function assessSwarm(
  site: DeploySite,
  desired: Desired,
  healths: ReadonlyMap<string, ServiceHealth>,
  checks: "fresh" | "due" | "none",
): Promise<Assessment> {
  const troubled = [...healths].filter(([, { state }]) => state !== "healthy");
  const serving = [...healths.values()].some(({ running }) => running.length > 0);

  if (troubled.length > 0) {
    const lines = await Promise.all(troubled.map(([name, health]) => describeServiceHealth(site, name, health)));
    const state = troubled.some(([, health]) => health.state === "broken") ? "broken" : "starting";
    return {
      state,
      message: lines.join("\n"),
      serving,
      recheckInMs: state === "broken" ? RECHECK.healthy : RECHECK.otherwise,
    };
  }

  const wanted = checks === "none" || desired.stopped.size > 0 ? [] : desired.healthChecks;
  const containers = await localContainers(site, desired, wanted.length > 0);
  const options = { containers, values: desired.values, fresh: checks === "fresh" };
  const { failing, starting, recheckInMs = RECHECK.healthy } = await assessChecks(site, wanted, options);

  const state = failing.length > 0 ? "unhealthy" : starting.length > 0 ? "starting" : "healthy";
  return {
    state,
    message: [...failing, ...starting].join("\n"),
    serving,
    recheckInMs: Math.min(recheckInMs, RECHECK.healthy),
  };
}

/** Says what is wrong with a service, with the end of a broken task's log. */
export async function describeServiceHealth(
  site: DeploySite,
  name: string,
  { state, message, failed }: ServiceHealth,
): Promise<string> {
  const log = state === "broken" && failed ? await lastWords(site, failed).catch(() => "") : "";
  return [`${name}: ${message}`, log].filter(Boolean).join("\n");
}

/** A task on a node that still fits is kept through a change of placement, and no task names its runtime. */
function runsTheSame(...templates: Task["Spec"][]): boolean {
  const [a, b] = templates.map((template) => ({ ...template, Placement: undefined, Runtime: undefined }));
  return differences(a, b).length + differences(b, a).length === 0;
}

function hasEnded({ Status }: Task): boolean {
  return ["failed", "rejected", "complete"].includes(Status.State);
}

/** Times are compared only with each other, since the manager's clock is not this process's. */
function recentFailures(service: SwarmService, current: readonly Task[], all: readonly Task[]): Task[] {
  const latest = Math.max(...all.map(({ Status }) => Date.parse(Status.Timestamp)));
  const since = Math.max(Date.parse(service.UpdateStatus?.StartedAt ?? service.CreatedAt), latest - CRASH_LOOP.window);

  return current
    .filter((task) => hasEnded(task) && !(service.JobStatus && task.Status.State === "complete"))
    .filter(({ CreatedAt }) => service.JobStatus || Date.parse(CreatedAt) >= since)
    .sort((a, b) => Date.parse(a.CreatedAt) - Date.parse(b.CreatedAt));
}

async function lastWords({ connection, signal }: DeploySite, task: Task): Promise<string> {
  const query = { stdout: true, stderr: true, tail: LOG.lines };
  const options = { query, signal, timeout: LOG.timeout, wholeReply: true };

  let text = "";
  for await (const { data } of demultiplex(
    await connection.engine.stream("GET", apiPath`/tasks/${task.ID}/logs`, options),
  )) {
    text = (text + data).slice(-2000);
  }
  return text.trim();
}

/** A check can enter only the tasks on the manager itself. */
async function localContainers({ connection, signal }: DeploySite, { project }: Desired, isNeeded: boolean) {
  const filters = { label: [`${COMPOSE.project}=${project.name}`, `${OWN.role}=task`], status: ["running"] };
  const containers = isNeeded ? await connection.engine.containers.list(filters, { signal }) : [];
  return (service: string) =>
    containers.filter(({ Labels }) => Labels[COMPOSE.service] === service).map(({ Id }) => Id);
}
