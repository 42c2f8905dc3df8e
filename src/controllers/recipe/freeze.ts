import { LIMITS } from "../../api/limits.ts";
import { InputError, TerminalError } from "../../api/problem.ts";
import { type RecipeSpec, recipeSpecSchema } from "../../api/recipe.ts";
import type { Rollout, RolloutSpec } from "../../api/rollout.ts";
import type { ObjectSet } from "../../api/selector.ts";
import { listSome } from "../../base/phrases.ts";
import { readFiles, readValues } from "../../fleet/sources.ts";
import { ownerRecipeUid, RECIPES_KEY, runAnnotationOf } from "../../model/recipe/annotations.ts";
import { packedSize } from "../../model/revision/format.ts";
import { isRetiring, selectedHosts } from "../../model/selection.ts";
import { contentOf, missingSource } from "../../model/sources.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { findRecipe, gatherRecipes } from "../../steps/catalog.ts";
import { checkRun, refuseErrors } from "../../steps/check.ts";
import { layerOf, mergeLayers, type Values } from "../../values/variables.ts";
import { catalogIn, type LoadedRecipes, packBundles, readBundles, refuseFaults, unpackBundles } from "./inputs.ts";
import { fleetOf } from "./machines.ts";
import { nameWithin, writeSecret } from "./records.ts";

/** Who takes part in a Rollout. */
export interface Cast {
  /** The names of its hosts, in order. */
  hosts: string[];
  /** What `${hosts}` names. */
  fleet: { name: string; address: string }[];
  /** Each host has a target for each. Without a matrix there is one, with no name. */
  entries: { name?: string | undefined; recipe: string; values?: Record<string, string> | undefined }[];
}

/** All that a Rollout started with. No later edit of a Recipe or of its sources reaches it. */
export interface Frozen extends Cast {
  bundles: LoadedRecipes;
  /** The Rollout's own values. */
  values: Values;
}

type Request = NonNullable<RolloutSpec["recipe"]>;

/** What a Rollout froze, if it has. */
export async function thaw(runtime: Runtime, rollout: Rollout): Promise<Frozen | undefined> {
  const { namespace } = rollout.metadata;
  const name = nameWithin(rollout, "recipe");
  const hasBegun = runtime.cache.get("Secret", namespace, name) || rollout.status?.batch;
  const secret = hasBegun ? await runtime.read("Secret", namespace, name) : undefined;
  if (!secret && rollout.status?.batch) {
    throw new TerminalError("Lost", `Secret ${name}, which held the frozen Recipe, is gone; cancel this Rollout`);
  }
  if (!secret) return undefined;

  const { bundles, values, more } = unpackBundles<Cast>(runtime, secret);
  return { bundles, values, hosts: more.hosts, fleet: more.fleet, entries: more.entries };
}

/** Freezes a Rollout's Recipes, values and hosts. Gives nothing while it has no host. A fault is a TerminalError. */
export async function freeze(runtime: Runtime, rollout: Rollout, request: Request): Promise<Frozen | undefined> {
  const { namespace } = rollout.metadata;
  const { bundles, entries, spec } = await recipesOf(runtime, rollout, request);
  const set = rollout.spec.hosts ?? spec?.hosts;
  if (!set && !runtime.options.standalone) {
    throw new InputError({ field: "spec.hosts", message: "is required in a cluster, unless the Recipe has hosts" });
  }

  const hosts = hostNames(runtime, rollout, set);
  if (hosts.length === 0) return undefined;
  if (hosts.length * entries.length > LIMITS.targets) {
    throw new InputError({
      message: `${hosts.length * entries.length} targets pass the limit of ${LIMITS.targets} for a Rollout`,
    });
  }

  const members = selectedHosts(runtime.cache, namespace, spec?.hosts ?? set).filter((host) => !isRetiring(host));
  const fleet = fleetOf(members.length > 0 ? members : selectedHosts(runtime.cache, namespace, set));

  const sourced = await readValues(runtime, namespace, request.valuesFrom, "spec.recipe.valuesFrom");
  const values = mergeLayers([sourced, layerOf(request.values)]);
  const data = packBundles(bundles, values, { hosts, fleet, entries } satisfies Cast);
  if (packedSize(data) > LIMITS.revisionBytes) {
    throw new InputError({
      message: "the Recipes and their files pass the limit of 1 MiB, compressed; download large files",
    });
  }

  await writeSecret(runtime, rollout, nameWithin(rollout, "recipe"), data);
  if (!rollout.spec.dryRun) {
    runtime.audit({
      action: "run",
      object: rollout,
      message: `Recipe ${request.name} is to run on ${listSome(hosts)}`,
    });
  }
  return { bundles, values, hosts, fleet, entries };
}

