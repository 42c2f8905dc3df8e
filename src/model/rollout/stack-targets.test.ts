import { expect, it } from "vitest";
import { placement, rollout } from "./rollout.fixture.ts";
import { assignedTarget, unassignedTarget } from "./stack-targets.ts";

const host = { metadata: { name: "web-1" } };
const UNDO = { direction: "Undo" };

it.each([
  ["is deploying", placement("Switching"), {}, "Running"],
  ["is stopped by a hold", placement("Switching"), { isHeld: true }, "Held"],
  ["has passed", placement("Passed"), {}, "Succeeded"],
  ["has passed, and is no longer ready", placement("Passed", {}, { ready: false }), {}, "Unhealthy"],
  ["has passed, and is unreachable", placement("Passed"), { unavailable: "refused" }, "Unhealthy"],
  [
    "has passed, and is in Maintenance",
    placement("Passed", {}, { ready: false, reached: "Maintenance" }),
    {},
    "Succeeded",
  ],
  ["has failed", placement("Failed"), {}, "Undoing"],
  ["has failed under Leave", placement("Failed", { leave: true }), {}, "Failed"],
  ["has failed past a migration", placement("Failed"), { isBlockedByMigration: true }, "Failed"],
  ["is going back", placement("Switching", UNDO), {}, "Undoing"],
  ["is back", placement("Passed", UNDO), {}, "RolledBack"],
  ["could not go back", placement("Failed", UNDO), {}, "Failed"],
])("an assigned host that %s", (_, assigned, inputs, state) => {
  expect(assignedTarget(rollout(), { host, placement: assigned, ...inputs }).state).toBe(state);
});

const RESOLVED = { kind: "Resolved", release: { revision: 2 } };
const NO_DOCKER = { ...host, status: { conditions: [{ reason: "NoDocker", message: "no Docker" }] } };
const SAME = { placement: placement("Passed") };

it.each([
  ["is new", "Release", {}, "Waiting"],
  ["runs the release", "Release", { ...SAME, unreachable: "refused" }, "Succeeded"],
  [
    "runs the release, with services that a migration stopped",
    "Rollback",
    { ...SAME, hasStoppedServices: true },
    "Waiting",
  ],
  ["runs the release after a failure", "Inputs", { placement: placement("Passed", { failure: {} }) }, "Waiting"],
  ["lacks a value", "Release", { release: { kind: "Invalid" }, unreachable: "refused" }, "Invalid"],
  ["waits for an address", "Release", { release: { kind: "Waiting" } }, "Blocked"],
  ["is unreachable", "Release", { unreachable: "refused" }, "Unavailable"],
  ["has just been dialled", "Release", { connecting: "Awaited" }, "Blocked"],
  ["is slow to answer", "Release", { connecting: "Late" }, "Unavailable"],
  ["has no engine", "Release", { host: NO_DOCKER }, "Unavailable"],
  ["has no engine until a Recipe is done", "Release", { host: NO_DOCKER, awaitedRecipe: "docker" }, "Blocked"],
  ["is catching up", "Release", { placement: placement("Switching"), assignedBy: rollout("CatchUp") }, "Blocked"],
])("an unassigned host that %s", (_, purpose, inputs, state) => {
  expect(unassignedTarget(rollout(purpose), { host, release: RESOLVED, ...inputs }).state).toBe(state);
});

it.each([
  [{ soak: "0s" }, 1, "Succeeded"],
  [{ soak: "0s" }, 2, "Unhealthy"],
  [{ soak: "1m" }, 1, "Unhealthy"],
  [{ soak: "1m", maxRestarts: 2 }, 2, "Succeeded"],
  [{ soak: "0s", maxRestarts: 0 }, 1, "Unhealthy"],
])("under %j, a ready host with %i crashes is %s", (policy, count, state) => {
  const crashing = placement("Passed", {}, { crashes: { count, message: "web crashed" } });
  const target = assignedTarget(rollout("Release", policy), { host, placement: crashing });
  expect([target.state, target.crashed]).toEqual([state, state === "Unhealthy"]);
});
