import type { Kinds } from "../api/kinds.ts";
import { InputError, type Problem } from "../api/problem.ts";
import type { Draft } from "../api/resource.ts";
import type { BuildContext } from "../cli/input/build-contexts.ts";
import type { LoadedProject } from "../compose/load.ts";

/** The kinds that files may hold, in the order in which they are applied. */
export const INPUT_KINDS = [
  "Secret",
  "ConfigMap",
  "Host",
  "Recipe",
  "Stack",
  "MaintenanceObserver",
  "Rollout",
] as const;

/** A kind that files may hold. */
export type InputKind = (typeof INPUT_KINDS)[number];

/** An object as it is to be stored: checked, with its defaults, and with `stringData` folded into `data`. */
export type InputDraft<K extends InputKind = InputKind> = Draft<Kinds[K]>;

/** One object, and where it came from. */
export interface InputObject<K extends InputKind = InputKind> {
  object: InputDraft<K>;
  /** The absolute PATH that gave it, or `-`. For a plain Compose project, its first file. */
  path: string;
  /** Gives a problem in this object its file and line. */
  locate(problem: Problem): Problem;
  /** For the Stack of a plain Compose project: the project, which has been checked already. */
  loaded?: LoadedProject;
  /** Set for a Secret that nobody wrote, which holds values or files of another object. */
  implied?: boolean;
}

/** What some PATHs hold. */
export interface Input {
  objects: InputObject[];
  warnings: Problem[];
  /** Text to keep out of all output. */
  secrets: string[];
  buildContexts: BuildContext[];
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
  env?: NodeJS.ProcessEnv | undefined;
  cwd?: string | undefined;
  stdin?: AsyncIterable<Uint8Array> | undefined;
}

/** The objects of one kind. */
export function objectsOf<K extends InputKind>({ objects }: Pick<Input, "objects">, kind: K): InputObject<K>[] {
  return objects.filter(({ object }) => object.kind === kind) as unknown as InputObject<K>[];
}

/** Runs something that may throw an InputError, and adds its problems to `errors` instead. */
export function attempt<T>(errors: Problem[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    errors.push(...error.problems);
    return undefined;
  }
}
