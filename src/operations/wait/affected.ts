import type { Recipe } from "../../api/recipe.ts";
import { keyOf } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { inputHostsOf } from "../../model/inputs.ts";
import { placementsOf } from "../../model/placement/placement.ts";
import { sourceKeys } from "../../model/sources.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { Identified } from "../../runtime/runtime.ts";

/** A Stack or a Recipe, as it was before one of its inputs changed. */
export interface AffectedObject {
  before: Stack | Recipe;
  /** Whether a Secret or a ConfigMap is among what changed. */
  hasNewSource: boolean;
}

/** The Stacks and Recipes of some namespaces. */
export function stacksAndRecipesIn(cache: Cache, namespaces: Iterable<string>): (Stack | Recipe)[] {
  return [...new Set(namespaces)].flatMap((it) => [...cache.list("Stack", it), ...cache.list("Recipe", it)]);
}

/** Those of `candidates` that select one of the changed Hosts, leave one, or read a changed Secret or ConfigMap. */
export function affectedBy(
  cache: Cache,
  candidates: readonly (Stack | Recipe)[],
  changed: readonly Identified[],
): AffectedObject[] {
  const changedKeys = new Set(changed.map((object) => `${object.kind}/${keyOf(object)}`));

  return candidates.flatMap((before) => {
    const { namespace, name } = before.metadata;
    const object = cache.get(before.kind, namespace, name);
    if (!object || (object.kind === "Recipe" && !object.spec.hosts)) return [];

    const hosts = inputHostsOf(cache, object);
    const placed = object.kind === "Stack" ? placementsOf(cache, object).map(({ spec }) => spec.host) : [];
    const names = [...hosts.map(({ metadata }) => metadata.name), ...placed];
    const hasNewHost = names.some((host) => changedKeys.has(`Host/${namespace}/${host}`));
    const sources = [object, ...hosts].flatMap(({ spec }) => sourceKeys(namespace, spec));
    const hasNewSource = sources.some((key) => changedKeys.has(key));
    return hasNewHost || hasNewSource ? [{ before, hasNewSource }] : [];
  });
}
