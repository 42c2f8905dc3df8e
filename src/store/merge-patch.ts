import { definedEntries, isMapping, sameJson } from "../base/json.ts";
import type { MergePatch } from "./store.ts";

/** The result of a JSON merge patch. Neither argument is changed. */
export function applyMergePatch(target: unknown, patch: unknown): unknown {
  if (!isMapping(patch)) return patch;

  const result = definedEntries(target);
  for (const [key, value] of definedEntries(patch)) {
    if (value === null) result.delete(key);
    else result.set(key, applyMergePatch(result.get(key), value));
  }
  return Object.fromEntries(result);
}

/** The smallest merge patch that turns one mapping into another. It is empty if they are the same. */
export function mergePatchBetween(before: unknown, after: unknown): MergePatch {
  const old = definedEntries(before);
  const wanted = definedEntries(after);
  const patch = new Map<string, unknown>();

  for (const key of old.keys()) {
    if (!wanted.has(key)) patch.set(key, null);
  }
  for (const [key, value] of wanted) {
    const was = old.get(key);
    if (!sameJson(was, value))
      patch.set(key, isMapping(was) && isMapping(value) ? mergePatchBetween(was, value) : value);
  }
  return Object.fromEntries(patch);
}
