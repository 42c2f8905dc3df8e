/** A substitution for `sed -E`, in which the block's placeholders are still to be filled in. */
export interface Substitution {
  pattern: string;
  replacement: string;
  flags: string;
}

/** A placeholder, a set, an escape, the start of a group, a repetition, or any one character. */
const TOKEN =
  /\$\{[^}]*\}|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\\.|\(\?(?::|P?<\w+>)?|(?:[*+?]|\{\d+(?:,\d*)?\})[?+]?|./gs;

/** What an escape stands for inside a POSIX set. */
const MEMBERS = new Map(Object.entries({ d: "0-9", w: "[:alnum:]_", s: "[:space:]", t: "\t", r: "\r" }));

/**
 * A Perl-style pattern and its replacement in POSIX's terms, in which `\d` is the letter d. Nothing where sed has no
 * way to say it: lazy repetition, lookaround, Unicode classes, or a match across lines.
 */
export function substitutionOf(source: string, replacement: string): Substitution | undefined {
  const [prefix = "", flags = ""] = /^\(\?([im]+)\)/.exec(source) ?? [];
  // POSIX numbers every group, also those that the source does not capture.
  const numbers = new Map([["0", 0]]);
  let [opened, captured] = [0, 0];

  const pieces = (source.slice(prefix.length).match(TOKEN) ?? []).map((token) => {
    if (!token.startsWith("(")) return posixOf(token);
    if (token === "(?") return undefined;

    opened++;
    if (token !== "(?:") numbers.set(String(++captured), opened);
    if (token.endsWith(">")) numbers.set(token.replace(/^.*<|>$/g, ""), opened);
    return "(";
  });

  const filled = (replacement.match(/\$\$|\$\{[^}]*\}|\$\d+|\$\w+|./gs) ?? []).map((token) => {
    const group = /^\$\{?(\w+)\}?$/.exec(token)?.[1];
    const number = numbers.get(group ?? "");
    if (number !== undefined) return number === 0 ? "&" : number <= 9 ? `\\${number}` : undefined;
    if (/^\d+$/.test(group ?? "")) return "";
    return token === "$$" ? "$" : token.replace(/^[\\&\n]$/, "\\$&");
  });

  if ([...pieces, ...filled].includes(undefined)) return undefined;
  return { pattern: pieces.join(""), replacement: filled.join(""), flags: flags.includes("i") ? "gI" : "g" };
}

function posixOf(token: string): string | undefined {
  if (token.includes("\n") || /^([*+?]|\{.*\})[?+]$/.test(token)) return undefined;
  if (/^\[./.test(token)) return setOf(token);
  if (!token.startsWith("\\")) return token;

  const mark = token.slice(1);
  const members = MEMBERS.get(mark.toLowerCase());
  if (members && /[dwstrDWS]/.test(mark)) return `[${/[DWS]/.test(mark) ? "^" : ""}${members}]`;
  if (/[bB.*+?(){}[\]^$\\]/.test(mark)) return token;
  // An escaped bar would be taken for sed's delimiter.
  return mark === "|" ? "[|]" : /^\W$/.test(mark) ? mark : undefined;
}

/** A POSIX set has no escapes: `]` is itself only at the start, `-` at the end, and `^` anywhere but at the start. */
function setOf(token: string): string | undefined {
  const isNegated = token.startsWith("[^");
  const items: string[] = token.slice(isNegated ? 2 : 1, -1).match(/\[:\w+:\]|\\.|./gs) ?? [];
  if (items.at(-1) === "-") items.splice(-1, 1, "\\-");
  if (items[0] === "-") items.splice(0, 1, "\\-");

  const members = items.map((item) => {
    // No line holds a line break, so there is no need to exclude one.
    if (/^\\[-\]^]$/.test(item) || (item === "\\n" && isNegated)) return "";
    return /^\\\w/.test(item) ? MEMBERS.get(item.slice(1)) : item.replace(/^\\/, "");
  });
  if (members.includes(undefined)) return undefined;

  const placed = (mark: string) => (items.includes(`\\${mark}`) ? mark : "");
  const inside = placed("]") + members.join("") + placed("^") + placed("-");
  if (isNegated) return inside === "" ? "." : `[^${inside}]`;
  return inside.startsWith("^") ? undefined : `[${inside}]`;
}
