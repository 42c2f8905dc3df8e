import { FINALIZER, requestAnnotation } from "../../api/labels.ts";
import type { Recipe } from "../../api/recipe.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import type { Context } from "../../fleet/context.ts";
import { createOwned } from "../../fleet/owned.ts";
import { writeRecord } from "../../fleet/records.ts";
import { currentInputs } from "../../model/inputs.ts";
import { decideRecipe, expiredRecipeRollouts, recipeRolloutDraft, withDecision } from "../../model/recipe/decide.ts";
import {
  createdRolloutOf,
  differsOnlyInProgress,
  type RecipeHistory,
  recipeHistoryName,
  recipeHistoryOf,
  rolloutResultsOf,
  storedHistoryOf,
  withRequests,
  withResults,
} from "../../model/recipe/history.ts";
import { hostFinalizerOf, runsOnRemove } from "../../model/recipe/hosts.ts";
import type { ScheduleState, ScheduleTiming } from "../../model/recipe/schedule.ts";
import { recipeStatusOf, withDoneHosts } from "../../model/recipe/status.ts";
import { supersedeRollout } from "../../runs/supersede.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { readDepartingHosts, readSelectedHosts } from "./hosts.ts";

/** Starts the Rollouts that bring a Recipe's hosts to what it describes. Resolves to when its schedule is next due. */
export async function reconcileRecipe(context: Context, recipe: Recipe): Promise<number | undefined> {
  const { runtime } = context;
  const { cache } = runtime;

  const observedInputs = currentInputs(cache, recipe);
  const { selected, error } = await readSelectedHosts(context, recipe);
  const stored = recipeHistoryOf(cache, recipe);
  const timing = await readTiming(recipe, stored.schedule, error !== undefined, runtime.clock.now());
  const updated = withRequests(await readResults(runtime, recipe, stored), recipe);
  const { departing, lastRuns } = readDepartingHosts(context, recipe, updated.lastRuns);
  const hosts = { selected, departing };
  const before = { ...updated, lastRuns, schedule: timing.current };

  const rollout = createdRolloutOf(cache, recipe, before.planned);
  const decision = decideRecipe({
    ...{ recipe, hosts, rollout, history: before },
    isInvalid: error !== undefined,
    isScheduled: timing.due !== undefined,
    retry: before.handled.retry === stored.handled.retry ? undefined : before.handled.retry,
  });
  if (rollout && decision.action === "Supersede") await supersedeRollout(runtime, rollout);
  if (rollout && decision.action === "Resume") await resumeRollout(runtime, rollout, decision.token);

  // The finalizers and the history come first, so that no step runs that a crash could leave unaccounted for.
  const history = withDoneHosts(withDecision(cache, recipe, before, decision, timing), recipe, hosts);
  const changedHosts = [...history.lastRuns, ...(history.planned?.hosts ?? [])].map(({ name }) => name);
  const owedOnRemove = new Set(runsOnRemove(recipe) ? changedHosts : []);
  if (owedOnRemove.size > 0 && !isDeleting(recipe)) await runtime.addFinalizer(recipe, FINALIZER);
  if (recipe.spec.hosts || history.sequence > 0) await writeHistory(runtime, recipe, history);
  if (owedOnRemove.size > 0 || recipe.metadata.finalizers?.includes(FINALIZER)) {
    await setHostFinalizers(runtime, recipe, owedOnRemove);
  }

  const { planned } = history;
  if (planned && !planned.isCreated) {
    await createOwned(runtime, recipe, recipeRolloutDraft(recipe, planned));
    await writeHistory(runtime, recipe, { ...history, planned: { ...planned, isCreated: true } });
  }

  const inputs = { hosts, history, error, rollout: createdRolloutOf(cache, recipe, planned), nextAt: timing.nextAt };
  await runtime.writeStatus(recipe, { ...recipeStatusOf(recipe, inputs, runtime.clock.now()), observedInputs });
  for (const old of expiredRecipeRollouts(cache.ownedBy("Rollout", recipe.metadata.uid))) await runtime.delete(old);
  if (owedOnRemove.size === 0) await runtime.removeFinalizer(recipe, FINALIZER);
  return timing.nextAt;
}

/** An invalid Recipe keeps its place in its schedule. The cron parser is loaded only for a Recipe that needs it. */
async function readTiming(
  recipe: Recipe,
  stored: ScheduleState | undefined,
  isInvalid: boolean,
  now: number,
): Promise<ScheduleTiming> {
  if (!recipe.spec.schedule || isDeleting(recipe)) return { current: undefined };
  if (isInvalid) return { current: stored };

  const { scheduleTimingOf } = await import("../../model/recipe/schedule.ts");
  return scheduleTimingOf(recipe, stored, now);
}

/** The history with what its Rollout has done since. A Rollout that was planned and never created is decided again. */
async function readResults(runtime: Runtime, recipe: Recipe, history: RecipeHistory): Promise<RecipeHistory> {
  const { cache } = runtime;
  const { planned } = history;
  if (!planned) return history;

  // Only the store can say that it is gone, and not just late in the cache.
  if (!createdRolloutOf(cache, recipe, planned))
    await runtime.refresh("Rollout", recipe.metadata.namespace, planned.name);
  if (!createdRolloutOf(cache, recipe, planned) && !planned.isCreated) return { ...history, planned: undefined };

  return withResults(history, { ...planned, isCreated: true }, rolloutResultsOf(cache, recipe, planned));
}

async function writeHistory(runtime: Runtime, recipe: Recipe, history: RecipeHistory): Promise<void> {
  if (differsOnlyInProgress(recipeHistoryOf(runtime.cache, recipe), history)) return;
  await writeRecord(runtime, recipe, recipeHistoryName(recipe), "recipe", storedHistoryOf(history));
}

/** Has a paused Rollout continue from its failed steps. */
async function resumeRollout(runtime: Runtime, rollout: Rollout, token: string): Promise<void> {
  await runtime.patch(rollout, { metadata: { annotations: { [requestAnnotation("resume")]: `retry-${token}` } } });
}

/** Keeps exactly these Hosts from being deleted until the Recipe's `onRemove` has run there. */
async function setHostFinalizers(runtime: Runtime, { metadata }: Recipe, names: ReadonlySet<string>): Promise<void> {
  const finalizer = hostFinalizerOf({ metadata });

  for (const host of runtime.cache.list("Host", metadata.namespace)) {
    const hasFinalizer = host.metadata.finalizers?.includes(finalizer);
    if (!names.has(host.metadata.name) && hasFinalizer) await runtime.removeFinalizer(host, finalizer);
    if (names.has(host.metadata.name) && !hasFinalizer && !isDeleting(host))
      await runtime.addFinalizer(host, finalizer);
  }
}
