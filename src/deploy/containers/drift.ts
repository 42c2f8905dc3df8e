import { messageOf, TerminalError } from "../../api/problem.ts";
import type { Assessment, Desired, Site, Upkeep } from "../deployer.ts";
import { auditFiles } from "../files/audit.ts";
import { assess, examine, rememberOutcomes } from "../health/assess.ts";
import { previewTraffic, syncTraffic } from "../routes/traffic.ts";
import { restAfter, restingReplicas } from "./backoff.ts";
import { convergeOnce } from "./converge.ts";
import { isRace } from "./execute/perform.ts";
import { StillWaiting } from "./execute/waits.ts";
import { memoryOf } from "./memory.ts";
import { observe } from "./observe.ts";
import { editedFiles } from "./plan/changes.ts";
import { planProject } from "./plan/plan.ts";

const RETRY_MS = 500;

/** Says what differs and how things stand. Writes nothing to the host. */
export async function reportDrift(site: Site, desired: Desired): Promise<Upkeep> {
  const situation = await observe(site, desired);
  const { changes } = planProject(situation, { repair: true });
  const judge = { site, situation };
  const findings = await examine(judge);

  const [assessment, routes] = await Promise.all([
    assess(judge, findings, true),
    previewTraffic(site, situation, findings),
  ]);
  return { changes: [...changes, ...routes, ...editedFiles(situation)], assessment };
}

/** Mends what differs, and says how things stand then. What cannot be mended holds up nothing else. */
export async function repairDrift(site: Site, desired: Desired): Promise<Upkeep> {
  const began = Date.now();
  const before = await observe(site, desired);
  const { changes, failures } = await convergeOnce(site, before, { repair: true });

  const errors = failures.map(({ error }) => error);
  const passing = errors.find((error) => !(error instanceof TerminalError) && !isRace(error));
  if (passing) throw passing;

  const isStale = changes.length > 0 || (await auditFiles(site, before));
  const situation = isStale ? await observe(site, desired) : before;
  const judge = { site, situation };
  const findings = await examine(judge);
  const [assessment, routes] = await Promise.all([
    assess(judge, findings, true),
    syncTraffic(site, situation, findings),
    rememberOutcomes(site, situation, findings),
  ]);

  // Waiting for a dependency is no repair, and would otherwise be announced again at every look.
  const made = errors.length > 0 && memoryOf(site).setbacks > 0 ? [] : changes;
  return {
    changes: [...made, ...routes, ...editedFiles(situation)],
    assessment: withSetbacks(site, assessment, errors, began),
  };
}

/** Adds what repair could not do, and when it will try again. */
function withSetbacks(site: Site, assessment: Assessment, errors: unknown[], began: number): Assessment {
  const memory = memoryOf(site);
  memory.setbacks = errors.length > 0 ? memory.setbacks + 1 : 0;

  const retry = errors.length > 0 ? [Math.max(RETRY_MS, restAfter(memory.setbacks))] : [];
  // A rest that ended during this look is due at once: no event will tell of it.
  const rests = [...restingReplicas(memory, began).values()].map((left) => Math.max(0, began + left - Date.now()));
  const waits = [assessment.recheckInMs ?? [], retry, rests].flat();

  // A start that the engine refused shows in the container's state too.
  const refusals = errors.filter((error) => !(error instanceof StillWaiting)).map(messageOf);
  const untold = refusals.filter((text) => !assessment.message.includes(text.slice(text.indexOf(": "))));

  return {
    ...assessment,
    state: refusals.length > 0 && assessment.state !== "broken" ? "unhealthy" : assessment.state,
    message: [...untold, assessment.message].filter(Boolean).join("\n"),
    recheckInMs: waits.length > 0 ? Math.min(...waits) : undefined,
  };
}
