import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { placementOn } from "../resources.fixture.ts";
import { actionFor, maintainedRelease } from "./action.ts";
import { gateFailureReason, gateOf, hasChangedHost, hasReplacedServices, nextGate, storedGate } from "./gate.ts";

const WAITING = { state: "Waiting" };
const PREPARING = { state: "Preparing" };
const PASSED = { state: "Passed" };
const PAUSED = { state: "Switching" };
const switching = (deadline) => ({ state: "Switching", deadline });
const cause = { reason: "ServiceFailed", message: "web exited" };
const failed = (during) => ({ state: "Failed", during, ...cause });

const on = (type) => ({ type, ...cause });
const switchAt = (now, more = {}) => ({ type: "Switch", now, timeoutMs: 120_000, minReadyMs: 5000, ...more });
const resumeAt = (now, more = {}) => switchAt(now, { isResumed: true, ...more });

describe("a gate", () => {
  it.each([
    ["prepares before hooks and migrations", WAITING, on("Prepare"), PREPARING],
    ["does not go back to preparing", switching(9), on("Prepare"), switching(9)],
    ["starts its time at the switch", PREPARING, switchAt(1000), switching(121_000)],
    ["needs no preparation", WAITING, switchAt(1000), switching(121_000)],
    ["keeps its deadline on a retry", switching(121_000), switchAt(120_000), switching(121_000)],
    ["gets time to gather evidence after a restart", switching(121_000), resumeAt(500_000), switching(535_000)],
    ["gets no more than its timeout for that", switching(1), resumeAt(9000, { timeoutMs: 2000 }), switching(11_000)],
    ["loses no time by a restart", switching(121_000), resumeAt(2000), switching(121_000)],
    ["drops its deadline in a pause", switching(121_000), on("Pause"), PAUSED],
    ["has its whole timeout after a pause", PAUSED, switchAt(500_000), switching(620_000)],
    ["passes once it has switched", switching(9), on("Pass"), PASSED],
    ["cannot pass before that", PREPARING, on("Pass"), PREPARING],
    ["remembers that it failed before any change", WAITING, on("Fail"), failed("Waiting")],
    ["remembers that it failed in a migration", PREPARING, on("Fail"), failed("Preparing")],
    ["remembers that it failed after the switch", switching(9), on("Fail"), failed("Switching")],
    ["counts a failed soak as after the switch", WAITING, on("FailSoak"), failed("Switching")],
    ["stays passed", PASSED, on("Fail"), PASSED],
    ["stays failed", failed("Switching"), on("Pass"), failed("Switching")],
    ["passes when a failed revert recovers", failed("Switching"), on("Recover"), PASSED],
    ["has nothing to recover from while it is open", switching(9), on("Recover"), switching(9)],
  ])("%s", (_, gate, event, expected) => {
    expect(nextGate(gate, event)).toEqual(expected);
  });

  const deadline = "2026-01-01T00:00:00.250Z";
  it.each([
    [{ outcome: "Open" }, WAITING],
    [{ outcome: "Open", touched: true }, PREPARING],
    [{ outcome: "Open", touched: true, switched: true }, PAUSED],
    [{ outcome: "Open", touched: true, switched: true, deadline }, switching(Date.parse(deadline))],
    [{ outcome: "Passed", touched: true, switched: true }, PASSED],
    [{ outcome: "Failed", ...cause }, failed("Waiting")],
    [{ outcome: "Failed", touched: true, ...cause }, failed("Preparing")],
    [{ outcome: "Failed", touched: true, switched: true, ...cause }, failed("Switching")],
  ])("is stored as %j", (stored, gate) => {
    expect(gateOf(placementOn("web", { status: { gate: stored } }))).toEqual(gate);
    expect(storedGate(gate)).toEqual(stored);
  });

  it("starts anew with each assignment", () => {
    expect(gateOf(placementOn("web", { metadata: { generation: 2 } }))).toEqual(WAITING);
  });

  it("survives a restart after any events, and never forgets a change of the host", () => {
    const event = fc.oneof(
      fc.constantFrom("Prepare", "Pause", "Pass", "Fail", "FailSoak", "Recover").map(on),
      fc.tuple(fc.nat(), fc.boolean()).map(([now, isResumed]) => switchAt(now, { isResumed })),
    );
    const progressOf = (gate) => Number(hasChangedHost(gate)) + Number(hasReplacedServices(gate));

    const property = fc.property(fc.array(event), (events) => {
      let gate = WAITING;
      for (const each of events) {
        const next = nextGate(gate, each);
        expect(gateOf(placementOn("web", { status: { gate: storedGate(next) } }))).toEqual(next);
        expect(progressOf(next)).toBeGreaterThanOrEqual(progressOf(gate));
        gate = next;
      }
    });
    fc.assert(property, { seed: 1 });
  });
});

describe("an error in a deploy", () => {
  it.each([
    ["fails the gate if it is terminal", "ServiceFailed", true, false, "ServiceFailed"],
    ["is retried if the engine was going down", "ServiceFailed", false, false, undefined],
    ["keeps its reason if the engine stays down", "ServiceFailed", false, true, "ServiceFailed"],
    ["is retried if it may go away", undefined, true, false, undefined],
    ["is a timeout if it does not", undefined, true, true, "TimedOut"],
  ])("%s", (_, terminalReason, isEngineUp, isOverdue, expected) => {
    expect(gateFailureReason({ terminalReason, isEngineUp, isOverdue })).toBe(expected);
  });
});

describe("a host", () => {
  const [release, previous] = [{ revision: 2 }, { revision: 1 }];
  const assigned = (more = {}) => ({ release, previous, direction: "Forward", ...more });
  const revert = assigned({ direction: "Undo", failure: cause });

  it.each([
    ["with an open gate", assigned(), WAITING, "Normal", false, "Deploy"],
    ["that has passed", assigned(), PASSED, "Normal", false, "Maintain"],
    ["that has failed", assigned(), failed("Switching"), "Normal", false, "Maintain"],
    ["in Maintenance", assigned(), WAITING, "Maintenance", false, "Maintain"],
    ["that may change in Maintenance", assigned({ duringMaintenance: true }), WAITING, "Maintenance", false, "Deploy"],
    ["that is stopped", assigned({ duringMaintenance: true }), WAITING, "Stopped", false, "Maintain"],
    ["that is stopped and has to go back", revert, WAITING, "Stopped", false, "Deploy"],
    ["that is suspended and has to go back", revert, WAITING, "Normal", true, "Maintain"],
    [
      "that is left on a release which failed its soak",
      assigned({ failure: cause }),
      WAITING,
      "Normal",
      false,
      "FailSoak",
    ],
  ])("%s gets the right action", (_, spec, gate, mode, isSuspended, expected) => {
    expect(actionFor(spec, gate, mode, isSuspended).kind).toBe(expected);
  });

  it.each([
    ["the new release once it has passed", assigned(), PASSED, release],
    ["the new release if that failed after the switch", assigned(), failed("Switching"), release],
    ["the old release after a failed migration", assigned(), failed("Preparing"), previous],
    ["nothing after a failed first migration", assigned({ previous: undefined }), failed("Preparing"), undefined],
    ["the release that it goes back to", revert, WAITING, release],
  ])("is kept at %s", (_, spec, gate, expected) => {
    expect(maintainedRelease(spec, gate)).toBe(expected);
  });
});
