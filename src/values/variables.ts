import { randomInt, randomUUID } from "node:crypto";
import { InputError, type Problem } from "../api/problem.ts";
import type { Variable } from "../api/variables.ts";
import { declarationProblem, valueProblem } from "./variable-types.ts";

/** A variable's text, and whether it must be kept out of all output. */
export interface Value {
  value: string;
  secret: boolean;
}

/** Values by name: one source's, or the outcome of several. */
export type Values = ReadonlyMap<string, Value>;

/** Declarations by name, as in `spec.variables`. */
export type Declarations = Readonly<Record<string, Variable>>;

/** Resolved values, and what is wrong with them. */
export interface CheckedVariables {
  values: Values;
  invalid: Problem[];
  /** Required variables that have no value. */
  missing: Problem[];
}

const PASSWORD_ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
const PASSWORD_LENGTH = 32;

/** One source's values. */
export function layerOf(record: Readonly<Record<string, string>> | undefined, secret = false): Values {
  return new Map(Object.entries(record ?? {}).map(([name, value]) => [name, { value, secret }]));
}

/** The outcome of several sources, of which later ones win. */
export function mergeLayers(layers: readonly Values[]): Values {
  return new Map(layers.flatMap((layer) => [...layer]));
}

/** Lays the layers, lowest first, over the declared defaults. Throws an InputError with every bad or missing value. */
export function requireVariables(
  declarations: Declarations | undefined,
  layers: readonly Values[],
  field?: string,
): Values {
  const { values, invalid, missing } = checkVariables(declarations, layers, field);
  if (invalid.length + missing.length > 0) throw new InputError([...invalid, ...missing]);
  return values;
}

/** Resolves as `resolveVariables` does, and returns the problems for the caller to weigh. */
export function checkVariables(
  declarations: Declarations | undefined,
  layers: readonly Values[],
  field = "spec.variables",
): CheckedVariables {
  const values = new Map(mergeLayers(layers));
  const checked: CheckedVariables = { values, invalid: [], missing: [] };

  for (const [name, variable] of Object.entries(declarations ?? {})) {
    const given = values.get(name);
    const value = given?.value ?? variable.default;
    const secret = Boolean(given?.secret) || isSecret(variable);
    if (value !== undefined) values.set(name, { value, secret });

    const fault = declarationProblem(variable) ?? (value ? describeFault(variable, { value, secret }) : undefined);
    const place = { field: `${field}.${name}` };
    if (fault) checked.invalid.push({ ...place, message: fault });
    else if (!value && variable.required) checked.missing.push({ ...place, message: describeMissing(variable) });
  }
  return checked;
}

/** Whether a declaration makes its value secret, wherever that comes from. */
export function isSecret({ secret, type, generate }: Variable): boolean {
  return secret === true || type === "password" || type === "connectionString" || generate === "password";
}

/** The existing generated values, with a new one for each declaration that asks for one and has none. */
export function generateValues(
  declarations: Declarations | undefined,
  existing: Readonly<Record<string, string>> = {},
): Record<string, string> {
  const generated = Object.entries(declarations ?? {})
    .filter(([name, variable]) => variable.generate && !Object.hasOwn(existing, name))
    .map(([name, variable]) => [name, variable.generate === "uuid" ? randomUUID() : randomPassword()]);
  return { ...existing, ...Object.fromEntries(generated) };
}

/** The text of the secret ones among some values. */
export function secretsOf(values: Values): string[] {
  return [...values.values()].filter(({ secret }) => secret).map(({ value }) => value);
}

export { listItems } from "./variable-types.ts";

/** Letters and digits only, so that it needs no escaping in a URL, a shell or a connection string. */
function randomPassword(): string {
  return Array.from({ length: PASSWORD_LENGTH }, () =>
    PASSWORD_ALPHABET.charAt(randomInt(PASSWORD_ALPHABET.length)),
  ).join("");
}

function describeFault(variable: Variable, { value, secret }: Value): string | undefined {
  const fault = valueProblem(variable, value);
  if (!fault) return undefined;

  const shown = secret || value.length > 80 ? "the value" : JSON.stringify(value);
  return `${shown} ${fault}`;
}

function describeMissing({ description, fromEnv }: Variable): string {
  const sources = fromEnv ? `values, valuesFrom or the environment variable ${fromEnv}` : "values or valuesFrom";
  return `is required and has no value${description ? ` (${description})` : ""}; give it one in ${sources}`;
}
