// Reads a Recipe with all that it uses, checks it, and finds out what it would do on each host.

import type { Host } from "../../api/host.ts";
import { TerminalError } from "../../api/problem.ts";
import type { Recipe } from "../../api/recipe.ts";
import { isDeleting, keyOf } from "../../api/resource.ts";
import { sha256 } from "../../deploy/definition/digest.ts";
import type { Context, HostAccess } from "../../fleet/context.ts";
import { readHostValues } from "../../fleet/sources.ts";
import { isAbandoned } from "../../model/ownership.ts";
import { refuseDependencyCycle } from "../../model/recipe/dependencies.ts";
import type { LastRun } from "../../model/recipe/history.ts";
import {
  hostFingerprintOf,
  keepsGeneratedValues,
  type RecipeDigest,
  type RecipeHost,
  recipeDigestOf,
  recipeSelects,
  runsOnRemove,
} from "../../model/recipe/hosts.ts";
import { isRetiring, selectedHosts } from "../../model/selection.ts";
import { checkLoadedRecipes, type LoadedRecipes, loadRecipes, recipeCatalog } from "../../runs/recipes.ts";
import { keepForRemoval } from "../../runs/snapshot.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { gatherRecipes } from "../../steps/catalog.ts";
import { checkRecipe, refuseErrors } from "../../steps/check.ts";
import type { Values } from "../../values/variables.ts";

/** By Recipe, a hash of all that its last successful check read. Checking is the costly part of a reconcile. */
const lastChecked = new WeakMap<Runtime, Map<string, string>>();

/** Drops what is remembered of a Recipe that is gone. */
export function forgetRecipe(runtime: Runtime, key: string): void {
  lastChecked.get(runtime)?.delete(key);
}

/** The hosts that a Recipe selects, or its error. While it is valid, a copy of it is kept for `onRemove`. */
export async function readSelectedHosts(
  context: Context,
  recipe: Recipe,
): Promise<{ selected: RecipeHost[]; error?: TerminalError }> {
  const { runtime } = context;
  const { namespace, name } = recipe.metadata;
  const { hosts: set, matrix = [] } = recipe.spec;

  try {
    const names = [name, ...matrix.flatMap((entry) => entry.recipe ?? [])];
    const specs = gatherRecipes(recipeCatalog(runtime.cache, namespace), names);
    const loaded = await loadRecipes(runtime, namespace, specs, {
      owner: name,
      isStored: keepsGeneratedValues(recipe),
    });
    const hosts = set ? selectedHosts(runtime.cache, namespace, set).filter((host) => !isRetiring(host)) : [];
    const digest = recipeDigestOf(recipe, loaded, hosts);

    const selected: RecipeHost[] = [];
    const valueNames = new Set(loaded.get(name)?.values.keys());
    for (const host of hosts) {
      const { values, ...recipeHost } = await readHost(context, host, digest);
      for (const key of values?.keys() ?? []) valueNames.add(key);
      selected.push(recipeHost);
    }

    // A variable without a value is an error only if the values of all hosts are known.
    const areValuesKnown = selected.length > 0 && selected.every(({ blocked }) => blocked?.state !== "Invalid");
    await checkOnce(runtime, recipe, loaded, digest, areValuesKnown ? [...valueNames] : undefined);

    if (runsOnRemove(recipe) && (set || recipe.status?.rollout)) await keepForRemoval(runtime, recipe, loaded);
    return { selected: isDeleting(recipe) ? [] : selected };
  } catch (error) {
    if (!(error instanceof TerminalError)) throw error;
    return isDeleting(recipe) ? { selected: [] } : { selected: [], error };
  }
}

/** The hosts that are no longer selected and are owed `onRemove`, and the last runs that are still of use. */
export function readDepartingHosts({ runtime, hosts }: Context, recipe: Recipe, all: readonly LastRun[]) {
  const departing: RecipeHost[] = [];
  const lastRuns: LastRun[] = [];

  for (const run of all) {
    const host = runtime.cache.get("Host", recipe.metadata.namespace, run.name);
    if (!host) continue;

    const isSelected = recipeSelects(recipe, host);
    const isDeparting = !isSelected && runsOnRemove(recipe) && !isAbandoned(host);
    if (isSelected || isDeparting) lastRuns.push(run);
    if (isDeparting) {
      departing.push({
        name: run.name,
        fingerprint: `removal ${recipe.metadata.generation}`,
        blocked: whyBlocked(hosts, host),
      });
    }
  }
  return { departing, lastRuns };
}

async function readHost(
  { runtime, hosts }: Context,
  host: Host,
  digest: RecipeDigest,
): Promise<RecipeHost & { values?: Values }> {
  const { name } = host.metadata;
  try {
    const values = await readHostValues(runtime, host);
    return { name, values, fingerprint: hostFingerprintOf(digest, host, values), blocked: whyBlocked(hosts, host) };
  } catch (error) {
    if (!(error instanceof TerminalError)) throw error;
    return { name, fingerprint: "", blocked: { state: "Invalid", message: error.message } };
  }
}

function whyBlocked(hosts: HostAccess, host: Host): RecipeHost["blocked"] {
  if (host.spec.lifecycle === "Maintenance") return { state: "Maintenance", message: "in Maintenance" };

  const reach = hosts.reach(host);
  if (reach.state === "Unreachable") return { state: reach.state, message: `unreachable: ${reach.message}` };
  return reach.state === "Connecting" ? { state: reach.state, message: "connecting" } : undefined;
}

/** Throws an InputError for an invalid Recipe. `given` names the variables that have values, if all are known. */
async function checkOnce(
  runtime: Runtime,
  recipe: Recipe,
  loaded: LoadedRecipes,
  digest: RecipeDigest,
  given: string[] | undefined,
): Promise<void> {
  const { name, namespace, generation } = recipe.metadata;
  refuseDependencyCycle(runtime.cache, recipe);

  const known = lastChecked.get(runtime) ?? new Map<string, string>();
  const removals = [...loaded.values()].map(({ spec }) => spec.onRemove);
  const hash = sha256(JSON.stringify([digest.hash, generation, given, removals]));
  if (known.get(keyOf(recipe)) === hash) return;

  const catalog = recipeCatalog(runtime.cache, namespace);
  const files = [...(loaded.get(name)?.files.keys() ?? [])];
  refuseErrors(await checkRecipe(name, recipe.spec, { catalog, given, open: !given, files }));
  if (recipe.spec.hosts) await checkLoadedRecipes(loaded);
  lastChecked.set(runtime, known.set(keyOf(recipe), hash));
}
