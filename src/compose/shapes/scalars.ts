import { didYouMean } from "../../values/suggest.ts";
import { FormError } from "../form-error.ts";
import { goText } from "../go-text.ts";
import { composeFilePath, hostPath, type LoadScope, localPath } from "../scope.ts";
import { type Leaf, leaf, plainOf } from "../tree.ts";
import { normalizeBytes, normalizeDuration } from "../units.ts";
import { mismatch, type Shape } from "./shape.ts";

type Convert = (value: Leaf, scope: LoadScope) => Leaf["value"] | undefined;

/** A scalar shape. `convert` returns undefined for a value of the wrong kind, or throws a FormError. */
function scalar(expected: string, convert: Convert): Shape {
  return {
    read(tree, scope) {
      const value = tree.kind === "leaf" ? convert(tree, scope) : undefined;
      return value === undefined ? mismatch(tree, expected, scope) : leaf(value, tree);
    },
    print: plainOf,
    omits: (json) => !json,
  };
}

/** Text, which `convert` may check or rewrite. */
export function textAs(
  convert: (text: string, value: Leaf, scope: LoadScope) => string,
  expected = "text (put a number or a boolean in quotes)",
): Shape {
  return scalar(expected, (node, scope) =>
    typeof node.value === "string" ? convert(node.value, node, scope) : undefined,
  );
}

/** Text. */
export const textShape = textAs((value) => value);

/** Any scalar, as the text that Compose makes of it. Where that is not what was typed, a warning says so. */
export const anyText = scalar("text, a number or a boolean", (node, { findings }) => {
  const value = goText(node);
  if (node.typed !== undefined && value !== node.typed && typeof node.value !== "boolean") {
    findings.warn(node.place, `Compose reads ${node.typed} as "${value}"; put it in quotes to keep it as it is`);
  }
  return value;
});

/** A shape that takes only some kinds of scalar, where Compose converts none. */
export function only(kinds: readonly ("string" | "number" | "boolean")[], shape: Shape): Shape {
  const names = {
    string: "text in quotes",
    number: "a number without quotes",
    boolean: "true or false without quotes",
  };
  const expected = kinds.map((kind) => names[kind]).join(" or ");

  return {
    ...shape,
    read: (tree, scope) =>
      tree.kind === "leaf" && kinds.some((kind) => typeof tree.value === kind)
        ? shape.read(tree, scope)
        : mismatch(tree, expected, scope),
  };
}

/** Text or a number, as text. */
export const textOrNumber = only(["string", "number"], anyText);

/** One of some words. */
export function oneOf(...words: string[]): Shape {
  return textAs((value) => {
    if (words.includes(value)) return value;
    throw new FormError(value, `is not one of ${words.join(", ")}${didYouMean(value, words)}`);
  });
}

/** A path on the host, made absolute. */
export const pathOnHost = textAs((value, { place }, scope) => hostPath(value, place, scope));

/** The path of a file that loading reads. */
export const pathToRead = textAs((value, { place }, scope) => localPath(value, place, scope));

/** A Compose file that loading reads, which may be in a Git repository or a registry. */
export const composePath = textAs((value, { place }, scope) => composeFilePath(value, place, scope));

/** A boolean, which text may spell as YAML 1.1 does. */
export const boolean = scalar("true or false", ({ value }) => {
  if (typeof value === "boolean") return value;
  if (/^(true|y|yes|on)$/i.test(String(value))) return true;
  return /^(false|n|no|off)$/i.test(String(value)) ? false : undefined;
});

/** A whole number within bounds. */
export function integerIn(least: number, most = Number.POSITIVE_INFINITY): Shape {
  const bounds = Number.isFinite(most) ? ` from ${least} to ${most}` : ` of at least ${least}`;

  return scalar(`a whole number${Number.isFinite(least) ? bounds : ""}`, ({ value }) => {
    const number = typeof value === "string" && /^[-+]?\d+$/.test(value) ? Number(value) : value;
    return typeof number === "number" && Number.isInteger(number) && number >= least && number <= most
      ? number
      : undefined;
  });
}

/** A whole number. */
export const integer = integerIn(Number.NEGATIVE_INFINITY);

/** A whole number that is not negative. */
export const naturalNumber = integerIn(0);

/** A number, which Compose holds in 32 bits. */
export const decimal = scalar("a number", ({ value }) => {
  if (!/^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(String(value))) return undefined;

  const single = Math.fround(Number(value));
  const shortest = [1, 2, 3, 4, 5, 6, 7, 8, 9].map((digits) => Number(single.toPrecision(digits)));
  return shortest.find((candidate) => Number.isFinite(candidate) && Math.fround(candidate) === single);
});

/** A size, printed as decimal bytes. */
export const bytes: Shape = {
  ...scalar("a size such as 512m", (node) =>
    typeof node.value === "boolean" ? undefined : normalizeBytes(goText(node)),
  ),
  omits: (json) => json === "0",
};

/** A duration, printed even when it is zero. */
export const durationShape: Shape = textAs(normalizeDuration, "a duration with a unit, such as 30s");

/** A duration that is left out when it is zero. */
export const nonZeroDuration: Shape = { ...durationShape, omits: (json) => json === "0s" };

/** Permission bits: a number as YAML reads it, or text in octal. Printed in octal. */
export const fileMode = scalar("a mode in octal, such as 0440", ({ value }) => {
  const bits = typeof value === "string" && /^[0-7]+$/.test(value) ? Number.parseInt(value, 8) : value;
  return typeof bits === "number" && Number.isInteger(bits) && bits >= 0 ? `0${bits.toString(8)}` : undefined;
});
