/** What differs from one run to the next, and what it counts as. */
const VARYING: [RegExp, string][] = [
  [/\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?Z?/g, "TIME"],
  [/\b(\d+(\.\d+)?(ms| ?s|m|h))+\b/g, "DURATION"],
  [/\b\d+(\.\d+){3}\b/g, "ADDRESS"],
  [/\b[0-9a-f]{8,}\b|SHA256:\S+|\bAAAA\S+/g, "ID"],
  [/ +/g, " "],
];

function normalise(output: string): string {
  return VARYING.reduce((text, [pattern, name]) => text.replace(pattern, name), output);
}

function patternOf(line: string): string {
  return line === "...\n" ? "(?:.*\\n)*" : line.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

/**
 * Whether two outputs differ only in ids, times, addresses and the widths of columns. In the one that is shown, a line
 * "..." stands for any lines. The exit status always counts.
 */
export function isSameOutput(shown: string, real: string): boolean {
  const statusOf = (output: string) => /^\[exit .*\]$/m.exec(output)?.[0];
  const pattern = normalise(shown)
    .split(/(?<=\n)/)
    .map(patternOf)
    .join("");
  return statusOf(shown) === statusOf(real) && new RegExp(`^${pattern}$`).test(normalise(real));
}
