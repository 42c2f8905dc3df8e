import { isIPv6 } from "node:net";
import { InputError, type Problem } from "../../api/problem.ts";

/** The most hosts that one inventory may have. */
export const MOST_HOSTS = 10_000;

const LONGEST_PATTERN = 512;
const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
const RANGE = /\[([^[\]]*)\]/;

/** The hosts that a name with ranges stands for, and the port that follows it. */
export function expandHostPattern(
  pattern: string,
  at: Pick<Problem, "file" | "line">,
): { names: string[]; port: string | undefined } {
  const fail = (message: string): never => {
    throw new InputError({ ...at, message });
  };
  if (pattern.length > LONGEST_PATTERN) fail(`a host's name is longer than the limit of ${LONGEST_PATTERN} characters`);

  const [, bracketed, itsPort] = /^\[(.+)\]:(\d+)$/.exec(pattern) ?? [];
  const [, plain, ownPort] = /^((?:[^:[\]]|\[[^\]]*\])+):(\d+)$/.exec(pattern) ?? [];
  const isAddress = bracketed !== undefined && (!bracketed.includes(":") || isIPv6(bracketed.split(RANGE)[0] ?? ""));
  const [name, port] = isAddress ? [bracketed, itsPort] : [plain ?? pattern, ownPort];

  // Splitting at a group leaves the ranges at the odd places.
  const choices = name.split(RANGE).map((piece, index) => (index % 2 === 1 ? rangeOf(piece, fail) : [piece]));
  if (choices.reduce((count, each) => count * each.length, 1) > MOST_HOSTS) fail(tooMany(pattern));

  const names = choices.reduce((starts, ends) => starts.flatMap((start) => ends.map((end) => start + end)));
  return { names, port };
}

function rangeOf(range: string, fail: (message: string) => never): string[] {
  const [, from, to, by = "1"] = /^(\d*|[a-z]):(\d+|[a-z])(?::([1-9]\d*))?$/i.exec(range) ?? [];
  const isLetters = /[a-z]/i.test(to ?? "");
  if (from === undefined || to === undefined || /[a-z]/i.test(from) !== isLetters) {
    return fail("expected a range like [01:20], [a:f] or [0:20:2] between the brackets");
  }

  const width = /^0./.test(from) ? from.length : 0;
  if (width > 0 && to.length !== width) fail(`the ends of the range [${range}] need the same number of digits`);

  const [first, last] = isLetters ? [LETTERS.indexOf(from), LETTERS.indexOf(to)] : [Number(from), Number(to)];
  if (first > last) fail(`the range [${range}] ends before it starts`);

  const length = Math.floor((last - first) / Number(by)) + 1;
  if (length > MOST_HOSTS || !Number.isSafeInteger(last)) fail(tooMany(`[${range}]`));
  return Array.from({ length }, (_, index) => first + index * Number(by)).map((number) =>
    isLetters ? LETTERS.charAt(number) : String(number).padStart(width, "0"),
  );
}

function tooMany(pattern: string): string {
  return `${pattern} stands for more than the limit of ${MOST_HOSTS} hosts`;
}
