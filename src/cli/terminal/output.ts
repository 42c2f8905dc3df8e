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

/** Writes a line of the result, to standard output. */
export function print(line: string): void {
  process.stdout.write(`${line}\n`);
}

/** Writes a line of progress, to standard error. */
export function printStatus(line: string): void {
  process.stderr.write(`${line}\n`);
}

/** Says what deserves attention, and stops nothing. */
export function printWarning(message: string): void {
  printStatus(`${stderrColors.yellow("warning:")} ${stripControlCharacters(message)}`);
}

/** Says what went wrong. */
export function printError(message: string): void {
  printStatus(`${stderrColors.red("error:")} ${stripControlCharacters(message)}`);
}

/** Prints data as JSON, or as YAML that kubectl reads the same way. */
export async function printData(value: unknown, format: "json" | "yaml"): Promise<void> {
  if (format === "json") return print(JSON.stringify(value, undefined, 2));

  const { toYaml } = await import("./yaml.ts");
  process.stdout.write(toYaml(value));
}
