import { hasEnded, type Rollout } from "../../api/rollout.ts";
import { sameJson } from "../../base/json.ts";
import { runAnnotationOf } from "../../model/recipe/annotations.ts";
import { supersedeRollout } from "../../runs/supersede.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { RUN_LABEL } from "./draft.ts";

/** How many runs of one Recipe are kept once they have ended. */
const KEPT_RUNS = 10;

/** Deletes a Recipe's oldest runs, and supersedes the paused ones that a new run does again. Gives those. */
export async function retireEarlierRuns(runtime: Runtime, run: Rollout): Promise<Rollout[]> {
  const earlier = runtime.cache
    .list("Rollout", run.metadata.namespace)
    .filter(({ metadata, spec }) => metadata.labels?.[RUN_LABEL] && spec.recipe?.name === run.spec.recipe?.name)
    .sort((a, b) => b.metadata.creationTimestamp.localeCompare(a.metadata.creationTimestamp));

  for (const old of earlier.filter(({ status }) => hasEnded(status?.phase)).slice(KEPT_RUNS)) await runtime.delete(old);

  const scopeOf = (it: Rollout) => [
    it.spec.hosts,
    it.spec.recipe?.only ?? [],
    it.spec.recipe?.tags ?? [],
    runAnnotationOf(it, "dir") ?? "",
  ];
  const redone = earlier.filter(
    (it) => it.status?.phase === "Paused" && !run.spec.dryRun && sameJson(scopeOf(it), scopeOf(run)),
  );
  for (const paused of redone) await supersedeRollout(runtime, paused);
  return redone;
}
