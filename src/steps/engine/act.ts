import { durationMs } from "../../api/duration.ts";
import type { Step } from "../../api/step.ts";
import { ACTION_NAMES } from "../../api/step-actions.ts";
import { withLock } from "../../base/concurrency.ts";
import { pause } from "../../base/deadline.ts";
import { type ActionResult, StepFailure, succeeded } from "../actions/action.ts";
import { actionNamed } from "../actions/actions.ts";
import type { ActionTask, StepPlace } from "../actions/task.ts";
import { HostLostError } from "../host/step-host.ts";
import { pathWord } from "../host/text.ts";
import { expand } from "../language/scope.ts";
import { type StepOnHost, type StepTry, withActionContext } from "./action-context.ts";
import type { Frame } from "./frame.ts";

const DEFAULT_RETRY = { attempts: 3, delay: "1s", backoff: 1 };
const LONGEST_DELAY_MS = 3_600_000;

/** One step at a time works on a host's packages, its accounts or one of its files, whichever run it belongs to. */
const HOST_LOCKS = {};

/** The action of a step or of its `undo`, with the values in place. */
export async function actionTaskOf(fields: Step, frame: Frame, place: StepPlace): Promise<ActionTask> {
  const name = ACTION_NAMES.find((each) => fields[each] !== undefined);
  if (!name) throw new StepFailure("has no action");
  if ((place.image ?? place.service) !== undefined && name !== "run" && name !== "exec") {
    throw new StepFailure("only run and exec can happen in a container");
  }

  const action = await actionNamed(name);
  return {
    action: name,
    settings: action.resolve(fields[name], { scope: frame.scope, files: frame.recipe.files }),
    place,
  };
}

/** Makes one try at a task. */
export async function applyTask(task: ActionTask, onHost: StepOnHost, attempt: StepTry): Promise<ActionResult> {
  const action = await actionNamed(task.action);
  const apply = () => withActionContext(onHost, attempt, (context) => action.apply(task.settings, context));
  const lockKey = action.lockKey?.(task.settings);
  // One endpoint is another machine behind each jump Host.
  const { endpoint, jump } = onHost.host.spec;
  return lockKey === undefined ? apply() : withLock(HOST_LOCKS, JSON.stringify([endpoint, jump?.name, lockKey]), apply);
}

/** Does a step's task, trying again as its `retry` says. A `readOnly` step reports no change. */
export async function applyWithRetries(
  task: ActionTask,
  step: Step,
  frame: Frame,
  onHost: StepOnHost,
  round: number,
): Promise<ActionResult> {
  const { journal, run } = onHost;
  const { attempts, delay, backoff } = { ...DEFAULT_RETRY, ...(step.retry ?? { attempts: 1 }) };

  for (let number = journal.entry(onHost.step)?.try ?? 1; ; number++) {
    try {
      return await tryOnce(task, step, frame, onHost, { round, number });
    } catch (error) {
      const { signal, cancel, dryRun } = run.settings;
      const isOver = signal.aborted || cancel?.aborted || dryRun || error instanceof HostLostError;
      if (isOver || number >= attempts) throw error;

      journal.update(onHost.step, { try: number + 1, message: `try ${number + 1} of ${attempts}` });
      const wait = Math.min(durationMs(delay) * backoff ** (number - 1), LONGEST_DELAY_MS);
      await pause(wait, cancel ? AbortSignal.any([signal, cancel]) : signal).catch(() => Promise.reject(error));
    }
  }
}

async function tryOnce(
  task: ActionTask,
  step: Step,
  frame: Frame,
  onHost: StepOnHost,
  which: Pick<StepTry, "round" | "number">,
) {
  const { dryRun, reversible } = onHost.run.settings;
  const { alwaysChanges } = await actionNamed(task.action);

  if (step.readOnly) {
    const outcome = await applyTask(task, onHost, { ...which, dryRun: !alwaysChanges, reversible: false });
    if (alwaysChanges || outcome.changes.length === 0) return { ...outcome, changes: [] };
    throw new StepFailure(`is not as wanted; it would take: ${outcome.changes.join(", ")}`);
  }

  // An undo of the step's own takes the place of what the action knows.
  const attempt = { ...which, dryRun, reversible: reversible && !step.undo };
  const outcome = await applyTask(task, onHost, attempt);

  const { owner, mode } = onHost.place;
  const made = (owner ?? mode) && step.creates && !(step.file ?? step.download ?? step.git);
  if (made && !dryRun) {
    const script = `set_attributes ${pathWord(expand(step.creates ?? "", frame.scope))}`;
    succeeded(await withActionContext(onHost, attempt, (context) => context.script("attributes", script)));
  }
  return outcome;
}
