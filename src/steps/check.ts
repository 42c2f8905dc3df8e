import { formatField, InputError, type Problem } from "../api/problem.ts";
import type { RecipeSpec } from "../api/recipe.ts";
import type { RolloutSpec } from "../api/rollout.ts";
import type { StackSpec } from "../api/stack.ts";
import type { Step } from "../api/step.ts";
import type { FileFields } from "../api/variables.ts";
import { didYouMean } from "../values/suggest.ts";
import { type Catalog, findRecipe, stepsOf } from "./catalog.ts";
import { checkUses, noSuchRecipe } from "./check-uses.ts";
import { checkFields, isEnvironmentName } from "./language/check-fields.ts";
import { errorAt, type Mention, mentionsIn, type Path, readerFor, type StepFinding } from "./language/mentions.ts";
import { outlineSteps, outlineVariables, type StepNode } from "./language/outline.ts";

/** What is known around the steps that are checked. */
export interface CheckOptions {
  catalog: Catalog;
  /** The names of the values that come from elsewhere: ConfigMaps, Secrets, Hosts, Rollouts. */
  given?: Iterable<string> | undefined;
  /** Whether there may be more values than `given`, which makes an unknown variable a warning. */
  open?: boolean | undefined;
  /** The names of the files that come from elsewhere. Without, `filesFrom` may give any. */
  files?: readonly string[] | undefined;
}

/** The variables that every Recipe has. */
export const BUILT_IN = ["HOST", "NAMESPACE", "RECIPE", "TARGET", "ENVIRONMENT"].map((name) => `LONGSHORE_${name}`);

/** Everything that can be told to be wrong with a Recipe without a host. `key` is its name in the catalog. */
export async function checkRecipe(key: string, spec: RecipeSpec, options: CheckOptions): Promise<StepFinding[]> {
  const reader = await readerFor(stepsOf(spec), (name) => spec.files?.[name]);
  const steps = outlineSteps(spec.steps, ["spec", "steps"], reader);
  const validate = outlineSteps(spec.validate ?? [], ["spec", "validate"], reader, steps.nodes);
  const onRemove = outlineSteps(spec.onRemove ?? [], ["spec", "onRemove"], reader);
  const nodes = [...steps.nodes, ...validate.nodes, ...onRemove.nodes];

  const early = mentionsIn(spec.defaults, ["spec", "defaults"]);
  for (const [name, { command }] of Object.entries(spec.variables ?? {})) {
    mentionsIn(command, ["spec", "variables", name, "command"], early);
  }

  const around = { isHook: false, files: fileNames(spec, options), takesFiles: !spec.hosts };
  const uses = { catalog: options.catalog, key, hostValues: new Set(options.given) };
  const badNames = Object.keys(spec.defaults?.env ?? {}).filter((name) => !isEnvironmentName(name));
  return [
    ...[steps, validate, onRemove, early, outlineVariables(spec)].flatMap(({ findings }) => findings),
    ...early.mentions
      .filter(({ subject }) => subject.kind === "step")
      .map(({ path }) => errorAt(path, "is needed before the first step, so it cannot name a step")),
    ...badNames.map((name) => errorAt(["spec", "defaults", "env", name], "is not a name for an environment variable")),
    ...checkNames(
      [early, ...nodes].flatMap(({ mentions }) => mentions),
      variableNames(spec),
      options,
    ),
    ...nodes.flatMap(({ step, path }) => checkFields(step, path, around)),
    ...checkUses([...steps.nodes, ...validate.nodes], uses),
    ...checkUses(onRemove.nodes, uses),
    ...checkMatrix(spec.matrix, ["spec", "matrix"], options.catalog),
    ...(await checkTimes(spec)),
  ];
}

/** The same for a Stack's hooks. `given` is the names of all the Stack's values; `services`, if known, its services. */
export async function checkHooks(
  spec: Pick<StackSpec, "hooks" | "variables" | keyof FileFields>,
  options: CheckOptions & { services?: readonly string[] | undefined },
): Promise<StepFinding[]> {
  const hooks = Object.entries(spec.hooks ?? {}) as [string, Step[]][];
  const reader = await readerFor(
    Object.values(spec.hooks ?? {}).flatMap((steps) => steps ?? []),
    (name) => spec.files?.[name],
  );
  const around = { isHook: true, files: fileNames(spec, options), services: options.services };
  const names = [...Object.keys(spec.variables ?? {}), "LONGSHORE_STACK", "LONGSHORE_VERSION"];

  return hooks.flatMap(([hook, steps]) => {
    const { nodes, findings } = outlineSteps(steps, ["spec", "hooks", hook], reader);
    return [
      ...findings,
      ...checkNames(
        nodes.flatMap(({ mentions }: StepNode) => mentions),
        names,
        options,
      ),
      ...nodes.flatMap(({ step, path }) => checkFields(step, path, around)),
      ...checkUses(nodes, { catalog: options.catalog, key: undefined, hostValues: new Set(options.given) }),
    ];
  });
}

