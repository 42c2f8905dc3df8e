// Shows what hosts answer without waiting for the slowest.

import { pause } from "../../base/deadline.ts";
import type { HostAnswer } from "../../operations/fleet/ask.ts";
import { EXIT } from "../exit.ts";
import { isTerminal, print, printError } from "./output.ts";
import { formatAge, formatTable } from "./table.ts";

/** What has come is shown once no more has for so many milliseconds. */
const QUIET_MS = 1000;
const WATCH_EVERY_MS = 2000;
const CLEAR_SCREEN = "\u001b[H\u001b[2J";

/** Runs `ask`, and shows its answers in as few batches as keep nobody waiting: one, unless some hosts are slow. */
export async function showInBatches<T, Result>(
  ask: (onAnswer: (answer: T) => void) => Promise<Result>,
  show: (batch: T[], isFirst: boolean) => void,
): Promise<Result> {
  let batch: T[] = [];
  let isFirst = true;
  let timer: NodeJS.Timeout | undefined;

  const flush = () => {
    clearTimeout(timer);
    if (batch.length === 0) return;
    show(batch, isFirst);
    batch = [];
    isFirst = false;
  };
  const onAnswer = (answer: T) => {
    batch.push(answer);
    clearTimeout(timer);
    timer = setTimeout(flush, QUIET_MS);
  };
  return ask(onAnswer).finally(flush);
}

/** Prints a table, apart from the one before it. */
export function printTable(header: readonly string[], rows: readonly string[][], isFirst: boolean): void {
  if (rows.length > 0) print(`${isFirst ? "" : "\n"}${formatTable([header, ...rows])}`);
}

/** How long ago a host was seen. */
export function formatLastSeen(lastSeen: string | null, now = Date.now()): string {
  if (lastSeen === null) return "never";
  const age = now - Date.parse(lastSeen);
  return age < 3000 ? "now" : `${formatAge(age)} ago`;
}

/** The values of the hosts that answered. Each of the others gets an error line. */
export function reportAnswers<T>(answers: readonly HostAnswer<T>[]): T[] {
  return answers.flatMap((answer) => {
    if ("value" in answer) return [answer.value];
    printError(`Host ${answer.host}: ${answer.error} (last seen: ${formatLastSeen(answer.lastSeen)})`);
    return [];
  });
}

/** The exit status of a command that needed every host's answer. */
export function exitStatusOf(answers: readonly HostAnswer<unknown>[]): number {
  return answers.every((answer) => "value" in answer) ? EXIT.done : EXIT.failed;
}

/** Repeats a round until Ctrl-C. `clear` makes room for the next screenful, where a terminal shows tables. */
export async function repeatUntilInterrupted(
  interrupted: AbortSignal,
  round: (clear: () => void) => Promise<unknown>,
): Promise<number> {
  const clear = () => process.stdout.write(isTerminal(process.stdout) ? CLEAR_SCREEN : "\n");
  process.stdout.once("error", () => process.exit(EXIT.done));

  try {
    for (;;) {
      await round(clear);
      await pause(WATCH_EVERY_MS, interrupted);
    }
  } catch (error) {
    if (interrupted.aborted) return EXIT.done;
    throw error;
  }
}
