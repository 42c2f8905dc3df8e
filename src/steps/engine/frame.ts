import { InputError, type Problem } from "../../api/problem.ts";
import type { Step } from "../../api/step.ts";
import { checkVariables, layerOf, secretsOf, type Value, type Values } from "../../values/variables.ts";
import { nameOfKey } from "../catalog.ts";
import type { InspectedHost } from "../host/step-host.ts";
import type { StepNode } from "../language/outline.ts";
import type { StepFacts, StepScope } from "../language/scope.ts";
import type { Inheritance } from "./place.ts";
import type { LoadedRecipe, RecipeOutline, RecipeRun, RunTarget } from "./run.ts";

/** One Recipe as it runs on one target: the target's own, or one that a step uses. */
export interface Frame {
  run: RecipeRun;
  target: RunTarget;
  /** The target's host. */
  host: InspectedHost;
  key: string;
  recipe: LoadedRecipe;
  outline: RecipeOutline;
  /** The steps to run, and those that then only validate. */
  steps: readonly StepNode[];
  checks: readonly StepNode[];
  /** Undefined if all steps run. */
  picked?: ReadonlySet<StepNode> | undefined;
  /** What the names of its steps start with. */
  prefix: string;
  scope: StepScope & { values: Map<string, Value>; steps: Map<string, StepFacts> };
  usedBy?: UsedBy | undefined;
}

/** What a `uses` step hands to the Recipe that it names. */
export interface UsedBy {
  frame: Frame;
  place: Inheritance;
  options: Pick<Step, "sensitive" | "once" | "readOnly" | "retry">;
  /** Whether another step takes its output, which is its last step's. */
  isRead: boolean;
  /** Whether its values rest on an output that a dry run does not know. */
  isGuess: boolean;
}

/** What sets one frame apart from another of the same target. */
export interface FrameOptions {
  key: string;
  environment: string;
  /** The values that win over all others. */
  values: Values;
  isRemoval: boolean | undefined;
  prefix: string;
  usedBy?: UsedBy;
}

/** The variables that every step has, also in its environment. */
export function builtInValues({
  run,
  target,
  scope,
  key,
}: Pick<Frame, "run" | "target" | "key"> & { scope: Pick<StepScope, "environment"> }) {
  const ofStack = [...target.values].filter(([name]) => name.startsWith("LONGSHORE_"));
  return {
    ...Object.fromEntries(ofStack.map(([name, { value }]) => [name, value])),
    LONGSHORE_HOST: target.host,
    LONGSHORE_NAMESPACE: run.settings.namespace,
    LONGSHORE_RECIPE: nameOfKey(key),
    LONGSHORE_TARGET: target.name,
    LONGSHORE_ENVIRONMENT: scope.environment,
  };
}

/** Lays a Recipe's values over each other. Throws an InputError with all that are bad or missing. */
export async function openFrame(
  run: RecipeRun,
  target: RunTarget,
  host: InspectedHost,
  options: FrameOptions,
): Promise<Frame> {
  const { key, environment, isRemoval, prefix, usedBy } = options;
  const recipe = run.recipe(key);
  const outline = await run.outline(key);
  const { variables = {}, values: own, environments = {} } = recipe.spec;

  const { values, invalid, missing } = checkVariables(
    variables,
    [
      recipe.values,
      layerOf(own),
      layerOf(Object.hasOwn(environments, environment) ? environments[environment]?.values : undefined),
      target.hostValues,
      options.values,
      layerOf(builtInValues({ run, target, key, scope: { environment } })),
    ],
    "variables",
  );
  run.settings.redactor.addAll(secretsOf(values));

  const isComputed = ({ field = "" }: Problem) => variables[field.slice("variables.".length)]?.command !== undefined;
  const problems = [...invalid, ...missing.filter((problem) => !isComputed(problem))];
  if (problems.length > 0 && !usedBy?.isGuess) throw new InputError(problems, "InvalidValues");

  const { name, address, os, arch, labels } = host;
  const scope = {
    declarations: variables,
    values: new Map(values),
    host: { name, address, os, arch, labels, user: host.user },
    hosts: run.settings.fleet,
    environment,
    steps: new Map<string, StepFacts>(),
  };
  const lists = isRemoval
    ? { steps: outline.onRemove, checks: [] }
    : { steps: outline.steps, checks: outline.validate };
  return { run, target, host, key, recipe, outline, prefix, scope, usedBy, ...lists };
}

/** Why a Recipe does not apply to a host, if it does not. */
export function platformFault({ platforms }: LoadedRecipe["spec"], { os, arch }: InspectedHost): string | undefined {
  const fits = !platforms?.length || platforms.some((platform) => platform === os || platform === `${os}/${arch}`);
  return fits ? undefined : `is for ${platforms.join(", ")}, and the host is ${os}/${arch}`;
}
