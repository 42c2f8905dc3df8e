import { type Command, InvalidArgumentError, Option } from "commander";
import { DURATION_PATTERN, durationMs } from "../api/duration.ts";
import { InputError } from "../api/problem.ts";

/** A command's action, which gives the handler the arguments and all flags, and sets the exit status. */
export function handler<Flags>(work: (args: string[], flags: Flags) => Promise<number>) {
  return async function (this: Command): Promise<void> {
    process.exitCode = await work(this.args, this.optsWithGlobals() as Flags);
  };
}

/** The examples under a command's help. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}

/** A flag that may be given several times. Its value is a list. */
export function repeatable(flags: string, description: string, read = (text: string) => text): Option {
  return new Option(flags, description).argParser((value, earlier: string[] = []) => [...earlier, read(value)]);
}

/** `-f`, the files that a command reads. */
export function filesOption(): Option {
  return repeatable("-f, --filename <path>", "a file, a folder, or - for standard input; repeatable");
}

/** Adds `--set` and `--env-file`. */
export function withValueOptions(command: Command): Command {
  return command
    .addOption(repeatable("--set <name=value>", "give a variable a value; repeatable"))
    .addOption(repeatable("--env-file <file>", "read values from a file; repeatable"));
}

/** Adds the flags of a command that reads resources or a Compose project. */
export function withInputOptions(command: Command, { isOptional = false } = {}): Command {
  return withValueOptions(command.addOption(filesOption().makeOptionMandatory(!isOptional)))
    .addOption(repeatable("--profile <name>", "enable a Compose profile; repeatable"))
    .option("-p, --project-name <name>", "the name of a plain Compose project");
}

/** `-o`, with the formats that a command can print. */
export function outputOption(...formats: string[]): Option {
  return new Option("-o, --output <format>", "how to print the result").choices(formats);
}

/** A flag that takes a duration. Its value is in milliseconds. */
export function durationOption(flags: string, description: string, fallback?: string): Option {
  const option = new Option(flags, description).argParser((text) => {
    if (!DURATION_PATTERN.test(text)) throw new InvalidArgumentError("Write a duration like 500ms, 30s or 1h30m.");
    return durationMs(text);
  });
  return fallback ? option.default(durationMs(fallback), fallback) : option;
}

/** `--timeout`, for commands that wait. */
export function timeoutOption(): Option {
  return durationOption("--timeout <duration>", "give up after this long; until then, wait for unreachable hosts");
}

/** How a command that waits reports its result. */
export interface ResultFlags {
  output?: "json" | undefined;
  detailedExitCodes?: boolean | undefined;
}

/** `--detailed-exit-codes`, for commands that wait. */
export function detailedExitCodesOption(): Option {
  return new Option(
    "--detailed-exit-codes",
    "exit with 3 if it waits for a person or a window, and with 4 if only unreachable hosts are left",
  );
}

/** Reads the value of a flag that narrows a run, where an unset shell variable must not come to mean everything. */
export function parseNonEmpty(text: string): string {
  if (!/[^\s,]/.test(text)) throw new InvalidArgumentError("It is empty.");
  return text;
}

/** Reads the value of a flag that takes a whole number. */
export function parseWholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError("Write a whole number.");
  return Number(text);
}

/** Refuses `--prune` with standard input. */
export function checkPruneFlag({ prune, filename }: { prune?: boolean; filename?: string[] | undefined }): void {
  if (!prune || !filename?.includes("-")) return;
  throw new InputError({ message: "--prune needs a file or a folder: nothing tells one standard input from another" });
}

/** Adds the flags by which a command that names a Stack is told where its hosts are. */
export function withStackFiles(command: Command, flags = "-f, --filename <path>"): Command {
  const option = repeatable(flags, "the Stack's files, if this store does not know it; repeatable");
  return withValueOptions(command.addOption(option)).option(
    "--project-name <name>",
    "the name of a plain Compose project",
  );
}

/** `--take-over`, for commands that change hosts. */
export function takeOverOption(): Option {
  return new Option("--take-over", "go on although an operator manages the Stack");
}

/** Adds the flags that overrule what `up` refuses when others deploy the same Stack. */
export function withOverruleOptions(command: Command): Command {
  return command
    .option("--overwrite-newer", "go back to these files although someone else has deployed since")
    .option("--past-migration", "return to a release from before a migration with blocksRevert")
    .addOption(takeOverOption());
}
