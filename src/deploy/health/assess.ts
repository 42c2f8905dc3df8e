import { allEnded } from "../../base/concurrency.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { assessChecks } from "../../probes/health/assess.ts";
import { isRunning, serviceOf, shortId, startedAt } from "../container.ts";
import { memoryOf } from "../containers/memory.ts";
import type { Situation } from "../containers/observe.ts";
import { unlessKnown } from "../containers/plan/notes.ts";
import { alwaysRestarts, finishedMark, hasFinished } from "../containers/plan/one-shot.ts";
import { decideReplicas } from "../containers/plan/replicas.ts";
import type { Assessment, HostRecord, Site } from "../deployer.ts";
import { updateRecord } from "../host-record/record.ts";
import { hostTime } from "./host-clock.ts";
import { type Judge, judgeContainer, SHORT_RUN_MS, type Verdict } from "./verdict.ts";

/** How one replica stands. */
export interface Finding {
  key: string;
  service: string;
  title: string;
  container: ContainerDetails | undefined;
  verdict: Verdict;
}

const RECHECK_MS = 1000;

/** Judges each replica that should run, of these services and their dependencies or of all. */
export function examine(judge: Judge, only?: readonly string[]): Promise<Finding[]> {
  const { situation } = judge;
  const decided = [...decideReplicas(situation, { only }, new Set())];
  const due = decided.filter(([service]) => !situation.desired.stopped.has(service));

  const findings = due.flatMap(([service, replicas]) =>
    replicas.map(async ({ key, number, kept, outgoing }): Promise<Finding> => {
      const title = replicas.length > 1 ? `${service} (replica ${number})` : service;
      // A gate speaks of the new definition alone. Otherwise what runs is judged, even if it has drifted.
      const container = kept ?? (judge.since === undefined ? outgoing[0] : undefined);

      let verdict: Verdict = { state: "down", message: "has no container" };
      if (hasFinished(service, situation)) verdict = { state: "done", message: "" };
      else if (container) verdict = await judgeContainer(judge, container);
      return { key, service, title, container, verdict };
    }),
  );
  return allEnded(findings);
}

/** Sums up the findings, and adds the Stack's own checks once its containers are well. */
export async function assess(judge: Judge, findings: readonly Finding[], withChecks: boolean): Promise<Assessment> {
  const steady = await Promise.all(findings.map((finding) => steadied(judge, finding)));
  const troubled = steady.filter(({ verdict }) => !isWell(verdict));
  const serving = findings.some(({ container }) => container && isRunning(container));
  const has = (state: Verdict["state"]) => troubled.some(({ verdict }) => verdict.state === state);

  if (troubled.length === 0) {
    return withChecks ? { ...(await assessOwnChecks(judge)), serving } : { state: "healthy", message: "", serving };
  }

  const worstFirst = ["broken", "unhealthy", "down", "starting"];
  const ranked = troubled.toSorted((a, b) => worstFirst.indexOf(a.verdict.state) - worstFirst.indexOf(b.verdict.state));
  const waits = troubled.flatMap(
    ({ verdict }) => verdict.readyInMs ?? (verdict.state === "starting" ? RECHECK_MS : []),
  );

  return {
    state: has("broken") ? "broken" : has("unhealthy") || has("down") ? "unhealthy" : "starting",
    message: ranked.map(({ title, verdict }) => `${title} ${verdict.message}`).join("\n"),
    serving,
    ...(waits.length > 0 ? { recheckInMs: Math.ceil(Math.min(...waits)) } : {}),
  };
}

/** Whether a verdict leaves nothing to wait for. */
export function isWell({ state }: Verdict): boolean {
  return state === "ready" || state === "done";
}

/** Puts in the record which containers have served, and which one-shots are done. */
export async function rememberOutcomes(site: Site, situation: Situation, findings: readonly Finding[]): Promise<void> {
  const existing = new Set(situation.containers.map(({ Id }) => shortId(Id)));
  const served = findings.flatMap(({ container, verdict }) =>
    container && verdict.state === "ready" && !alwaysRestarts(container.HostConfig) ? shortId(container.Id) : [],
  );

  const unfinished = new Set(findings.filter(({ verdict }) => verdict.state !== "done").map(({ service }) => service));
  const done = findings.filter(({ service }) => !unfinished.has(service)).map(({ service }) => service);

  const notesFor = (record: HostRecord): HostRecord => {
    const servers = [...new Set([...(record.servers ?? []), ...served])].filter((id) => existing.has(id)).sort();
    const finished = Object.entries({ ...record.finished })
      .filter(([service]) => !unfinished.has(service) && situation.definitions.has(service))
      .concat(done.map((service) => [service, finishedMark(service, situation) ?? ""]));

    const pruned = (ids: string[] = []) =>
      ids.some((id) => existing.has(id)) ? ids.filter((id) => existing.has(id)) : undefined;
    return {
      halted: pruned(record.halted),
      unhooked: pruned(record.unhooked),
      servers: servers.length > 0 ? servers : undefined,
      finished: finished.length > 0 ? Object.fromEntries(finished) : undefined,
    };
  };

  if (unlessKnown(situation.record, notesFor(situation.record))) {
    await updateRecord(site, (record) => ({ ...record, ...notesFor(record) }));
  }
}

/** Between two crashes a container runs for a moment. Outside a gate, it stays broken until it has lasted. */
async function steadied({ site, since }: Judge, finding: Finding): Promise<Finding> {
  const { crashes } = memoryOf(site);
  const { key, container, verdict } = finding;
  const crash = crashes.get(key);

  if (
    verdict.state === "broken" &&
    container &&
    (container.RestartCount > 0 || memoryOf(site).attempts.get(key)?.count)
  ) {
    crashes.set(key, { id: container.Id, message: verdict.message });
    return finding;
  }
  if (!crash) return finding;

  const isSame = since === undefined && container?.Id === crash.id && verdict.state !== "done";
  const left = isSame ? SHORT_RUN_MS - ((await hostTime(site.connection, site.signal)) - startedAt(container)) : 0;
  if (left > 0) return { ...finding, verdict: { state: "broken", message: crash.message, readyInMs: left } };

  crashes.delete(key);
  return finding;
}

async function assessOwnChecks({ site, situation, since }: Judge): Promise<Omit<Assessment, "serving">> {
  const { healthChecks } = situation.desired;
  if (healthChecks.length === 0) return { state: "healthy", message: "" };

  const running = situation.containers.filter(isRunning);
  const age = (await hostTime(site.connection, site.signal)) - Math.max(0, ...running.map(startedAt));
  const { failing, starting, recheckInMs } = await assessChecks(site, healthChecks, {
    containers: (service) => running.filter((each) => serviceOf(each) === service).map(({ Id }) => Id),
    values: situation.desired.values,
    fresh: since !== undefined,
    startedAt: Date.now() - age,
  });

  const state = failing.length > 0 ? "unhealthy" : starting.length > 0 ? "starting" : "healthy";
  return { state, message: [...failing, ...starting].join("\n"), recheckInMs };
}
