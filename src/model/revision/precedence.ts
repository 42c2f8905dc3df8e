import { InputError } from "../../api/problem.ts";
import { linkVariable } from "../../api/route.ts";
import type { StackSpec } from "../../api/stack.ts";
import { dotEnvLayer } from "../../compose/dot-env.ts";
import type { FolderReader } from "../../compose/folder.ts";
import { type CheckedVariables, checkVariables, layerOf, mergeLayers, type Values } from "../../values/variables.ts";

type Declaring = Pick<StackSpec, "variables" | "version" | "source">;

/** Where a Stack's variables come from, the weakest first. */
export interface VariableSources {
  /** The project's folder, for its `.env`. */
  files: FolderReader;
  /** The generated values, then `valuesFrom`, then `values`. */
  stack: Values;
  /** The addresses of what the Stack consumes. */
  consumed: Values;
  /** The Host's `valuesFrom`, then its `values`. */
  host: Values;
  /** The managed ports, by their names under `serves`. */
  ports: Readonly<Record<string, number>>;
  names: { host: string; stack: string; namespace: string };
}

/** Gives each variable its value, and checks those that are declared. The controllers and `validate` both go by it. */
export function resolveVariables(
  spec: Declaring,
  { files, stack, consumed, host, ports, names }: VariableSources,
): CheckedVariables {
  const builtIn = layerOf({
    ...Object.fromEntries(Object.entries(ports).map(([name, port]) => [linkVariable(name, "PORT"), String(port)])),
    LONGSHORE_HOST: names.host,
    LONGSHORE_STACK: names.stack,
    LONGSHORE_NAMESPACE: names.namespace,
    LONGSHORE_VERSION: spec.version ?? "",
  });
  const upper = mergeLayers([stack, consumed, host, builtIn]);

  // For a plain project the command line has read .env, or the file that replaces it.
  return checkVariables(spec.variables, [spec.source ? new Map() : dotEnvLayer(files, upper), upper]);
}

/** The variables with `generate` to which neither `given` nor the project's `.env` gives a value. */
export function toGenerate({ variables = {}, source }: Declaring, given: Values, files: FolderReader): string[] {
  const open = Object.keys(variables).filter((name) => variables[name]?.generate && !given.has(name));
  if (open.length === 0 || source) return open;

  try {
    const dotEnv = dotEnvLayer(files, given);
    return open.filter((name) => !dotEnv.get(name)?.value);
  } catch (error) {
    // It may ask for one of these very values. Any other fault is reported when the project is read.
    if (error instanceof InputError) return open;
    throw error;
  }
}
