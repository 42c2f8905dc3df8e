import { basename } from "node:path";
import { CommanderError } from "commander";
import { InputError, messageOf } from "../api/problem.ts";
import { isBug } from "../runtime/log.ts";
import { printCandidates } from "./commands/completion.ts";
import { EXIT } from "./exit.ts";
import { createProgram } from "./program.ts";
import { printError } from "./terminal/output.ts";

function report(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.badInput;

  if (error instanceof InputError) {
    for (const line of error.message.split("\n")) printError(line);
    return EXIT.badInput;
  }
  printError(isBug(error) && error.stack ? error.stack : messageOf(error));
  return EXIT.failed;
}

function flushed(stream: NodeJS.WriteStream): Promise<unknown> {
  return new Promise((resolve) => stream.write("", resolve));
}

async function main([, script = "", first, ...rest]: string[]): Promise<void> {
  const program = createProgram(basename(script).startsWith("kubectl-"));

  // A reader that has gone, as in `longshore up | head`, must not leave a host half changed.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);

  try {
    if (first === "__complete") await printCandidates(program, rest);
    else await program.parseAsync();
  } catch (error) {
    process.exitCode = report(error);
  }

  // All work has ended by now. A socket to a host that no longer answers would only keep the process waiting.
  await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
  process.exit();
}

void main(process.argv);
