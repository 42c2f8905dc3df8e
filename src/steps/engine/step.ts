import { shortHash } from "../../api/names.ts";
import type { Step } from "../../api/step.ts";
import type { StepNode } from "../language/outline.ts";
import { bindingsOf } from "../language/scope.ts";
import { variantOf } from "../language/variant.ts";
import { isFatal, NOT_PICKED } from "./entry.ts";
import { executeStep, failedOutcome, HaltedError, roleOf, type StepCall } from "./execute.ts";
import type { Frame } from "./frame.ts";
import type { StepJournal } from "./journal.ts";
import { recordOutcome, type StepOutcome } from "./outcome.ts";
import type { StepResult } from "./run.ts";

/** Going on would hand empty text to the steps that take the output. */
const OUTPUT_LOST: StepOutcome = {
  phase: "Failed",
  message: "it has run, but its output is no longer stored; resume to run it again",
};

/** Brings one step to its end on one target, or gives the end that it has come to before. */
export async function runStep(frame: Frame, node: StepNode, used: StepCall["used"]): Promise<StepResult> {
  const { target, run } = frame;
  const name = frame.prefix + node.name;
  const step = stepOn(frame, node, frame.host.arch);
  const isShared = step.once && step.uses === undefined;
  const isRead = node.isRead || (Boolean(frame.usedBy?.isRead) && node === lastOf(frame));
  const call = { frame, node, step, name, isRead, isGuess: isGuess(frame, node), used };

  const own = { ...call, journal: target.journal, key: shortHash(`${target.name} ${name}`, 16) };
  const ended = !isShared && resultSoFar(own);
  if (ended) return ended;

  // What was under way before a restart is finished, or cancelled, and never just left.
  const before = target.journal.entry(name);
  if (target.isHalted?.() && before?.phase !== "Running" && !(before?.role === "uses" && before.host))
    throw new HaltedError();

  try {
    const reason = before?.host === undefined && whyNot(call);
    if (reason) return recordOutcome(own, { phase: "Skipped", message: reason });
  } catch (error) {
    return recordOutcome(own, failedOutcome(error));
  }
  if (!isShared) return executeStep(own);

  // Targets of other Recipes in the same matrix may have a step of this name too.
  const sharedName = `${target.recipe}: ${name}`;
  const shared = { ...call, name: sharedName, journal: run.settings.shared, key: shortHash(sharedName, 16) };
  const onceKey = `${target.attempt} ${sharedName}`;
  if (!run.once.has(onceKey)) run.once.set(onceKey, executeShared(shared));

  target.journal.put({ name, phase: "Running", attempt: target.attempt, round: 0, role: roleOf(node, step) });
  const { entry, output } = (await run.once.get(onceKey)) as StepResult;
  return { entry: target.journal.put({ ...entry, name }), output };
}

/** A step as it is on an architecture, with what it inherits. */
export function stepOn(frame: Frame, node: StepNode, arch: string): Step {
  const step = variantOf(node.step, arch, frame.scope.environment);
  return { ...frame.usedBy?.options, ...step, ...(frame.checks.includes(node) && { readOnly: true }) };
}

/** Why a step does not apply, as far as that is known before any step has run. */
export function whyNever(frame: Frame, node: StepNode, step: Step): string | undefined {
  const { environment } = frame.scope;
  const { onlyEnvironments = [], exceptEnvironments = [], os = [] } = step;

  if (frame.picked && !frame.picked.has(node) && roleOf(node, step) !== "variable") return NOT_PICKED;
  if (
    (onlyEnvironments.length > 0 && !onlyEnvironments.includes(environment)) ||
    exceptEnvironments.includes(environment)
  ) {
    return `not in the environment ${environment}`;
  }
  if (step.host === undefined && os.length > 0 && !os.includes(frame.host.os)) return `not on ${frame.host.os}`;
  return frame.run.settings.dryRun && frame.checks.includes(node) ? "validates only after a real run" : undefined;
}

/** The step whose output is that of its whole Recipe. */
export function lastOf({ steps }: Frame): StepNode | undefined {
  return steps.find(({ path }) => path.at(-1) === steps.length - 1);
}

function whyNot({ frame, node, step, isGuess }: Omit<StepCall, "journal" | "key">): string | undefined {
  const never = whyNever(frame, node, step);
  if (never || step.when === undefined || isGuess) return never;
  return frame.outline.reader.condition(step.when).holds(bindingsOf(frame.scope)) ? undefined : "when is false";
}

function isGuess({ target, prefix, usedBy }: Frame, node: StepNode): boolean {
  return Boolean(usedBy?.isGuess) || [...node.reads].some(({ name }) => target.journal.entry(prefix + name)?.guessed);
}

async function executeShared(call: StepCall): Promise<StepResult> {
  const result = resultSoFar(call) ?? (await executeStep(call));
  await call.journal.flush();
  return result;
}

/** The result of a step that has ended, unless it is to run again. */
function resultSoFar(call: StepCall): StepResult | undefined {
  const { journal, name, frame } = call;
  const entry = journal.entry(name);
  if (!entry || entry.phase === "Running") return undefined;

  const output = journal.output(name);
  const isResumed = entry.attempt < frame.target.attempt;
  const hasRun = entry.phase !== "Skipped" && !entry.tolerated;

  // The steps of a used Recipe each answer for themselves.
  if (entry.role === "uses" && hasRun) return undefined;
  if (isFatal(entry)) return isResumed ? undefined : { entry, output: "" };
  if (entry.sensitive && hasRun && (isResumed || (output === undefined && isStillWanted(call)))) return undefined;
  if (call.isRead && hasRun && !entry.sensitive && output === undefined) return recordOutcome(call, OUTPUT_LOST);
  return { entry, output: output ?? "" };
}

/** Whether a step that takes this one's output has yet to end. */
function isStillWanted({ frame, node, step, isRead }: StepCall): boolean {
  if (step.once || !node.isRead) return isRead;

  const hasEnded = (journal: StepJournal, { name }: StepNode) =>
    (journal.entry(frame.prefix + name)?.phase ?? "Running") !== "Running";
  const readers = [...frame.steps, ...frame.checks].filter(({ reads }) => reads.has(node));
  return readers.some((reader) => !hasEnded(frame.target.journal, reader) || reader.step.sensitive || reader.step.uses);
}
