import { posix } from "node:path";
import { InputError, type Problem } from "../../api/problem.ts";
import { loadProject } from "../../compose/load.ts";
import { parseEnvFile } from "../../values/env-file.ts";
import { interpolate, variablesIn } from "../../values/interpolate.ts";
import { layerOf } from "../../values/variables.ts";
import { stemOf } from "../files.ts";
import { scalarTextAt } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { ProjectFiles } from "../project-files.ts";
import { listOrNothing, slug } from "../resources.ts";
import { Variables } from "../variables.ts";
import { hideInEnvFile } from "./credentials.ts";
import { Gatherer } from "./gather.ts";
import { MountedPaths } from "./mounts.ts";

/** The names that Compose looks for, the preferred first. */
export const USUAL_NAMES = ["compose.yaml", "compose.yml", "docker-compose.yml", "docker-compose.yaml"];

/** A Compose project, and what another format knows about it. */
export interface ProjectSource {
  folder: string;
  /** Its Compose files, in the order in which they merge. */
  files: string[];
  name?: string;
  description?: string | undefined;
  annotations?: Record<string, string> | undefined;
  declare?: (variables: Variables) => void;
}

/** Imports a Compose project as a Stack that holds its files as they were written, less their passwords. */
export function importProject(source: ProjectSource, job: ImportJob): void {
  const { folder } = source;
  const dotEnvPath = posix.join(folder, ".env");
  const dotEnvText = job.isFile(dotEnvPath) ? job.text(dotEnvPath) : undefined;
  const dotEnv = parseEnvFile(dotEnvText ?? "", dotEnvPath, (key) => job.request.values?.get(key));
  const lookup = (key: string) => job.request.values?.get(key) ?? dotEnv.get(key) ?? (key === "PWD" ? "." : undefined);

  const paths = chosenFiles(source, lookup, job);
  const [main = ""] = paths;
  const projectName = projectNameOf(main, lookup, job);
  const name = stackName(source.name ?? projectName, folder, job);

  const variables = new Variables(job, name);
  const files = new ProjectFiles(job, folder);
  source.declare?.(variables);
  if (dotEnvText !== undefined) files.put(dotEnvPath, hideInEnvFile(dotEnvText, dotEnvPath, variables, dotEnv));

  const mounts = new MountedPaths(job, folder, files);
  const gatherer = new Gatherer({ job, files, mounts, variables, lookup, owner: name });
  variables.reserve([...dotEnv.keys(), ...paths.flatMap((path) => [...variablesIn(job.text(path))])]);
  for (const path of paths) gatherer.composeFile(path, folder);
  // The folder that Compose was run from is the project's, wherever that is on a host.
  if (gatherer.mentioned.has("PWD") && !dotEnv.has("PWD")) variables.assign("PWD", ".");
  for (const key of [...gatherer.mentioned, ...dotEnv.keys()]) variables.accept(key);

  const keys = paths.map((path) => files.keyOf(path));
  const unset = [...gatherer.needed].filter((key) => lookup(key) === undefined && !variables.isKnown(key));
  const faults = files.incomplete ? [] : faultsOf(files, keys, variables, dotEnv);
  for (const key of faults.length > 0 ? leftBlank(dotEnv, faults, job) : []) {
    const shipped = files.folder().get(".env")?.content.toString() ?? "";
    files.put(dotEnvPath, shipped.replace(new RegExp(`^(?=${key}\\s*=)`, "gm"), "# "));
    unset.push(key);
  }
  if (faults.length > 0 && unset.length === 0 && !variables.lacksValues()) {
    throw new InputError(
      faults.map((fault) => ({ ...fault, file: fault.file ? posix.join(folder, fault.file) : main })),
    );
  }
  for (const key of unset) variables.declare(key, { required: faults.length > 0 || undefined, fromEnv: key });
  for (const key of gatherer.passedThrough) {
    if (lookup(key) === undefined && !variables.isKnown(key)) variables.declare(key, { fromEnv: key });
  }
  if (unset.length > 0)
    job.warn(main, `no file gives a value to ${unset.join(", ")}; use --set, or the environment of up`);

  const inline = keys.length === 1 ? keys[0] : undefined;
  const spec = {
    description: source.description ?? descriptionOf(job.text(main)),
    projectName: source.name || projectName === name || slug(projectName) !== name ? undefined : projectName,
    profiles: listOrNothing(lookup("COMPOSE_PROFILES")?.split(",").filter(Boolean) ?? []),
    ...variables.finish(),
    compose: inline && files.folder().get(inline)?.content.toString(),
    composeFiles: inline ? undefined : keys,
    ...files.finish(name, inline),
    ...mounts.finish(),
  };
  job.emit({ kind: "Stack", metadata: { name, annotations: source.annotations }, spec });
}

