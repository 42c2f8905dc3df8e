import { expect, it, onTestFinished } from "vitest";
import { sharedCluster } from "../lab/cluster.ts";
import { openFleet } from "../simulated/fleet.ts";
import { CHURN, churn, populate } from "./soak-churn.ts";
import { trendsOf } from "./soak-growth.ts";

it("takes the real operator through a round of the soak on simulated engines", async () => {
  const fleet = await openFleet(await sharedCluster(), 2);
  onTestFinished(fleet.close);

  await populate(fleet);
  await churn(fleet, 1);

  const containers = 2 * CHURN.stacks * CHURN.services;
  const census = { containers, running: containers, networks: 2 * CHURN.stacks, unknownCalls: [] };
  expect(await fleet.order("census")).toEqual(census);
  expect(fleet.world.log).toContain('"reason":"Repaired"');

  // A probe that saw nothing would make any figure look good. Each host has an event stream, and each Placement a timer.
  const usage = await fleet.usage("collect");
  expect(usage.bytes).toBeGreaterThan(100 * usage.writes);
  expect(usage.sockets).toBeGreaterThanOrEqual(2);
  expect(usage.timers).toBeGreaterThanOrEqual(2 * CHURN.stacks);
});

it("tells a leak from warming up", () => {
  const samples = Array.from({ length: 30 }, (_, round) => ({
    heapMiB: 15 + Math.min(round, 8),
    sockets: round === 25 ? 90 : 20,
    timers: 18 + round,
  }));

  expect(trendsOf(samples).map(({ measure, isFlat }) => [measure, isFlat])).toEqual([
    ["heapMiB", true],
    ["sockets", true],
    ["timers", false],
  ]);
  expect(() => trendsOf(samples.slice(0, 5))).toThrow("too few");
});
