import { posix } from "node:path";
import { InputError, messageOf, type Problem } from "../../api/problem.ts";
import type { RecipeSpec } from "../../api/recipe.ts";
import { didYouMean } from "../../values/suggest.ts";
import { nameOfKey } from "../catalog.ts";
import { type InspectedHost, scriptOutput } from "../host/step-host.ts";
import { pathWord, shellWord } from "../host/text.ts";
import { isEnvironmentName } from "../language/check-fields.ts";
import { mentionsOfStep } from "../language/mentions.ts";
import { pickSteps } from "../language/outline.ts";
import { describeStepFailure, firstFailure, summarizeSteps } from "./entry.ts";
import { HaltedError } from "./execute.ts";
import { type Frame, openFrame, platformFault } from "./frame.ts";
import type { RecipeRun, RunTarget } from "./run.ts";
import { stepOn, whyNever } from "./step.ts";
import { computeVariables, openUsed, runSteps } from "./step-list.ts";

/** How a target's run ended. One that is `Halted` was told to stop between two steps, and can go on. */
export interface TargetResult {
  state: "Succeeded" | "Failed" | "Skipped" | "Halted";
  message?: string | undefined;
}

const DEFAULT_ENVIRONMENT = "development";

/**
 * Inspects a target's host and checks its values, running nothing of the Recipe. Gives the reason if the Recipe does
 * not apply there. Throws an InputError with all values that are bad or missing.
 */
export async function openTarget(run: RecipeRun, target: RunTarget): Promise<Frame | string> {
  const host = await run.inspect(target.host);
  const { spec } = run.recipe(target.recipe);
  const fault = platformFault(spec, host);
  if (fault) return `the Recipe ${fault}`;

  const { journal, recipe: key, values, isRemoval, only } = target;
  journal.environment ??= target.environment ?? spec.environment ?? (await detect(spec, host, run.settings.signal));
  const frame = await openFrame(run, target, host, {
    key,
    values,
    isRemoval,
    prefix: "",
    environment: journal.environment,
  });

  const isPicked = target.tags?.length || only?.length;
  const tags = isPicked || isRemoval ? target.tags : spec.environments?.[journal.environment]?.tags;
  return { ...frame, picked: pickSteps([...frame.steps, ...frame.checks], { tags, only }) };
}

/** Computes a target's variables, and checks those of the steps and used Recipes that are sure to run. */
export async function prepareTarget(frame: Frame): Promise<void> {
  const failed = await computeVariables(frame);
  if (failed) throw new InputError({ message: describeStepFailure(failed) }, "VariableFailed");

  const problems = await problemsOf(frame);
  if (problems.length > 0) throw new InputError(problems, "InvalidValues");
}

/** Takes a target through its steps, from wherever its journal says that it is. Rejects only when the run is stopped. */
export async function runTarget(run: RecipeRun, target: RunTarget): Promise<TargetResult> {
  const { redactor, signal, dryRun } = run.settings;

  try {
    const frame = await openTarget(run, target);
    if (typeof frame === "string") return { state: "Skipped", message: frame };

    await prepareTarget(frame);
    const results = [...(await runSteps(frame)).values()];
    const failed = firstFailure(results.map(({ entry }) => entry));
    if (!failed) return { state: "Succeeded", message: summarizeSteps(target.journal.entries, dryRun) };

    const within = target.journal.entries.filter(({ name }) => name.startsWith(`${failed.name}/`));
    return { state: "Failed", message: describeStepFailure(firstFailure(within) ?? failed) };
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof HaltedError) return { state: "Halted" };
    return { state: "Failed", message: redactor.text(messageOf(error).replaceAll("\n", "; ")) };
  }
}

async function problemsOf(frame: Frame): Promise<Problem[]> {
  const { values, declarations } = frame.scope;
  const problems: Problem[] = [];

  for (const node of [...frame.steps, ...frame.checks]) {
    const step = stepOn(frame, node, frame.host.arch);
    if (step.when !== undefined || whyNever(frame, node, step)) continue;

    const field = `step ${frame.prefix}${node.name}`;
    const { mentions } = mentionsOfStep(step, [], frame.outline.reader);
    const named = mentions.flatMap(({ subject, optional }) =>
      subject.kind === "variable" && !optional ? subject.name : [],
    );
    const unknown = [...new Set(named)].filter((name) => !values.has(name) && !Object.hasOwn(declarations, name));
    problems.push(
      ...unknown.map((name) => ({ field, message: `\${${name}} has no value${didYouMean(name, values.keys())}` })),
    );

    const from = step.file?.from;
    if (from !== undefined && !from.includes("${") && !frame.recipe.files.has(posix.normalize(from))) {
      problems.push({ field, message: `there is no file "${from}"; put it under files, or give it with --file` });
    }

    const waits = mentions.some(
      ({ subject }) => subject.kind === "step" || (subject.kind === "variable" && isUncomputed(frame, subject.name)),
    );
    if (step.uses === undefined || waits || unknown.length > 0) continue;

    try {
      problems.push(
        ...(await problemsOf(
          await openUsed({ frame, step, name: frame.prefix + node.name, isRead: false, isGuess: false }),
        )),
      );
    } catch (error) {
      const inner = error instanceof InputError ? error.problems : [{ message: messageOf(error) }];
      problems.push(...inner.map((problem) => ({ ...problem, file: `${field} (${nameOfKey(step.uses ?? "")})` })));
    }
  }
  return problems;
}

function isUncomputed({ scope }: Frame, name: string): boolean {
  return scope.declarations[name]?.command !== undefined && !scope.values.get(name)?.value;
}

async function detect({ environments = {} }: RecipeSpec, host: InspectedHost, signal: AbortSignal): Promise<string> {
  const ranked = Object.entries(environments).sort(
    ([a, first], [b, second]) => (second.priority ?? 0) - (first.priority ?? 0) || (a < b ? -1 : 1),
  );

  const lines = ranked.flatMap(([name, { detect = [] }]) =>
    detect.flatMap(({ env = "", value, file }) => {
      const variable = value === undefined ? `-n "\${${env}+set}"` : `"\${${env}-}" = ${shellWord(value)}`;
      const test = file === undefined ? isEnvironmentName(env) && variable : `-e ${pathWord(file)}`;
      return test ? `if [ ${test} ]; then printf %s ${shellWord(name)}; exit; fi` : [];
    }),
  );
  const found = host.hasShell && lines.length > 0 && (await scriptOutput(host, lines.join("\n"), { signal }));
  return found || DEFAULT_ENVIRONMENT;
}
