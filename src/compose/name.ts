import { InputError } from "../api/problem.ts";
import { nodeAt, type YamlNode } from "../values/yaml-node.ts";
import { interpolateTree, type LoadScope } from "./scope.ts";
import { textAt } from "./tree.ts";

/** What Compose makes of a folder's name, or of `name`, as a project's. It may be empty. */
export function normalizeProjectName(name: string): string {
  return name
    .toLowerCase()
    .replace(/[^a-z0-9_-]/g, "")
    .replace(/^[_-]+/, "");
}

/** The project's name: the explicit one, else `COMPOSE_PROJECT_NAME`, else the last file's `name`, else the fallback. */
export function projectNameOf(
  documents: readonly YamlNode[],
  names: { projectName?: string | undefined; defaultName: string },
  scope: Pick<LoadScope, "lookup" | "findings">,
): string {
  const explicit = names.projectName || scope.lookup("COMPOSE_PROJECT_NAME");
  if (explicit && normalizeProjectName(explicit) !== explicit) {
    const rule = "use lower-case letters, digits, '-' and '_', and start with a letter or digit";
    throw new InputError({ message: `${JSON.stringify(explicit)} is not a valid project name: ${rule}` });
  }
  if (explicit) return explicit;

  const written = documents
    .map((document) => nodeAt(document, ["name"]))
    .findLast((name) => name?.kind === "scalar" && name.value);
  const name =
    normalizeProjectName((written && textAt(interpolateTree(written, scope, "name"))) ?? "") ||
    normalizeProjectName(names.defaultName);
  if (name) return name;

  throw new InputError({
    message: `no project name can be made of ${JSON.stringify(names.defaultName)}; set name in the Compose file`,
  });
}
