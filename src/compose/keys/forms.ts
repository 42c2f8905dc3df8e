import type { LoadScope } from "../scope.ts";
import { dictionaryOf, listOf, recordOf, sameValue } from "../shapes/collections.ts";
import { textPairs } from "../shapes/pairs.ts";
import { fileMode, integer, textShape } from "../shapes/scalars.ts";
import { nullable, replaced, type Shape, withShortForm } from "../shapes/shape.ts";
import { at, leaf, plainOf, type Tree, textAt, treeOf } from "../tree.ts";
import { splitCommand } from "../words.ts";

/** A shape that may be written as text, which `expand` turns into its long form. */
export function orText(shape: Shape, expand: (text: string, tree: Tree, scope: LoadScope) => unknown): Shape {
  return withShortForm(shape, (tree, scope) =>
    tree.kind === "leaf" && typeof tree.value === "string" ? treeOf(expand(tree.value, tree, scope), tree) : undefined,
  );
}

/** A list of text in which an entry may come twice. */
export const texts = listOf(textShape);

/** A list of text in which a repeat is dropped. */
export const textSet = listOf(textShape, { key: sameValue });

/** A list of text in which a repeat is an error. */
export const distinctTexts = listOf(textShape, { distinct: true });

const words = orText(texts, (line, { place }, { findings }) => {
  const { words, stoppedAt } = splitCommand(line);
  if (stoppedAt)
    findings.warn(place, `no shell reads this, so it ends at the "${stoppedAt}"; to run all of it, use sh -c`);
  return words;
});

/** A command: a list of words, text to split into them, or null for the image's own. */
export const command: Shape = { ...nullable(replaced(words)), omits: () => false };

const softAndHard = recordOf({ soft: integer, hard: integer }, { required: ["soft", "hard"] });

const ulimit: Shape = {
  read: (tree, scope) => (tree.kind === "mapping" ? softAndHard : integer).read(tree, scope),
  merge: (base, over) =>
    (base.kind === "mapping" && over.kind === "mapping" && softAndHard.merge?.(base, over)) || over,
  print: (tree, findings) => (tree.kind === "mapping" ? softAndHard.print(tree, findings) : plainOf(tree) || {}),
};

/** `ulimits`. */
export const ulimitsShape = dictionaryOf(ulimit);

const fileReference = orText(
  recordOf(
    { source: textShape, target: textShape, uid: textShape, gid: textShape, mode: fileMode },
    { required: ["source"] },
  ),
  (source) => ({ source }),
);

const targetIn = (dir: string) => (item: Tree) => textAt(item, "target") ?? `${dir}/${textAt(item, "source")}`;

/** A container's `configs`, one for each target. */
export const configReferences = listOf(fileReference, { key: targetIn("") });

/** A build's `secrets`. */
export const buildSecrets = listOf(fileReference);

const secretReference: Shape = {
  ...fileReference,
  print: (tree, findings) => ({
    ...Object(fileReference.print(tree, findings)),
    target: targetIn("/run/secrets")(tree),
  }),
};

/** A container's `secrets`, one for each target. */
export const secretReferences = listOf(secretReference, { key: targetIn("/run/secrets") });

const deviceCount = withShortForm(integer, (tree) =>
  textAt(tree)?.toLowerCase() === "all" ? leaf(-1, tree) : undefined,
);

/** A list of requests for GPUs or other devices. One that says neither how many nor which asks for all. */
export function deviceRequests(required: string[]): Shape {
  const keys = {
    capabilities: distinctTexts,
    driver: textShape,
    count: deviceCount,
    device_ids: distinctTexts,
    options: textPairs,
  };
  const request = recordOf(keys, { required });

  return listOf({
    ...request,
    print(tree, findings) {
      const given = [at(tree, "count"), at(tree, "device_ids")].filter(Boolean);
      if (given.length === 2) findings.error(tree.place, "set either count or device_ids, not both");
      return { ...Object(request.print(tree, findings)), ...(given.length === 0 && { count: -1 }) };
    },
  });
}
