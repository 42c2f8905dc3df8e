import { randomBytes } from "node:crypto";
import type { Host } from "../../api/host.ts";
import { ANNOTATIONS, API_VERSION, GROUP, LOCAL_HOST } from "../../api/labels.ts";
import type { Problem } from "../../api/problem.ts";
import { formatField, InputError } from "../../api/problem.ts";
import type { RecipeSpec } from "../../api/recipe.ts";
import { type RolloutSpec, rolloutSpecSchema } from "../../api/rollout.ts";
import type { ObjectSet } from "../../api/selector.ts";
import { RECIPES_KEY, RUN_ANNOTATIONS } from "../../model/recipe/annotations.ts";
import { selects } from "../../model/selection.ts";
import { recipeCatalog } from "../../runs/recipes.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { findRecipe, gatherRecipes, stepsOf, usedNames } from "../../steps/catalog.ts";
import { noSuchRecipe } from "../../steps/check-uses.ts";
import { didYouMean } from "../../values/suggest.ts";
import type { Declarations } from "../../values/variables.ts";
import { type Input, type InputDraft, type InputObject, objectsOf } from "../input.ts";
import type { Overrides } from "../overrides.ts";
import { giveValues, overridesFor, secretFor } from "../overrides.ts";
import type { Session } from "../session.ts";

/** A run that a person asks for. */
export interface RunRequest {
  /** Default: the one Recipe of the input that no other uses. */
  recipe: string | undefined;
  /** Recipes and Rollouts to choose from, and the Hosts, Secrets and ConfigMaps that they need. */
  input: Input;
  /** Default: the Recipe's. */
  hosts: ObjectSet | undefined;
  overrides: Overrides;
  files: readonly RunFile[];
  /** Where steps on the Host `local` run. */
  dir: string | undefined;
  only?: string[] | undefined;
  tags?: string[] | undefined;
  environment?: string | undefined;
  concurrency?: number | undefined;
  dryRun?: boolean | undefined;
}

/** A file that is given to a run. */
export interface RunFile {
  name: string;
  dir: string | undefined;
  content: Uint8Array;
}

/** A Rollout to create, the Secrets that are there for it alone, and the input with this run's warnings and secrets. */
export interface RunDraft {
  rollout: InputObject<"Rollout">;
  secrets: InputObject[];
  input: Input;
}

/** Marks the Rollouts that `run` has made. */
export const RUN_LABEL = `${GROUP}/run`;

/**
 * Makes the Rollout that a run needs. The Recipes of the files travel with it and are not stored, so that
 * running one neither replaces a stored Recipe nor makes a desired state of it.
 */
export async function draftRun(
  session: Pick<Session, "runtime" | "namespace" | "actor" | "watchNamespace">,
  request: RunRequest,
): Promise<RunDraft> {
  const { input, recipe: argument } = request;
  const own = Object.fromEntries(objectsOf(input, "Recipe").map(({ object }) => [object.metadata.name, object.spec]));
  const written = writtenRollout(input, argument);
  const name = written?.object.spec.recipe?.name ?? argument ?? mainOf(own);
  const { namespace } = (written ?? input.objects[0])?.object.metadata ?? session;
  await session.watchNamespace(namespace);

  const catalog = recipeCatalog(session.runtime.cache, namespace, own);
  const recipe = findRecipe(catalog, name)?.spec;
  if (!recipe) throw new InputError({ message: noSuchRecipe(name) });

  const hosts = request.hosts ?? written?.object.spec.hosts ?? recipe.hosts;
  const spec = specOf(
    {
      ...(written?.object.spec ?? { ...recipe.rollout, recipe: { name } }),
      hosts: checkHosts(session.runtime, input, namespace, hosts),
    },
    request,
  );
  const metadata = {
    name: `${name.slice(0, 200).replace(/[.-]+$/, "")}-run-${randomBytes(3).toString("hex").slice(1)}`,
    namespace,
    labels: { [RUN_LABEL]: "true" },
    annotations: {
      [ANNOTATIONS.actor]: session.actor,
      ...(request.dir && { [RUN_ANNOTATIONS.dir]: request.dir }),
    },
  };
  const object: InputDraft<"Rollout"> = { apiVersion: API_VERSION, kind: "Rollout", metadata, spec };
  const rollout = { object, path: "-", locate: written?.locate ?? namedByFlag };

  const variants = (spec.recipe?.matrix ?? recipe.matrix ?? []).map((entry) => entry.recipe ?? name);
  const recipes = [...variants.flatMap((each) => findRecipe(catalog, each)?.spec ?? []), recipe];
  const declarations: Declarations = Object.assign({}, ...recipes.map(({ variables }) => variables));
  const { values, hidden } = overridesFor(declarations, request.overrides);
  const secrets = [
    ...giveValues(rollout, spec.recipe ?? {}, values, hidden, `${metadata.name}-values`),
    ...giveFiles(rollout, request.files),
  ];

  if (Object.keys(own).length > 0) {
    const secret = secretFor(rollout, `${metadata.name}-recipes`, [[RECIPES_KEY, Buffer.from(JSON.stringify(own))]]);
    object.metadata.annotations = { ...metadata.annotations, [RUN_ANNOTATIONS.recipes]: secret.object.metadata.name };
    secrets.push(secret);
  }

  const warnings = unusedValues(request.overrides.set, gatherRecipes(catalog, [name, ...variants]), declarations);
  const secretTexts = [...values].flatMap(([key, value]) => (hidden(key, value) ? value : []));
  return {
    rollout,
    secrets,
    input: { ...input, warnings: [...input.warnings, ...warnings], secrets: [...input.secrets, ...secretTexts] },
  };
}

