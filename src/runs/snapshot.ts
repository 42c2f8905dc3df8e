import { LIMITS } from "../api/limits.ts";
import { InputError, TerminalError } from "../api/problem.ts";
import { type Recipe, type RecipeSpec, recipeSpecSchema } from "../api/recipe.ts";
import type { Rollout, RolloutSpec } from "../api/rollout.ts";
import type { ObjectSet } from "../api/selector.ts";
import { listSome } from "../base/phrases.ts";
import { readFiles, readValues } from "../fleet/sources.ts";
import { ownerRecipeUid, RECIPES_KEY, runAnnotationOf } from "../model/recipe/annotations.ts";
import { hostAddresses } from "../model/recipe/hosts.ts";
import { ownedName } from "../model/recipe/target-records.ts";
import { packedSize } from "../model/revision/format.ts";
import { isRetiring, limitTargets, selectedHosts } from "../model/selection.ts";
import { missingSource, sourceContent } from "../model/sources.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { findRecipe, gatherRecipes } from "../steps/catalog.ts";
import { checkRun, refuseErrors } from "../steps/check.ts";
import { layerOf, mergeLayers, type Values } from "../values/variables.ts";
import {
  checkLoadedRecipes,
  type LoadedRecipes,
  loadRecipes,
  packRecipes,
  recipeCatalog,
  unpackRecipes,
} from "./recipes.ts";
import { writeRunSecret } from "./secret.ts";

/** What a Rollout's targets are made from. */
interface RunTargets {
  /** The names of its hosts, in order. */
  hosts: string[];
  /** What `${hosts}` names. */
  fleet: { name: string; address: string }[];
  /** Each host has a target for each. Without a matrix there is one, with no name. */
  entries: { name?: string | undefined; recipe: string; values?: Record<string, string> | undefined }[];
}

/** All that a Rollout started with. Later edits of a Recipe or of its sources do not change it. */
export interface RunSnapshot extends RunTargets {
  recipes: LoadedRecipes;
  /** The Rollout's own values. */
  values: Values;
}

type Request = NonNullable<RolloutSpec["recipe"]>;

/** A Rollout's stored snapshot, if it has one yet. */
export async function readRunSnapshot(runtime: Runtime, rollout: Rollout): Promise<RunSnapshot | undefined> {
  const { namespace } = rollout.metadata;
  const name = ownedName(rollout, "recipe");
  const hasBegun = runtime.cache.get("Secret", namespace, name) || rollout.status?.batch;
  const secret = hasBegun ? await runtime.read("Secret", namespace, name) : undefined;
  if (!secret && rollout.status?.batch) {
    throw new TerminalError("Lost", `Secret ${name}, which held the frozen Recipe, is gone; cancel this Rollout`);
  }
  if (!secret) return undefined;

  const { recipes, values, more } = unpackRecipes<RunTargets>(runtime, secret);
  return { recipes, values, hosts: more.hosts, fleet: more.fleet, entries: more.entries };
}

/** Stores a Rollout's Recipes, values and hosts. Gives nothing while it has no host. Bad input is a TerminalError. */
export async function createRunSnapshot(
  runtime: Runtime,
  rollout: Rollout,
  request: Request,
): Promise<RunSnapshot | undefined> {
  const { namespace } = rollout.metadata;
  const { recipes, entries, spec } = await recipesOf(runtime, rollout, request);
  const set = rollout.spec.hosts ?? spec?.hosts;
  if (!set && !runtime.options.standalone) {
    throw new InputError({ field: "spec.hosts", message: "is required in a cluster, unless the Recipe has hosts" });
  }

  const hosts = hostNames(runtime.cache, rollout, set);
  if (hosts.length === 0) return undefined;
  limitTargets(hosts.length * entries.length);

  const selected = selectedHosts(runtime.cache, namespace, spec?.hosts ?? set).filter((host) => !isRetiring(host));
  const fleet = hostAddresses(selected.length > 0 ? selected : selectedHosts(runtime.cache, namespace, set));

  const sourced = await readValues(runtime, namespace, request.valuesFrom, "spec.recipe.valuesFrom");
  const values = mergeLayers([sourced, layerOf(request.values)]);
  const data = packRecipes(recipes, values, { hosts, fleet, entries } satisfies RunTargets);
  if (packedSize(data) > LIMITS.revisionBytes) {
    throw new InputError({
      message: "the Recipes and their files pass the limit of 1 MiB, compressed; download large files",
    });
  }

  await writeRunSecret(runtime, rollout, ownedName(rollout, "recipe"), data);
  if (!rollout.spec.dryRun) {
    runtime.audit({
      action: "run",
      object: rollout,
      message: `Recipe ${request.name} is to run on ${listSome(hosts)}`,
    });
  }
  return { recipes, values, hosts, fleet, entries };
}

