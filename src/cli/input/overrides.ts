import { resolve } from "node:path";
import { InputError, type Problem } from "../../api/problem.ts";
import type { Overrides } from "../../operations/overrides.ts";
import { parseEnvFile } from "../../values/env-file.ts";
import type { Lookup } from "../../values/interpolate.ts";
import { decodeText } from "../../values/text.ts";
import { readNamed, shownPath } from "./disk.ts";
import type { InputOptions } from "./options.ts";
import { decrypt, isEncryptedEnvFile } from "./sops.ts";

/** Reads assignments of the form `NAME=value`. A bad one is not quoted, as it may be a secret. */
export function parseAssignments(assignments: readonly string[], flag = "--set"): Record<string, string> {
  return Object.fromEntries(
    assignments.map((assignment, index) => {
      const [, name, value] = /^([\w.-]{1,253})=(.*)$/s.exec(assignment) ?? [];
      if (name !== undefined && value !== undefined) return [name, value];

      const field = assignments.length > 1 ? `${flag} number ${index + 1}` : flag;
      throw new InputError({
        field,
        message: "write NAME=value, where the name has letters, digits, '_', '.' and '-'",
      });
    }),
  );
}

/** Reads `--set` and `--env-file`. */
export async function readOverrides(options: InputOptions, cwd: string, warnings: Problem[]): Promise<Overrides> {
  const shell = options.env ?? process.env;
  const env: Lookup = (name) => (Object.hasOwn(shell, name) ? shell[name] : undefined);
  const set = new Map(Object.entries(parseAssignments(options.set ?? [])));
  const values = new Map<string, string>();
  const decrypted = new Set<string>();

  for (const given of options.envFiles ?? []) {
    const path = resolve(cwd, given);
    const file = shownPath(path, cwd);
    const decoded = decodeText(await readNamed(path, file), file);
    warnings.push(...decoded.warnings);

    const isEncrypted = isEncryptedEnvFile(decoded.text);
    const text = isEncrypted ? await decrypt(decoded.text, "dotenv", file, shell) : decoded.text;
    for (const [name, value] of parseEnvFile(text, file, (name) => set.get(name) ?? env(name), values)) {
      values.set(name, value);
      if (isEncrypted) decrypted.add(name);
    }
  }
  return { set, env, decrypted, envFiles: options.envFiles?.length ? values : undefined };
}
