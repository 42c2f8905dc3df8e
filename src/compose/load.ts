import { InputError, type Problem } from "../api/problem.ts";
import type { Lookup } from "../values/interpolate.ts";
import { secretsOf, type Values } from "../values/variables.ts";
import { parseYaml } from "../values/yaml.ts";
import { fromPlain, type YamlNode } from "../values/yaml-node.ts";
import { assemble, type Merged } from "./assemble.ts";
import { DocumentReader } from "./documents.ts";
import { Findings, type Pending } from "./findings.ts";
import type { FolderReader } from "./folder.ts";
import { INLINE_FILE } from "./inline.ts";
import { COMPOSE_FILE_NAMES, findComposeFiles } from "./main-files.ts";
import type { Project, Service } from "./model.ts";
import { cleanPath } from "./mounts.ts";
import { projectNameOf } from "./name.ts";
import { readOneOff } from "./one-off.ts";
import type { LoadScope } from "./scope.ts";
import { secretsIn } from "./secrets.ts";
import { refuseCrowded } from "./services.ts";

/** All that a project is made from. */
export interface ProjectInput extends Pending {
  folder: FolderReader;
  /** A Compose file as text or as a mapping. `composeFiles` are merged over it. */
  compose?: string | Record<string, unknown> | undefined;
  /** Files of the folder. With neither these nor `compose`, they are found as Compose finds them. */
  composeFiles?: readonly string[] | undefined;
  profiles?: readonly string[] | undefined;
  projectName?: string | undefined;
  /** The name when nothing else gives one. */
  defaultName: string;
  /** The absolute folder on the host, given the project's name. */
  projectDir: (name: string) => string;
  /** With `Containers`, keys that only Swarm honours draw a warning. */
  runtime?: "Containers" | "Swarm" | undefined;
  /** The resolved variables, `.env` included. */
  values: Values;
}

/** A project, and what was learnt in loading it. */
export interface LoadedProject {
  project: Project;
  projectDir: string;
  warnings: Problem[];
  /** The names of the variables that were looked up, set or not. */
  variables: Set<string>;
  /** Text to keep out of all output: secret values, the contents of secrets, and what looks like a credential. */
  secrets: string[];
}

/** A project, and one more container in its terms. */
export interface LoadedContainer extends LoadedProject {
  service: Service;
}

/** Reads a project as Docker Compose does. Throws an InputError with every fault that it finds. */
export function loadProject(input: ProjectInput): LoadedProject {
  const merged = merge(input);
  return loaded(assemble(merged), merged.scope);
}

/** Loads a project with a container that runs once, written at `field`. The project keeps what that container uses. */
export function loadContainer(
  input: ProjectInput,
  definition: Record<string, unknown>,
  field: string,
): LoadedContainer {
  const merged = merge(input);
  const container = readOneOff(definition, field, merged);
  return { ...loaded(assemble(merged, container), merged.scope), service: container.service };
}

function merge(input: ProjectInput): Merged {
  const findings = new Findings(secretsOf(input.values), input);
  const outer = { folder: input.folder, findings, lookup: recordingLookup(input.values, findings) };

  const reader = new DocumentReader();
  const documents = mainDocuments(input, reader, outer);
  const name = projectNameOf(documents, input, outer);

  const projectDir = input.projectDir(name);
  const lookup: Lookup = (key) =>
    key === "COMPOSE_PROJECT_NAME" ? name : (outer.lookup(key) ?? (key === "PWD" ? projectDir : undefined));
  const scope = { ...outer, lookup, projectDir, dir: "." };
  const tree = reader.merge(documents, scope);
  if (!tree) {
    findings.throwIfFailed();
    throw new InputError({ file: documents[0]?.file, message: "the Compose file is empty" });
  }

  const profiles = input.profiles ?? (lookup("COMPOSE_PROFILES") ?? "").split(",").map((profile) => profile.trim());
  return { tree, name, profiles, scope, withoutSwarm: input.runtime === "Containers" };
}

function recordingLookup(values: Values, findings: Findings): Lookup {
  return (name) => {
    const value = values.get(name)?.value;
    if (value !== undefined && !findings.variables.has(name)) findings.sawValue(name, value);
    findings.variables.add(name);
    return value;
  };
}

function mainDocuments(
  { compose, composeFiles }: ProjectInput,
  reader: DocumentReader,
  scope: Pick<LoadScope, "folder" | "findings" | "lookup">,
): YamlNode[] {
  if (typeof compose === "string") refuseCrowded(compose, INLINE_FILE);

  const inline =
    typeof compose === "string" ? parseYaml(compose, INLINE_FILE) : compose && [fromPlain(compose, INLINE_FILE)];
  const paths = composeFiles?.length || inline ? (composeFiles ?? []) : findComposeFiles(scope.folder, scope.lookup);
  if (!inline && paths.length === 0) {
    throw new InputError({
      field: INLINE_FILE,
      message: `is not set, and the project's files hold no ${COMPOSE_FILE_NAMES[0]}`,
    });
  }

  const read = paths.flatMap((path) => {
    const documents = reader.documents(cleanPath(path), scope);
    if (documents) return documents;
    throw new InputError({ field: "spec.composeFiles", message: `${path} is not among the project's files` });
  });
  return [...(inline ?? []), ...read];
}

function loaded(project: Project, scope: LoadScope): LoadedProject {
  const { findings, projectDir } = scope;
  return {
    project,
    projectDir,
    warnings: findings.warnings(),
    variables: findings.variables,
    secrets: secretsIn(project, scope),
  };
}