type Lookup = (name: string) => string | undefined;

/** `COMPOSE_FILE` has the say, unless a file was named. */
function chosenFiles({ folder, files }: ProjectSource, lookup: Lookup, job: ImportJob): string[] {
  const listed = files[0] === job.request.path ? undefined : lookup("COMPOSE_FILE");
  return listed
    ? listed.split(lookup("COMPOSE_PATH_SEPARATOR") ?? /[:;]/).map((name) => posix.join(folder, name))
    : files;
}

/** As Compose names a project, so that its volumes keep their names. A file that stands alone gives its own name. */
function projectNameOf(main: string, lookup: Lookup, job: ImportJob): string {
  const written = scalarTextAt(job.documents(main)[0], "name") ?? "";
  const usual = USUAL_NAMES.includes(posix.basename(main));
  const fallback = usual
    ? job.folderName(posix.dirname(main))
    : stemOf(main).replace(/^(docker-)?compose[-._](?=.)/, "");

  const name = lookup("COMPOSE_PROJECT_NAME") || interpolateOrNothing(written, lookup) || fallback;
  return (
    name
      .toLowerCase()
      .replace(/[^a-z0-9_-]/g, "")
      .replace(/^[_-]+/, "") || slug(name)
  );
}

function interpolateOrNothing(text: string, lookup: Lookup): string {
  try {
    return interpolate(text, lookup);
  } catch {
    return "";
  }
}

function stackName(wanted: string, folder: string, job: ImportJob): string {
  const name = job.name("Stack", wanted);
  if (name !== slug(wanted))
    job.warn(folder, `another project is called ${wanted} too, so this Stack is ${name}; its volumes' names follow`);
  return name;
}

/** Why Compose's rules refuse the project with the values known so far. */
function faultsOf(
  files: ProjectFiles,
  composeFiles: string[],
  variables: Variables,
  dotEnv: Map<string, string>,
): readonly Problem[] {
  const values = new Map([...layerOf(Object.fromEntries(dotEnv)), ...variables.known()]);
  try {
    loadProject({ folder: files.folder(), composeFiles, defaultName: "project", projectDir: () => "/project", values });
    return [];
  } catch (error) {
    if (error instanceof InputError) return error.problems;
    throw error;
  }
}

/** In `NAME= # advice`, Compose takes the comment for the value. These are the names for which that breaks the project. */
function leftBlank(dotEnv: Map<string, string>, faults: readonly Problem[], job: ImportJob): string[] {
  const breaks = (value: string) => value.startsWith("# ") && faults.some(({ message }) => message.includes(value));
  return [...dotEnv].filter(([key, value]) => breaks(value) && job.given(key) === undefined).map(([key]) => key);
}

/** The first two lines of the comment that a file starts with, less rulers, usage and notes for editors. */
function descriptionOf(text: string): string | undefined {
  const comment = /^\s*(?:---\n)?((?:#.*\n)*)/.exec(text)?.[1] ?? "";
  const lines = comment.split("\n").map((line) => line.replace(/^[#=*\s-]+|[#=*\s-]+$/g, ""));
  const telling = lines.filter((line) => line !== "" && !/^(usage:|vim?:|yaml\b|syntax=|version:)/i.test(line));
  return telling.slice(0, 2).join("\n").slice(0, 1000) || undefined;
}
