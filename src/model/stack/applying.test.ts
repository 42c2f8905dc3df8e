import { expect, it } from "vitest";
import { isBeingApplied } from "./applying.ts";

it.each([
  ["has no mark", undefined, false],
  ["was marked a moment ago", "2026-01-01T11:59:58Z", true],
  ["was marked by a clock that is ahead", "2026-01-01T12:00:20Z", true],
  ["was marked by an up that was killed", "2026-01-01T11:58:00Z", false],
  ["has a mark that is no time", "soon", false],
])("a Stack that %s", (_, mark, expected) => {
  const stack = { metadata: { annotations: { "longshore.dev/applying": mark } } };
  expect(isBeingApplied(stack, Date.parse("2026-01-01T12:00:00Z"))).toBe(expected);
});
