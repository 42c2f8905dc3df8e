import { z } from "zod";
import { DURATION_PATTERN } from "./duration.ts";

/** The name of a resource. */
export const nameSchema = z
  .string()
  .max(253)
  .regex(
    /^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/,
    "a name has lower-case letters, digits, '-' and '.', and starts and ends with a letter or digit",
  );

/** Text of at most `max` characters. CEL rules need every string and list that they see to be bounded. */
export function text(description: string, max = 1024) {
  return z.string().max(max).describe(description);
}

/** A duration such as `30s`. */
export function duration(description: string) {
  return z.string().max(64).regex(DURATION_PATTERN, "write a duration like 500ms, 30s or 1h30m").describe(description);
}

/** A TCP or UDP port. */
export function port(description: string) {
  return z.int().min(1).max(65535).describe(description);
}

/** A whole number, or text such as `25%` or `${PORT}`. */
export function intOrString(description: string, pattern?: RegExp, hint?: string) {
  const asText = pattern ? z.string().max(256).regex(pattern, hint) : z.string().max(256);
  return z
    .union([z.int().min(0), asText], hint)
    .meta({ description, "x-kubernetes-int-or-string": true, ...(pattern && { pattern: pattern.source }) });
}

/** A map of names to text. */
export function textMap(description: string) {
  return z.record(z.string(), z.string()).describe(description);
}

/** A list of short names, which may be left out. */
export function nameList(description: string) {
  return z.array(z.string().max(253)).max(256).optional().describe(description);
}

/** A reference to another object of the same namespace. */
export function reference(description: string) {
  return z.strictObject({ name: nameSchema.describe("Its name, in the same namespace.") }).describe(description);
}

/** Checks one rule twice over: in zod for files, and in CEL for the API server. */
export function withRule<T extends z.ZodType>(
  schema: T,
  rule: { cel: string; message: string; holds: (value: z.output<T>) => boolean },
): T {
  const meta = schema.meta() ?? {};
  const earlier = (meta["x-kubernetes-validations"] ?? []) as unknown[];
  const validations = [...earlier, { rule: rule.cel, message: rule.message }];
  return schema.refine(rule.holds, rule.message).meta({ ...meta, "x-kubernetes-validations": validations });
}

/** Field names that CEL reserves, and that Kubernetes therefore escapes. */
const CEL_KEYWORDS = new Set(["package", "in", "namespace", "import", "if", "for", "var"]);

function countRule<T extends z.ZodObject>(schema: T, keys: readonly string[], least: 0 | 1): T {
  const present = keys.map((key) => `(has(self.${CEL_KEYWORDS.has(key) ? `__${key}__` : key}) ? 1 : 0)`);
  return withRule(schema, {
    cel: `${present.join(" + ")} ${least ? "==" : "<="} 1`,
    message: `set ${least ? "exactly" : "at most"} one of ${keys.join(", ")}`,
    holds: (value) => {
      const count = keys.filter((key) => value[key] !== undefined).length;
      return count >= least && count <= 1;
    },
  });
}

/** Requires exactly one of an object's fields. */
export function exactlyOneOf<T extends z.ZodObject>(schema: T, keys: readonly string[]): T {
  return countRule(schema, keys, 1);
}

/** Refuses more than one of an object's fields. */
export function atMostOneOf<T extends z.ZodObject>(schema: T, keys: readonly string[]): T {
  return countRule(schema, keys, 0);
}