/** Checks the `recipe` of a Rollout: that the Recipes exist, and have the tags and steps that it picks. */
export function checkRun(run: NonNullable<RolloutSpec["recipe"]>, catalog: Catalog): StepFinding[] {
  const at = ["spec", "recipe"];
  const main = findRecipe(catalog, run.name);
  if (!main) return [errorAt([...at, "name"], noSuchRecipe(run.name))];

  const others = (run.matrix ?? main.spec.matrix ?? []).flatMap(
    ({ recipe }) => (recipe && findRecipe(catalog, recipe)) || [],
  );
  const specs = [main, ...others].map(({ spec }) => spec);
  const tags = specs.flatMap(stepsOf).flatMap((step) => step.tags ?? []);
  const names = specs.flatMap(({ steps, validate = [] }) => [
    ...steps.map((step, index) => step.name ?? `step-${index + 1}`),
    ...validate.map((step, index) => step.name ?? `validate-${index + 1}`),
  ]);

  const unknown = (field: "tags" | "only", known: string[], what: string) =>
    (run[field] ?? []).flatMap((name, index) =>
      known.includes(name)
        ? []
        : [errorAt([...at, field, index], `no step ${what} "${name}"${didYouMean(name, known)}`)],
    );
  return [
    ...checkMatrix(run.matrix, [...at, "matrix"], catalog),
    ...unknown("tags", tags, "has the tag"),
    ...unknown("only", names, "is called"),
  ];
}

/** A finding as the other parts of Longshore report a problem. */
export function problemOf({ path, message }: StepFinding): Problem {
  return { field: formatField(path), message };
}

/** Throws an InputError with the errors among some findings, if there are any. `file` says whose they are. */
export function refuseErrors(findings: readonly StepFinding[], file?: string): void {
  const errors = findings.filter(({ severity }) => severity === "error");
  if (errors.length > 0) throw new InputError(errors.map((finding) => ({ file, ...problemOf(finding) })));
}

async function checkTimes({ schedule }: RecipeSpec): Promise<StepFinding[]> {
  if (!schedule) return [];

  const { checkSchedule } = await import("../probes/schedule.ts");
  try {
    checkSchedule(schedule, "spec.schedule");
    return [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.problems.map(({ field = "", message }) => errorAt(field.split("."), message));
  }
}

function checkNames(
  mentions: readonly Mention[],
  own: readonly string[],
  { given = [], open }: CheckOptions,
): StepFinding[] {
  const known = new Set([...BUILT_IN, ...own, ...given]);

  return mentions.flatMap(({ path, subject, optional }) => {
    if (subject.kind !== "variable" || optional || known.has(subject.name)) return [];

    const forShell = path.at(-1) === "when" ? "" : `, or write $\${${subject.name}} to leave it to the shell`;
    const hint = didYouMean(subject.name, known) || `; declare it under variables${forShell}`;
    return [{ path, message: `there is no variable "${subject.name}"${hint}`, severity: open ? "warning" : "error" }];
  });
}

function checkMatrix(matrix: RecipeSpec["matrix"] = [], at: Path, catalog: Catalog): StepFinding[] {
  const seen = new Set<string>();

  return matrix.flatMap(({ name, recipe }, index) => {
    const findings = seen.has(name) ? [errorAt([...at, index, "name"], `another entry is called "${name}"`)] : [];
    seen.add(name);
    if (recipe && !findRecipe(catalog, recipe)) findings.push(errorAt([...at, index, "recipe"], noSuchRecipe(recipe)));
    return findings;
  });
}

function variableNames({ variables, values, valuesFrom = [], environments = {}, matrix = [] }: RecipeSpec): string[] {
  const maps = [variables, values, ...[...Object.values(environments), ...matrix].map((each) => each.values)];
  const keyed = valuesFrom.flatMap(({ name, secret, configMap }) => name ?? (secret ?? configMap)?.key ?? []);
  return [...maps.flatMap((map) => Object.keys(map ?? {})), ...keyed];
}

function fileNames({ files, binaryFiles, filesFrom }: FileFields, options: CheckOptions): string[] | undefined {
  if (filesFrom && !options.files) return undefined;
  return [...Object.keys({ ...files, ...binaryFiles }), ...(options.files ?? [])];
}
