import { allEnded } from "../../base/concurrency.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { assessChecks } from "../../probes/health/assess.ts";
import { isRunning, serviceOf, shortId, startedAt } from "../container.ts";
import type { ProjectState } from "../containers/observe.ts";
import { unlessKnown } from "../containers/plan/notes.ts";
import { alwaysRestarts, finishedMark, hasFinished } from "../containers/plan/one-shot.ts";
import { decideReplicas } from "../containers/plan/replicas.ts";
import { stackCacheOf } from "../containers/stack-cache.ts";
import { describeMissing } from "../containers/storage/report.ts";
import type { Assessment, DeploySite, HostRecord } from "../deployer.ts";
import { updateRecord } from "../host-record/record.ts";
import { type ContainerHealth, containerHealth, describeLog, type HealthQuery } from "./container-health.ts";
import { crashLoopOf, LOOP, SHORT_RUN_MS } from "./crashes/loop.ts";
import { findCrashes } from "./crashes/track.ts";
import { type CrashCount, withFindings, worstOf } from "./crashes/watch.ts";
import { hostTime } from "./host-clock.ts";

/** The health of one replica. */
export interface ReplicaHealth {
  key: string;
  service: string;
  title: string;
  container: ContainerDetails | undefined;
  health: ContainerHealth;
}

const RECHECK_MS = 1000;

/** Checks each replica that should run, of these services and their dependencies or of all. */
export function checkReplicas(query: HealthQuery, only?: readonly string[]): Promise<ReplicaHealth[]> {
  const { observed } = query;
  const decided = [...decideReplicas(observed, { only }, new Set())];
  const due = decided.filter(([service]) => !observed.desired.stopped.has(service));

  const findings = due.flatMap(([service, replicas]) =>
    replicas.map(async ({ key, number, kept, outgoing }): Promise<ReplicaHealth> => {
      const title = replicas.length > 1 ? `${service} (replica ${number})` : service;
      // A gate speaks of the new definition alone. Otherwise what runs is judged, even if it has drifted.
      const container = kept ?? (query.since === undefined ? outgoing[0] : undefined);

      let health: ContainerHealth = { state: "down", message: "has no container" };
      if (hasFinished(service, observed)) health = { state: "done", message: "" };
      else if (container) health = await containerHealth(query, container);
      return { key, service, title, container, health };
    }),
  );
  return allEnded(findings);
}

/** Sums up the replicas' health, and adds the Stack's own checks once its containers are ready. */
export async function assessProject(
  query: HealthQuery,
  findings: readonly ReplicaHealth[],
  withChecks: boolean,
): Promise<Assessment> {
  const missingData = describeMissing(query.observed.storage);
  if (missingData) {
    const serving = query.observed.containers.some(isRunning);
    return { state: "broken", message: missingData, missingData, serving };
  }

  const crashes = await countCrashes(query);
  const steady = await Promise.all(findings.map(async (it) => withCrashLoop(query, await withRecentCrash(query, it))));
  const troubled = steady.filter(({ health }) => !isReadyOrDone(health));
  const dueChecks = findings.flatMap(({ health }) => health.checkInMs ?? []);
  const serving = findings.some(({ container }) => container && isRunning(container));
  const has = (state: ContainerHealth["state"]) => troubled.some(({ health }) => health.state === state);

  if (troubled.length === 0) {
    const own: Omit<Assessment, "serving"> = withChecks
      ? await assessOwnChecks(query)
      : { state: "healthy", message: "" };
    return {
      ...own,
      serving,
      crashes,
      ...soonest([...dueChecks, ...(own.recheckInMs === undefined ? [] : [own.recheckInMs])]),
    };
  }

  const worstFirst = ["broken", "unhealthy", "down", "starting"];
  const ranked = troubled.toSorted((a, b) => worstFirst.indexOf(a.health.state) - worstFirst.indexOf(b.health.state));
  const waits = troubled.flatMap(({ health }) => health.readyInMs ?? (health.state === "starting" ? RECHECK_MS : []));

  return {
    state: has("broken") ? "broken" : has("unhealthy") || has("down") ? "unhealthy" : "starting",
    message: ranked.map(({ title, health }) => `${title} ${health.message}`).join("\n"),
    serving,
    crashes,
    ...soonest([...waits, ...dueChecks]),
  };
}

/** The crashes that the running Rollout counts. The log is read once for each, so that the status stays the same. */
async function countCrashes({ site, observed }: HealthQuery): Promise<CrashCount | undefined> {
  const watch = withFindings(observed.record.crashWatch, await findCrashes(site, observed));
  const existing = new Map(observed.containers.map((container) => [shortId(container.Id), container]));
  const worst = worstOf(watch, observed.desired.crashWatchId, [...existing.keys()]);
  if (!worst) return undefined;

  const cache = stackCacheOf(site);
  const [of, container] = [`${worst.key} ${worst.count}`, existing.get(worst.key)];
  if (cache.crashLog?.of !== of) cache.crashLog = { of, text: container ? await describeLog(site, container) : "" };
  return { count: worst.count, message: worst.message + cache.crashLog.text };
}

