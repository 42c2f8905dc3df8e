import type { Row } from "../../cli/terminal/progress.ts";

/** Tells what a command has brought about from what an earlier one left in the statuses. */
export class News {
  /** The text of each row that still says what it said at the start. */
  readonly #old: Map<string, string>;

  constructor(rows: readonly Row[]) {
    this.#old = new Map(rows.map(({ key, text }) => [key, text]));
  }

  /**
   * An object's rows, its own first, with no text in those that may be out of date. Until the controllers have looked,
   * that is all which have not changed. Afterwards it is an old fault on a host, while the object is still worked on.
   */
  of(rows: readonly Row[], hasLooked: boolean): Row[] {
    const isAtWork = rows[0]?.state === "working";

    return rows.map((row) => {
      if (this.#old.get(row.key) !== row.text) this.#old.delete(row.key);

      const isInDoubt = !hasLooked || (isAtWork && row.state === "failed");
      return this.#old.has(row.key) && isInDoubt ? { ...row, state: "waiting", text: "" } : row;
    });
  }
}
