import { LABELS } from "../api/labels.ts";
import { fitName } from "../api/names.ts";
import type { RecipeSpec } from "../api/recipe.ts";
import type { Secret } from "../api/resource.ts";
import type { Folder } from "../compose/folder.ts";
import { readFiles, readValues } from "../fleet/sources.ts";
import { pack, unpack } from "../model/revision/format.ts";
import { secretTextsOf, sourceContent } from "../model/sources.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { type Catalog, catalogOf, nameOfKey } from "../steps/catalog.ts";
import { checkRecipe, refuseErrors } from "../steps/check.ts";
import type { LoadedRecipe } from "../steps/engine/run.ts";
import { generateValues, isSecret, mergeLayers, secretsOf, type Values } from "../values/variables.ts";

/** Recipes by their keys, each with what it takes from Secrets and ConfigMaps. */
export type LoadedRecipes = ReadonlyMap<string, LoadedRecipe & { files: Folder }>;

/** Whose generated values to use, and whether new ones are stored. */
export interface GeneratedValues {
  owner: string;
  isStored: boolean;
}

/** The Recipes of a namespace and of the library, after any that are given. */
export function recipeCatalog(cache: Cache, namespace: string, given: Record<string, RecipeSpec> = {}): Catalog {
  return catalogOf((name) => (Object.hasOwn(given, name) ? given[name] : cache.get("Recipe", namespace, name)?.spec));
}

/** Reads what some Recipes take from Secrets and ConfigMaps. A missing one is a TerminalError. */
export async function loadRecipes(
  runtime: Runtime,
  namespace: string,
  specs: Record<string, RecipeSpec>,
  generating: GeneratedValues,
): Promise<LoadedRecipes> {
  const generated = await generatedFor(runtime, namespace, specs, generating);
  const recipes = new Map<string, LoadedRecipe & { files: Folder }>();

  for (const [key, spec] of Object.entries(specs)) {
    const sourced = await readValues(runtime, namespace, spec.valuesFrom, `Recipe ${nameOfKey(key)}: spec.valuesFrom`);
    const values = mergeLayers([generated(key), sourced]);
    recipes.set(key, { spec, values, files: await readFiles(runtime, namespace, spec) });
  }
  return recipes;
}

/** Throws an InputError if any of the Recipes is invalid. Variables are left to each target. */
export async function checkLoadedRecipes(recipes: LoadedRecipes): Promise<void> {
  const catalog: Catalog = (key) => recipes.get(key)?.spec;

  for (const [key, { spec, files }] of recipes) {
    const findings = await checkRecipe(
      key,
      { ...spec, matrix: undefined },
      { catalog, open: true, files: [...files.keys()] },
    );
    refuseErrors(findings, `Recipe ${nameOfKey(key)}`);
  }
}

/** Recipes, some values and any further fields, as the `data` of a Secret. */
export function packRecipes(recipes: LoadedRecipes, values: Values, more: object = {}): Record<string, string> {
  const all = [...recipes];
  const files = all.flatMap(([, recipe], index) =>
    [...recipe.files].map(([path, file]) => [`${index}/${path}`, file] as const),
  );
  const packed = all.map(([key, { spec, values }]) => ({
    key,
    spec: { ...spec, files: undefined, binaryFiles: undefined },
    values: [...values],
  }));
  return pack({ values, files: new Map(files) }, { ...more, recipes: packed });
}

/** The inverse of `packRecipes`. The redactor learns the secrets. */
export function unpackRecipes<More extends object = object>(runtime: Runtime, secret: Secret) {
  type Packed = {
    recipes: { key: string; spec: RecipeSpec; values: Iterable<[string, { value: string; secret: boolean }]> }[];
  };
  const stored = unpack<Packed>(secret);

  const recipes: LoadedRecipes = new Map(
    stored.recipes.map(({ key, spec, values }, index) => {
      const prefix = `${index}/`;
      const own = [...stored.files].filter(([path]) => path.startsWith(prefix));
      const files = new Map(own.map(([path, file]) => [path.slice(prefix.length), file]));
      return [key, { spec, values: new Map(values), files }];
    }),
  );

  const redactor = runtime.redactor.in(secret.metadata.namespace);
  redactor.addAll(secretTextsOf(stored.files));
  for (const { values } of [stored, ...recipes.values()]) redactor.addAll(secretsOf(values));
  return { recipes, values: stored.values, more: stored as unknown as More };
}

/** Generated values guard data on hosts, which outlives the Recipe. So their Secret has no owner, and stays. */
async function generatedFor(
  runtime: Runtime,
  namespace: string,
  specs: Record<string, RecipeSpec>,
  { owner, isStored }: GeneratedValues,
): Promise<(key: string) => Values> {
  const fieldOf = (key: string, name: string) => (nameOfKey(key) === owner ? name : `${nameOfKey(key)}.${name}`);
  const generating = (key: string) =>
    Object.entries(specs[key]?.variables ?? {}).filter(([, { generate }]) => generate);
  const wanted = Object.keys(specs).flatMap((key) =>
    generating(key).map(([name, variable]) => [fieldOf(key, name), variable]),
  );
  if (wanted.length === 0) return () => new Map();

  const name = fitName(`${owner}-recipe-generated`);
  const secret = await runtime.read("Secret", namespace, name);
  const known = Object.fromEntries(
    [...(secret ? sourceContent(secret) : [])].map(([key, bytes]) => [key, bytes.toString()]),
  );
  const all = generateValues(Object.fromEntries(wanted), known);

  if (isStored && Object.keys(all).length > Object.keys(known).length) {
    const data = Object.fromEntries(
      Object.entries(all).map(([key, text]) => [key, Buffer.from(text).toString("base64")]),
    );
    const metadata = { name, namespace, labels: { [LABELS.record]: "generated" } };
    await (secret
      ? runtime.patch(secret, { data }, { ifUnchanged: true })
      : runtime.create({ kind: "Secret", metadata, data }));
  }

  return (key) =>
    new Map(
      generating(key).map(([name, variable]) => [
        name,
        { value: all[fieldOf(key, name)] ?? "", secret: isSecret(variable) },
      ]),
    );
}
