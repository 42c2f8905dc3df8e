import { shortHash } from "../../api/names.ts";
import { InputError } from "../../api/problem.ts";
import type { Step } from "../../api/step.ts";
import { allEnded, atMost } from "../../base/concurrency.ts";
import { valueProblem } from "../../values/variable-types.ts";
import { isSecret, layerOf } from "../../values/variables.ts";
import { findRecipe, gatherRecipes, nameOfKey } from "../catalog.ts";
import { noSuchRecipe } from "../check-uses.ts";
import { scriptOutput } from "../host/step-host.ts";
import { outlineVariables, type StepNode } from "../language/outline.ts";
import { expandMap } from "../language/scope.ts";
import { describeStepFailure, isFatal, type JournalEntry } from "./entry.ts";
import { isCheckedLate, namesStep, type StepCall } from "./execute.ts";
import { type Frame, openFrame, platformFault } from "./frame.ts";
import { missingCommands, missingScript, requiredBy } from "./guards.ts";
import type { StepOutcome } from "./outcome.ts";
import { inheritanceOf, stepPlaceOf } from "./place.ts";
import type { StepResult } from "./run.ts";
import { lastOf, runStep, stepOn, whyNever } from "./step.ts";

/** The steps of one list that run at the same time on one target. */
const WIDTH = 16;

const USED: StepCall["used"] = { definition: definitionOfUse, run: runUsed };

/** Gives each computed variable its value. Resolves to the entry of one whose command failed. */
export async function computeVariables(frame: Frame): Promise<JournalEntry | undefined> {
  const { declarations, values } = frame.scope;

  for (const name of outlineVariables(frame.recipe.spec).order) {
    const variable = declarations[name] ?? {};
    if (values.get(name)?.value) continue;

    const step: Step = { run: variable.command, readOnly: true, ...(variable.once && { once: true }) };
    const path = ["spec", "variables", name];
    const node = {
      name: `\${${name}}`,
      step,
      path,
      mentions: [],
      waitsFor: new Set([]),
      reads: new Set([]),
      isRead: true,
    };
    const { entry, output } = await runStep(frame, node, USED);
    if (isFatal(entry)) return entry;

    const secret = isSecret(variable);
    if (secret) frame.run.settings.redactor.add(output);
    values.set(name, { value: output, secret });

    const fault = output ? valueProblem(variable, output) : variable.required && "is empty";
    const problem = { field: `variables.${name}`, message: `the output of its command ${fault}` };
    if (fault && !entry.guessed) throw new InputError(problem, "InvalidValues");
  }
  return undefined;
}

/** Runs a frame's steps, and then its checks. Resolves to their results, which end with the first failure. */
export async function runSteps(frame: Frame): Promise<Map<StepNode, StepResult>> {
  const results = new Map<StepNode, StepResult>();
  const { atBarrier } = frame.target;
  let hasFailed = false;

  const start = async (node: StepNode) => {
    if (hasFailed) return;

    const result = await runStep(frame, node, USED);
    const { phase, exitCode = 0 } = result.entry;
    const facts = { exitCode, ok: phase !== "Failed", changed: phase === "Changed", skipped: phase === "Skipped" };
    frame.scope.steps.set(node.name, { ...facts, output: result.output });
    results.set(node, result);
    hasFailed ||= isFatal(result.entry);
  };

  await checkRequiredEarly(frame);
  if (atBarrier && !frame.usedBy) {
    for (const [position, node] of [...frame.steps, ...frame.checks].entries()) {
      if (!hasFailed) await atBarrier(position, () => start(node));
    }
  } else {
    for (const nodes of [frame.steps, frame.checks]) await inParallel(nodes, start);
  }
  return results;
}

