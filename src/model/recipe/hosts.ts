// Which hosts a Recipe runs on, and whether what it would do there has changed.

import type { Host } from "../../api/host.ts";
import { GROUP } from "../../api/labels.ts";
import { shortHash } from "../../api/names.ts";
import type { Recipe } from "../../api/recipe.ts";
import { isDeleting } from "../../api/resource.ts";
import { canonicalJson } from "../../base/json.ts";
import { sha256 } from "../../deploy/definition/digest.ts";
import type { LoadedRecipe } from "../../steps/engine/run.ts";
import type { Values } from "../../values/variables.ts";
import { identityOf, isAbandoned } from "../ownership.ts";
import { isRetiring, selects } from "../selection.ts";

/** A host that a Recipe selects, or that it has run on and still owes `onRemove`. */
export interface RecipeHost {
  name: string;
  /** Identifies all that the steps would do there. When it changes, they run again. */
  fingerprint: string;
  /** Why nothing can run there now. `Invalid` takes a person to fix. */
  blocked?: { state: "Connecting" | "Unreachable" | "Maintenance" | "Invalid"; message: string } | undefined;
}

/** All the hosts that a Recipe has to do with. */
export interface RecipeHosts {
  selected: readonly RecipeHost[];
  /** Those that are owed `onRemove`. */
  departing: readonly RecipeHost[];
}

/** The part of a fingerprint that all of a Recipe's hosts share. */
export interface RecipeDigest {
  hash: string;
  /** Every word in the Recipes, their values and their files. A Host's value counts only if its name is among them. */
  words: ReadonlySet<string>;
}

/** The fields that say where and when, or whose content is counted apart. Changing one makes no step run again. */
const UNCOUNTED_FIELDS = [
  "description",
  "hosts",
  "schedule",
  "dependsOn",
  "rollout",
  "suspend",
  "onRemove",
  "files",
  "binaryFiles",
  "valuesFrom",
  "filesFrom",
];

/** Whether a Recipe is to keep a host in the state that it describes. */
export function recipeSelects(recipe: Recipe, host: Host): boolean {
  const { hosts } = recipe.spec;
  return hosts !== undefined && !isDeleting(recipe) && !isRetiring(host) && selects(hosts, host);
}

/** Whether a Recipe has steps to run on the hosts that it leaves. */
export function runsOnRemove(recipe: Recipe): boolean {
  return Boolean(recipe.spec.onRemove?.length) && !isAbandoned(recipe) && !recipe.spec.rollout?.dryRun;
}

/** The finalizer that keeps a Host until a Recipe's `onRemove` has run there. */
export function hostFinalizerOf({ metadata }: Pick<Recipe, "metadata">): string {
  return `${GROUP}/recipe-${shortHash(metadata.name)}`;
}

/** Whether a Recipe runs by itself and for real, so that the values that it generates are stored. */
export function keepsGeneratedValues({ spec }: Recipe): boolean {
  return spec.hosts !== undefined && !spec.rollout?.dryRun;
}

/** The digest of a Recipe with all that it uses. It is stored within fingerprints: a change here reruns every Recipe. */
export function recipeDigestOf(
  recipe: Recipe,
  loaded: ReadonlyMap<string, LoadedRecipe>,
  hosts: readonly Host[],
): RecipeDigest {
  const describe = (key: string, { spec, values, files }: LoadedRecipe) => {
    const fields = Object.entries(spec).filter(([field]) => !UNCOUNTED_FIELDS.includes(field));
    const stable = [...values].filter(([name]) => keepsGeneratedValues(recipe) || !spec.variables?.[name]?.generate);
    const contents = [...files].map(([path, { content, mode }]) => [
      path,
      [mode, Buffer.from(content).toString("latin1")],
    ]);
    return [key, Object.fromEntries(fields), Object.fromEntries(stable), Object.fromEntries(contents)];
  };

  const text = canonicalJson([...loaded].map(([key, each]) => describe(key, each)));
  const fleet = /\$\{hosts|"when":"(?:[^"\\]|\\.)*\bhosts\b/.test(text) && hostAddresses(hosts);
  const hash = sha256(JSON.stringify([identityOf(recipe), text, fleet, recipe.spec.rollout?.dryRun === true]));
  return { hash, words: new Set(text.match(/\w+/g)) };
}

/** A Recipe's fingerprint on one host. Only those of the Host's values and labels count that the steps could name. */
export function hostFingerprintOf({ hash, words }: RecipeDigest, host: Host, values: Values): string {
  const used = Object.fromEntries([...values].filter(([name]) => words.has(name)));
  const facts = [words.has("labels") && host.metadata.labels, words.has("address") && hostAddress(host)];
  return sha256(canonicalJson([hash, identityOf(host), used, facts])).slice(0, 20);
}

/** The address at which other hosts connect to a Host. */
export function hostAddress({ spec }: Host): string {
  const hostname = URL.canParse(spec.endpoint) ? new URL(spec.endpoint).hostname.replace(/^\[|\]$/g, "") : "";
  return spec.address ?? (hostname || "localhost");
}

/** Hosts as `${hosts}` lists them: by name, whatever the order of a rollout. */
export function hostAddresses(hosts: readonly Host[]): { name: string; address: string }[] {
  const all = hosts.map((host) => ({ name: host.metadata.name, address: hostAddress(host) }));
  return all.sort((a, b) => (a.name < b.name ? -1 : 1));
}
