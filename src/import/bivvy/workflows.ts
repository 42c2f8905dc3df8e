import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { inDependencyOrder } from "../order.ts";
import { listOrNothing, mapOf, slug } from "../resources.ts";
import type { BivvyScope } from "./scope.ts";

/** A workflow, and the steps that it runs: those that it names, and all that they depend on. */
export interface Workflow {
  tag: string;
  source: Field;
  steps: string[];
}

/** The workflows, the default one first. */
export function workflowsOf(config: Field): Workflow[] {
  const all = config
    .get("workflows")
    .entries()
    .map(([name, source]) => {
      if (source.isMap) source.skip("description", "settings", "auto_run_steps", "overrides");
      const named = knownSteps(source.isMap ? source.get("steps") : source, config);
      return { tag: slug(name), source, steps: inOrder(named, config) };
    });
  return all.toSorted((a, b) => Number(b.tag === "default") - Number(a.tag === "default"));
}

/** One order for all steps, which keeps each workflow's own as far as they agree. */
export function orderOf(workflows: Workflow[], config: Field): string[] {
  const order: string[] = [];

  for (const { steps } of workflows) {
    for (const [index, key] of steps.entries()) {
      if (order.includes(key)) continue;

      const next = steps.slice(index).find((later) => order.includes(later));
      order.splice(next === undefined ? order.length : order.indexOf(next), 0, key);
    }
  }

  const whole = inOrder([...order, ...config.get("steps").keys()], config);
  for (const { source, steps } of workflows) {
    const now = whole.filter((key) => steps.includes(key));
    if (now.join() !== steps.join())
      source.warn(`all workflows share one order, so this one now runs ${now.join(", ")}`);
  }
  return whole;
}

/** A step with its workflows as tags, and with the settings of a workflow that has it to itself. */
export function inWorkflows(key: string, step: Step, workflows: Workflow[], scope: BivvyScope): Step {
  const own = workflows.filter(({ steps }) => steps.includes(key));
  let result: Step = { ...step, tags: listOrNothing(own.map(({ tag }) => tag)) };

  for (const { source } of own.filter((workflow) => workflow.source.isMap)) {
    const env = scope.environment(source);
    const forced = [source.get("force").texts().includes(key), source.get("force_all").flag()].includes(true);
    if (own.length > 1 && (env || forced)) {
      source.warn("its env and force reach only the steps that no other workflow has; use an environment for the rest");
    } else if (own.length === 1) {
      const merged = mapOf(Object.entries({ ...env, ...step.env }));
      result = { ...result, env: merged, ...(forced && { skipIf: undefined, cache: undefined }) };
    }
  }
  return result;
}

function inOrder(keys: string[], config: Field): string[] {
  const dependencies = (key: string) => config.get("steps").get(key).get("depends_on");
  return inDependencyOrder(
    keys,
    (key) => knownSteps(dependencies(key), config),
    (chain) => dependencies(chain[0] ?? "").fail(`steps wait for each other: ${chain.join(" → ")}`),
  );
}

function knownSteps(list: Field, config: Field): string[] {
  const isKnown = (item: Field) => config.get("steps").keys().includes(item.need());
  for (const item of list.items().filter((each) => !isKnown(each))) item.warn("names no step here, and was left out");
  return list
    .items()
    .filter(isKnown)
    .map((item) => item.need());
}
