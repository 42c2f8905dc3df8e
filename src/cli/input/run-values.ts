import { resolve } from "node:path";
import { LIMITS } from "../../api/limits.ts";
import { InputError, type Problem } from "../../api/problem.ts";
import type { RecipeSpec } from "../../api/recipe.ts";
import type { Input, InputObject } from "../../operations/input.ts";
import { didYouMean } from "../../values/suggest.ts";
import type { Declarations } from "../../values/variables.ts";
import type { RunOptions } from "../run/options.ts";
import { readNamed } from "./disk.ts";
import { giveValues, overridesFor, parseAssignments, readOverrides, secretFor } from "./overrides.ts";

/** Gives a Rollout the values of the flags and of `fromEnv`. Returns the Secret for the secret ones. */
export async function withValues(
  rollout: InputObject<"Rollout">,
  declarations: Declarations,
  input: Input,
  options: RunOptions,
) {
  const { spec, metadata } = rollout.object;
  const flags = { paths: [], set: options.set, envFiles: options.envFile };
  const { values, hidden } = overridesFor(declarations, await readOverrides(flags, process.cwd(), input.warnings));

  input.secrets.push(...[...values].flatMap(([name, value]) => (hidden(name, value) ? value : [])));
  return giveValues(rollout, spec.recipe ?? {}, values, hidden, `${metadata.name}-values`);
}

/** A file may be a key or a certificate, so each travels in a Secret. */
export async function withFiles(rollout: InputObject<"Rollout">, { file = [] }: RunOptions): Promise<InputObject[]> {
  const { spec, metadata } = rollout.object;
  const secrets: InputObject[] = [];

  for (const assignment of file) {
    const [, dir, name, path] = /^(?:([^=]+)\/)?([\w.-]+)=(.+)$/s.exec(assignment) ?? [];
    if (!spec.recipe || name === undefined || path === undefined) {
      throw new InputError({
        field: "--file",
        message: "write NAME=PATH, where the name has letters, digits, '_', '.', '-' and '/'",
      });
    }

    const content = await readNamed(resolve(path), path);
    if (content.length > LIMITS.resourceBytes) {
      throw new InputError({ file: path, message: "is larger than the limit of 1 MiB; have a step download it" });
    }

    const secret = secretFor(rollout, `${metadata.name}-file-${secrets.length + 1}`, [[name, content]]);
    spec.recipe.filesFrom = [
      ...(spec.recipe.filesFrom ?? []),
      { secret: { name: secret.object.metadata.name }, ...(dir && { dir }) },
    ];
    secrets.push(secret);
  }
  return secrets;
}

/** A misspelt `--set` would otherwise leave a default in force without a word. */
export function unusedValues(set: string[] = [], recipes: Record<string, RecipeSpec>, declared: string[]): Problem[] {
  const words = new Set(JSON.stringify(recipes).match(/\w+/g));
  const unused = Object.keys(parseAssignments(set)).filter((name) => !words.has(name));
  return unused.map((name) => ({
    field: `--set ${name}`,
    message: `the Recipe does not name this variable${didYouMean(name, declared)}`,
  }));
}