/** The name of the Secret in which a Recipe with `onRemove` keeps its last sound state. */
export function lastSoundName(recipe: Parameters<typeof nameWithin>[0]): string {
  return nameWithin(recipe, "last");
}

async function recipesOf(runtime: Runtime, rollout: Rollout, request: Request) {
  const { namespace } = rollout.metadata;
  const lastSound = runAnnotationOf(rollout, "removal") && (await lastSoundOf(runtime, rollout, request.name));
  const catalog = lastSound
    ? (key: string) => lastSound.get(key)?.spec
    : catalogIn(runtime, namespace, await ownRecipes(runtime, rollout));
  refuseErrors(checkRun(request, catalog));

  const keyOf = (name: string) => findRecipe(catalog, name)?.key ?? name;
  const spec = catalog(keyOf(request.name));
  const matrix = request.matrix ?? spec?.matrix ?? [];
  const named = matrix.map(({ name, recipe, values }) => ({ name, recipe: keyOf(recipe ?? request.name), values }));
  const entries: Cast["entries"] = named.length > 0 ? named : [{ recipe: keyOf(request.name) }];
  if (lastSound) return { bundles: lastSound, entries, spec };

  const specs = gatherRecipes(catalog, [request.name, ...matrix.flatMap(({ recipe }) => recipe ?? [])]);
  const read = await readBundles(runtime, namespace, specs, { owner: request.name, isKept: !rollout.spec.dryRun });
  const given = await readFiles(runtime, namespace, request);
  const bundles: LoadedRecipes = new Map(
    [...read].map(([key, bundle]) => {
      const isTop = entries.some(({ recipe }) => recipe === key);
      return [key, isTop ? { ...bundle, files: new Map([...bundle.files, ...given]) } : bundle];
    }),
  );

  await refuseFaults(bundles);
  return { bundles, entries, spec };
}

/** One `kubectl delete -f` takes a Recipe's Secrets and the Recipes that it uses too, so removal needs none of them. */
async function lastSoundOf(runtime: Runtime, rollout: Rollout, name: string): Promise<LoadedRecipes | undefined> {
  const { namespace } = rollout.metadata;
  const recipe = runtime.cache.get("Recipe", namespace, name);
  const isOwn = recipe !== undefined && recipe.metadata.uid === ownerRecipeUid(rollout);
  const secret = isOwn ? await runtime.read("Secret", namespace, lastSoundName(recipe)) : undefined;
  return secret && unpackBundles(runtime, secret).bundles;
}

async function ownRecipes(runtime: Runtime, rollout: Rollout): Promise<Record<string, RecipeSpec>> {
  const name = runAnnotationOf(rollout, "recipes");
  if (name === undefined) return {};

  const secret = await runtime.read("Secret", rollout.metadata.namespace, name);
  if (!secret) throw missingSource("metadata.annotations", `Secret ${name}`);

  try {
    const written: Record<string, unknown> = JSON.parse(String(contentOf(secret).get(RECIPES_KEY)));
    return Object.fromEntries(Object.entries(written).map(([key, spec]) => [key, recipeSpecSchema.parse(spec)]));
  } catch {
    throw new InputError({ message: `Secret ${name} does not hold Recipes under ${RECIPES_KEY}` });
  }
}

/** A host that is named and not there counts too: it may come, and must not be passed over in silence. */
function hostNames({ cache }: Runtime, rollout: Rollout, set: ObjectSet | undefined): string[] {
  const found = selectedHosts(cache, rollout.metadata.namespace, set);
  const named = (host: (typeof found)[number]) => set?.names?.includes(host.metadata.name);
  const present = found.filter((host) => named(host) || !isRetiring(host)).map(({ metadata }) => metadata.name);
  return present.length === 0 ? [] : [...new Set([...present, ...(set?.names ?? [])])];
}