async function recipesOf(runtime: Runtime, rollout: Rollout, request: Request) {
  const { namespace } = rollout.metadata;
  const forRemoval = runAnnotationOf(rollout, "removal") && (await readForRemoval(runtime, rollout, request.name));
  const catalog = forRemoval
    ? (key: string) => forRemoval.get(key)?.spec
    : recipeCatalog(runtime.cache, namespace, await ownRecipes(runtime, rollout));
  refuseErrors(checkRun(request, catalog));

  const keyOf = (name: string) => findRecipe(catalog, name)?.key ?? name;
  const spec = catalog(keyOf(request.name));
  const matrix = request.matrix ?? spec?.matrix ?? [];
  const named = matrix.map(({ name, recipe, values }) => ({ name, recipe: keyOf(recipe ?? request.name), values }));
  const entries: RunTargets["entries"] = named.length > 0 ? named : [{ recipe: keyOf(request.name) }];
  if (forRemoval) return { recipes: forRemoval, entries, spec };

  const specs = gatherRecipes(catalog, [request.name, ...matrix.flatMap(({ recipe }) => recipe ?? [])]);
  const read = await loadRecipes(runtime, namespace, specs, { owner: request.name, isStored: !rollout.spec.dryRun });
  const given = await readFiles(runtime, namespace, request);
  const recipes: LoadedRecipes = new Map(
    [...read].map(([key, loaded]) => {
      const isTop = entries.some(({ recipe }) => recipe === key);
      return [key, isTop ? { ...loaded, files: new Map([...loaded.files, ...given]) } : loaded];
    }),
  );

  await checkLoadedRecipes(recipes);
  return { recipes, entries, spec };
}

/** Keeps a valid Recipe for `onRemove`, since one `kubectl delete -f` also takes its Secrets and the Recipes that it uses. */
export function keepForRemoval(runtime: Runtime, recipe: Recipe, recipes: LoadedRecipes): Promise<void> {
  return writeRunSecret(runtime, recipe, ownedName(recipe, "last"), packRecipes(recipes, new Map()));
}

async function readForRemoval(runtime: Runtime, rollout: Rollout, name: string): Promise<LoadedRecipes | undefined> {
  const { namespace } = rollout.metadata;
  const recipe = runtime.cache.get("Recipe", namespace, name);
  const isOwn = recipe !== undefined && recipe.metadata.uid === ownerRecipeUid(rollout);
  const secret = isOwn ? await runtime.read("Secret", namespace, ownedName(recipe, "last")) : undefined;
  return secret && unpackRecipes(runtime, secret).recipes;
}

async function ownRecipes(runtime: Runtime, rollout: Rollout): Promise<Record<string, RecipeSpec>> {
  const name = runAnnotationOf(rollout, "recipes");
  if (name === undefined) return {};

  const secret = await runtime.read("Secret", rollout.metadata.namespace, name);
  if (!secret) throw missingSource("metadata.annotations", `Secret ${name}`);

  try {
    const written: Record<string, unknown> = JSON.parse(String(sourceContent(secret).get(RECIPES_KEY)));
    return Object.fromEntries(Object.entries(written).map(([key, spec]) => [key, recipeSpecSchema.parse(spec)]));
  } catch {
    throw new InputError({ message: `Secret ${name} does not hold Recipes under ${RECIPES_KEY}` });
  }
}

/** A host that is named and not there counts too: it may come, and must not be skipped in silence. */
function hostNames(cache: Cache, rollout: Rollout, set: ObjectSet | undefined): string[] {
  const found = selectedHosts(cache, rollout.metadata.namespace, set);
  const named = (host: (typeof found)[number]) => set?.names?.includes(host.metadata.name);
  const present = found.filter((host) => named(host) || !isRetiring(host)).map(({ metadata }) => metadata.name);
  return present.length === 0 ? [] : [...new Set([...present, ...(set?.names ?? [])])];
}
