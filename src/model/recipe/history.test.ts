import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Recipe } from "../../api/recipe.ts";
import type { Ledger, Order } from "../../controllers/recipe/ledger.ts";
import { dueOf, harvest, isOutdated, type Outcome, withoutFailures } from "./history.ts";
import { timingOf } from "./schedule.ts";

const EMPTY: Ledger = { sequence: 1, cycle: 0, handled: {}, visits: [], done: [], pending: 0 };
const members = (names: string, fingerprint = "v1") => [...names].map((name) => ({ name, fingerprint }));
const ORDER: Order = { rollout: "app-1", hosts: members("abc"), cycle: 0 };
const due = (ledger: Ledger, wanted = members("abc")) =>
  dueOf(ledger, wanted)
    .map(({ name }) => name)
    .join("");

type State = Outcome["targets"][number]["state"];

function after(
  phase: Outcome["phase"],
  states: Record<string, State>,
  more: Partial<Outcome> = {},
  order = ORDER,
): Ledger {
  const targets = Object.entries(states).map(([host, state]) => ({ host: host[0], state, batch: 1, message: state }));
  return harvest({ ...EMPTY, order }, order, {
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
  it("is the new, the changed and those that were out of reach", () => {
    const ledger = after("Completed", { a: "Succeeded", b: "Skipped" });
    expect([due(ledger), due(ledger, members("abd")), due(ledger, members("ab", "v2"))]).toEqual(["c", "d", "ab"]);
    expect(due({ ...ledger, cycle: 1 })).toBe("abc");
  });

  it("is not a host that has failed, until a retry", () => {
    const ledger = after("Completed", { a: "Succeeded", b: "Failed", c: "Succeeded" });
    expect([due(ledger), due(withoutFailures(ledger))]).toEqual(["", "b"]);
  });

  it("is no host at all after a revert, not even a new one, until something changes", () => {
    const ledger = after("Reverted", { a: "RolledBack" });
    expect(due(ledger, members("abcd"))).toBe("");
    expect(due(ledger, [...members("a", "v2"), ...members("bc")])).toBe("abc");
    expect([due(withoutFailures(ledger)), due({ ...ledger, cycle: 1 })]).toEqual(["abc", "abc"]);
  });

  it("counts a host as done only with all its targets, and once it cannot be taken back", () => {
    expect(after("Progressing", { a: "Succeeded" }, { mayRevert: true }).visits).toEqual([]);
    expect(due(after("Progressing", { a1: "Succeeded", a2: "Succeeded", b1: "Succeeded" }, { perHost: 2 }))).toBe("bc");
  });

  it("never orders again what has run to an end, so no Rollout breeds another", () => {
    const ends = fc.constantFrom<State>("Succeeded", "Failed", "Skipped", "RolledBack");
    const phases = fc.constantFrom<Outcome["phase"]>("Completed", "Failed", "Reverted", "Cancelled");
    const property = fc.property(phases, fc.record({ a: ends, b: ends, c: ends }), (phase, states) => {
      const ledger = after(phase, states);
      return ledger.order === undefined && due(ledger) === "";
    });
    fc.assert(property, { seed: 7 });
  });

  it("is not a host that has run and left no record", () => {
    const ledger = after("Completed", { a: "Succeeded", b: "Waiting" }, { succeeded: 3 });
    expect([due(ledger), due(withoutFailures(ledger))]).toEqual(["", "bc"]);
  });

  it("forgets a host once onRemove has run there", () => {
    const ledger = after("Completed", { a: "Succeeded", b: "Failed" }, {}, { ...ORDER, isRemoval: true });
    expect(ledger.visits.map(({ name, state }) => `${name} ${state}`)).toEqual(["b RemovalFailed"]);
  });

  it("supersedes a Rollout for a change, and not for a host that joins", () => {
    expect([members("abcd"), members("abc", "v2"), members("ab")].map((it) => isOutdated(ORDER, it, []))).toEqual([
      false,
      true,
      true,
    ]);
  });
});

describe("a Recipe's schedule", () => {
  const recipe = (schedule: object) => ({ metadata: { uid: "u" }, spec: { schedule } }) as Recipe;
  const nightly = recipe({ cron: "0 3 * * *", timeZone: "Europe/Berlin" });
  const at = (time: string) => Date.parse(`2026-07-${time}:00Z`);

  it("owes nothing at first, and makes up for many missed runs once", () => {
    const first = timingOf(nightly, undefined, at("01T12:00"));
    expect([first.served, first.nextAt]).toEqual([undefined, at("02T01:00")]);

    const late = timingOf(nightly, first.waiting, at("05T12:00"));
    expect(late.served.last).toBe(at("05T01:00"));
    expect(timingOf(nightly, late.served, at("05T12:01"))).toEqual({ waiting: late.served, nextAt: at("06T01:00") });
    expect(timingOf(recipe({ cron: "0 4 * * *" }), first.waiting, at("05T12:00")).served).toBeUndefined();
  });

  it("starts late by its jitter, and then once", () => {
    const spread = recipe({ cron: "0 3 * * *", jitter: "10m" });
    const { waiting, nextAt } = timingOf(spread, undefined, at("01T12:00"));
    expect(nextAt).toBeGreaterThan(at("02T03:00"));
    expect(nextAt).toBeLessThan(at("02T03:10"));

    expect(timingOf(spread, waiting, nextAt - 1).served).toBeUndefined();
    const { served } = timingOf(spread, waiting, nextAt);
    expect(timingOf(spread, served, nextAt + 1).nextAt).toBe(nextAt + 86_400_000);
  });
});
