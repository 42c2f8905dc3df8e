import { expect, it } from "vitest";
import { isKnown, rolloutIdOf } from "./known.ts";

const stack = { metadata: { uid: "mine" }, status: { revision: 3 } };
const rollout = { metadata: { uid: "rollout" } };
const seen = { id: "b", serial: 2, outcome: "Passed" };
const placed = { status: { running: { revision: 3 }, recorded: seen } };

const after = (change) => ({ history: [{ ...seen, store: "mine", rollout: { id: "pruned" }, ...change }] });

it.each([
  ["nothing", undefined, undefined, true],
  ["the last change that it saw", after({}), placed, true],
  [
    "its own change, of which a crash left no word",
    after({ id: "c", serial: 3, rollout: { id: rolloutIdOf(rollout) } }),
    placed,
    true,
  ],
  ["its own older change, on a restored machine", after({ id: "a", serial: 1 }), placed, true],
  ["a change by a copy of its state directory", after({ id: "c", serial: 3 }), placed, false],
  ["another store's change", after({ id: "c", serial: 3, store: "other" }), placed, false],
  ["another store's first change, on a wiped machine", after({ id: "c", serial: 1, store: "other" }), placed, false],
  ["another store's change, before it has a Placement", after({ store: "other" }), undefined, false],
  ["another store's change that it has taken in", after({ store: "other" }), placed, true],
  ["that change, which has been reverted since", after({ store: "other", outcome: "Reverted" }), placed, false],
  ["format 1 at its own revision", { revision: 3 }, placed, true],
  ["format 1 at a later revision", { revision: 4 }, placed, false],
  ["a Stack that someone else removed", { removed: true }, placed, false],
  ["no record where it has seen one", {}, placed, false],
  ["no record, after a prune took one of format 1", {}, { status: { running: { revision: 3 } } }, true],
  ["data with a generated value", { removed: true, generatedHashes: { PW: "1" } }, undefined, false],
])("a store that finds %s", (_, record, placement, expected) => {
  expect(isKnown(record, { stack, placement, rollouts: [rollout] })).toBe(expected);
});
