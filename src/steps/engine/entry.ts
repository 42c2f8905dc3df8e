/** The state of one step on one target. It holds no secret. */
export interface JournalEntry {
  /** The step's name, after those of the `uses` steps that it is in: `site/config`. */
  name: string;
  phase: "Running" | "Ok" | "Changed" | "Skipped" | "Failed";
  /** Why it was skipped, what it changed, or what went wrong. */
  message?: string | undefined;
  exitCode?: number | undefined;
  /** The ends of what it printed. */
  output?: string | undefined;
  errors?: string | undefined;
  /** In a dry run, the step with its values in place. */
  command?: string | undefined;
  milliseconds?: number | undefined;

  /** The Rollout's attempt that it last ran in. */
  attempt: number;
  /** Part of the names of its jobs. It goes up only when the step is meant to run anew. */
  round: number;
  /** The try of `retry` that is under way, from 1. */
  try?: number | undefined;
  /** The Host that it runs on, once it has passed `skipIf`, `creates` and `cache`. They are not asked again. */
  host?: string | undefined;
  /** The try that has begun something that must not be repeated. */
  sent?: number | undefined;
  /** Whether it has begun a change, which comparing again would no longer find. */
  touched?: boolean | undefined;
  /** Whether it failed because the host was lost. A resume looks for its result, and does not run it again. */
  unknown?: boolean | undefined;
  /** Whether it failed under `continueOnError`. */
  tolerated?: boolean | undefined;
  /** Whether a dry run has left its output unknown. */
  guessed?: boolean | undefined;
  sensitive?: boolean | undefined;
  report?: boolean | undefined;
  undone?: boolean | undefined;
  /** What it is, if not a step with an action of its own. */
  role?: "uses" | "variable" | "undo" | undefined;
}

/** The message of a step that `tags` and `only` leave out. */
export const NOT_PICKED = "not picked";

/** Whether a step stops its target. */
export function isFatal({ phase, tolerated }: JournalEntry): boolean {
  return phase === "Failed" && !tolerated;
}

/** A failed step in one line: its name, the cause, and the last that it said. */
export function describeStepFailure({ name, role, message, errors, output }: JournalEntry): string {
  const lastLine = (errors || output)?.trim().split("\n").at(-1)?.trim().slice(0, 300);
  const subject = role === "variable" ? `variable ${name.replace(/\$\{(\w+)\}$/, "$1")}` : `step ${name}`;
  return [subject, message, lastLine].filter(Boolean).join(": ");
}

/** The failure that stopped a target. */
export function firstFailure(entries: readonly JournalEntry[]): JournalEntry | undefined {
  const failures = entries.filter(isFatal);
  const holdsAnother = ({ name }: JournalEntry) => failures.some((other) => other.name.startsWith(`${name}/`));
  return failures.find((entry) => !holdsAnother(entry));
}

/** What a target's steps came to, and what they report. */
export function summarizeSteps(entries: readonly JournalEntry[], dryRun: boolean): string {
  const steps = entries.filter(({ role }) => role === undefined);
  const counted = (phase: JournalEntry["phase"], label: string) => {
    const amount = steps.filter((entry) => entry.phase === phase).length;
    return amount > 0 ? [`${amount} ${label}`] : [];
  };

  const changes = counted("Changed", dryRun ? "would change" : "changed");
  const counts = [
    changes[0] ?? "no change",
    ...counted("Ok", "ok"),
    ...counted("Skipped", "skipped"),
    ...counted("Failed", "failed"),
  ];
  const reports = entries.flatMap(({ report, output }) => (report && output ? output.split("\n") : []));
  return [counts.join(", "), ...reports].join("; ");
}
