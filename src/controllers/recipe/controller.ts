import { LABELS } from "../../api/labels.ts";
import type { Recipe } from "../../api/recipe.ts";
import { keyOf, splitKey } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import { sameJson } from "../../base/json.ts";
import type { Context } from "../../fleet/context.ts";
import { ownerRecipeUid } from "../../model/recipe/annotations.ts";
import { addPaced } from "../pace.ts";

const HOSTS_PER_STEP = 4;

/** What a command may ask of the Recipe controller. */
export interface RecipeController {
  /** Resolves once this process has reconciled every Recipe that it manages. */
  idle(): Promise<void>;
}

/** Keeps each Recipe's hosts in the state that it describes, by making Rollouts. */
export function startRecipeController(context: Context): RecipeController {
  const { runtime, hosts } = context;
  const { cache } = runtime;

  const queue = runtime.queue("recipe", async (key) => {
    const { namespace, name } = splitKey(key);
    const { reconcileRecipe } = await import("./reconcile.ts");
    const recipe = cache.get("Recipe", namespace, name);
    if (!recipe || !runtime.manages(recipe)) return (await import("./hosts.ts")).forgetRecipe(runtime, key);

    const wakeAt = await reconcileRecipe(context, recipe);
    if (wakeAt !== undefined) queue.addAfter(key, wakeAt - runtime.clock.now());
  });

  const add = (recipe: Recipe, progressing: Rollout | undefined) =>
    addPaced(queue, keyOf(recipe), progressing && weightOf(recipe, progressing), "leisurely");

  const wake = (namespace: string, concerns: (recipe: Recipe) => unknown = () => true, progressing?: Rollout) => {
    for (const recipe of cache.list("Recipe", namespace)) {
      if (runtime.manages(recipe) && concerns(recipe)) add(recipe, progressing);
    }
  };

  // A Recipe may use any other, and with it that one's sources, so each change is shown to all of its namespace.
  cache.onChange("Recipe", (before, after) => {
    const isOwnWrite = before && after && sameJson(withoutVersion(before), withoutVersion(after));
    const rollout = isOwnWrite
      ? cache.get("Rollout", after.metadata.namespace, after.status?.rollout ?? "")
      : undefined;
    if (after && runtime.manages(after)) add(after, rollout);
    if (before?.metadata.generation !== after?.metadata.generation) wake((after ?? before)?.metadata.namespace ?? "");
  });
  for (const kind of ["Secret", "ConfigMap"] as const) {
    cache.onChange(kind, (before, after) => {
      const { namespace = "", labels, ownerReferences } = (after ?? before)?.metadata ?? {};
      if (!(labels?.[LABELS.record] && ownerReferences)) wake(namespace);
    });
  }
  cache.onChange("Host", (before, after) => {
    const [old, now] = [before, after].map((it) => it && { ...it.metadata, resourceVersion: "", finalizers: [] });
    if (!sameJson(old, now)) wake((after ?? before)?.metadata.namespace ?? "");
  });
  cache.onChange("Rollout", (before, after) => {
    const rollout = after ?? before;
    const owner = rollout && ownerRecipeUid(rollout);
    const isOnlyProgress = before && after && before.status?.phase === after.status?.phase;
    const progressing = isOnlyProgress ? after : undefined;
    if (owner) wake(rollout.metadata.namespace, ({ metadata }) => metadata.uid === owner, progressing);
  });
  hosts.onChange((hostKey) => wake(splitKey(hostKey).namespace, ({ spec }) => spec.hosts ?? spec.onRemove));

  return { idle: () => queue.idle() };
}

function withoutVersion({ metadata }: Recipe): object {
  return { ...metadata, resourceVersion: "" };
}

/** What a pass costs, counted in hosts. Steps weigh too: the API server goes through all of them at each status write. */
function weightOf({ spec }: Recipe, rollout: Rollout): number {
  return (rollout.spec.hosts?.names?.length ?? 0) + HOSTS_PER_STEP * spec.steps.length;
}
