import { LIMITS } from "../api/limits.ts";
import type { RecipeSpec } from "../api/recipe.ts";
import type { Step } from "../api/step.ts";
import { formatCycle } from "../base/graph.ts";
import { didYouMean } from "../values/suggest.ts";
import { valueProblem } from "../values/variable-types.ts";
import { type Catalog, type FoundRecipe, findRecipe, nameOfKey, stepsOf } from "./catalog.ts";
import { errorAt, type Path, type StepFinding, stepLayersOf } from "./language/mentions.ts";
import { withOverride } from "./language/variant.ts";
import { libraryNames } from "./library.ts";

/** How far a Recipe unfolds: its steps in all, and how many Recipes deep. */
interface Extent {
  steps: number;
  depth: number;
}

class UsesError extends Error {}

/** The message for a name that is no Recipe's. */
export function noSuchRecipe(name: string): string {
  return `there is no Recipe "${name}" in this namespace or in the library${didYouMean(name, libraryNames())}`;
}

/** Checks what steps use: that it exists, takes what it is given, and unfolds within the limits. */
export function checkUses(
  steps: readonly { step: Step; path: Path }[],
  { catalog, key, hostValues }: { catalog: Catalog; key: string | undefined; hostValues: ReadonlySet<string> },
): StepFinding[] {
  const findings: StepFinding[] = [];
  const extents = new Map<string, Extent>();
  let total = 0;

  for (const { step, path } of steps) {
    let most = 1;
    for (const [within, layer] of stepLayersOf(step)) {
      const { uses, with: given = {} } = withOverride(step, layer);
      if (uses === undefined || (layer.uses ?? layer.with) === undefined) continue;

      const at = [...path, ...within];
      const found = findRecipe(catalog, uses, key);
      try {
        if (!found) throw new UsesError(noSuchRecipe(uses));
        most = Math.max(most, extentOf(found, [key ?? ""], catalog, extents).steps);
        findings.push(...checkWith(given, found, at, hostValues));
      } catch (error) {
        if (!(error instanceof UsesError)) throw error;
        findings.push(errorAt([...at, "uses"], error.message));
      }
    }

    if (total <= LIMITS.steps && total + most > LIMITS.steps) {
      findings.push(errorAt(path, `with the Recipes that are used, this passes the limit of ${LIMITS.steps} steps`));
    }
    total += most;
  }
  return findings;
}

function extentOf({ key, spec }: FoundRecipe, chain: string[], catalog: Catalog, known: Map<string, Extent>): Extent {
  if (chain.includes(key)) {
    const cycle = [...chain.slice(chain.indexOf(key)), key].map(nameOfKey);
    throw new UsesError(`Recipes use each other: ${formatCycle(cycle)}`);
  }
  if (chain.length + (known.get(key)?.depth ?? 0) > LIMITS.depth) {
    throw new UsesError(`Recipes use each other deeper than the limit of ${LIMITS.depth}`);
  }

  const unfold = (name: string) => {
    const found = findRecipe(catalog, name, key);
    if (!found) throw new UsesError(`in the Recipe ${nameOfKey(key)}, ${noSuchRecipe(name)}`);
    return extentOf(found, [...chain, key], catalog, known);
  };

  const extent = known.get(key) ?? { steps: 0, depth: 0 };
  for (const step of known.has(key) ? [] : stepsOf(spec)) {
    const inner = stepLayersOf(step).flatMap(([, { uses }]) => (uses === undefined ? [] : [unfold(uses)]));
    extent.steps += Math.max(1, ...inner.map(({ steps }) => steps));
    extent.depth = Math.max(extent.depth, ...inner.map(({ depth }) => depth + 1));
  }
  known.set(key, extent);
  return extent;
}

function checkWith(
  given: Record<string, string>,
  { key, spec }: FoundRecipe,
  at: Path,
  hostValues: ReadonlySet<string>,
) {
  const findings: StepFinding[] = [];
  const { variables = {} } = spec;
  const recipe = nameOfKey(key);

  for (const [name, value] of Object.entries(given)) {
    const variable = Object.hasOwn(variables, name) ? variables[name] : undefined;
    const fault = variable && value && !value.includes("${") ? valueProblem(variable, value) : undefined;
    if (fault) findings.push(errorAt([...at, "with", name], `the value ${fault}`));
    if (!variable && !takes(spec, name)) {
      const message = `the Recipe ${recipe} has no variable "${name}"${didYouMean(name, Object.keys(variables))}`;
      findings.push(errorAt([...at, "with", name], message));
    }
  }

  for (const [name, variable] of Object.entries(variables)) {
    const source = given[name] || spec.values?.[name] || variable.default || variable.command || variable.generate;
    if (variable.required && !source && !spec.valuesFrom && !hostValues.has(name)) {
      const message = `the Recipe ${recipe} requires ${name}; give it in with, or in each Host's values`;
      findings.push({ path: [...at, "uses"], message, severity: "warning" });
    }
  }
  return findings;
}

/** A Recipe may name a variable without declaring it. */
function takes(spec: RecipeSpec, name: string): boolean {
  return /^\w+$/.test(name) && new RegExp(`(\\$\\{|vars\\.)${name}\\b`).test(JSON.stringify(spec));
}
