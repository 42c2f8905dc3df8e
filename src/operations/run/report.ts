import { formatDuration } from "../../api/duration.ts";
import type { Rollout, TargetStatus } from "../../api/rollout.ts";
import { plain } from "../../cli/terminal/output.ts";
import type { Row } from "../../cli/terminal/progress.ts";
import { targetRecords } from "../../model/recipe/target-records.ts";
import { PHASE_OF_STATE } from "../../model/rollout/target.ts";
import type { Cache } from "../../runtime/cache.ts";
import { firstFailure, type JournalEntry, NOT_PICKED } from "../../steps/engine/entry.ts";

/** What has happened on one target. */
export interface Story extends Pick<TargetStatus, "name" | "phase" | "message"> {
  environment?: string | undefined;
  steps: JournalEntry[];
  /** Whether it was passed over though the Recipe applies there, as when its host is out of reach. */
  isMissed: boolean;
}

const ROW_STATES: Record<Story["phase"] | JournalEntry["phase"], Row["state"]> = {
  Pending: "waiting",
  Running: "working",
  Succeeded: "done",
  Ok: "done",
  Changed: "done",
  Skipped: "waiting",
  Failed: "failed",
  RolledBack: "failed",
};

/** Every target of a Rollout. Its status lists a hundred; its Records have those that have started, with their steps. */
export function storiesOf(cache: Cache, rollout: Rollout): Story[] {
  const records = new Map(targetRecords(cache, rollout).map((record) => [record.target, record]));
  const listed = new Map(rollout.status?.targets?.map((target) => [target.name, target]));

  return [...new Set([...listed.keys(), ...[...records.keys()].sort()])].map((name) => {
    const record = records.get(name);
    const known =
      record && record.state !== "Waiting"
        ? { phase: PHASE_OF_STATE[record.state], message: record.message }
        : listed.get(name);
    const { phase = "Pending", message } = known ?? {};
    const isMissed = phase === "Skipped" && record?.state !== "Skipped" && !message?.startsWith("the Host is ");
    return {
      name,
      phase,
      message,
      environment: record?.environment,
      steps: (record?.steps ?? []).filter(isTold),
      isMissed,
    };
  });
}

/** A row for each target and each of its steps. Where rows are not redrawn, each has to name its target. */
export function rowsOf(stories: readonly Story[], isLive: boolean, dryRun: boolean): Row[] {
  return stories.flatMap(({ name, phase, message = "", steps }): Row[] => [
    { key: name, state: ROW_STATES[phase], label: name, text: phase === "Pending" ? message : "" },
    ...steps
      .filter((step) => step.message !== NOT_PICKED)
      .map((step) => ({
        key: `${name} ${step.name}`,
        state: ROW_STATES[step.phase],
        label: isLive ? step.name : `${name}: ${step.name}`,
        text: describe(step, dryRun),
        depth: 1,
      })),
  ]);
}

/** A target's steps, each with its command in a dry run, and with its output if that is wanted. */
export function formatSteps(
  { steps }: Story,
  { dryRun, showOutput }: { dryRun: boolean; showOutput: boolean },
): string[] {
  return steps.flatMap((step) => {
    const printed = showOutput ? [step.output, step.errors] : [];
    const details = [step.command, ...printed].flatMap((text) => (text ? indented(text, "      ") : []));
    return dryRun || details.length > 0 ? [`  ${plain(step.name)}: ${plain(describe(step, dryRun))}`, ...details] : [];
  });
}

/** What the step that stopped a target printed. */
export function formatFailure({ steps }: Story): string[] {
  const { output, errors } = firstFailure(steps) ?? {};
  return [output, errors].flatMap((text) => (text ? indented(text, "  | ") : []));
}

/** A target as `-o json` prints it. */
export function dataOf({ name, phase, message, environment, steps }: Story) {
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

function isTold({ role, phase }: JournalEntry): boolean {
  if (role === "undo") return false;
  return role === undefined || phase === "Skipped" || phase === "Failed";
}

function describe({ phase, message, milliseconds = 0, undone, tolerated }: JournalEntry, dryRun: boolean): string {
  if (undone) return "undone";

  const word = dryRun && phase === "Changed" ? "would change" : phase.toLowerCase();
  const time =
    phase !== "Running" && milliseconds >= 1000 ? ` in ${formatDuration(Math.round(milliseconds / 1000) * 1000)}` : "";
  return `${word}${time}${tolerated ? ", going on" : ""}${message ? ` (${message})` : ""}`;
}

function indented(text: string, margin: string): string[] {
  return plain(text)
    .split("\n")
    .map((line) => (margin + line).trimEnd());
}
