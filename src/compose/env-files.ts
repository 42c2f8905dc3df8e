import { posix } from "node:path";
import { parseEnvFile, parseRawEnvFile } from "../values/env-file.ts";
import type { Lookup } from "../values/interpolate.ts";
import { fileKeyOf } from "./folder.ts";
import type { Container, Environment } from "./model.ts";
import { type LoadScope, readText } from "./scope.ts";
import { itemsOf } from "./shapes/collections.ts";
import { at, type Place, plainOf, type Tree, textAt } from "./tree.ts";

interface EnvFile {
  path: string;
  place: Place;
  required: boolean;
  raw?: boolean;
}

/** The variables of an included project: the including one's, and under them those of its own env files. */
export function includedLookup(inclusion: Tree, dir: string, scope: LoadScope): Lookup {
  const named = itemsOf(at(inclusion, "env_file")).map((item) => ({
    path: textAt(item) ?? "",
    place: item.place,
    required: true,
  }));
  const files = named.length > 0 ? named : [{ path: posix.join(dir, ".env"), place: inclusion.place, required: false }];

  const own = readEnvFiles(files, scope.lookup, scope);
  return (name) => scope.lookup(name) ?? own.get(name);
}

/** A container with what its `env_file` and `label_file` say laid under its own environment and labels. */
export function withFilesFolded<T extends Container>(printed: T, written: Tree, scope: LoadScope): T {
  const { env_file: _, ...container } = printed as T & { env_file?: unknown };
  const own: Environment = printed.environment ?? {};
  const lookup = (name: string) =>
    scope.lookup(name) ?? (Object.hasOwn(own, name) ? (own[name] ?? undefined) : undefined);

  const envFiles = itemsOf(at(written, "env_file")).map((item) => envFileOf(item, scope));
  const environment = { ...Object.fromEntries(readEnvFiles(envFiles, lookup, scope)), ...own };

  const labelFiles = itemsOf(at(written, "label_file")).map((item) => ({
    path: textAt(item) ?? "",
    place: item.place,
    required: true,
  }));
  const labels = { ...Object.fromEntries(readEnvFiles(labelFiles, () => undefined, scope)), ...printed.labels };

  for (const [name, value] of Object.entries(environment)) scope.findings.sawValue(name, value ?? "");
  return {
    ...(container as T),
    ...(Object.keys(environment).length > 0 && { environment }),
    ...(Object.keys(labels).length > 0 && { labels }),
    ...(labelFiles.length > 0 && { label_file: labelFiles.map(({ path }) => posix.resolve(scope.projectDir, path)) }),
  };
}

function envFileOf(item: Tree, { findings }: LoadScope): EnvFile {
  const format = textAt(item, "format");
  if (format && format !== "raw")
    findings.error(item.place, `the format "${format}" is unknown; write raw, or leave it out`);

  const required = at(item, "required");
  return {
    path: textAt(item, "path") ?? "",
    place: item.place,
    required: !required || plainOf(required) !== false,
    raw: format === "raw",
  };
}

/** Later files win, and may refer to what earlier ones set. */
function readEnvFiles(files: readonly EnvFile[], outer: Lookup, scope: LoadScope): Map<string, string> {
  const { findings, folder } = scope;
  const variables = new Map<string, string>();

  for (const { path, place, required, raw } of files) {
    const text = readText(path, scope);
    if (text === undefined && required) findings.absent(place, path);
    if (text === undefined) continue;

    const parse = () => (raw ? parseRawEnvFile(text, path, outer) : parseEnvFile(text, path, outer, variables));
    const secret = folder.get(fileKeyOf(path))?.secret;
    for (const [name, value] of findings.attempt(parse) ?? []) {
      variables.set(name, value);
      findings.spend(place, 0, value.length);
      findings.sawValue(name, value);
      if (secret) findings.secrets.add(value);
    }
  }
  return variables;
}
