import colors from "picocolors";
import { stripControlCharacters } from "../../base/control-characters.ts";

/** Whether people watch this stream, so that it may be redrawn. */
export function isTerminal(stream: NodeJS.WriteStream): boolean {
  return Boolean(stream.isTTY) && process.env.TERM !== "dumb";
}

/** Colours that do nothing unless the stream is a terminal that wants them. */
export function colorsFor(stream: NodeJS.WriteStream) {
  return colors.createColors(isTerminal(stream) && !process.env.NO_COLOR);
}

/** Colours for standard error. */
export const stderrColors = colorsFor(process.stderr);

/** The same on one line. */
export function oneLine(text: string): string {
  return stripControlCharacters(text)
    .split(/[\n\t]/)
    .map((line) => line.trim())
    .filter(Boolean)
    .join(" ");
}

let isStdoutReserved = false;

/** Keeps standard output for `printData`. What `print` is given from now on goes to standard error. */
export function reserveStdoutForData(): void {
  isStdoutReserved = true;
}

/** Writes a line of the result, to standard output. */
export function print(line: string): void {
  (isStdoutReserved ? process.stderr : process.stdout).write(`${line}\n`);
}

/** Writes a line of progress, to standard error. */
export function printStatus(line: string): void {
  process.stderr.write(`${line}\n`);
}

/** Says what deserves attention, and stops nothing. */
export function printWarning(message: string): void {
  printStatus(`${stderrColors.yellow("warning:")} ${stripControlCharacters(message)}`);
}

/** Says what waits for a person or a window, which is no error. */
export function printWaiting(message: string): void {
  printStatus(`${stderrColors.cyan("waiting:")} ${stripControlCharacters(message)}`);
}

/** Says what went wrong. */
export function printError(message: string): void {
  printStatus(`${stderrColors.red("error:")} ${stripControlCharacters(message)}`);
}

/** Prints data as JSON, or as YAML that kubectl reads the same way. */
export async function printData(value: unknown, format: "json" | "yaml"): Promise<void> {
  const text =
    format === "json" ? `${JSON.stringify(value, undefined, 2)}\n` : (await import("./yaml.ts")).toYaml(value);
  process.stdout.write(text);
}
