import type { Findings } from "../findings.ts";
import { FormError } from "../form-error.ts";
import type { LoadScope } from "../scope.ts";
import { isNull, type Tree } from "../tree.ts";

/** All that loading knows about one kind of value: how it may be written, how two merge, and how it is printed. */
export interface Shape {
  /** Checks a value that is not null, and returns its long form; or reports it, and returns undefined. */
  read(tree: Tree, scope: LoadScope): Tree | undefined;
  /** Lays a later file's value over an earlier one's. Without this, the later one wins. */
  merge?(base: Tree, over: Tree): Tree;
  /** The JSON of a merged value. */
  print(tree: Tree, findings: Findings): unknown;
  /** Whether Compose leaves this JSON out of its parent. */
  omits?(json: unknown): boolean;
  /** Whether null is a value. Otherwise it may only stand in a later file, where it changes nothing. */
  nullable?: boolean;
  /** The keys of a mapping whose keys are fixed. */
  keys?: readonly string[];
  /** The shapes of what it holds. */
  parts?: readonly Shape[];
}

/** Reads a value. Null and `!reset` pass, as their meaning depends on what they are merged with. */
export function readAs(shape: Shape, tree: Tree, scope: LoadScope): Tree | undefined {
  if (isNull(tree)) return tree;

  try {
    return shape.read(tree, scope);
  } catch (error) {
    if (!(error instanceof FormError)) throw error;
    scope.findings.error(tree.place, error.message);
    return undefined;
  }
}

/** Merges two values that have been read. A tag stays on the outcome, to act on earlier files too. */
export function mergeAs(shape: Shape, base: Tree | undefined, over: Tree): Tree {
  if (!base || over.tag) return over;
  if (isNull(base)) return over;
  if (isNull(over)) return shape.nullable && !shape.merge ? over : base;

  return shape.merge?.(base, over) ?? over;
}

/** Prints a merged value, or reports that it has none. */
export function printAs(shape: Shape, tree: Tree, findings: Findings): unknown {
  if (!isNull(tree)) return shape.print(tree, findings);
  if (shape.nullable) return null;

  findings.error(tree.place, "has no value; give it one, or remove it");
  return undefined;
}

/** Reports a value of the wrong kind. */
export function mismatch(tree: Tree, expected: string, { findings }: LoadScope): undefined {
  const scalar = tree.kind === "leaf" ? JSON.stringify(tree.value) : undefined;
  findings.error(tree.place, `must be ${expected}, not ${scalar ?? `a ${tree.kind}`}`);
  return undefined;
}

/** A shape that also takes a short form. `expand` gives the long one, or undefined to leave the value as it is. */
export function withShortForm(shape: Shape, expand: (tree: Tree, scope: LoadScope) => Tree | undefined): Shape {
  return { ...shape, read: (tree, scope) => shape.read(expand(tree, scope) ?? tree, scope) };
}

/** A shape with one more step after a value has been read. */
export function refined(shape: Shape, refine: (tree: Tree, scope: LoadScope) => Tree | undefined): Shape {
  return {
    ...shape,
    read(tree, scope) {
      const read = shape.read(tree, scope);
      return read && refine(read, scope);
    },
  };
}

/** A shape that is printed even when it is zero, false or empty. */
export function kept(shape: Shape): Shape {
  return { ...shape, omits: () => false };
}

/** A shape for which null is a value. */
export function nullable(shape: Shape): Shape {
  return { ...shape, nullable: true };
}

/** A shape whose later value replaces the earlier one whole. */
export function replaced(shape: Shape): Shape {
  return { ...shape, merge: undefined };
}
