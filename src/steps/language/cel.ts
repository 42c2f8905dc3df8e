import { type CelInput, celEnv, isCelError, parse, plan } from "@bufbuild/cel";
import { strings } from "@bufbuild/cel/ext";
import { messageOf } from "../../api/problem.ts";
import { didYouMean } from "../../values/suggest.ts";
import { type Reference, STEP_FACTS, subjectOf, TemplateError } from "./template.ts";

type Expr = ReturnType<typeof parse>["expr"];

/** A `when` that has been read. */
export interface WhenCondition {
  /** What it names, as references would. One that it only tests for has a fallback. */
  references: Reference[];
  /** Throws if the expression fails, or gives anything but true or false. */
  holds(bindings: Record<string, unknown>): boolean;
}

const ENVIRONMENT = celEnv({ funcs: strings });
const ROOTS = ["vars", "host", "hosts", "steps", "environment"];
const TYPE_NAMES = ["bool", "int", "uint", "double", "string", "bytes", "list", "map", "null_type", "type"];
const NOT_BOOLEAN = "must come to true or false";

/** Reads a CEL expression. Throws a TemplateError for bad syntax, and for a name or function that cannot exist. */
export function parseCondition(text: string): WhenCondition {
  if (text.includes("${") && !/["']/.test(text)) {
    throw new TemplateError("is CEL, where a variable is written vars.name and not ${name}");
  }

  const { expr } = parseSyntax(text);
  const { exprKind } = expr;
  if (exprKind.case === "constExpr" && exprKind.value.constantKind.case !== "boolValue") {
    throw new TemplateError(NOT_BOOLEAN);
  }

  const references = namesIn(expr, TYPE_NAMES);
  const tested = new Set(references.filter(({ fallback }) => fallback).map(({ name }) => name));
  const evaluate = plan(ENVIRONMENT, expr);
  return {
    references: references.map((reference) =>
      tested.has(reference.name) ? { ...reference, fallback: [] } : reference,
    ),
    holds(bindings) {
      const result = evaluate(bindings as Record<string, CelInput>);
      if (typeof result === "boolean") return result;
      throw new TemplateError(`when ${isCelError(result) ? `failed: ${result.message}` : NOT_BOOLEAN}`);
    },
  };
}

function parseSyntax(text: string): ReturnType<typeof parse> {
  try {
    return parse(text);
  } catch (error) {
    const cause = messageOf(error).replace(/^<input>:\d+:(\d+): /, "at column $1, ");
    throw new TemplateError(`is not a CEL expression: ${cause.slice(0, 200)}`);
  }
}

function namesIn(expr: Expr | undefined, bound: readonly string[]): Reference[] {
  if (!expr) return [];

  const path = pathOf(expr);
  const { exprKind: node } = expr;
  if (path) {
    const isTest = node.case === "selectExpr" && node.value.testOnly;
    return bound.includes(path[0] ?? "") ? [] : referenceTo(path, isTest);
  }

  const within = (children: (Expr | undefined)[], names = bound) => children.flatMap((child) => namesIn(child, names));
  switch (node.case) {
    case "selectExpr":
      return within([node.value.operand]);
    case "listExpr":
      return within(node.value.elements);
    case "structExpr":
      return within(
        node.value.entries.flatMap(({ keyKind, value }) => [
          keyKind.case === "mapKey" ? keyKind.value : undefined,
          value,
        ]),
      );
    case "comprehensionExpr": {
      const { iterRange, loopStep, iterVar, iterVar2, accuVar } = node.value;
      return [...within([iterRange]), ...within([loopStep], [...bound, iterVar, iterVar2, accuVar])];
    }
    case "callExpr": {
      const { function: name, target, args } = node.value;
      if (/^[a-z]/i.test(name) && !ENVIRONMENT.funcs.find(name)) throw new TemplateError(`CEL has no function ${name}`);
      return within([target, ...args]);
    }
    default:
      return [];
  }
}

/** The keys of `a.b["c"]`, if the expression is no more than that. */
function pathOf(expr: Expr | undefined): string[] | undefined {
  const node = expr?.exprKind;
  const extend = (base: Expr | undefined, key: string) => pathOf(base)?.concat(key);

  if (node?.case === "identExpr") return [node.value.name];
  if (node?.case === "selectExpr") return extend(node.value.operand, node.value.field);
  if (node?.case !== "callExpr" || node.value.function !== "_[_]") return undefined;

  const [base, index] = node.value.args;
  const constant = index?.exprKind.case === "constExpr" ? index.exprKind.value.constantKind : undefined;
  return constant?.case === "stringValue" ? extend(base, constant.value) : undefined;
}

function referenceTo([root = "", name, fact]: string[], isTest: boolean): Reference[] {
  if (!ROOTS.includes(root)) {
    const hint = didYouMean(root, ROOTS) || `; a variable is written vars.${root}`;
    throw new TemplateError(`"${root}" is none of ${ROOTS.join(", ")}${hint}`);
  }
  if (root === "steps" && (name === undefined || fact === undefined)) {
    const form = `steps.<name>.<fact> or steps["<name>"].<fact>`;
    throw new TemplateError(`a step is named as ${form}, where the fact is one of ${STEP_FACTS.join(", ")}`);
  }
  if (root === "hosts") return [{ name: root }];
  if (root === "environment" || name === undefined || (root === "host" && name === "labels")) return [];

  const written = root === "vars" ? name : [root, name, ...(root === "steps" ? [fact] : [])].join(".");
  subjectOf(written);
  return [isTest ? { name: written, fallback: [] } : { name: written }];
}
