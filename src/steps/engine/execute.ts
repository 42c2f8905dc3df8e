import { LIMITS } from "../../api/limits.ts";
import { messageOf } from "../../api/problem.ts";
import type { Step } from "../../api/step.ts";
import { StepFailure } from "../actions/action.ts";
import { actionNamed } from "../actions/actions.ts";
import type { ActionTask, StepPlace } from "../actions/task.ts";
import { HostLostError } from "../host/step-host.ts";
import type { StepNode } from "../language/outline.ts";
import { variantOf } from "../language/variant.ts";
import { actionTaskOf, applyWithRetries } from "./act.ts";
import type { StepOnHost } from "./action-context.ts";
import { cleanUpStep } from "./cleanup.ts";
import type { JournalEntry } from "./entry.ts";
import { builtInValues, type Frame } from "./frame.ts";
import { cacheResult, checkRequired, type GuardedStep, hasGuards, skipOf } from "./guards.ts";
import type { StepJournal } from "./journal.ts";
import { recordOutcome, type StepOutcome } from "./outcome.ts";
import { stepPlaceOf } from "./place.ts";
import type { StepResult } from "./run.ts";

/** A step that is due on a target. */
export interface StepCall {
  frame: Frame;
  node: StepNode;
  /** The step's variant, with what it inherits. */
  step: Step;
  journal: StepJournal;
  /** Its name in the journal, and what tells its jobs from all others. */
  name: string;
  key: string;
  /** Whether another step takes its output. */
  isRead: boolean;
  /** Whether it takes an output that a dry run does not know. */
  isGuess: boolean;
  /** How to describe and run the Recipe that a step uses. */
  used: { definition(call: StepCall): unknown; run(call: StepCall): Promise<StepOutcome> };
}

/** Thrown in place of starting a step, once a target is to go no further. */
export class HaltedError extends Error {}

/** Runs a step, or goes on with it, and notes how it ended. */
export async function executeStep(call: StepCall): Promise<StepResult> {
  const { journal, frame } = call;
  const started = performance.now();
  journal.throwIfUnsaved();
  const entry = journal.put(begin(call));
  let onHost: StepOnHost | undefined;
  let outcome: StepOutcome;

  try {
    const placed = await locate(call, entry);
    onHost = placed.onHost;
    outcome = await runUnlessSkipped({ ...call, step: placed.step }, placed.onHost, entry);
  } catch (error) {
    frame.run.settings.signal.throwIfAborted();
    if (error instanceof HaltedError) throw error;
    outcome = failedOutcome(error);
  }

  const result = recordOutcome(call, { ...outcome, milliseconds: Math.round(performance.now() - started) });
  if (onHost && !result.entry.unknown) await cleanUpStep(onHost, call.step);
  return result;
}

/** How a step ends that has thrown. */
export function failedOutcome(error: unknown): StepOutcome {
  const { exitCode = 1, stdout, stderr } = error instanceof StepFailure ? error.result : {};
  const message = messageOf(error).replaceAll("\n", "; ");
  return { phase: "Failed", message, exitCode, stdout, stderr, unknown: error instanceof HostLostError || undefined };
}

/** What a node is, if it is not a step with an action of its own. */
export function roleOf({ path }: StepNode, step: Step): JournalEntry["role"] {
  if (step.uses !== undefined) return "uses";
  return path[1] === "variables" ? "variable" : undefined;
}

/** A step that was cut off keeps its round, and so finds the jobs that it had started. */
function begin({ journal, name, frame, step, node }: StepCall): JournalEntry {
  const { attempt } = frame.target;
  const before = journal.entry(name);
  const role = roleOf(node, step);
  if (before && (before.phase === "Running" || before.unknown || (role === "uses" && before.host))) {
    return { ...before, phase: "Running", attempt, message: undefined, unknown: undefined };
  }

  const { sensitive, report } = step;
  return { name, phase: "Running", attempt, round: before ? before.round + 1 : 0, role, sensitive, report };
}

async function locate(
  { frame, node, step, journal, name, key }: StepCall,
  entry: JournalEntry,
): Promise<{ onHost: StepOnHost; step: Step }> {
  const { run, scope } = frame;
  const host = await run.inspect(entry.host ?? stepPlaceOf(frame, step).host);
  const variant =
    host.arch === frame.host.arch ? step : variantOf({ ...step, ...node.step }, host.arch, scope.environment);

  const place = stepPlaceOf(frame, variant);
  const env = { ...builtInValues(frame), ...place.env };
  return {
    step: variant,
    onHost: { run, journal, step: name, key, host, place: { ...place, env, host: host.name } },
  };
}

