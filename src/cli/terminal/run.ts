import { formatDuration } from "../../api/duration.ts";
import { stripControlCharacters } from "../../base/control-characters.ts";
import type { TargetReport } from "../../operations/run/report.ts";
import type { ProgressRow } from "../../operations/wait/progress.ts";
import type { JournalEntry } from "../../steps/engine/entry.ts";
import { firstFailure, NOT_PICKED } from "../../steps/engine/entry.ts";
import { oneLine, print, printStatus } from "./output.ts";

const ROW_STATES: Record<TargetReport["phase"] | JournalEntry["phase"], ProgressRow["state"]> = {
  Pending: "waiting",
  Running: "working",
  Succeeded: "done",
  Ok: "done",
  Changed: "done",
  Skipped: "waiting",
  Failed: "failed",
  RolledBack: "failed",
};

/** A row for each target and each of its steps. Where rows are not redrawn, each has to name its target. */
export function runRows(targets: readonly TargetReport[], isLive: boolean): ProgressRow[] {
  return targets.flatMap(({ name, phase, message = "", steps }): ProgressRow[] => [
    { key: name, state: ROW_STATES[phase], label: name, text: phase === "Pending" ? message : "" },
    ...steps
      .filter((step) => step.message !== NOT_PICKED)
      .map((step) => ({
        key: `${name} ${step.name}`,
        state: ROW_STATES[step.phase],
        label: isLive ? step.name : `${name}: ${step.name}`,
        text: describe(step, false),
        depth: 1,
      })),
  ]);
}

/** A target's steps, each with its command in a dry run, and with its output if that is wanted. */
function formatSteps(
  { steps }: TargetReport,
  { dryRun, showOutput }: { dryRun: boolean; showOutput: boolean },
): string[] {
  return steps.flatMap((step) => {
    const printed = showOutput ? [step.output, step.errors] : [];
    const details = [step.command, ...printed].flatMap((text) => (text ? indented(text, "      ") : []));
    return dryRun || details.length > 0
      ? [`  ${stripControlCharacters(step.name)}: ${stripControlCharacters(describe(step, dryRun))}`, ...details]
      : [];
  });
}

/** What the step that stopped a target printed. */
function formatFailure({ steps }: TargetReport): string[] {
  const { output, errors } = firstFailure(steps) ?? {};
  return [output, errors].flatMap((text) => (text ? indented(text, "  | ") : []));
}

/** A target as `-o json` prints it. */
export function targetJson({ name, phase, message, environment, steps }: TargetReport) {
  const entries = steps.map((step) => {
    const { exitCode = step.phase === "Ok" || step.phase === "Changed" ? 0 : undefined } = step;
    const { output, errors, command, milliseconds, undone } = step;
    return {
      name: step.name,
      phase: step.phase,
      message: step.message,
      exitCode,
      output,
      errors,
      command,
      milliseconds,
      undone,
    };
  });
  return { name, phase, message, environment, steps: entries };
}

function describe({ phase, message, milliseconds = 0, undone, tolerated }: JournalEntry, dryRun: boolean): string {
  if (undone) return "undone";

  const word = dryRun && phase === "Changed" ? "would change" : phase.toLowerCase();
  const time =
    phase !== "Running" && milliseconds >= 1000 ? ` in ${formatDuration(Math.round(milliseconds / 1000) * 1000)}` : "";
  return `${word}${time}${tolerated ? ", going on" : ""}${message ? ` (${message})` : ""}`;
}

function indented(text: string, margin: string): string[] {
  return stripControlCharacters(text)
    .split("\n")
    .map((line) => (margin + line).trimEnd());
}

/** Prints how a target ended, with its steps where they are wanted. */
export function printTarget(target: TargetReport, how: { dryRun: boolean; showOutput: boolean }): void {
  const { name, phase, message } = target;
  const outcome =
    { Succeeded: "", Pending: target.steps.length > 0 ? "not finished" : "not started", RolledBack: "rolled back" }[
      phase as string
    ] ?? phase.toLowerCase();

  print([oneLine(name), outcome, message && oneLine(message)].filter(Boolean).join(": "));
  for (const line of formatSteps(target, how)) print(line);
  if (!how.showOutput) for (const line of formatFailure(target)) printStatus(line);
}
