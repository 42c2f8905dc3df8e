import { FormError } from "../form-error.ts";
import type { LoadScope } from "../scope.ts";
import { entriesOf, isNull, leaf, list, mapping, type Tree } from "../tree.ts";
import { dictionaryOf, itemsOf, listOf, refuseRepeats, sameValue } from "./collections.ts";
import { anyText, textAs, textOrNumber, textShape } from "./scalars.ts";
import { mismatch, nullable, refined, type Shape, withShortForm } from "./shape.ts";

/** Names that a project gives to its services, networks and the like. */
export const NAMES = { pattern: /^[a-zA-Z0-9._-]+$/, rule: "use letters, digits, '.', '_' and '-'" };

/** A mapping of scalars that may be written as a list of `NAME=value`; a name alone has the value null. */
export function pairsOf(value: Shape): Shape {
  return withShortForm(dictionaryOf(nullable(value)), (tree, scope) => {
    if (tree.kind !== "list") return undefined;

    return mapping(
      textItems(tree, "text of the form NAME=value", scope).map(([entry, item]) => {
        const equals = entry.indexOf("=");
        return equals < 0 ? [entry, leaf(null, item)] : [entry.slice(0, equals), leaf(entry.slice(equals + 1), item)];
      }),
      tree,
    );
  });
}

/** Labels, sysctls and the like. A name without a value is blank. */
export const textPairs = mapNulls(pairsOf(anyText), () => "");

/** Drivers' options, which are always a mapping. */
export const options = mapNulls(dictionaryOf(nullable(textOrNumber)), () => "");

/** Variables, of which one without a value takes the project's own, if there is one. */
export const environment = refined(
  mapNulls(pairsOf(anyText), (name, scope) => scope.lookup(name) ?? null),
  (tree, scope) => {
    for (const [name, entry] of entriesOf(tree)) {
      if (/\s$/.test(name))
        scope.findings.error(entry.place, `the name ${JSON.stringify(name)} ends with a blank; write NAME=value`);
    }
    return tree;
  },
);

/** A mapping that may be written as a list of its keys, each of which then has the value `unlisted`. */
export function namesOr(value: Shape, unlisted: (item: Tree) => Tree): Shape {
  return withShortForm(dictionaryOf(value, NAMES), (tree, scope) => {
    if (tree.kind !== "list") return undefined;

    refuseRepeats(tree.items, scope);
    return mapping(
      textItems(tree, "a name", scope).map(([name, item]) => [name, unlisted(item)]),
      tree,
    );
  });
}

const hostEntry = textAs((entry) => {
  const [, host, addresses] = /^([^=]*)=(.*)$/s.exec(entry) ?? /^([^:]*):(.*)$/s.exec(entry) ?? [];
  if (!host || host.includes(":")) throw new FormError(entry, "is not an extra host; write it as name=address");
  return `${host}=${addresses}`;
});

const hostList = withShortForm(listOf(hostEntry, { key: sameValue }), (tree, scope) => {
  if (tree.kind !== "mapping") return undefined;

  const entries = entriesOf(tree).flatMap(([host, value]) => {
    const addresses = textItems(value.kind === "list" ? value : list([value], value), "an address", scope);
    return addresses.map(([address, item]) => leaf(`${host}=${address}`, item));
  });
  return list(entries, tree);
});

/** `extra_hosts`, printed as sorted entries of one host and one address. */
export const extraHosts: Shape = {
  ...hostList,
  print: (tree, findings) =>
    itemsOf(tree)
      .flatMap((item) => splitAddresses(String(textShape.print(item, findings))))
      .sort(),
};

function splitAddresses(entry: string): string[] {
  const host = entry.slice(0, entry.indexOf("=") + 1);
  return entry
    .slice(host.length)
    .split(",")
    .map((address) => host + address.replace(/^\[(.+)\]$/, "$1"));
}

function mapNulls(shape: Shape, valueFor: (name: string, scope: LoadScope) => string | null): Shape {
  return refined(shape, (tree, scope) => {
    if (tree.kind !== "mapping") return tree;

    const filled = (name: string, entry: Tree) =>
      isNull(entry) && entry.tag !== "!reset" ? leaf(valueFor(name, scope), entry) : entry;
    return mapping(
      [...tree.entries].map(([name, entry]) => [name, filled(name, entry)]),
      tree,
    );
  });
}

function textItems(tree: Tree, expected: string, scope: LoadScope): [string, Tree][] {
  return itemsOf(tree).flatMap((item): [string, Tree][] => {
    if (item.kind === "leaf" && typeof item.value === "string") return [[item.value, item]];
    return mismatch(item, expected, scope) ?? [];
  });
}