/** The frame of the Recipe that a step uses. An empty value counts as not given. */
export function openUsed({
  frame,
  step,
  name,
  isRead,
  isGuess,
}: Pick<StepCall, "frame" | "step" | "name" | "isRead" | "isGuess">) {
  const { run, target, host, scope } = frame;
  const found = findRecipe(run.catalog, step.uses ?? "", frame.key);
  if (!found) throw new InputError({ message: noSuchRecipe(step.uses ?? "") });

  const given = Object.entries(expandMap(step.with, scope)).filter(([, value]) => value !== "");
  const { sensitive, once, readOnly, retry } = step;
  const options = { sensitive, once, readOnly, retry };

  return openFrame(run, target, host, {
    key: found.key,
    environment: scope.environment,
    values: layerOf(Object.fromEntries(given)),
    isRemoval: step.remove,
    prefix: `${name}/`,
    usedBy: { frame, place: inheritanceOf(frame, step), options, isRead, isGuess },
  });
}

/** Each node comes after those that it waits for, so their promises are there. */
async function inParallel(nodes: readonly StepNode[], start: (node: StepNode) => Promise<void>): Promise<void> {
  const limit = atMost(WIDTH);
  const ends = new Map<StepNode, Promise<void>>();

  for (const node of nodes) {
    const awaited = Promise.all([...node.waitsFor].map((other) => ends.get(other)));
    ends.set(
      node,
      awaited.then(() => limit(() => start(node))),
    );
  }
  await allEnded(ends.values());
}

async function checkRequiredEarly(frame: Frame): Promise<void> {
  const { run, host, target, prefix } = frame;
  const commands = [...frame.steps, ...frame.checks].flatMap((node) => {
    const step = stepOn(frame, node, host.arch);
    const isKnown = step.requires && !step.when && !namesStep(node) && !whyNever(frame, node, step);
    const isDue = isKnown && target.journal.entry(prefix + node.name)?.host === undefined;
    return isDue && !isCheckedLate(step, node, stepPlaceOf(frame, step), frame) ? requiredBy(step, frame) : [];
  });
  if (commands.length === 0) return;

  const missing = await scriptOutput(host, missingScript([...new Set(commands)]), { signal: run.settings.signal });
  if (!missing) return;

  const failure = missingCommands(missing);
  if (!run.settings.dryRun) throw failure;
  target.journal.put({
    name: `${prefix}(requires)`,
    phase: "Failed",
    tolerated: true,
    message: failure.message,
    attempt: 1,
    round: 0,
  });
}

function definitionOfUse({ frame, step }: StepCall): unknown {
  const keys = Object.keys(gatherRecipes(frame.run.catalog, [step.uses ?? ""]));
  const contents = keys.map((key) => {
    const { spec, values, files } = frame.run.recipe(key);
    return [
      spec,
      [...values],
      [...files].map(([path, { content }]) => [path, shortHash(Buffer.from(content).toString("latin1"))]),
    ];
  });
  return [step.uses, step.remove, expandMap(step.with, frame.scope), contents];
}

async function runUsed(call: StepCall): Promise<StepOutcome> {
  const frame = await openUsed(call);
  const fault = platformFault(frame.recipe.spec, await frame.run.inspect(stepPlaceOf(call.frame, call.step).host));
  if (fault) return { phase: "Skipped", message: `${nameOfKey(frame.key)} ${fault}` };

  const unset = await computeVariables(frame);
  const results = unset ? new Map<StepNode, StepResult>() : await runSteps(frame);
  const entries = [...results.values()].map(({ entry }) => entry);
  const failed = unset ?? entries.find(isFatal);
  if (failed)
    return {
      phase: "Failed",
      message: describeStepFailure(failed),
      exitCode: failed.exitCode,
      unknown: failed.unknown,
    };

  const lastNode = lastOf(frame);
  const last = lastNode && results.get(lastNode);
  const phase = entries.some((entry) => entry.phase === "Changed") ? "Changed" : "Ok";
  return { phase, stdout: last?.output, guessed: last?.entry.guessed, sensitive: last?.entry.sensitive };
}
