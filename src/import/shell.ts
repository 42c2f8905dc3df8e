import { DURATION_PATTERN } from "../api/duration.ts";
import type { Step } from "../api/step.ts";
import type { Field } from "./field.ts";
import { literal } from "./template.ts";
import type { Variables } from "./variables.ts";

/** Quoted text, escapes, here-documents and comments: where the shell sees no syntax. */
const INERT =
  /<<-?\s*['"]?(\w+)['"]?.*\n(?:.*\n)*?\t*\1(?=\n|$)|'[^']*'|"(?:[^"\\]|\\[\s\S])*"|\\[\s\S]|(?<=^|\s)#.*\n?/g;

/** A script with everything that is not shell syntax blanked. */
function syntaxOf(script: string): string {
  return script.replace(INERT, (inert) => (/^#.*\n/.test(inert) ? "\n" : "_"));
}

/** Whether a script is more than one command, or one pipeline, or one chain of `&&` and `||`. */
export function isCompound(script: string): boolean {
  return /[;\n]/.test(
    syntaxOf(script)
      .replace(/(&&|\|)\s*\n/g, " ")
      .trim(),
  );
}

/** A script as one command that others can stand beside: in a subshell, unless it is a simple one. */
export function grouped(script: string): string {
  const text = script.trim();
  if (/[\n#]/.test(text)) return `(\n${text}\n)`;
  return /[;&|]|^(!|cd|export|exit|exec|set)(\s|$)/.test(syntaxOf(text)) ? `( ${text} )` : text;
}

/**
 * A script for `run` that behaves as it did under `sh -c`, where only the last command's status counts
 * and a bare placeholder is split into words.
 */
export function importScript(text: string, at: Field, variables: Variables): string {
  for (const [, name = ""] of syntaxOf(text).matchAll(/(?<![$]|=\S*)\$\{(\w+)\}/g)) keepWords(name, at, variables);

  const setsItsOwn = /^\s*(#.*\n\s*)*set -\w*e/.test(text);
  if (setsItsOwn || !isCompound(text)) return text;
  return `set +e${text.includes("\n") ? "\n" : "; "}${text}`;
}

/** Warns if a variable's default counted on being split into words, or on being read by the shell. */
export function keepWords(name: string, at: Field, variables: Variables): void {
  const variable = variables.get(name);
  const value = variable?.default ?? "";
  if (!variable || variable.type === "list") return;

  if (/^~|[$`|&;<>*"']/.test(value)) {
    at.warn(
      `${name} now arrives as text, and no longer as shell syntax; if that was meant, write the command with eval`,
    );
  } else if (/\S\s+\S/.test(value)) {
    at.warn(`${name} now arrives as one word; if several were meant, declare it with type: list`);
  }
}

/** One word for the shell, quoted only if it has to be. References stay references. */
export function quote(word: string): string {
  return /^(?:[\w@%+=:,./-]|\$\{[\w.]+\})+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** An action for what could not be imported. It fails, so that no run passes for having done it. */
export function unfinished(at: Field, what: string): Step {
  at.drop(`${what} has no equivalent; the step fails until you write its command`);
  return { run: literal(`echo ${quote(`Write this step: ${what} could not be imported`)} >&2; exit 1`) };
}

/** A number of seconds as a duration. */
export function seconds(field: Field): string | undefined {
  const text = field.text();
  if (text === undefined || /^0*$/.test(text)) return undefined;

  // .NET writes a span of time as 00:01:30.
  const duration = text
    .trim()
    .replace(/^[\d.]+$/, "$&s")
    .replace(/^(\d+):(\d\d):(\d\d)$/, "$1h$2m$3s");
  return DURATION_PATTERN.test(duration) ? duration : field.fail("expected seconds, or a duration like 1m30s");
}
