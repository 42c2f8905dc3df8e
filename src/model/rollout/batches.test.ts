import { describe, expect, it } from "vitest";
import { allowedFailures, inRolloutOrder, nextBatchOf, sizeOfBatch } from "./batches.ts";
import { decideRollout, NOT_STARTED } from "./decide.ts";
import { policy } from "./rollout.fixture.ts";

/** Targets a, b, c… from text like "Succeeded:1 Waiting", where the number is the batch that one started in. */
function targetsOf(text: string) {
  return text.split(" ").map((word, index) => {
    const [state, batch] = word.split(":");
    return { name: "abcdef"[index], state, batch: batch && Number(batch) };
  });
}

it.each([
  [{}, 1, 10, 1],
  [{}, 2, 9, 9],
  [{ strategy: "AllAtOnce", batches: [1] }, 1, 10, 10],
  [{ strategy: "Staged" }, 2, 9, 3],
  [{ batches: ["10%"] }, 1, 3, 1],
  [{ batches: [1, 4] }, 5, 10, 4],
  [{ batches: [5] }, 1, 2, 2],
  [{ batches: [0] }, 1, 2, 1],
  [{}, 1, 0, 0],
])("under %j, batch %i of %i remaining targets has %i", (written, batch, remaining, size) => {
  expect(sizeOfBatch(policy(written), batch, remaining)).toBe(size);
});

it.each([
  [0, 10, 0],
  [2, 10, 2],
  ["30%", 10, 3],
  ["30%", 3, 0],
])("a threshold of %s lets a batch of %i have %i failures", (failureThreshold, size, allowed) => {
  expect(allowedFailures(policy({ failureThreshold }), size)).toBe(allowed);
});

it("takes canaries first, and then hosts by name", () => {
  const host = (name, labels) => ({ metadata: { name, labels } });
  const ordered = inRolloutOrder([host("b"), host("c", { "longshore.dev/canary": "true" }), host("a")]);

  expect(ordered.map(({ metadata }) => metadata.name)).toEqual(["c", "a", "b"]);
});

it("previews those of the next batch that could start", () => {
  const targets = targetsOf("Succeeded:1 Unavailable Blocked Waiting Waiting");

  expect(nextBatchOf(policy({ batches: [1, 2] }), 1, targets).map(({ name }) => name)).toEqual(["d"]);
});

describe("a Rollout", () => {
  const IN_FIRST = { phase: "Progressing", batch: 1, batchSize: 1 };
  const SOAKING = { ...IN_FIRST, soakingSince: 0 };
  const AWAITING = { ...IN_FIRST, phase: "Paused", pausedFor: "Approval" };
  const [SOAK, EACH] = [{ soak: "1m" }, { approve: "EachBatch" }];

  it.each([
    ["starts with its canary", {}, {}, "Waiting Waiting", {}, "Progressing 1: a"],
    ["skips a canary that is unreachable", {}, {}, "Unavailable Waiting", {}, "Progressing 1: b"],
    ["skips a canary that is invalid", {}, {}, "Invalid Waiting", {}, "Progressing 1: b"],
    ["waits for a canary that is blocked", {}, {}, "Blocked Waiting", {}, "Progressing 1:"],
    ["replaces a canary that was withdrawn", {}, IN_FIRST, "Unavailable Waiting", {}, "Progressing 1: b"],
    ["starts nothing during a hold", {}, {}, "Waiting Waiting", { held: true }, "Pending 0:"],
    ["completes during a hold", {}, IN_FIRST, "Succeeded:1", { held: true }, "Completed 1:"],
    ["waits for its canary", {}, IN_FIRST, "Running:1 Waiting", {}, "Progressing 1:"],
    ["takes the rest after its canary", {}, IN_FIRST, "Succeeded:1 Waiting Waiting", {}, "Progressing 2: b c"],
    ["keeps to its concurrency", { concurrency: 1 }, IN_FIRST, "Succeeded:1 Waiting Waiting", {}, "Progressing 2: b"],
    ["completes without an unreachable host", {}, IN_FIRST, "Succeeded:1 Unavailable", {}, "Completed 1:"],
    ["completes where it applies to no host", {}, {}, "Skipped Skipped", {}, "Completed 0:"],

    ["soaks its canary", SOAK, SOAKING, "Succeeded:1 Waiting", { now: 59_999 }, "Progressing 1:"],
    ["goes on after the soak", SOAK, SOAKING, "Succeeded:1 Waiting", { now: 60_000 }, "Progressing 2: b"],
    ["soaks its last batch too", SOAK, IN_FIRST, "Succeeded:1", {}, "Progressing 1:"],
    ["ignores a later crash without a soak", {}, IN_FIRST, "Unhealthy:1 Waiting", {}, "Progressing 2: b"],

    ["waits for approval to start", { approve: "Start" }, {}, "Waiting Waiting", {}, "Paused 0:"],
    ["needs that approval only once", { approve: "Start" }, IN_FIRST, "Succeeded:1 Waiting", {}, "Progressing 2: b"],
    ["waits for approval of each batch", EACH, IN_FIRST, "Succeeded:1 Waiting", {}, "Paused 1:"],
    [
      "does not soak again once approved",
      { ...EACH, ...SOAK },
      AWAITING,
      "Succeeded:1 Waiting",
      { resume: true },
      "Progressing 2: b",
    ],
  ])("%s", (_, written, before, targets, inputs, expected) => {
    const state = { progress: { ...NOT_STARTED, ...before }, targets: targetsOf(targets) };
    const { progress, start } = decideRollout({ policy: policy(written), ...state, now: 0, ...inputs });

    expect([`${progress.phase} ${progress.batch}:`, ...start].join(" ")).toBe(expected);
  });
});
