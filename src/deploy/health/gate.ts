import { onAbort, pause } from "../../base/deadline.ts";
import { convergeOnce } from "../containers/converge.ts";
import { observe, type ProjectState } from "../containers/observe.ts";
import { editedFiles } from "../containers/plan/changes.ts";
import { stackCacheOf } from "../containers/stack-cache.ts";
import type { Assessment, DeploySite, Desired } from "../deployer.ts";
import { syncTraffic } from "../routes/traffic.ts";
import { watchStack } from "../watch.ts";
import { assessProject, checkReplicas, isReadyOrDone, type ReplicaHealth, recordOutcomes } from "./assess.ts";
import { type HealthQuery, pollHealth } from "./container-health.ts";

const INTERRUPTING_EVENTS = new Set(["die", "destroy", "pause"]);

/** Waits for fresh evidence that all is healthy or broken. At the deadline it gives the health at that time. */
export async function awaitHealth(
  site: DeploySite,
  desired: Desired,
  { deadline, only }: { deadline: number; only?: readonly string[] },
): Promise<Assessment> {
  const cache = stackCacheOf(site);
  const since = cache.changeBegan ?? Date.now();
  cache.changeBegan = undefined;

  let interruption = new AbortController();
  const unwatch = watchStack(site.connection, site.owner, desired.project.name, (event) => {
    if (event && INTERRUPTING_EVENTS.has(event.Action)) interruption.abort();
  });

  try {
    for (let round = 0; ; round++) {
      interruption = new AbortController();
      const query = { site, observed: await observe(site, desired), since, deadline };
      const findings = await checkReplicas(query, only);
      const [assessment] = await Promise.all([
        assessProject(query, findings, only === undefined),
        recordOutcomes(site, query.observed, findings),
        syncTraffic(site, query.observed, findings),
      ]);

      if (assessment.state === "healthy") return { ...assessment, ...notesOf(query.observed) };
      if (assessment.state === "broken" || Date.now() >= deadline) return assessment;
      site.onProgress?.(progressOf(findings) ?? assessment.message);

      const pending = findings.filter(({ health }) => !isReadyOrDone(health));
      const isDown = pending.some(({ health }) => health.state === "down");
      if (isDown) await convergeOnce(site, await observe(site, desired), { only, repair: true });

      if (pending.length > 0 && !isDown) await followAll(query, pending, interruption.signal);
      else await pause(Math.min(100 * 2 ** Math.min(round, 4), Math.max(deadline - Date.now(), 0)), site.signal);
    }
  } finally {
    unwatch();
  }
}

function notesOf(observed: ProjectState): Pick<Assessment, "notes"> {
  const notes = editedFiles(observed);
  return notes.length > 0 ? { notes } : {};
}

function progressOf(findings: readonly ReplicaHealth[]): string | undefined {
  const waiting = new Set(findings.filter(({ health }) => !isReadyOrDone(health)).map(({ service }) => service));
  return waiting.size > 0 ? `waiting for ${[...waiting].join(", ")}` : undefined;
}

/** Ends once all are ready or done, or as soon as there is reason to observe everything again. */
async function followAll(
  query: HealthQuery & { deadline: number },
  pending: ReplicaHealth[],
  interruption: AbortSignal,
): Promise<void> {
  const enough = new AbortController();
  const stop = () => enough.abort();
  const releases = [onAbort(query.site.signal, stop), onAbort(interruption, stop)];
  const timer = setTimeout(stop, Math.min(query.deadline - Date.now(), 60_000));
  const follower = { ...query, site: { ...query.site, signal: enough.signal } };

  const followed = pending.map(async ({ container }) => {
    const settles = ({ state }: ReplicaHealth["health"]) => state !== "starting" && state !== "unhealthy";
    if (!isReadyOrDone((await pollHealth(follower, container?.Id ?? "", settles)).health)) stop();
  });

  try {
    await Promise.all(followed);
  } catch (error) {
    if (!enough.signal.aborted) throw error;
  } finally {
    stop();
    clearTimeout(timer);
    for (const release of releases) release();
  }
  query.site.signal.throwIfAborted();
}
