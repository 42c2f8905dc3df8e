import type { Project } from "../../compose/model.ts";
import { refuseMissingFeatures } from "../definition/engine-limits.ts";
import { refuseUnsupported } from "../definition/support.ts";
import type { Change, DeploySite } from "../deployer.ts";
import { deleteDropped } from "../files/dropped.ts";
import { recordCrashes } from "../health/crashes/track.ts";
import { obtainImages } from "../images/images.ts";
import { takeOver } from "./adopt.ts";
import { noteAttempts, replicasInBackoff } from "./backoff.ts";
import { execute, type Failure } from "./execute/execute.ts";
import { AddressInUseError, isRace, performer } from "./execute/perform.ts";
import { observe, type ProjectState } from "./observe.ts";
import { distinct } from "./plan/changes.ts";
import { servicesInOrder } from "./plan/dependencies.ts";
import { wantingImage } from "./plan/images.ts";
import { planProject } from "./plan/plan.ts";
import type { PlanScope } from "./plan/replicas.ts";
import { stackCacheOf } from "./stack-cache.ts";

/** What one pass did. */
export interface Pass {
  changes: Change[];
  failures: Failure[];
}

const ATTEMPTS_AFTER_RACES = 4;

/** Refuses the keys of a project that the host's engine cannot honour. */
export async function refuseForEngine({ connection: { engine }, signal }: DeploySite, project: Project): Promise<void> {
  refuseMissingFeatures(project, await engine.capabilities({ signal }));
  refuseUnsupported(project, await engine.apiVersion({ signal }));
}

/** Refuses what cannot work, gets the images that the host lacks, and makes an adoption last. Stops nothing. */
export async function makeReady(site: DeploySite, seen: ProjectState, only?: readonly string[]): Promise<ProjectState> {
  const { desired } = seen;
  await refuseForEngine(site, desired.project);

  const wanting = servicesInOrder(desired.project, only).flatMap((service) => wantingImage(service, seen) ?? []);
  if (wanting.length === 0 && !seen.adoption) return seen;

  // What planning refuses should not cost a pull first.
  planProject(seen, { only });
  await obtainImages(site, wanting);

  const observed = wanting.length > 0 ? await observe(site, desired) : seen;
  if (!observed.adoption) return observed;

  await takeOver(site, observed);
  return observe(site, desired);
}

/** Plans and executes, and observes again if the host changed meanwhile. Failures are given back, not thrown. */
export async function convergeOnce(site: DeploySite, seen: ProjectState, scope: PlanScope): Promise<Pass> {
  let observed = await makeReady(site, seen, scope.only);
  const changes = observed === seen ? [] : planProject(seen, scope).changes.filter(({ kind }) => kind === "image");
  const inBackoff = scope.repair ? new Set(replicasInBackoff(stackCacheOf(site), Date.now()).keys()) : undefined;

  for (let attempt = 1; ; attempt++) {
    observed = await recordCrashes(site, observed);
    const plan = planProject(observed, { ...scope, inBackoff });
    if (scope.repair && attempt === 1) noteAttempts(stackCacheOf(site), plan.operations, Date.now());
    changes.push(...plan.changes);

    const perform = performer(site, observed, scope, plan.kept);
    const failures = await execute(plan.operations, perform, { signal: site.signal, cautious: !scope.repair });
    if (failures.length === 0) await deleteDropped(site, observed, plan.operations);
    const error = failures[0]?.error;
    if (attempt === ATTEMPTS_AFTER_RACES || !(isRace(error) || error instanceof AddressInUseError))
      return { changes: distinct(changes), failures };

    observed = await makeReady(site, await observe(site, seen.desired), scope.only);
  }
}

/** Starts a change that a health gate will judge. Earlier crashes and earlier health count for nothing. */
export function beginChange(site: DeploySite): void {
  const cache = stackCacheOf(site);
  cache.changeBegan = Date.now();
  cache.attempts.clear();
  cache.crashes.clear();
  for (const run of cache.runs.values()) run.crashes = [];
}
