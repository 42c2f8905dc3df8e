import type { ProgressRow } from "./progress.ts";

/** Why one host failed. */
export interface HostFailure {
  label: string;
  cause: string;
}

/**
 * Takes the causes of failures out of progress rows, so that each is reported once, when the wait ends. A cause shows in
 * the status of its Placement, its Rollout and its Stack, and would otherwise be repeated for each.
 */
export class FailureCollector {
  readonly #failures = new Map<string, HostFailure>();

  /** An object's rows, its own first, without the causes. `hasFailed` says that the result will give its message. */
  take(rows: readonly ProgressRow[], hasFailed: boolean): ProgressRow[] {
    const causes = new Set<string>();
    const hostRows = rows.slice(1).map((row) => {
      const { label, text, failure } = row;
      if (!failure || text === "") return row;

      causes.add(firstLine(failure.cause));
      if (!text.includes(firstLine(failure.cause))) return row;
      this.#failures.set(`${row.key} ${failure.cause}`, { label, cause: failure.cause });
      return { ...row, text: failure.summary };
    });

    const ownRow = rows.slice(0, 1).map((row) => {
      if (hasFailed) return { ...row, text: row.text && "failed" };

      const start = Math.min(...[...causes].map((cause) => row.text.indexOf(cause)).filter((index) => index >= 0));
      return Number.isFinite(start) ? { ...row, text: row.text.slice(0, start).replace(/[:\s]+$/, "") } : row;
    });
    return [...ownRow, ...hostRows];
  }

  /** The failures that were taken out of rows, and that none of these messages explains. */
  notIn(messages: readonly string[]): HostFailure[] {
    return [...this.#failures.values()].filter(({ cause }) => !messages.some((it) => it.includes(firstLine(cause))));
  }
}

function firstLine(text: string): string {
  return text.trim().split("\n", 1)[0] ?? "";
}
