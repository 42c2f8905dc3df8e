import { RE2JS } from "re2js";
import { messageOf } from "../api/problem.ts";
import type { Variable } from "../api/variables.ts";

type Check = (value: string) => string | undefined;

const NUMBER = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

const unless = (holds: boolean, fault: string) => (holds ? undefined : fault);
const anyText: Check = () => undefined;

const TYPES: Record<NonNullable<Variable["type"]>, Check> = {
  string: anyText,
  password: anyText,
  connectionString: anyText,
  select: anyText,
  list: anyText,
  number: (value) => unless(NUMBER.test(value) && Number.isFinite(Number(value)), "is not a number"),
  integer: (value) => unless(/^[-+]?\d+$/.test(value), "is not a whole number"),
  boolean: (value) => unless(/^(true|false)$/i.test(value), "is neither true nor false"),
  port: (value) =>
    unless(/^\d+$/.test(value) && Number(value) >= 1 && Number(value) <= 65535, "is not a port from 1 to 65535"),
  url: (value) =>
    unless(
      /^[a-z][a-z\d+.-]*:\/\/\S+$/i.test(value) && URL.canParse(value),
      "is not a URL such as https://example.com",
    ),
  email: (value) => unless(/^[^\s@]+@[^\s@.]+(\.[^\s@.]+)*$/.test(value), "is not an email address"),
  path: (value) => unless(!/[\0\n]/.test(value), "is not a path"),
};

/** The items of a `list` value, which is a JSON array, or else is separated by line ends or commas. */
export function listItems(value: string): string[] {
  const items = jsonArray(value);
  if (items) return items.map(String);

  const parts = value.split(value.trim().includes("\n") ? "\n" : ",");
  return parts.map((part) => part.trim()).filter(Boolean);
}

/** What is wrong with a value, as the end of a sentence about it. */
export function valueProblem(variable: Variable, value: string): string | undefined {
  const items = variable.type === "list" ? listItems(value) : [value];
  return (
    TYPES[variable.type ?? "string"](value) ??
    items
      .map((item) => optionsFault(variable, item) ?? rangeFault(variable, item) ?? patternFault(variable, item))
      .find(Boolean)
  );
}

/** What makes a declaration impossible to meet. */
export function declarationProblem({ type, options, min, max, pattern }: Variable): string | undefined {
  if (type === "select" && !options?.length) return "a select needs options";
  if (min !== undefined && max !== undefined && min > max) return `min (${min}) is above max (${max})`;

  try {
    if (pattern !== undefined) RE2JS.compile(pattern);
  } catch (error) {
    return `the pattern is not a valid RE2 expression, which has no lookaround or backreferences: ${messageOf(error)}`;
  }
  return undefined;
}

function optionsFault({ options }: Variable, value: string): string | undefined {
  return unless(!options?.length || options.includes(value), `is not one of ${options?.join(", ")}`);
}

function rangeFault({ min, max }: Variable, value: string): string | undefined {
  if (min === undefined && max === undefined) return undefined;
  if (!NUMBER.test(value)) return "is not a number, which min and max require";
  if (min !== undefined && Number(value) < min) return `is below the minimum of ${min}`;
  return unless(max === undefined || Number(value) <= max, `is above the maximum of ${max}`);
}

function patternFault({ pattern, patternError }: Variable, value: string): string | undefined {
  if (pattern === undefined || RE2JS.compile(pattern).matcher(value).find()) return undefined;
  return patternError ? `is not allowed: ${patternError}` : `does not match the pattern ${pattern}`;
}

function jsonArray(value: string): unknown[] | undefined {
  try {
    const parsed: unknown = JSON.parse(value);
    return Array.isArray(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}
