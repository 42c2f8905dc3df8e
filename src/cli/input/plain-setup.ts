import { dirname, relative, resolve } from "node:path";
import { InputError, type Problem } from "../../api/problem.ts";
import type { ProjectInput } from "../../compose/load.ts";
import { findComposeFiles } from "../../compose/main-files.ts";
import type { Overrides } from "../../operations/overrides.ts";
import { parseEnvFile } from "../../values/env-file.ts";
import { decodeText } from "../../values/text.ts";
import { layerOf, type Values } from "../../values/variables.ts";
import { DiskFolder, shownPath } from "./disk.ts";
import type { InputOptions } from "./options.ts";
import { isEncryptedEnvFile } from "./sops.ts";
import type { ComposeSource } from "./sources.ts";

/** What a plain Compose project is read with. */
export interface ReadContext {
  options: InputOptions;
  overrides: Overrides;
  cwd: string;
}

/** Where a plain Compose project is, and the variables that it sees. */
export interface FoundProject {
  dir: string;
  files: Pick<ProjectInput, "compose" | "composeFiles">;
  values: Values;
  warnings: Problem[];
}

/** Finds a project's files and variables as Compose does. A folder is read as if Compose were run there. */
export function findProjectFiles(
  [first, ...others]: readonly ComposeSource[],
  { options, overrides, cwd }: ReadContext,
): FoundProject {
  if (others.some(({ type }) => type === "pipe")) {
    throw new InputError({ message: "a Compose file that comes through a pipe must be the first" });
  }

  const start = first?.type === "folder" ? first.path : cwd;
  const shell = Object.entries(options.env ?? process.env).filter(
    (entry): entry is [string, string] => entry[1] !== undefined,
  );
  const values = new Map([...(overrides.envFiles ?? []), ...shell, ["PWD", start], ...overrides.set]);
  const warnings: Problem[] = [];

  // The shell wins over `.env`, and `--env-file` takes its place.
  const readsDotEnv = !overrides.envFiles && !/^(1|t|true)$/i.test(values.get("COMPOSE_DISABLE_ENV_FILE") ?? "");
  const addDotEnv = (dir: string) => (readsDotEnv ? warnings.push(...addDotEnvDefaults(values, dir, cwd)) : 0);

  if (first?.type === "folder") addDotEnv(start);
  const paths =
    first?.type === "folder"
      ? discover(start, values, cwd)
      : [first, ...others].flatMap((source) => (source?.type === "file" ? [source.path] : []));

  const dir = first?.type === "pipe" ? cwd : dirname(paths[0] ?? "");
  if (first?.type !== "folder" || dir !== start) addDotEnv(dir);

  // Left unset, it is the project's folder on whichever host the project runs.
  if (values.get("PWD") === dir) values.delete("PWD");

  const files = {
    ...(first?.type === "pipe" && { compose: first.text }),
    composeFiles: paths.map((path) => relative(dir, path)),
  };
  return { dir, files, values: layerOf(Object.fromEntries(values)), warnings };
}

function discover(folder: string, values: ReadonlyMap<string, string>, cwd: string): string[] {
  const found = findComposeFiles(new DiskFolder(folder), (name) => values.get(name));
  if (found.length > 0) return found.map((name) => resolve(folder, name));

  throw new InputError({
    file: shownPath(folder, cwd),
    message: "holds no compose.yaml and no resources; folders inside it are not read",
  });
}

/** Adds what a folder's `.env` sets and `values` lacks. */
function addDotEnvDefaults(values: Map<string, string>, dir: string, cwd: string): Problem[] {
  const file = new DiskFolder(dir).get(".env");
  if (!file) return [];

  const shown = shownPath(resolve(dir, ".env"), cwd);
  const { text, warnings } = decodeText(file.content, shown);
  if (isEncryptedEnvFile(text)) {
    throw new InputError({ file: shown, message: "is encrypted; name it with --env-file, and sops will decrypt it" });
  }
  for (const [name, value] of parseEnvFile(text, shown, (key) => values.get(key))) {
    if (!values.has(name)) values.set(name, value);
  }
  return warnings;
}
