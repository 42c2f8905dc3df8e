import { onAbort, pause } from "../../hosts/deadline.ts";
import { convergeOnce } from "../containers/converge.ts";
import { memoryOf } from "../containers/memory.ts";
import { observe } from "../containers/observe.ts";
import type { Assessment, Desired, Site } from "../deployer.ts";
import { syncTraffic } from "../routes/traffic.ts";
import { watchStack } from "../watch.ts";
import { assess, examine, type Finding, isWell, rememberOutcomes } from "./assess.ts";
import { followContainer, type Judge } from "./verdict.ts";

const SETBACKS = new Set(["die", "destroy", "pause"]);

/** Waits for fresh evidence that all is healthy or broken. At the deadline it gives how things stand then. */
export async function awaitHealth(
  site: Site,
  desired: Desired,
  { deadline, only }: { deadline: number; only?: readonly string[] },
): Promise<Assessment> {
  const memory = memoryOf(site);
  const since = memory.changeBegan ?? Date.now();
  memory.changeBegan = undefined;

  let setback = new AbortController();
  const unwatch = watchStack(site.connection, site.owner, desired.project.name, (event) => {
    if (event && SETBACKS.has(event.Action)) setback.abort();
  });

  try {
    for (let round = 0; ; round++) {
      setback = new AbortController();
      const judge = { site, situation: await observe(site, desired), since, deadline };
      const findings = await examine(judge, only);
      const [assessment] = await Promise.all([
        assess(judge, findings, only === undefined),
        rememberOutcomes(site, judge.situation, findings),
        syncTraffic(site, judge.situation, findings),
      ]);

      if (assessment.state === "healthy" || assessment.state === "broken" || Date.now() >= deadline) return assessment;
      site.onProgress?.(progressOf(findings) ?? assessment.message);

      const pending = findings.filter(({ verdict }) => !isWell(verdict));
      const isDown = pending.some(({ verdict }) => verdict.state === "down");
      if (isDown) await convergeOnce(site, await observe(site, desired), { only, repair: true });

      if (pending.length > 0 && !isDown) await followAll(judge, pending, setback.signal);
      else await pause(Math.min(100 * 2 ** Math.min(round, 4), Math.max(deadline - Date.now(), 0)), site.signal);
    }
  } finally {
    unwatch();
  }
}

function progressOf(findings: readonly Finding[]): string | undefined {
  const waiting = new Set(findings.filter(({ verdict }) => !isWell(verdict)).map(({ service }) => service));
  return waiting.size > 0 ? `waiting for ${[...waiting].join(", ")}` : undefined;
}

/** Ends once all are well, or as soon as there is reason to look at everything again. */
async function followAll(judge: Judge & { deadline: number }, pending: Finding[], setback: AbortSignal): Promise<void> {
  const enough = new AbortController();
  const stop = () => enough.abort();
  const releases = [onAbort(judge.site.signal, stop), onAbort(setback, stop)];
  const timer = setTimeout(stop, Math.min(judge.deadline - Date.now(), 60_000));
  const follower = { ...judge, site: { ...judge.site, signal: enough.signal } };

  const followed = pending.map(async ({ container }) => {
    const settles = ({ state }: Finding["verdict"]) => state !== "starting" && state !== "unhealthy";
    if (!isWell((await followContainer(follower, container?.Id ?? "", settles)).verdict)) stop();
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
  judge.site.signal.throwIfAborted();
}
