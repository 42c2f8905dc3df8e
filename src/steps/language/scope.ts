import type { RecipeVariable } from "../../api/recipe.ts";
import { didYouMean } from "../../values/suggest.ts";
import { listItems, type Values } from "../../values/variables.ts";
import {
  parseTemplate,
  type Reference,
  type StepTemplate,
  type Subject,
  subjectOf,
  TemplateError,
} from "./template.ts";

/** What a reference comes to. */
export interface Inserted {
  text: string;
  /** Set for a list. */
  items?: readonly string[] | undefined;
  /** Whether it is declared to be a number. */
  isNumber?: boolean | undefined;
}

/** Text whose references have been looked up, and are still told apart from what was written. */
export type Pieces = readonly (string | Inserted)[];

/** What steps can know of a host. */
export interface HostFacts {
  name: string;
  address: string;
  os: string;
  arch: string;
  user: string;
  labels: Readonly<Record<string, string>>;
}

/** What later steps can know of one that has ended. */
export interface StepFacts {
  output: string;
  exitCode: number;
  ok: boolean;
  changed: boolean;
  skipped: boolean;
}

/** Everything that references and conditions can name. */
export interface StepScope {
  declarations: Readonly<Record<string, RecipeVariable>>;
  values: Values;
  host: HostFacts;
  hosts: readonly { name: string; address: string }[];
  environment: string;
  steps: ReadonlyMap<string, StepFacts>;
}

const NUMBERS: readonly RecipeVariable["type"][] = ["integer", "port", "number"];

/** Looks up each reference of some text. A value is never read again as a template. */
export function piecesOf(text: string, scope: StepScope): Pieces {
  return fill(parseTemplate(text), scope);
}

/** Pieces as plain text. */
export function joinPieces(pieces: Pieces): string {
  return pieces.map((piece) => (typeof piece === "string" ? piece : piece.text)).join("");
}

/** Text with its values in place. */
export function expand(text: string, scope: StepScope): string {
  return joinPieces(piecesOf(text, scope));
}

/** Texts with their values in place. A list that is a whole item becomes several. */
export function expandList(texts: readonly string[], scope: StepScope): string[] {
  return texts.flatMap((text) => {
    const pieces = piecesOf(text, scope);
    const [only] = pieces;
    return (pieces.length === 1 && typeof only === "object" && only.items) || joinPieces(pieces);
  });
}

/** A mapping with the values in place in each of its texts. */
export function expandMap(map: Readonly<Record<string, string>> | undefined, scope: StepScope): Record<string, string> {
  return Object.fromEntries(Object.entries(map ?? {}).map(([key, text]) => [key, expand(text, scope)]));
}

/** The names of a CEL condition. */
export function bindingsOf({
  declarations,
  values,
  host,
  hosts,
  environment,
  steps,
}: StepScope): Record<string, unknown> {
  const names = new Set([...Object.keys(declarations), ...values.keys()]);
  const typeOf = (name: string) => declarationOf(declarations, name)?.type;

  return {
    vars: new Map([...names].map((name) => [name, typed(values.get(name)?.value ?? "", typeOf(name))])),
    host: { ...host, labels: new Map(Object.entries(host.labels)) },
    hosts: hosts.map(({ name }) => name),
    environment,
    steps: new Map([...steps].map(([name, facts]) => [name, { ...facts, exitCode: BigInt(facts.exitCode) }])),
  };
}

function typed(value: string, type: RecipeVariable["type"]): unknown {
  if (type === "boolean") return value.toLowerCase() === "true";
  if (type === "integer" || type === "port") return BigInt(value);
  if (type === "number") return Number(value);
  return type === "list" ? listItems(value) : value;
}

function declarationOf(declarations: StepScope["declarations"], name: string): RecipeVariable | undefined {
  return Object.hasOwn(declarations, name) ? declarations[name] : undefined;
}

function fill(template: StepTemplate, scope: StepScope): Pieces {
  return template.map((part) => (typeof part === "string" ? part : insertedFor(part, scope)));
}

function insertedFor({ name, fallback }: Reference, scope: StepScope): Inserted {
  const subject = subjectOf(name);
  const found = lookUp(subject, scope);

  if (fallback && !found?.text) {
    const pieces = fill(fallback, scope);
    const [only] = pieces;
    if (pieces.length === 1 && typeof only === "object") return only;

    const text = joinPieces(pieces);
    return { text, items: found?.items && listItems(text), isNumber: found?.isNumber };
  }
  if (found) return found;

  if (subject.kind === "label") throw new TemplateError(`the Host ${scope.host.name} has no label "${subject.key}"`);
  throw new TemplateError(`\${${name}} has no value${didYouMean(name, scope.values.keys())}`);
}

function lookUp(subject: Subject, { declarations, values, host, hosts, steps }: StepScope): Inserted | undefined {
  switch (subject.kind) {
    case "variable": {
      const declared = declarationOf(declarations, subject.name);
      const text = values.get(subject.name)?.value ?? (declared && "");
      if (text === undefined) return undefined;
      return declared?.type === "list"
        ? { text, items: listItems(text) }
        : { text, isNumber: NUMBERS.includes(declared?.type) };
    }
    case "host":
      return { text: host[subject.fact] };
    case "label":
      return Object.hasOwn(host.labels, subject.key) ? { text: host.labels[subject.key] ?? "" } : undefined;
    case "hosts": {
      const items = hosts.map(({ name, address }) => (subject.fact === "addresses" ? address : name));
      return subject.fact === "first" ? { text: items[0] ?? "" } : { text: items.join(","), items };
    }
    case "step": {
      const facts = steps.get(subject.name);
      return facts && { text: String(facts[subject.fact]), isNumber: subject.fact === "exitCode" };
    }
  }
}
