/** Whether a JSON value is a mapping. */
export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Whether two values are the same as JSON: the order of keys and keys without a value make no difference. */
export function sameJson(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (Array.isArray(a) && Array.isArray(b)) return a.length === b.length && a.every((x, i) => sameJson(x, b[i]));
  if (!isMapping(a) || !isMapping(b)) return false;

  const left = definedEntries(a);
  const right = definedEntries(b);
  return left.size === right.size && [...left].every(([key, value]) => sameJson(value, right.get(key)));
}

/** JSON that does not depend on the order in which keys were written. Stored hashes rest on it, so it cannot change. */
export function canonicalJson(value: unknown): string {
  return JSON.stringify(value, (_, entry: unknown) =>
    isMapping(entry) ? Object.fromEntries(Object.entries(entry).sort(([a], [b]) => (a < b ? -1 : 1))) : entry,
  );
}

/** The entries of a mapping that have a value. A Map, because users choose some keys, and `__proto__` is one. */
export function definedEntries(value: unknown): Map<string, unknown> {
  return new Map(isMapping(value) ? Object.entries(value).filter(([, entry]) => entry !== undefined) : []);
}