async function runUnlessSkipped(call: StepCall, onHost: StepOnHost, entry: JournalEntry): Promise<StepOutcome> {
  const { frame, step, journal, name, isRead, isGuess } = call;
  const { host } = onHost;
  if (step.os?.length && !step.os.includes(host.os)) return { phase: "Skipped", message: `not on ${host.os}` };
  if (isGuess && step.uses === undefined) return guess(call, onHost);

  const task = step.uses === undefined ? await actionTaskOf(step, frame, onHost.place) : undefined;
  const definition = task ? [task.action, task.settings] : step.cache && call.used.definition(call);
  const guarded: GuardedStep = { frame, step, onHost, round: entry.round, definition, isRead };

  if (entry.host === undefined && !isGuess) {
    const skip = await skipOf(guarded);
    if (skip) return { phase: "Skipped", message: skip.reason, stdout: skip.output };

    if (task && frame.run.settings.dryRun) journal.update(name, { command: await describe(task, call) });
    if (isCheckedLate(step, call.node, onHost.place, frame)) await checkRequired(guarded);
    journal.update(name, { host: host.name });

    // What the step does may change the answers above, and a new round is known nowhere else.
    if (hasGuards(step) || step.once || entry.round > 0) await journal.flush();
  }

  const outcome = task ? await runTask(task, call, onHost, entry) : await call.used.run(call);
  if (outcome.phase === "Failed") return outcome;

  if (isRead && Buffer.byteLength(outcome.stdout ?? "") > LIMITS.stepOutputBytes) {
    throw new StepFailure("its output passes the limit of 64 KiB for one that another step takes", {
      stderr: outcome.stderr,
    });
  }
  if (outcome.phase === "Changed") await noteUndo(call, onHost, outcome, task);
  await cacheResult(guarded, outcome.stdout?.trim() ?? "");
  return outcome;
}

/** Other steps' commands are looked for before the first step. */
export function isCheckedLate(step: Step, node: StepNode, place: StepPlace, frame: Frame): boolean {
  const isElsewhere =
    place.host !== frame.target.host || (place.image ?? place.service ?? place.env.PATH) !== undefined;
  return isElsewhere || step.when !== undefined || namesStep(node);
}

/** Whether a step cannot be resolved before others have run. */
export function namesStep({ mentions }: StepNode): boolean {
  return mentions.some(({ subject }) => subject.kind === "step");
}

async function runTask(
  task: ActionTask,
  call: StepCall,
  onHost: StepOnHost,
  entry: JournalEntry,
): Promise<StepOutcome> {
  const { step, frame } = call;
  const { changes, stdout, stderr } = await applyWithRetries(task, step, frame, onHost, entry.round);
  const isChanged = changes.length > 0 || entry.touched;
  const message = [...new Set(changes)].filter((change) => change !== "run" && change !== "send").join(", ");
  const guessed = (frame.run.settings.dryRun && isChanged) || undefined;
  return { phase: isChanged ? "Changed" : "Ok", message: message || undefined, stdout, stderr, guessed };
}

/** A dry run cannot compare where a value is not known. It can still show the step. */
async function guess(call: StepCall, onHost: StepOnHost): Promise<StepOutcome> {
  const command = await actionTaskOf(call.step, call.frame, onHost.place)
    .then((task) => describe(task, call))
    .catch(() => undefined);
  call.journal.update(call.name, { command });
  return {
    phase: call.step.readOnly ? "Ok" : "Changed",
    message: "depends on an output that only a real run gives",
    guessed: true,
  };
}

async function describe(task: ActionTask, { step, frame }: StepCall): Promise<string> {
  const mask = (text: string) => frame.run.settings.redactor.text(text);
  return step.sensitive ? "(sensitive)" : mask((await actionNamed(task.action)).describe(task.settings, mask));
}

async function noteUndo(
  { frame, node, step, journal, name, key }: StepCall,
  onHost: StepOnHost,
  outcome: StepOutcome,
  task?: ActionTask,
) {
  const { reversible, dryRun } = frame.run.settings;
  if (!reversible || dryRun) return;

  const about = { step: name, host: onHost.host.name };
  if (!step.undo) {
    if (task && (await actionNamed(task.action)).alwaysChanges)
      journal.addReversal({ ...about, reversal: { type: "none" } });
    return;
  }

  const facts = { output: outcome.stdout?.trim() ?? "", exitCode: 0, ok: true, changed: true, skipped: false };
  frame.scope.steps.set(node.name, facts);
  const place = { ...onHost.place, owner: undefined, mode: undefined };
  const reversal = { type: "task", task: await actionTaskOf(step.undo, frame, place) } as const;

  const isSensitive =
    step.sensitive || [...node.reads].some((read) => frame.target.journal.entry(frame.prefix + read.name)?.sensitive);
  if (isSensitive) journal.inMemory.reversals.set(key, reversal);
  journal.addReversal({ ...about, reversal: isSensitive ? { type: "fleeting", key } : reversal });
}
