import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { sameJson } from "../base/json.ts";
import { applyMergePatch, mergePatchBetween } from "./merge-patch.ts";

const key = fc.constantFrom("a", "b", "c", "__proto__", "constructor");
const { mapping } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, fc.nat(2), fc.array(fc.nat(2), { maxLength: 2 }), tie("mapping")),
  mapping: fc.array(fc.tuple(key, tie("value")), { maxLength: 4 }).map(Object.fromEntries),
}));

describe("a merge patch", () => {
  it("between two mappings turns the one into the other, and is empty only if they are the same", () => {
    const property = fc.property(mapping, mapping, (before, after) => {
      const patch = mergePatchBetween(before, after);

      expect(sameJson(applyMergePatch(before, patch), after)).toBe(true);
      expect(Object.keys(patch).length === 0).toBe(sameJson(before, after));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it("merges mappings, replaces lists and removes what is null", () => {
    const patched = applyMergePatch({ a: { b: 1, c: 2 }, d: [1, 2] }, { a: { b: null, e: { f: null } }, d: [3] });
    expect(patched).toEqual({ a: { c: 2, e: {} }, d: [3] });
  });
});

it.each([
  [{ a: 1, b: 2 }, { b: 2, a: 1, c: undefined }, true],
  [{ a: null }, {}, false],
  [[1, 2], [2, 1], false],
  [{}, [], false],
])("%j and %j are the same as JSON: %s", (a, b, same) => {
  expect(sameJson(a, b)).toBe(same);
});
