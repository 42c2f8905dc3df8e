import type { ProgressRow } from "./progress.ts";

/** Tells what a command has brought about from what an earlier one left in the statuses. */
export class StaleRowFilter {
  /** The text of each row that still says what it said at the start. */
  readonly #old: Map<string, string>;

  constructor(rows: readonly ProgressRow[]) {
    this.#old = new Map(rows.map(({ key, text }) => [key, text]));
  }

  /**
   * An object's rows, its own first, with no text in those that may be out of date. Until the controllers have confirmed them,
   * that is all which have not changed. Afterwards it is an old failure on a host, while the object is still worked on.
   */
  of(rows: readonly ProgressRow[], isConfirmed: boolean): ProgressRow[] {
    const isWorking = rows[0]?.state === "working";

    return rows.map((row) => {
      if (this.#old.get(row.key) !== row.text) this.#old.delete(row.key);

      const mayBeStale = !isConfirmed || (isWorking && row.state === "failed");
      return this.#old.has(row.key) && mayBeStale ? { ...row, state: "waiting", text: "" } : row;
    });
  }
}
