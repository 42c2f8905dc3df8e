import { refuseUnsupported } from "../definition/support.ts";
import type { Change, Site } from "../deployer.ts";
import { deleteDropped } from "../files/dropped.ts";
import { obtainImages } from "../images/images.ts";
import { takeOver } from "./adopt.ts";
import { noteAttempts, restingReplicas } from "./backoff.ts";
import { execute, type Failure } from "./execute/execute.ts";
import { isRace, performer } from "./execute/perform.ts";
import { memoryOf } from "./memory.ts";
import { observe, type Situation } from "./observe.ts";
import { distinct } from "./plan/changes.ts";
import { inDependencyOrder } from "./plan/dependencies.ts";
import { wantingImage } from "./plan/images.ts";
import { planProject } from "./plan/plan.ts";
import type { Scope } from "./plan/replicas.ts";

/** What one pass did. */
export interface Pass {
  changes: Change[];
  failures: Failure[];
}

const LOOKS_AFTER_RACES = 4;

/** Refuses what cannot work, gets the images that the host lacks, and makes an adoption last. Stops nothing. */
export async function makeReady(site: Site, seen: Situation, only?: readonly string[]): Promise<Situation> {
  const { desired } = seen;
  refuseUnsupported(desired.project, await site.connection.engine.apiVersion({ signal: site.signal }));

  const wanting = inDependencyOrder(desired.project, only).flatMap((service) => wantingImage(service, seen) ?? []);
  if (wanting.length === 0 && !seen.adoption) return seen;

  // What planning refuses should not cost a pull first.
  planProject(seen, { only });
  await obtainImages(site, wanting);

  const situation = wanting.length > 0 ? await observe(site, desired) : seen;
  if (!situation.adoption) return situation;

  await takeOver(site, situation);
  return observe(site, desired);
}

/** Plans and executes, and looks again if the host changed meanwhile. Failures are given back, not thrown. */
export async function convergeOnce(site: Site, seen: Situation, scope: Scope): Promise<Pass> {
  let situation = await makeReady(site, seen, scope.only);
  const changes = situation === seen ? [] : planProject(seen, scope).changes.filter(({ kind }) => kind === "image");
  const resting = scope.repair ? new Set(restingReplicas(memoryOf(site), Date.now()).keys()) : undefined;

  for (let look = 1; ; look++) {
    const plan = planProject(situation, { ...scope, resting });
    if (scope.repair && look === 1) noteAttempts(memoryOf(site), plan.operations, Date.now());
    changes.push(...plan.changes);

    const perform = performer(site, situation, scope, plan.kept);
    const failures = await execute(plan.operations, perform, { signal: site.signal, cautious: !scope.repair });
    if (failures.length === 0) await deleteDropped(site, situation, plan.operations);
    if (look === LOOKS_AFTER_RACES || !isRace(failures[0]?.error)) return { changes: distinct(changes), failures };

    situation = await makeReady(site, await observe(site, seen.desired), scope.only);
  }
}

/** Starts a change that a health gate will judge. Earlier crashes and earlier health count for nothing. */
export function beginChange(site: Site): void {
  const memory = memoryOf(site);
  memory.changeBegan = Date.now();
  memory.attempts.clear();
  memory.crashes.clear();
}
