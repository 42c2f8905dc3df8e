import { boundMessage } from "../../api/conditions.ts";
import type { JournalEntry } from "./entry.ts";
import type { StepCall } from "./execute.ts";
import type { StepResult } from "./run.ts";

/** How a step ended, before anything has been hidden or cut. */
export interface StepOutcome
  extends Pick<JournalEntry, "message" | "exitCode" | "unknown" | "guessed" | "sensitive" | "milliseconds"> {
  phase: Exclude<JournalEntry["phase"], "Running">;
  stdout?: string | undefined;
  stderr?: string | undefined;
}

/** How much of the end of each stream a journal shows. */
const SHOWN_CHARACTERS = 16 * 1024;

/** Notes how a step ended. Only an output that another step takes is kept whole, and a sensitive one is never stored. */
export function recordOutcome(call: StepCall, outcome: StepOutcome): StepResult {
  const { journal, name, step, frame, isRead } = call;
  const { redactor } = frame.run.settings;
  const { stdout = "", stderr = "", message, ...rest } = allowForDryRun(call, outcome);
  const sensitive = step.sensitive || outcome.sensitive;
  const output = rest.guessed ? `<output of ${name}>` : stdout.trim();

  if (sensitive && !rest.guessed) {
    if (isRead) redactor.add(output);
    journal.inMemory.outputs.set(name, isRead ? output : "");
  } else if (isRead) {
    journal.keepOutput(name, output);
  }

  const before = journal.entry(name);
  const isQuiet = sensitive || step.uses !== undefined || (before?.role === "variable" && rest.phase !== "Failed");
  const shown = (text: string) => (isQuiet ? "" : redactor.text(text.trim()).slice(-SHOWN_CHARACTERS)) || undefined;
  const said = sensitive && rest.phase !== "Skipped" ? withoutValues(message) : message;

  const entry = journal.put({
    ...(before ?? { name, round: 0 }),
    ...rest,
    attempt: frame.target.attempt,
    sensitive,
    message: said && boundMessage(redactor.text(said), 500),
    output: shown(stdout),
    errors: shown(stderr),
    tolerated:
      (rest.phase === "Failed" && step.continueOnError && !rest.unknown && !frame.run.settings.cancel?.aborted) ||
      undefined,
  });
  return { entry, output: isRead ? output : "" };
}

/** In a dry run a step may fail only because what it builds on has not been done. */
function allowForDryRun({ frame, journal, name }: StepCall, outcome: StepOutcome): StepOutcome {
  const isDoubtful = frame.run.settings.dryRun && outcome.phase === "Failed" && !outcome.unknown;
  if (!isDoubtful || journal.entry(name)?.role) return outcome;
  if (!frame.target.journal.entries.some(({ phase }) => phase === "Changed")) return outcome;

  const cause = outcome.stderr?.trim().split("\n").at(-1) || outcome.message;
  return { phase: "Changed", message: `cannot tell before the earlier changes are made (${cause})`, guessed: true };
}

/** A message may quote a value of the step, unless it is one of those that never do. */
function withoutValues(message: string | undefined): string | undefined {
  const isPlain =
    /^(exit code \d+|timed out after \w+|cancelled|lost contact .*|it (was cut off|ended without).*|step .*)$/;
  return message === undefined || isPlain.test(message) ? message : "the details are hidden, as the step is sensitive";
}
