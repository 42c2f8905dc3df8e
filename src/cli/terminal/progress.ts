import type { ProgressRow } from "../../operations/wait/progress.ts";
import { isTerminal, oneLine, printStatus, stderrColors } from "./output.ts";

type Canvas = ReturnType<typeof import("log-update").createLogUpdate>;

const FRAMES = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const FRAME_TIME = 100;

/** The one display that is on the terminal now, which other lines must go above. */
let shown: ProgressDisplay | undefined;

/** Writes a line to standard error without spoiling a live display. */
export function note(line: string): void {
  if (shown) shown.note(line);
  else printStatus(line);
}

/** Runs some work with a ProgressDisplay, and closes that whatever happens. */
export async function withProgress<T>(work: (progress: ProgressDisplay) => Promise<T>): Promise<T> {
  const progress = new ProgressDisplay();
  try {
    return await work(progress);
  } finally {
    progress.close();
  }
}

/** Progress on standard error: a display that is redrawn on a terminal, and elsewhere a line for each change. */
export class ProgressDisplay {
  readonly #isLive = isTerminal(process.stderr);
  readonly #said = new Map<string, string>();
  #rows: readonly ProgressRow[] = [];
  #canvas: Canvas | undefined;
  #timer: NodeJS.Timeout | undefined;
  #frame = 0;

  show(rows: readonly ProgressRow[]): void {
    this.#rows = rows;

    if (this.#isLive) this.#timer ??= setInterval(() => void this.#draw(), FRAME_TIME);
    else for (const row of rows) this.#sayIfNew(row);
  }

  /** Writes a line that stays, above the display. */
  note(line: string): void {
    this.#canvas?.clear();
    printStatus(line);
  }

  /** Leaves the last display on the screen. */
  close(): void {
    if (!this.#timer) return;

    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#canvas?.clear();
    this.#canvas?.done();
    shown = undefined;
    if (this.#rows.length > 0) printStatus(formatRows(this.#rows).join("\n"));
  }

  #sayIfNew({ key, label, text }: ProgressRow): void {
    if (text === "" || this.#said.get(key) === text) return;

    this.#said.set(key, text);
    printStatus(`${oneLine(label)}: ${oneLine(text)}`);
  }

  async #draw(): Promise<void> {
    const { createLogUpdate } = await import("log-update");
    if (!this.#timer) return;

    this.#canvas ??= createLogUpdate(process.stderr, { showCursor: true });
    shown = this;

    const { rows: height, columns } = process.stderr;
    const visible = mostImportant(this.#rows, Math.max((height || 24) - 2, 3));
    this.#canvas(formatRows(visible, FRAMES[this.#frame++ % FRAMES.length], columns || 80).join("\n"));
  }
}

/** Rows as aligned lines, cut to a width. */
export function formatRows(
  rows: readonly ProgressRow[],
  spinner = "…",
  width = Number.POSITIVE_INFINITY,
  colors = stderrColors,
) {
  const marks = {
    working: colors.cyan(spinner),
    waiting: colors.dim("·"),
    done: colors.green("✔"),
    failed: colors.red("✘"),
  };
  const indent = (row: ProgressRow) => "  ".repeat(row.depth ?? 0);
  const widest = Math.max(...rows.map((row) => indent(row).length + row.label.length));

  return rows.map((row) => {
    const room = width - indent(row).length - 3;
    const line = `${oneLine(row.label).padEnd(widest - indent(row).length)}  ${oneLine(row.text)}`.trimEnd();
    return `${indent(row)}${marks[row.state]} ${line.length > room ? `${line.slice(0, room - 1)}…` : line}`;
  });
}

/** At most so many rows, in their order. Those that are done or have not begun go first. */
export function mostImportant(rows: readonly ProgressRow[], most: number): readonly ProgressRow[] {
  if (rows.length <= most) return rows;

  const rank = (row: ProgressRow) => ["failed", "working", "waiting", "done"].indexOf(row.state) + (row.depth ? 1 : 0);
  const kept = new Set(rows.toSorted((a, b) => rank(a) - rank(b)).slice(0, most - 1));
  const rest: ProgressRow = { key: "", state: "waiting", label: `and ${rows.length - kept.size} more`, text: "" };
  return [...rows.filter((row) => kept.has(row)), rest];
}
