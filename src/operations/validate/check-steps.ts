import type { RecipeSpec } from "../../api/recipe.ts";
import type { RolloutSpec } from "../../api/rollout.ts";
import { inSet } from "../../api/selector.ts";
import type { StackSpec } from "../../api/stack.ts";
import { unsafeFileNames } from "../../compose/folder.ts";
import { type Catalog, catalogOf } from "../../steps/catalog.ts";
import { checkHooks, checkRecipe, checkRun, problemOf } from "../../steps/check.ts";
import type { StepFinding } from "../../steps/language/mentions.ts";
import { checkVariables, layerOf } from "../../values/variables.ts";
import type { InputDraft } from "../input.ts";
import type { CheckResult } from "./check.ts";
import type { KnownObjects } from "./known-objects.ts";

/** Checks a Recipe's variables and steps. */
export async function checkRecipeOf(
  { metadata, spec }: InputDraft<"Recipe">,
  known: KnownObjects,
  result: CheckResult,
): Promise<void> {
  const own = known.values(spec.valuesFrom, "spec.valuesFrom");
  const files = known.files(spec, "spec");
  const { invalid, missing } = checkVariables(spec.variables, [own.found, layerOf(spec.values)]);
  result.errors.push(...invalid, ...unsafeFileNames(spec, "spec"));

  const hosts = [...known.all("Host").values()].filter((host) => !spec.hosts || inSet(spec.hosts, host));
  const runs = [...known.all("Rollout").values()].flatMap((rollout) =>
    rollout.spec.recipe?.name === metadata.name ? [rollout.spec.recipe] : [],
  );
  const givers = [spec, ...hosts.map((host) => host.spec), ...runs];
  const gathered = givers.map(({ valuesFrom }) => known.values(valuesFrom, ""));
  const given = [
    ...gathered.flatMap(({ found }) => [...found.keys()]),
    ...givers.flatMap(({ values }) => Object.keys(values ?? {})),
  ];
  if (spec.hosts)
    result.warnings.push(
      ...missing.filter(({ field = "" }) => !isSupplied(field.slice("spec.variables.".length), spec, given)),
    );

  const open = gathered.some((each) => each.missing.length > 0) || (spec.hosts !== undefined && hosts.length === 0);
  const names =
    files.missing.length > 0
      ? undefined
      : [...files.found.keys(), ...runs.flatMap((run) => [...known.files(run, "").found.keys()])];
  record(await checkRecipe(metadata.name, spec, { catalog: catalogIn(known), given, open, files: names }), result);
}

/** Checks a Stack's hooks. */
export async function checkHooksOf(
  spec: StackSpec,
  scope: { given: string[]; services: string[]; open: boolean | undefined },
  known: KnownObjects,
  result: CheckResult,
): Promise<void> {
  const { found, missing } = known.files(spec, "spec");
  const files = missing.length > 0 ? undefined : [...found.keys()];
  record(await checkHooks(spec, { ...scope, files, catalog: catalogIn(known) }), result);
}

/** Checks what a Rollout picks of a Recipe. */
export function checkRunOf(run: NonNullable<RolloutSpec["recipe"]>, known: KnownObjects, result: CheckResult): void {
  result.errors.push(...unsafeFileNames(run, "spec.recipe"));
  record(checkRun(run, catalogIn(known)), result);
}

function isSupplied(
  name: string,
  { variables, matrix = [], environments = {} }: RecipeSpec,
  given: readonly string[],
): boolean {
  const variants = [...matrix, ...Object.values(environments)];
  const { command, generate } = variables?.[name] ?? {};
  return (
    given.includes(name) || Boolean(command ?? generate) || variants.some(({ values }) => values?.[name] !== undefined)
  );
}

function catalogIn(known: KnownObjects): Catalog {
  return catalogOf((name) => known.all("Recipe").get(name)?.spec);
}

function record(findings: readonly StepFinding[], { errors, warnings }: CheckResult): void {
  for (const finding of findings) (finding.severity === "error" ? errors : warnings).push(problemOf(finding));
}