/** A container that keeps crashing is not healthy in between. One that a Rollout watches is left to its `maxRestarts`. */
async function withCrashLoop({ site, observed, since }: HealthQuery, finding: ReplicaHealth): Promise<ReplicaHealth> {
  const { container, health } = finding;
  if (!container || since !== undefined || (health.state !== "ready" && health.state !== "starting")) return finding;

  const { crashes = [] } = stackCacheOf(site).runs.get(container.Id) ?? {};
  const isWatched = observed.desired.crashWatchId && observed.record.crashWatch?.replicas?.[shortId(container.Id)];
  if (isWatched || crashes.length < LOOP.crashes) return finding;

  const runningMs = isRunning(container) ? (await hostTime(site.connection, site.signal)) - startedAt(container) : 0;
  const loop = crashLoopOf(crashes, runningMs);
  return loop ? { ...finding, health: { state: "broken", message: loop.message, readyInMs: loop.leftMs } } : finding;
}

function soonest(waits: number[]): Pick<Assessment, "recheckInMs"> {
  return waits.length > 0 ? { recheckInMs: Math.ceil(Math.min(...waits)) } : {};
}

/** Whether a container's health leaves nothing to wait for. */
export function isReadyOrDone({ state }: ContainerHealth): boolean {
  return state === "ready" || state === "done";
}

/** Puts in the record which containers have served or crashed, and which one-shots are done. */
export async function recordOutcomes(
  site: DeploySite,
  observed: ProjectState,
  findings: readonly ReplicaHealth[],
): Promise<void> {
  const existing = new Set(observed.containers.map(({ Id }) => shortId(Id)));
  const served = findings.flatMap(({ container, health }) =>
    container && health.state === "ready" && !alwaysRestarts(container.HostConfig) ? shortId(container.Id) : [],
  );

  const unfinished = new Set(findings.filter(({ health }) => health.state !== "done").map(({ service }) => service));
  const done = findings.filter(({ service }) => !unfinished.has(service)).map(({ service }) => service);

  const crashFindings = await findCrashes(site, observed);
  const notesFor = (record: HostRecord): HostRecord => {
    const servers = [...new Set([...(record.servers ?? []), ...served])].filter((id) => existing.has(id)).sort();
    const finished = Object.entries({ ...record.finished })
      .filter(([service]) => !unfinished.has(service) && observed.definitions.has(service))
      .concat(done.map((service) => [service, finishedMark(service, observed) ?? ""]));

    const pruned = (ids: string[] = []) =>
      ids.some((id) => existing.has(id)) ? ids.filter((id) => existing.has(id)) : undefined;
    return {
      storage: observed.storage.notes?.storage ?? record.storage,
      crashWatch: withFindings(record.crashWatch, crashFindings),
      halted: pruned(record.halted),
      unhooked: pruned(record.unhooked),
      servers: servers.length > 0 ? servers : undefined,
      finished: finished.length > 0 ? Object.fromEntries(finished) : undefined,
    };
  };

  if (observed.storage.notes || unlessKnown(observed.record, notesFor(observed.record))) {
    await updateRecord(site, (record) => ({ ...record, ...notesFor(record) }));
  }
}

/** Between two crashes a container runs for a moment. Outside a gate, it stays broken until it has lasted. */
async function withRecentCrash({ site, since }: HealthQuery, finding: ReplicaHealth): Promise<ReplicaHealth> {
  const { crashes } = stackCacheOf(site);
  const { key, container, health } = finding;
  const crash = crashes.get(key);

  if (
    health.state === "broken" &&
    container &&
    (container.RestartCount > 0 || stackCacheOf(site).attempts.get(key)?.count)
  ) {
    crashes.set(key, { id: container.Id, message: health.message });
    return finding;
  }
  if (!crash) return finding;

  const isSame = since === undefined && container?.Id === crash.id && health.state !== "done";
  const left = isSame ? SHORT_RUN_MS - ((await hostTime(site.connection, site.signal)) - startedAt(container)) : 0;
  if (left > 0) return { ...finding, health: { state: "broken", message: crash.message, readyInMs: left } };

  crashes.delete(key);
  return finding;
}

async function assessOwnChecks({ site, observed, since }: HealthQuery): Promise<Omit<Assessment, "serving">> {
  const { healthChecks } = observed.desired;
  if (healthChecks.length === 0) return { state: "healthy", message: "" };

  const running = observed.containers.filter(isRunning);
  const age = (await hostTime(site.connection, site.signal)) - Math.max(0, ...running.map(startedAt));
  const { failing, starting, recheckInMs } = await assessChecks(site, healthChecks, {
    containers: (service) => running.filter((each) => serviceOf(each) === service).map(({ Id }) => Id),
    values: observed.desired.values,
    fresh: since !== undefined,
    startedAt: Date.now() - age,
  });

  const state = failing.length > 0 ? "unhealthy" : starting.length > 0 ? "starting" : "healthy";
  return { state, message: [...failing, ...starting].join("\n"), recheckInMs };
}
