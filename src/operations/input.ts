import type { Kinds } from "../api/kinds.ts";
import { InputError, type Problem } from "../api/problem.ts";
import type { Draft } from "../api/resource.ts";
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

/** Objects to apply, as read from some PATHs. */
export interface Input {
  objects: InputObject[];
  warnings: Problem[];
  /** Text to keep out of all output. */
  secrets: string[];
}

/** The objects of one kind. */
export function objectsOf<K extends InputKind>({ objects }: Pick<Input, "objects">, kind: K): InputObject<K>[] {
  return objects.filter(({ object }) => object.kind === kind) as unknown as InputObject<K>[];
}

/** Runs something that may throw an InputError, and adds its problems to `errors` instead. */
export function collectProblems<T>(errors: Problem[], action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    errors.push(...error.problems);
    return undefined;
  }
}
