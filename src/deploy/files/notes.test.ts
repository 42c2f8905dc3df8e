import { expect, it } from "vitest";
import { newUndeletedMarks, notesAfter } from "./notes.ts";

const planWith = (...leftOut) => [{ supply: { path: "data" }, edited: [], leftOut }];
const kept = (path) => ({ path, reason: "undeleted" });

it("reports a file that has become the host's only while that is news", () => {
  const plans = planWith(kept("data/a.jpg"));
  const first = notesAfter({}, plans);
  expect(first.leftOut).toEqual({ data: "not deleted, as they may be data by now: data/a.jpg" });

  expect(notesAfter(first, plans, new Set(newUndeletedMarks({}, plans)))).toEqual(first);
  expect(notesAfter(first, plans)).toEqual({ ...first, leftOut: undefined });
  expect(notesAfter(first, planWith(kept("data/a.jpg"), kept("data/b.jpg"))).leftOut.data).toContain("data/b.jpg");
  expect(notesAfter(first, planWith()).undeleted).toBeUndefined();
});

it("goes on reporting what was not sent to the same mount", () => {
  const plans = planWith(kept("data/a.jpg"), { path: "data/x", reason: "occupied" });

  expect(notesAfter(notesAfter({}, plans), plans).leftOut).toEqual({
    data: "not sent, as something of the host's is in the way: data/x",
  });
});
