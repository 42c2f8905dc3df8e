import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";
import { mapOf, variableName } from "../resources.ts";
import { BRACES, literal, substitute } from "../template.ts";
import type { Variables } from "../variables.ts";
import { textsOfSteps } from "./scripts.ts";

const FROM_ENVIRONMENT = /^\.(\w+)(?:\s*\|\s*default\s+"([^"}]*)")?$|^default\s+"([^"}]*)"\s+\.(\w+)$/;

/** The environment variable that Pipe gives a step's output or, for `var-NAME`, a variable in. */
export function environmentName(id: string): string {
  return `PIPE_${id.replace(/\W/g, "_").toUpperCase()}`;
}

/** Declares a pipeline's variables, and gives the environment in which its commands find them. */
export function pipeVariables(
  pipeline: Field,
  variables: Variables,
  job: ImportJob,
): Record<string, string> | undefined {
  const env = new Map<string, string>();
  const names = new Map<string, string>();

  const declare = (key: string, value: string, fallback?: string) => {
    const fromEnv = environmentName(`var-${key}`);
    const name = names.get(fromEnv) ?? variableName(key);
    names.set(fromEnv, name);

    // Pipe takes `KEY=value` whatever its case, and `-` for `_`.
    const spelling = job.givenNames().find((given) => environmentName(`var-${given}`) === fromEnv);
    const given = spelling === undefined ? undefined : job.given(spelling);
    variables.declare(name, { default: value, fromEnv });
    if (given !== undefined) variables.assign(name, given);
    env.set(fromEnv, fallback === undefined ? `\${${name}}` : `\${${name}:-${fallback}}`);
  };

  const declared = pipeline.get("vars").entries();
  const ownNames = new Set(declared.map(([key]) => variableName(key)));
  for (const [key, field] of declared) {
    const fallback = templateOf(field, variables, ownNames);
    declare(key, fallback === undefined ? (field.text() ?? "") : "", fallback);
  }
  for (const [key, value] of dotFile(pipeline.get("dot_file"), job)) declare(key, value);

  // The caller may give variables that the pipeline does not declare.
  const mentioned =
    textsOfSteps(pipeline.get("steps"), job)
      .join("\n")
      .match(/(?<=\bPIPE_VAR_)[A-Z0-9_]+/g) ?? [];
  for (const key of [...mentioned.map((name) => name.toLowerCase()), ...job.givenNames()]) {
    if (!env.has(environmentName(`var-${key}`))) declare(key, "");
  }
  return mapOf(env);
}

/** What a value that reads the caller's environment comes to; nothing for a plain one. */
function templateOf(field: Field, variables: Variables, ownNames: Set<string>): string | undefined {
  const text = field.text() ?? "";
  const result = substitute(text, BRACES, variables, (inner) => {
    const [, first, after, before, last] = FROM_ENVIRONMENT.exec(inner) ?? [];
    const fromEnv = first ?? last;
    if (fromEnv === undefined) {
      field.warn(`{{${inner}}} has no equivalent and stays as text; compute the value with the variable's command`);
      return undefined;
    }

    const name = ownNames.has(fromEnv) ? `env_${fromEnv}` : fromEnv;
    const fallback = after ?? before;
    const reference = variables.refer(name, { default: "", fromEnv });
    return fallback === undefined ? reference : `\${${name}:-${fallback}}`;
  });
  return result === literal(text) ? undefined : result;
}

function dotFile(field: Field, job: ImportJob): Map<string, string> {
  const name = field.text();
  const path = name === undefined ? undefined : job.neighbour(field.file, name);
  if (path === undefined) field.drop(`${name} is not beside the pipeline; give its values with --set`);
  return path === undefined ? new Map() : job.envFile(path);
}
