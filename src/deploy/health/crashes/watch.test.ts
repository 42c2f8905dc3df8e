import { expect, it } from "vitest";
import { beginWatch, endWatch, withFindings, worstOf } from "./watch.ts";

/** A replica that has crashed at these times. */
const finding = (key, times, isHealthy = true) => ({
  key,
  service: key,
  healthyAt: isHealthy ? { startedAt: 0, restarts: 0 } : undefined,
  since: (cursor) => ({
    crashes: times.filter((at) => at > cursor.startedAt).map((at) => ({ at, exitCode: 1 })),
    cursor: { ...cursor, startedAt: Math.max(0, ...times) },
  }),
});

const FINDINGS = [finding("db", [1, 2, 3]), finding("web", [4, 5]), finding("slow", [6, 7, 8], false)];
const EXISTING = ["db", "web", "slow"];
const first = withFindings(beginWatch(undefined, "first", ["db", "old-web"]), FINDINGS);

it("counts the crashes of changed containers that have been healthy, once each", () => {
  expect(worstOf(first, "first", EXISTING)?.message).toBe("web crashed 2 times; the last time it exited with code 1");
  expect(withFindings(first, FINDINGS)).toEqual(first);
  expect(worstOf(first, "first", ["db"])?.count).toBe(2);
  expect(worstOf(first, undefined, EXISTING)).toBeUndefined();
});

it.each([
  ["never ended", first, EXISTING, 2, ["db"]],
  ["never ended, and the container has been replaced", first, ["db"], undefined, ["db"]],
  ["failed", endWatch(first, "first", false), EXISTING, undefined, ["db"]],
  ["completed", endWatch(first, "first", true), EXISTING, undefined, ["db", "slow", "web"]],
  ["is not the one that was ended", endWatch(first, "other", true), EXISTING, 2, ["db"]],
])("after an assignment that %s", (_, earlier, existing, count, unchanged) => {
  const next = beginWatch(earlier, "next", EXISTING);
  expect([worstOf(next, "next", existing)?.count, next.unchanged]).toEqual([count, unchanged]);
});