/** A file may be a key or a certificate, so each travels in a Secret. */
function giveFiles(rollout: InputObject<"Rollout">, files: readonly RunFile[]): InputObject[] {
  const { spec, metadata } = rollout.object;
  return files.map(({ name, dir, content }, index) => {
    const secret = secretFor(rollout, `${metadata.name}-file-${index + 1}`, [[name, content]]);
    const source = { secret: { name: secret.object.metadata.name }, ...(dir && { dir }) };
    if (spec.recipe) spec.recipe.filesFrom = [...(spec.recipe.filesFrom ?? []), source];
    return secret;
  });
}

/** A misspelt `--set` would otherwise leave a default in force without a word. */
function unusedValues(set: Overrides["set"], recipes: Record<string, RecipeSpec>, declared: Declarations): Problem[] {
  const words = new Set(JSON.stringify(recipes).match(/\w+/g));
  return [...set.keys()]
    .filter((name) => !words.has(name))
    .map((name) => ({
      field: `--set ${name}`,
      message: `the Recipe does not name this variable${didYouMean(name, Object.keys(declared))}`,
    }));
}

/** What the flags gave has no file, and is named by its flag. */
function namedByFlag<T extends { field?: string | undefined }>(problem: T): T {
  return { ...problem, field: problem.field?.replace(/^spec\.(?:recipe\.)?(\w+).*/, "--$1") };
}

function writtenRollout(input: Input, argument: string | undefined): InputObject<"Rollout"> | undefined {
  const all = objectsOf(input, "Rollout").filter(({ object }) => object.spec.recipe);
  const named = all.filter(
    ({ object }) => argument === undefined || [object.metadata.name, object.spec.recipe?.name].includes(argument),
  );
  if (named.length <= 1) return named[0];

  const names = named.map(({ object }) => object.metadata.name).join(", ");
  throw new InputError({ message: `the files hold several Rollouts; name one of ${names}` });
}

/** The one Recipe of the files that no other uses. */
function mainOf(own: Record<string, RecipeSpec>): string {
  const used = Object.entries(own).flatMap(([name, spec]) =>
    [...usedNames(stepsOf(spec)), ...(spec.matrix ?? []).map(({ recipe }) => recipe)].filter((other) => other !== name),
  );
  const [main, ...more] = Object.keys(own).filter((name) => !used.includes(name));
  if (main !== undefined && more.length === 0) return main;

  const names = Object.keys(own).join(", ");
  throw new InputError({
    message: names
      ? `the files hold several Recipes; name one of ${names}`
      : "name a Recipe, or a file that holds one with -f PATH",
  });
}

/** A command does not wait for hosts to be declared. */
function checkHosts(
  { cache, options: { standalone } }: Runtime,
  input: Input,
  namespace: string,
  set: ObjectSet | undefined,
): ObjectSet {
  if (!set && !standalone) throw new InputError({ message: "the Recipe has no hosts; pick some with --host or -l" });
  if (!set) return { names: [LOCAL_HOST.name] };

  const hosts = [...cache.list("Host", namespace), ...objectsOf(input, "Host").map(({ object }) => object as Host)];
  const known = [...hosts.map(({ metadata }) => metadata.name), ...(standalone ? [LOCAL_HOST.name] : [])];
  const unknown = set.names?.filter((name) => !known.includes(name)) ?? [];
  if (unknown.length > 0) {
    throw new InputError(unknown.map((name) => ({ message: `there is no Host "${name}"${didYouMean(name, known)}` })));
  }
  if (!set.names?.length && !hosts.some((host) => selects(set, host)))
    throw new InputError({ message: "the selector matches no Host" });
  return set;
}

function specOf(base: Partial<RolloutSpec>, { only, tags, environment, concurrency, dryRun }: RunRequest): RolloutSpec {
  const given = <T extends object>(fields: T) =>
    Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
  const recipe = { ...base.recipe, ...given({ only, tags, environment }) };

  const parsed = rolloutSpecSchema.safeParse({ ...base, ...given({ concurrency, dryRun }), recipe });
  if (parsed.success) return parsed.data;
  throw new InputError(
    parsed.error.issues.map(({ path, message }) => namedByFlag({ field: formatField(["spec", ...path]), message })),
  );
}
