import { expect, it } from "vitest";
import type { Host } from "../../api/host.ts";
import { lastSeenTime } from "./sightings.ts";

const at = (seconds: number) => new Date(seconds * 1000).toISOString();
const reached = { os: "linux", conditions: [{ lastTransitionTime: at(1) }] };
const lost = { ...reached, unreachableSince: at(5) };

it.each([
  ["was never reached", { unreachableSince: at(5) }, "Active", { checked: 6000 }, undefined],
  ["an operator watches", reached, "Active", {}, 9000],
  ["an operator has lost", lost, "Active", {}, 5000],
  ["a command last checked", reached, "Active", { checked: 3000, answered: 2000 }, 3000],
  ["has answered since that check", reached, "Active", { checked: 3000, answered: 4000 }, 4000],
  ["a command found lost long after its last answer", lost, "Active", { checked: 6000, answered: 2000 }, 2000],
  ["is out of service", reached, "Maintenance", {}, 1000],
])("when a host that %s was last seen", (_, status, lifecycle, evidence, expected) => {
  const host = { spec: { lifecycle }, status } as Host;
  expect(lastSeenTime(host, { answered: undefined, checked: undefined, now: 9000, ...evidence })).toBe(expected);
});
