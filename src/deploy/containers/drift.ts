import { messageOf, TerminalError } from "../../api/problem.ts";
import type { Assessment, DeploySite, Desired, DriftResult } from "../deployer.ts";
import { auditFiles } from "../files/audit.ts";
import { assessProject, checkReplicas, recordOutcomes } from "../health/assess.ts";
import { previewTraffic, syncTraffic } from "../routes/traffic.ts";
import { backoffAfter, replicasInBackoff } from "./backoff.ts";
import { convergeOnce } from "./converge.ts";
import { isRace } from "./execute/perform.ts";
import { StillWaiting } from "./execute/waits.ts";
import { observe } from "./observe.ts";
import { editedFiles } from "./plan/changes.ts";
import { planProject } from "./plan/plan.ts";
import { stackCacheOf } from "./stack-cache.ts";

const RETRY_MS = 500;

/** Says what differs and reports health. Writes nothing to the host. */
export async function reportDrift(site: DeploySite, desired: Desired): Promise<DriftResult> {
  const observed = await observe(site, desired);
  const { changes } = planProject(observed, { repair: true });
  const query = { site, observed };
  const findings = await checkReplicas(query);

  const [assessment, routes] = await Promise.all([
    assessProject(query, findings, true),
    previewTraffic(site, observed, findings),
  ]);
  return { changes: [...changes, ...routes, ...editedFiles(observed)], assessment };
}

/** Repairs what differs, and reports health after that. What cannot be repaired holds up nothing else. */
export async function repairDrift(site: DeploySite, desired: Desired): Promise<DriftResult> {
  const began = Date.now();
  const before = await observe(site, desired);
  const { changes, failures } = await convergeOnce(site, before, { repair: true });

  const errors = failures.map(({ error }) => error);
  const passing = errors.find((error) => !(error instanceof TerminalError) && !isRace(error));
  if (passing) throw passing;

  const isStale = changes.length > 0 || (await auditFiles(site, before));
  const observed = isStale ? await observe(site, desired) : before;
  const query = { site, observed };
  const findings = await checkReplicas(query);
  const [assessment, routes] = await Promise.all([
    assessProject(query, findings, true),
    syncTraffic(site, observed, findings),
    recordOutcomes(site, observed, findings),
  ]);

  // Waiting for a dependency is no repair, and would otherwise be announced again at every pass.
  const made = errors.length > 0 && stackCacheOf(site).failedRepairs > 0 ? [] : changes;
  return {
    changes: [...made, ...routes, ...editedFiles(observed)],
    assessment: withRepairErrors(site, assessment, errors, began),
  };
}

/** Adds what repair could not do, and when it will try again. */
function withRepairErrors(site: DeploySite, assessment: Assessment, errors: unknown[], began: number): Assessment {
  const cache = stackCacheOf(site);
  cache.failedRepairs = errors.length > 0 ? cache.failedRepairs + 1 : 0;

  const retry = errors.length > 0 ? [Math.max(RETRY_MS, backoffAfter(cache.failedRepairs))] : [];
  // A backoff that ended during this pass is due at once: no event will tell of it.
  const backoffs = [...replicasInBackoff(cache, began).values()].map((left) => Math.max(0, began + left - Date.now()));
  const waits = [assessment.recheckInMs ?? [], retry, backoffs].flat();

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
