import type { Input } from "../../operations/input.ts";
import type { BuildContext } from "./build-contexts.ts";

/** The flags of a command that reads PATHs. */
export interface InputFlags {
  filename?: string[] | undefined;
  set?: string[] | undefined;
  envFile?: string[] | undefined;
  profile?: string[] | undefined;
  projectName?: string | undefined;
  namespace?: string | undefined;
  adopt?: boolean | undefined;
}

/** What to pass to `readInput`. */
export function inputOptionsOf(flags: InputFlags): InputOptions {
  const { filename = [], set, envFile, profile, projectName, namespace, adopt } = flags;
  return { paths: filename, set, envFiles: envFile, profiles: profile, projectName, namespace, adopt };
}

/** What to read, and what the command line adds to it. */
export interface InputOptions {
  paths: readonly string[];
  /** For objects that name none. One that names another is refused. */
  namespace?: string | undefined;
  /** For objects that name none, without `namespace`: that of the kubeconfig's context. */
  defaultNamespace?: string | undefined;
  /** Assignments of the form `NAME=value`. */
  set?: readonly string[] | undefined;
  envFiles?: readonly string[] | undefined;
  profiles?: readonly string[] | undefined;
  projectName?: string | undefined;
  adopt?: boolean | undefined;
  /** False when nothing will be deployed: a plain Compose project's mounted files and build contexts are not read. */
  ship?: boolean | undefined;
  /** Makes it a warning that a plain Compose project lacks a value. */
  valuesMayFollow?: boolean | undefined;
  /** It is never among a project's files, even if it lies there. */
  stateDir?: string | undefined;
  env?: NodeJS.ProcessEnv | undefined;
  cwd?: string | undefined;
  stdin?: AsyncIterable<Uint8Array> | undefined;
}

/** What some PATHs hold, with the folders of this machine that images are built from. */
export interface FileInput extends Input {
  buildContexts: BuildContext[];
}
