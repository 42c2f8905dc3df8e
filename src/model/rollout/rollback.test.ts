import { describe, expect, it } from "vitest";
import { decideRollout, NOT_STARTED } from "./decide.ts";
import { decideRollback, failedSoak } from "./rollback.ts";
import { placement, policy } from "./rollout.fixture.ts";

const USUAL = { host: "Available", isBlockedByMigration: false, isMigrating: false };
const [LOST, IN_MAINTENANCE] = [{ host: "Unavailable" }, { host: "Maintenance" }];
const FIRST_DEPLOY = [{ previous: undefined }, { home: undefined }];
const SOAK_FAILURE = failedSoak(placement("Passed"), "web exited");

function decided(assigned, inputs) {
  const { action, spec } = decideRollback(assigned, { ...USUAL, ...inputs });
  if (!spec) return action;
  return `${spec.direction} to ${spec.release.revision}: ${spec.withdrawn ? "withdrawn" : spec.failure.reason}`;
}

describe("one host", () => {
  it.each([
    ["is still deploying", placement("Switching"), {}, "Keep"],
    ["has passed", placement("Passed"), {}, "Keep"],
    ["has failed its gate", placement("Failed"), {}, "Undo to 1: Unhealthy"],
    ["has failed its soak", placement("Passed", SOAK_FAILURE), {}, "Undo to 1: SoakFailed"],
    ["has failed, and is unreachable since", placement("Failed"), LOST, "Undo to 1: Unhealthy"],
    ["has failed under onFailure: Leave", placement("Failed", { leave: true }), {}, "Keep"],
    ["has failed after a blocksRevert migration", placement("Failed"), { isBlockedByMigration: true }, "Keep"],
    ["has failed its first deploy", placement("Failed", ...FIRST_DEPLOY), {}, "Keep"],
    ["has failed to go back", placement("Failed", { direction: "Undo" }), {}, "Keep"],
    ["failed an earlier assignment", placement("Failed", {}, { observedGeneration: 0 }), {}, "Keep"],

    ["is lost before it has changed", placement("Waiting"), LOST, "Undo to 1: withdrawn"],
    ["is lost after its hooks have begun", placement("Preparing"), LOST, "Keep"],
    ["is lost after it has passed", placement("Passed"), LOST, "Keep"],
    ["is lost on its way back", placement("Waiting", { direction: "Undo" }), LOST, "Keep"],
    [
      "is lost, and must not run the old release",
      placement("Waiting"),
      { ...LOST, isBlockedByMigration: true },
      "Keep",
    ],
    ["is lost before its first deploy", placement("Waiting", ...FIRST_DEPLOY), LOST, "Delete"],
    ["is lost, with a project but no earlier release", placement("Waiting", { previous: undefined }), LOST, "Keep"],
    ["goes into Maintenance halfway", placement("Switching"), IN_MAINTENANCE, "Undo to 1: withdrawn"],
    [
      "goes into Maintenance during a migration",
      placement("Preparing"),
      { ...IN_MAINTENANCE, isMigrating: true },
      "Keep",
    ],
    ["has no Host any more", placement("Waiting"), { host: "Deleted" }, "Keep"],
  ])("that %s", (_, assigned, inputs, expected) => {
    expect(decided(assigned, inputs)).toBe(expected);
  });

  it("keeps what failed and why, and loses its sequence only when it is withdrawn", () => {
    expect(decideRollback(placement("Failed"), USUAL).spec).toMatchObject({
      sequence: 2,
      failure: { release: { revision: 2 }, reason: "Unhealthy", message: "web exited" },
    });
    expect(decideRollback(placement("Waiting"), { ...USUAL, ...LOST }).spec).toMatchObject({
      sequence: 0,
      failure: undefined,
    });
  });
});

describe("a Rollout whose second batch has a failure", () => {
  const progress = { ...NOT_STARTED, phase: "Progressing", batch: 2, batchSize: 2 };
  const REVERT = { onFailure: "Revert" };

  // The canary is a, and the second batch is b and c.
  it.each([
    ["pauses by default", {}, {}, {}, "Paused", ""],
    ["pauses under Leave", { onFailure: "Leave" }, {}, {}, "Paused", ""],
    ["completes within the threshold", { ...REVERT, failureThreshold: 1 }, {}, {}, "Completed", ""],
    [
      "fails after a migration, whatever the threshold",
      { failureThreshold: 1 },
      { c: { fatal: true } },
      {},
      "Failed",
      "",
    ],
    ["fails as a dry run", { dryRun: true }, {}, {}, "Failed", ""],
    ["reverts the canary too", REVERT, {}, {}, "Progressing", "ab"],
    ["reverts no faster than its concurrency", { ...REVERT, concurrency: 1 }, {}, {}, "Progressing", "a"],
    ["lets the batch end before it reverts", REVERT, { b: { state: "Running" } }, {}, "Progressing", ""],
    ["does not revert past a migration", REVERT, {}, { revertBlocked: true }, "Paused", ""],
    ["reverts during a hold", REVERT, {}, { held: true }, "Progressing", "ab"],
    ["leaves a host that it did not change", REVERT, { a: { batch: undefined } }, {}, "Progressing", "b"],
    [
      "is Reverted once all are back",
      REVERT,
      { a: { state: "RolledBack" }, b: { state: "RolledBack" } },
      {},
      "Reverted",
      "",
    ],
    [
      "is Failed if one cannot go back",
      REVERT,
      { a: { revertible: false }, b: { state: "RolledBack" } },
      {},
      "Failed",
      "",
    ],
    ["reverts nothing once it is cancelled", REVERT, {}, { end: "Cancelled" }, "Cancelled", ""],
  ])("%s", (_, written, changes, inputs, phase, reverted) => {
    const targets = [
      { name: "a", state: "Succeeded", batch: 1, revertible: true, ...changes.a },
      { name: "b", state: "Succeeded", batch: 2, revertible: true, ...changes.b },
      { name: "c", state: "RolledBack", batch: 2, ...changes.c },
    ];
    const decision = decideRollout({ policy: policy(written), progress, targets, now: 0, ...inputs });

    expect([decision.progress.phase, decision.revert.join("")]).toEqual([phase, reverted]);
  });
});
