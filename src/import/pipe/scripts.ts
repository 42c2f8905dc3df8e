import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";

/** A program by its path, a script by its extension, or a program that runs scripts or reads the whole environment. */
const RUNS_SCRIPT = [
  /(^|[;&|(`]|\b(then|do|else|exec)\s)\s*(\w+=\S*\s+)*["']?[\w.~$@{}-]*\/[\w.]/m,
  /\S\.(sh|bash|py|rb|pl|php|[mc]?[jt]s)(["'\s;&|)]|$)/m,
  /(^|[\s;&|(`])((ba|z|da)?sh|source|\.(?= \S)|eval|python[\d.]*|node|deno|bun|ruby|perl|php|go run)\s/m,
  /(^|[\s;&|(`])(make|just|task|rake|npm|npx|pnpm|yarn|env|printenv|envsubst|compose)([\s;&|)]|$)/m,
];

const LARGEST_SCRIPT = 1024 * 1024;

/** Whether a command may read any output or variable, without the pipeline showing it. */
export function runsScript(command: string): boolean {
  return RUNS_SCRIPT.some((pattern) => pattern.test(command));
}

/** The text of the steps, and of the files beside the pipeline that they name. */
export function textsOfSteps(steps: Field, job: ImportJob): string[] {
  const text = JSON.stringify(steps.peek());
  const words = new Set(text.replace(/\\[nt]/g, " ").match(/[\w./-]+/g));
  if (words.has("make")) words.add("Makefile");

  // An absolute path is the host's, and says nothing of this machine's file.
  const paths = [...words].flatMap((word) => (word.startsWith("/") ? [] : (job.neighbour(steps.file, word) ?? [])));
  const small = paths.filter((path) => (job.files.info(path)?.size ?? 0) <= LARGEST_SCRIPT);
  return [text, ...small.map((path) => Buffer.from(job.files.read(path)).toString("latin1"))];
}
