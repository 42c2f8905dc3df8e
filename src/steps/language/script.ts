import type { Inserted, Pieces } from "./scope.ts";
import { fillHoles, HOLE, type Quoting } from "./shell-reader.ts";
import { TemplateError } from "./template.ts";

/** Shell text in which no value appears, and the environment variables that carry the values. */
export interface Script {
  text: string;
  variables: Record<string, string>;
}

/** Hides the secrets in some text. */
export type Mask = (text: string) => string;

/** Why a reference cannot stand in the text of another interpreter. */
export const NOT_A_SHELL = "a reference needs a shell like sh or bash; give the value in env, and read it from there";

/** How a variable is named so that it comes to one piece of text. */
const NAMING: Record<Quoting, (name: string) => string> = {
  bare: (name) => `"\${${name}}"`,
  double: (name) => `\${${name}}`,
  single: (name) => `'"\${${name}}"'`,
  escapes: (name) => `'"\${${name}}"$'`,
  arithmetic: (name) => `\${${name}}`,
  comment: () => "",
};

/** Whether a `shell` reads text as sh does. */
export function isPosixShell(shell: string): boolean {
  return /^(\S*\/)?(env\s+)?(sh|bash|dash|ash|zsh|ksh|mksh|busybox)(\s|$)|^$/.test(shell.trim());
}

/** Rewrites each reference to an environment variable, so that no value is ever parsed as shell. */
export function shellScriptOf(pieces: Pieces): Script {
  const names = new Map<string, string>();
  const nameFor = (value: string) => {
    if (!names.has(value)) names.set(value, `LONGSHORE_VALUE_${names.size + 1}`);
    return names.get(value) ?? "";
  };

  const text = rewrite(pieces, (value, quoting) => {
    // Shells evaluate what a variable holds when it is used in arithmetic.
    if (quoting === "arithmetic" && !/^[-+]?\d+$/.test(value)) {
      throw new TemplateError("a value inside $(( )) must be a whole number");
    }
    return NAMING[quoting](nameFor(value));
  });
  return { text, variables: Object.fromEntries([...names].map(([value, name]) => [name, value])) };
}

/** The script with its values in place, for people to read. */
export function showScript(pieces: Pieces, mask: Mask): string {
  return rewrite(pieces, (value, quoting) => (quoting === "bare" ? showWord(mask(value)) : mask(value))).trim();
}

/** A word as a person would type it. */
export function showWord(word: string): string {
  return /^([\w@%+=:,./-]|\*\*\*)+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

function rewrite(pieces: Pieces, write: (value: string, quoting: Quoting) => string): string {
  if (pieces.some((piece) => (typeof piece === "string" ? piece : piece.text).includes(HOLE))) {
    throw new TemplateError("a command cannot hold a NUL character");
  }

  const inserted = pieces.filter((piece): piece is Inserted => typeof piece !== "string");
  const script = pieces.map((piece) => (typeof piece === "string" ? piece.replaceAll("\r\n", "\n") : HOLE)).join("");
  if (inserted.length === 0) return script;

  return fillHoles(script, (quoting, isWord) => {
    const { text = "", items } = inserted.shift() ?? {};
    return isWord && items ? items.map((item) => write(item, quoting)).join(" ") : write(text, quoting);
  });
}
