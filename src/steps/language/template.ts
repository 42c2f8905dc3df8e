import { LIMITS } from "../../api/limits.ts";

/** `${name}`, or `${name:-fallback}`. */
export interface Reference {
  name: string;
  fallback?: StepTemplate;
}

/** Text as it was written: literal pieces and references, in order. */
export type StepTemplate = readonly (string | Reference)[];

/** What a reference names. */
export type Subject =
  | { kind: "variable"; name: string }
  | { kind: "host"; fact: (typeof HOST_FACTS)[number] }
  | { kind: "label"; key: string }
  | { kind: "hosts"; fact: "names" | (typeof HOSTS_FACTS)[number] }
  | { kind: "step"; name: string; fact: (typeof STEP_FACTS)[number] };

/** What can follow `host.`, beside `labels`. */
export const HOST_FACTS = ["name", "address", "os", "arch", "user"] as const;

/** What can follow `steps.<name>.`. */
export const STEP_FACTS = ["output", "exitCode", "ok", "changed", "skipped"] as const;

const HOSTS_FACTS = ["addresses", "first"] as const;

/** Text that cannot be read, or that names what is not there. */
export class TemplateError extends Error {}

/** Splits text at its references. `$${` is a literal `${`, and any other `$` is itself. */
export function parseTemplate(text: string): StepTemplate {
  return text.includes("${") ? parseFrom(text, 0, 0).parts : [text];
}

function parseFrom(text: string, start: number, depth: number): { parts: StepTemplate; end: number } {
  if (depth > LIMITS.depth) throw new TemplateError(`nests references deeper than the limit of ${LIMITS.depth}`);

  const marks = depth === 0 ? /\$?\$\{/g : /\$?\$\{|[{}]/g;
  const parts: (string | Reference)[] = [];
  let literal = "";
  let position = start;
  let braces = 0;

  for (;;) {
    marks.lastIndex = position;
    const mark = marks.exec(text);
    if (!mark && depth > 0) throw new TemplateError("has a ${ that is never closed");

    literal += text.slice(position, mark?.index);
    position = marks.lastIndex;
    if (!mark || (mark[0] === "}" && braces === 0))
      return { parts: [...parts, literal].filter(Boolean), end: position };

    if (mark[0] === "${") {
      const { reference, end } = parseReference(text, position, depth);
      parts.push(literal, reference);
      literal = "";
      position = end;
    } else {
      literal += mark[0] === "$${" ? "${" : mark[0];
      braces += mark[0] === "}" ? -1 : 1;
    }
  }
}

function parseReference(text: string, start: number, depth: number): { reference: Reference; end: number } {
  const head = /([^{}\n]{0,400}?)(\}|:-)/y;
  head.lastIndex = start;
  const [, name, close] = head.exec(text) ?? [];
  if (name === undefined) throw new TemplateError("has a ${ that is never closed; write $${ for a literal ${");

  subjectOf(name);
  if (close === "}") return { reference: { name }, end: head.lastIndex };

  const { parts, end } = parseFrom(text, head.lastIndex, depth + 1);
  return { reference: { name, fallback: parts }, end };
}

/** What the name in a reference stands for. Throws a TemplateError if it can stand for nothing. */
export function subjectOf(name: string): Subject {
  if (name === "hosts") return { kind: "hosts", fact: "names" };
  if (/^[A-Za-z_]\w*$/.test(name)) return { kind: "variable", name };

  const [, root, rest = ""] = /^(host|hosts|steps)\.(.+)$/.exec(name) ?? [];
  const pick = <T extends string>(facts: readonly T[], fact: string, also = ""): T => {
    const found = facts.find((known) => known === fact);
    if (!found) throw new TemplateError(`\${${name}} is unknown; it can end in ${facts.join(", ")}${also}`);
    return found;
  };

  if (root === "hosts") return { kind: "hosts", fact: pick(HOSTS_FACTS, rest) };
  if (root === "host" && /^labels\../.test(rest)) return { kind: "label", key: rest.slice("labels.".length) };
  if (root === "host") return { kind: "host", fact: pick(HOST_FACTS, rest, " or labels.<key>") };
  if (root === "steps") {
    const dot = rest.lastIndexOf(".");
    return { kind: "step", name: rest.slice(0, dot), fact: pick(STEP_FACTS, dot > 0 ? rest.slice(dot + 1) : "") };
  }
  throw new TemplateError(`\${${name}} is not a reference; write $\${${name}} to leave it to the shell`);
}

/** Every reference of a template, those in fallbacks too. */
export function referencesIn(template: StepTemplate): Reference[] {
  return template.flatMap((part) => (typeof part === "string" ? [] : [part, ...referencesIn(part.fallback ?? [])]));
}
