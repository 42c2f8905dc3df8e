import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Recipe } from "../../api/recipe.ts";
import { dueHosts, isPlanOutdated } from "./decide.ts";
import {
  NO_HISTORY,
  type PlannedRollout,
  type RecipeHistory,
  type RolloutResults,
  withoutFailures,
  withResults,
} from "./history.ts";
import { scheduleTimingOf } from "./schedule.ts";

const hosts = (names: string, fingerprint = "v1") => [...names].map((name) => ({ name, fingerprint }));
const PLANNED: PlannedRollout = { name: "app-1", hosts: hosts("abc"), cycle: 0 };
const due = (history: RecipeHistory, selected = hosts("abc")) =>
  dueHosts(history, selected)
    .map(({ name }) => name)
    .join("");

type State = RolloutResults["targets"][number]["state"];

function after(
  phase: RolloutResults["phase"],
  states: Record<string, State>,
  more: Partial<RolloutResults> = {},
  planned = PLANNED,
): RecipeHistory {
  const targets = Object.entries(states).map(([host, state]) => ({ host: host[0], state, batch: 1, message: state }));
  return withResults({ ...NO_HISTORY, planned }, planned, {
    phase,
    message: phase,
    targets,
    succeeded: 0,
    perHost: 1,
    mayRevert: false,
    ...more,
  });
}

describe("which hosts a Recipe is due on", () => {
  it("is the new, the changed and those that were unreachable", () => {
    const history = after("Completed", { a: "Succeeded", b: "Skipped" });
    expect([due(history), due(history, hosts("abd")), due(history, hosts("ab", "v2"))]).toEqual(["c", "d", "ab"]);
    expect(due({ ...history, cycle: 1 })).toBe("abc");
  });

  it("is not a host that has failed, until a retry", () => {
    const history = after("Completed", { a: "Succeeded", b: "Failed", c: "Succeeded" });
    expect([due(history), due(withoutFailures(history))]).toEqual(["", "b"]);
  });

  it("is no host at all after a revert, not even a new one, until something changes", () => {
    const history = after("Reverted", { a: "RolledBack" });
    expect(due(history, hosts("abcd"))).toBe("");
    expect(due(history, [...hosts("a", "v2"), ...hosts("bc")])).toBe("abc");
    expect([due(withoutFailures(history)), due({ ...history, cycle: 1 })]).toEqual(["abc", "abc"]);
  });

  it("counts a host as done only with all its targets, and once it cannot be taken back", () => {
    expect(after("Progressing", { a: "Succeeded" }, { mayRevert: true }).lastRuns).toEqual([]);
    expect(due(after("Progressing", { a1: "Succeeded", a2: "Succeeded", b1: "Succeeded" }, { perHost: 2 }))).toBe("bc");
  });

  it("never plans again what has run to an end", () => {
    const ends = fc.constantFrom<State>("Succeeded", "Failed", "Skipped", "RolledBack");
    const phases = fc.constantFrom<RolloutResults["phase"]>("Completed", "Failed", "Reverted", "Cancelled");
    const property = fc.property(phases, fc.record({ a: ends, b: ends, c: ends }), (phase, states) => {
      const history = after(phase, states);
      return history.planned === undefined && due(history) === "";
    });
    fc.assert(property, { seed: 7 });
  });

  it("is not a host that has run and left no record", () => {
    const history = after("Completed", { a: "Succeeded", b: "Waiting" }, { succeeded: 3 });
    expect([due(history), due(withoutFailures(history))]).toEqual(["", "bc"]);
  });

  it("forgets a host once onRemove has run there", () => {
    const history = after("Completed", { a: "Succeeded", b: "Failed" }, {}, { ...PLANNED, isRemoval: true });
    expect(history.lastRuns.map(({ name, state }) => `${name} ${state}`)).toEqual(["b RemovalFailed"]);
  });

  it("supersedes a Rollout for a change, and not for a host that joins", () => {
    expect(
      [hosts("abcd"), hosts("abc", "v2"), hosts("ab")].map((it) =>
        isPlanOutdated(PLANNED, { selected: it, departing: [] }),
      ),
    ).toEqual([false, true, true]);
  });
});

describe("a Recipe's schedule", () => {
  const recipe = (schedule: object) => ({ metadata: { uid: "u" }, spec: { schedule } }) as Recipe;
  const nightly = recipe({ cron: "0 3 * * *", timeZone: "Europe/Berlin" });
  const at = (time: string) => Date.parse(`2026-07-${time}:00Z`);

  it("owes nothing at first, and makes up for many missed runs once", () => {
    const first = scheduleTimingOf(nightly, undefined, at("01T12:00"));
    expect([first.due, first.nextAt]).toEqual([undefined, at("02T01:00")]);

    const late = scheduleTimingOf(nightly, first.current, at("05T12:00"));
    expect(late.due.last).toBe(at("05T01:00"));
    expect(scheduleTimingOf(nightly, late.due, at("05T12:01"))).toEqual({ current: late.due, nextAt: at("06T01:00") });
    expect(scheduleTimingOf(recipe({ cron: "0 4 * * *" }), first.current, at("05T12:00")).due).toBeUndefined();
  });

  it("starts late by its jitter, and then once", () => {
    const spread = recipe({ cron: "0 3 * * *", jitter: "10m" });
    const { current, nextAt } = scheduleTimingOf(spread, undefined, at("01T12:00"));
    expect(nextAt).toBeGreaterThan(at("02T03:00"));
    expect(nextAt).toBeLessThan(at("02T03:10"));

    expect(scheduleTimingOf(spread, current, nextAt - 1).due).toBeUndefined();
    const { due: state } = scheduleTimingOf(spread, current, nextAt);
    expect(scheduleTimingOf(spread, state, nextAt + 1).nextAt).toBe(nextAt + 86_400_000);
  });
});
