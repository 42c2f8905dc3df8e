import { randomBytes } from "node:crypto";
import type { Host } from "../../api/host.ts";
import { ANNOTATIONS, API_VERSION, GROUP, LOCAL_HOST } from "../../api/labels.ts";
import { formatField, InputError } from "../../api/problem.ts";
import type { RecipeSpec } from "../../api/recipe.ts";
import { type RolloutSpec, rolloutSpecSchema } from "../../api/rollout.ts";
import { type ObjectSet, parseSelector } from "../../api/selector.ts";
import { secretFor } from "../../cli/input/overrides.ts";
import { unusedValues, withFiles, withValues } from "../../cli/input/run-values.ts";
import type { RunOptions } from "../../cli/run/options.ts";
import type { Session } from "../../cli/session/command-session.ts";
import { catalogIn } from "../../controllers/recipe/inputs.ts";
import { RECIPES_KEY, RUN_ANNOTATIONS } from "../../model/recipe/annotations.ts";
import { selects } from "../../model/selection.ts";
import { findRecipe, gatherRecipes, stepsOf, usedNames } from "../../steps/catalog.ts";
import { noSuchRecipe } from "../../steps/check-uses.ts";
import { didYouMean } from "../../values/suggest.ts";
import { type Input, type InputDraft, type InputObject, objectsOf } from "../input.ts";

/** A Rollout to create, and the Secrets that are there for it alone. */
export interface RunRequest {
  rollout: InputObject<"Rollout">;
  secrets: InputObject[];
}

/** Marks the Rollouts that `run` has made. */
export const RUN_LABEL = `${GROUP}/run`;

/**
 * Makes the Rollout that a command line asks for. The Recipes of the files travel with it and are not stored, so that
 * running one neither replaces a stored Recipe nor makes a desired state of it.
 */
export async function requestOf(
  session: Session,
  input: Input,
  argument: string | undefined,
  options: RunOptions,
): Promise<RunRequest> {
  const own = Object.fromEntries(objectsOf(input, "Recipe").map(({ object }) => [object.metadata.name, object.spec]));
  const written = writtenRollout(input, argument);
  const name = written?.object.spec.recipe?.name ?? argument ?? mainOf(own);
  const { namespace } = (written ?? input.objects[0])?.object.metadata ?? session;
  await session.include(namespace);

  const catalog = catalogIn(session.runtime, namespace, own);
  const recipe = findRecipe(catalog, name)?.spec;
  if (!recipe) throw new InputError({ message: noSuchRecipe(name) });

  const hosts = hostsOf(options) ?? written?.object.spec.hosts ?? recipe.hosts;
  const spec = specOf(
    {
      ...(written?.object.spec ?? { ...recipe.rollout, recipe: { name } }),
      hosts: checkHosts(session, input, namespace, hosts),
    },
    options,
  );
  const metadata = {
    name: `${name.slice(0, 200).replace(/[.-]+$/, "")}-run-${randomBytes(3).toString("hex").slice(1)}`,
    namespace,
    labels: { [RUN_LABEL]: "true" },
    annotations: {
      [ANNOTATIONS.actor]: session.actor,
      ...(session.stateDir && { [RUN_ANNOTATIONS.dir]: process.cwd() }),
    },
  };
  const object: InputDraft<"Rollout"> = { apiVersion: API_VERSION, kind: "Rollout", metadata, spec };
  const rollout = { object, path: "-", locate: written?.locate ?? withoutPlace };

  const run = spec.recipe ?? { name };
  const others = (run.matrix ?? recipe.matrix ?? []).flatMap(
    (entry) => findRecipe(catalog, entry.recipe ?? name)?.spec ?? [],
  );
  const declarations = Object.assign({}, ...[...others, recipe].map(({ variables }) => variables));
  const secrets = [
    ...(await withValues(rollout, declarations, input, options)),
    ...(await withFiles(rollout, options)),
  ];

  const all = gatherRecipes(catalog, [
    name,
    ...(run.matrix ?? recipe.matrix ?? []).flatMap((entry) => entry.recipe ?? []),
  ]);
  input.warnings.push(...unusedValues(options.set, all, Object.keys(declarations)));

  if (Object.keys(own).length > 0) {
    const carrier = secretFor(rollout, `${metadata.name}-recipes`, [[RECIPES_KEY, Buffer.from(JSON.stringify(own))]]);
    object.metadata.annotations = { ...metadata.annotations, [RUN_ANNOTATIONS.recipes]: carrier.object.metadata.name };
    secrets.push(carrier);
  }
  return { rollout, secrets };
}

/** What the flags gave has no file, and is named by its flag. */
function withoutPlace<T extends { field?: string | undefined }>(problem: T): T {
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

function hostsOf({ host, selector }: RunOptions): ObjectSet | undefined {
  if (host === undefined && selector === undefined) return undefined;
  return { names: host && split(host), selector: selector === undefined ? undefined : parseSelector(selector) };
}

/** A command does not wait for hosts to be declared. */
function checkHosts(
  { runtime, stateDir }: Session,
  input: Input,
  namespace: string,
  set: ObjectSet | undefined,
): ObjectSet {
  if (!set && !stateDir) throw new InputError({ message: "the Recipe has no hosts; pick some with --host or -l" });
  if (!set) return { names: [LOCAL_HOST.name] };

  const hosts = [
    ...runtime.cache.list("Host", namespace),
    ...objectsOf(input, "Host").map(({ object }) => object as Host),
  ];
  const known = [...hosts.map(({ metadata }) => metadata.name), ...(stateDir ? [LOCAL_HOST.name] : [])];
  const unknown = set.names?.filter((name) => !known.includes(name)) ?? [];
  if (unknown.length > 0) {
    throw new InputError(unknown.map((name) => ({ message: `there is no Host "${name}"${didYouMean(name, known)}` })));
  }
  if (!set.names?.length && !hosts.some((host) => selects(set, host)))
    throw new InputError({ message: "the selector matches no Host" });
  return set;
}

function specOf(base: Partial<RolloutSpec>, { only, tags, environment, concurrency, dryRun }: RunOptions): RolloutSpec {
  const given = <T extends object>(fields: T) =>
    Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));
  const recipe = { ...base.recipe, ...given({ only: only && split(only), tags: tags && split(tags), environment }) };

  const parsed = rolloutSpecSchema.safeParse({ ...base, ...given({ concurrency, dryRun }), recipe });
  if (parsed.success) return parsed.data;
  throw new InputError(
    parsed.error.issues.map(({ path, message }) => withoutPlace({ field: formatField(["spec", ...path]), message })),
  );
}

function split(flags: readonly string[]): string[] {
  return flags.flatMap((flag) => flag.split(",").map((item) => item.trim())).filter(Boolean);
}
