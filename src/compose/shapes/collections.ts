import { didYouMean } from "../../values/suggest.ts";
import type { Findings } from "../findings.ts";
import { timestampOf } from "../go-text.ts";
import type { LoadScope } from "../scope.ts";
import { at, entriesOf, isNull, list, type Mapping, mapping, plainOf, type Tree } from "../tree.ts";
import { mergeAs, mismatch, printAs, readAs, type Shape, withShortForm } from "./shape.ts";

/** How a list treats entries that are alike. */
export interface ListRules {
  /** Of entries with the same key, the last takes the place of the first. */
  key?: (item: Tree) => string;
  /** Whether writing the same entry twice is an error. */
  distinct?: boolean;
}

/** What a mapping with fixed keys must have, and is given. */
export interface RecordRules {
  required?: readonly string[];
  /** Printed for a key that is absent. */
  defaults?: Readonly<Record<string, unknown>>;
  /** Whether `x-` keys are printed. Everywhere else they are allowed and dropped. */
  printsExtensions?: boolean;
}

/** The shape of each key. */
export type Keys = Readonly<Record<string, Shape>>;

/** The identity of a value as a whole. */
export const sameValue = (item: Tree): string => JSON.stringify(plainOf(item));

const isEmpty = (json: unknown) => Object.keys(json ?? {}).length === 0;

/** A list. A later file's entries are appended, unless they are there already. */
export function listOf(item: Shape, { key, distinct }: ListRules = {}): Shape {
  const unique = (items: readonly Tree[]) => (key ? [...new Map(items.map((one) => [key(one), one])).values()] : items);

  return {
    parts: [item],
    read(tree, scope) {
      if (tree.kind !== "list") return mismatch(tree, "a list", scope);

      const items = tree.items.flatMap((one) => readAs(item, one, scope) ?? []);
      if (distinct) refuseRepeats(items, scope);
      return list(unique(items), tree);
    },
    merge(base, over) {
      const present = new Set(itemsOf(base).map(sameValue));
      const added = itemsOf(over).filter((one) => key !== undefined || !present.has(sameValue(one)));
      return list(unique([...itemsOf(base), ...added]), over);
    },
    print: (tree, findings) =>
      itemsOf(tree)
        .map((one) => printAs(item, one, findings))
        .filter((json) => json !== undefined),
    omits: isEmpty,
  };
}

/** A list that may be written as its only entry. */
export function oneOrListOf(item: Shape, rules?: ListRules): Shape {
  return withShortForm(listOf(item, rules), (tree) => (tree.kind === "leaf" ? list([tree], tree) : undefined));
}

/** A mapping whose keys the user chooses. */
export function dictionaryOf(value: Shape, names?: { pattern: RegExp; rule: string }): Shape {
  return {
    parts: [value],
    read(tree, scope) {
      if (tree.kind !== "mapping") return mismatch(tree, "a mapping", scope);

      return readEntries(tree, scope, (key, entry) => {
        if (!names || names.pattern.test(key)) return value;
        scope.findings.error(entry.place, `${JSON.stringify(key)} is not a valid name: ${names.rule}`);
        return undefined;
      });
    },
    merge: (base, over) => mergeEntries(base, over, () => value),
    print: (tree, findings) =>
      Object.fromEntries(entriesOf(tree).map(([key, entry]) => [key, printAs(value, entry, findings)])),
    omits: isEmpty,
  };
}

/** A mapping with fixed keys. It is printed even when it is empty. */
export function recordOf(keys: Keys, { required = [], defaults = {}, printsExtensions }: RecordRules = {}): Shape {
  const shapes = new Map(Object.entries(keys));
  const shapeOf = (key: string) => shapes.get(key) ?? extension;

  return {
    keys: [...shapes.keys()],
    parts: [...shapes.values()],
    read(tree, scope) {
      if (tree.kind !== "mapping") return mismatch(tree, "a mapping", scope);

      return readEntries(tree, scope, (key, entry) => {
        if (shapes.has(key) || key.startsWith("x-")) return shapeOf(key);
        scope.findings.error(
          entry.place,
          `Compose has no key ${JSON.stringify(key)} here${didYouMean(key, shapes.keys())}`,
        );
        return undefined;
      });
    },
    merge: (base, over) => mergeEntries(base, over, shapeOf),
    print(tree, findings) {
      for (const key of required) {
        if (!at(tree, key) && !rejected.get(tree.place)?.has(key)) findings.error(tree.place, `needs the key "${key}"`);
      }

      const entries = entriesOf(tree).filter(([key]) => shapes.has(key) || printsExtensions);
      return { ...structuredClone(defaults), ...printEntries(entries, shapeOf, findings) };
    },
  };
}

/** Anything, as under an `x-` key. Mappings and lists merge as they do elsewhere. */
const extension: Shape = {
  read: (tree) => tree,
  merge(base, over) {
    if (base.kind !== over.kind || over.kind === "leaf") return over;
    return over.kind === "list" ? mergeAs(listOf(extension), base, over) : mergeEntries(base, over, () => extension);
  },
  print(tree, findings) {
    if (tree.kind === "leaf") return (tree.typed && timestampOf(tree.typed)?.json) || tree.value;
    return (tree.kind === "list" ? listOf(extension) : dictionaryOf(extension)).print(tree, findings);
  },
  nullable: true,
};

/** For a mapping's place, the keys whose values were refused: their absence needs no second complaint. */
const rejected = new WeakMap<object, Set<string>>();

/** The entries of a list. Anything else has none. */
export function itemsOf(tree: Tree | undefined): readonly Tree[] {
  return tree?.kind === "list" ? tree.items : [];
}

/** Reports each entry that repeats an earlier one. */
export function refuseRepeats(items: readonly Tree[], { findings }: LoadScope): void {
  const seen = new Set<string>();
  for (const item of items) {
    if (seen.has(sameValue(item))) findings.error(item.place, `${sameValue(item)} is in the list twice`);
    seen.add(sameValue(item));
  }
}

function readEntries(
  tree: Mapping,
  scope: LoadScope,
  shapeOf: (key: string, entry: Tree) => Shape | undefined,
): Mapping {
  const entries = new Map<string, Tree>();

  for (const [key, entry] of tree.entries) {
    const shape = shapeOf(key, entry);
    const read = shape && readAs(shape, entry, scope);
    if (read) entries.set(key, read);
    else rejected.set(tree.place, new Set(rejected.get(tree.place)).add(key));
  }
  return mapping(entries, tree);
}

function mergeEntries(base: Tree, over: Tree, shapeOf: (key: string) => Shape): Mapping {
  const entries = new Map(base.kind === "mapping" ? base.entries : []);
  for (const [key, entry] of over.kind === "mapping" ? over.entries : []) {
    entries.set(key, mergeAs(shapeOf(key), entries.get(key), entry));
  }
  return mapping(entries, over);
}

function printEntries(entries: [string, Tree][], shapeOf: (key: string) => Shape, findings: Findings): object {
  const printed = entries.flatMap(([key, entry]) => {
    const shape = shapeOf(key);
    const json = printAs(shape, entry, findings);
    const omitted = json === undefined || (isNull(entry) ? shape !== extension : shape.omits?.(json));
    return omitted ? [] : [[key, json]];
  });
  return Object.fromEntries(printed);
}
