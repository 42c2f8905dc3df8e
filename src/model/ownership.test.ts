import { expect, it } from "vitest";
import { isAbandoned } from "./ownership.ts";

it.each([
  ["true", "2026-01-01T00:00:00Z", true],
  ["", "2026-01-01T00:00:00Z", true],
  ["false", "2026-01-01T00:00:00Z", false],
  [undefined, "2026-01-01T00:00:00Z", false],
  ["true", undefined, false],
])("takes abandon=%s on an object deleted at %s as %s", (value, deletionTimestamp, expected) => {
  const metadata = { deletionTimestamp, annotations: { "longshore.dev/abandon": value } };
  expect(isAbandoned({ metadata })).toBe(expected);
});
