import { isDeepStrictEqual } from "node:util";

/** The parts of JSON Schema that the CRDs and the editor schemas use. */
export interface Schema {
  type?: string;
  default?: unknown;
  enum?: unknown[];
  required?: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | boolean;
  items?: Schema;
  anyOf?: Schema[];
  allOf?: Schema[];
  $ref?: string;
  definitions?: Record<string, Schema>;
  maximum?: number;
  maxLength?: number;
  maxItems?: number;
  minimum?: number;
  minLength?: number;
  minItems?: number;
  "x-kubernetes-preserve-unknown-fields"?: boolean;
}

const UPPER_LIMITS = ["maximum", "maxLength", "maxItems"] as const;
const LOWER_LIMITS = ["minimum", "minLength", "minItems"] as const;

/** What a document could say under the old schema, and is refused, dropped or defaulted otherwise under the new. */
export function schemaBreaks(before: Schema, after: Schema, name: string): string[] {
  return breaks(inlined(before, before), inlined(after, after), name);
}

/** A schema with each reference replaced by what it names. No CRD can recurse, so this ends. */
function inlined(schema: Schema, root: Schema): Schema {
  const { $ref, allOf = [], properties, additionalProperties: values, items, anyOf, ...own } = schema;
  const named = $ref === undefined ? [] : [definition($ref, root)];
  const inline = (it: Schema) => inlined(it, root);

  return Object.assign(
    {},
    ...[...named, ...allOf].map(inline),
    own,
    properties && { properties: Object.fromEntries(Object.entries(properties).map(([key, it]) => [key, inline(it)])) },
    typeof values === "object" && { additionalProperties: inline(values) },
    items && { items: inline(items) },
    anyOf && { anyOf: anyOf.map(inline) },
  );
}

function definition(reference: string, root: Schema): Schema {
  const found = root.definitions?.[reference.replace("#/definitions/", "")];
  if (!found) throw new Error(`The schema has no ${reference}`);
  return found;
}

function breaks(before: Schema, after: Schema, path: string): string[] {
  const defaults = isDeepStrictEqual(before.default, after.default)
    ? []
    : [`${path}: the default was ${JSON.stringify(before.default)}, and is ${JSON.stringify(after.default)}`];

  // Each old form needs one new form that takes it. Failing that, the nearest explains why.
  const forms = (before.anyOf ?? [before]).flatMap((old) => {
    const candidates = (after.anyOf ?? [after]).filter((it) => takesType(it.type, old.type));
    const [nearest] = candidates.map((it) => formBreaks(old, it, path)).sort((a, b) => a.length - b.length);
    return nearest ?? [`${path}: no longer takes ${old.type ?? "any value"}`];
  });
  return [...defaults, ...forms];
}

function takesType(type: string | undefined, old: string | undefined): boolean {
  return type === undefined || type === old || (type === "number" && old === "integer");
}

function formBreaks(before: Schema, after: Schema, path: string): string[] {
  const lostValues = after.enum ? (before.enum ?? ["any value"]).filter((it) => !after.enum?.includes(it)) : [];
  const newlyRequired = (after.required ?? []).filter(
    (key) => !before.required?.includes(key) && after.properties?.[key]?.default === undefined,
  );
  const tightened = [
    ...UPPER_LIMITS.filter((limit) => (after[limit] ?? Infinity) < (before[limit] ?? Infinity)),
    ...LOWER_LIMITS.filter((limit) => (after[limit] ?? -Infinity) > (before[limit] ?? -Infinity)),
  ];

  return [
    ...lostValues.map((value) => `${path}: no longer takes ${value}`),
    ...newlyRequired.map((key) => `${path}.${key}: is now required`),
    ...tightened.map((limit) => `${path}: ${limit} was ${before[limit] ?? "unset"}, and is ${after[limit]}`),
    ...childBreaks(before, after, path),
  ];
}

function childBreaks(before: Schema, after: Schema, path: string): string[] {
  const isOpen = after["x-kubernetes-preserve-unknown-fields"] === true;
  const child = (old: Schema | boolean | undefined, now: Schema | boolean | undefined, where: string) => {
    if (typeof old !== "object") return [];
    if (typeof now === "object") return breaks(old, now, where);
    return isOpen ? [] : [`${where}: is gone`];
  };

  return [
    ...Object.entries(before.properties ?? {}).flatMap(([key, old]) =>
      child(old, after.properties?.[key], `${path}.${key}`),
    ),
    ...child(before.additionalProperties, after.additionalProperties, `${path}.*`),
    ...child(before.items, after.items, `${path}[]`),
  ];
}
