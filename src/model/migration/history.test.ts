import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { markDone, nextAction, withRun } from "./history.ts";
import { blockingFailure, heldServices, migrationStatuses } from "./status.ts";

const EMPTY = { name: "schema", done: [] };
const asks = (more = {}) => ({ host: "web-1", revision: 7, kind: "container", key: "v7", ...more });
const run = (more = {}) => ({
  ...asks(),
  ...{ name: "schema", phase: "Running", runId: "a", sequence: 7, timeoutMs: 1000 },
  ...{ started: true, stopServices: ["api"], blocksRevert: false, ...more },
});
const after = (more, history = EMPTY) => withRun(history, run(more));
const failed = (more = {}) => after({ phase: "Failed", ...more }, markDone(EMPTY, { revision: 6, key: "v6" }));

describe("the next action", () => {
  it.each([
    ["a new migration", EMPTY, {}, "Due"],
    ["one's own run", after({}), {}, "Resume"],
    ["another host's run", after({}), { host: "web-2" }, "Wait"],
    ["the same key in a later revision", after({ phase: "Succeeded" }), { revision: 8 }, "Done"],
    ["another host's image in the same revision", after({ phase: "Succeeded" }), { key: "arm" }, "Done"],
    ["a new key in a later revision", after({ phase: "Succeeded" }), { revision: 8, key: "v8" }, "Due"],
    ["a new key on a host of its own", after({ phase: "Succeeded" }, { ...EMPTY, host: "web-1" }), { key: "x" }, "Due"],
    ["SQL in a later revision", after({ phase: "Succeeded", kind: "sql" }), { revision: 8, kind: "sql" }, "Due"],
    ["new storage in the same revision", after({ phase: "Succeeded" }), { storage: "new" }, "Due"],
    ["new storage that it has run on", after({ phase: "Succeeded", storage: "new" }), { storage: "new" }, "Done"],
    ["a failure", failed(), { host: "web-2" }, "Fail"],
    ["a failure, for a host that joins at the old revision", failed(), { revision: 6, key: "v6" }, "Done"],
    ["a failure, after a change", failed(), { revision: 8 }, "Due"],
    ["a failure, after a retry", failed({ released: true }), {}, "Due"],
    ["an unknown outcome, after an unrelated change", failed({ unknown: true }), { revision: 8 }, "Fail"],
    ["an unknown outcome, after a change back", failed({ unknown: true }), { revision: 8, key: "v6" }, "Done"],
  ])("for %s", (_, history, query, action) => {
    expect(nextAction(history, asks(query)).to).toBe(action);
  });

  it("is never to run a key that has succeeded, whatever revisions and hosts follow", () => {
    const visit = fc.record({
      step: fc.nat(1),
      key: fc.constantFrom(..."abc"),
      host: fc.constantFrom(..."xy"),
      ok: fc.boolean(),
    });
    const property = fc.property(
      fc.array(visit, { maxLength: 30 }),
      fc.option(fc.constant("x"), { nil: undefined }),
      (visits, scope) => {
        const succeeded = [];
        let [history, revision] = [{ ...EMPTY, host: scope }, 1];

        for (const [index, { step, key, host, ok }] of visits.entries()) {
          revision += step;
          const query = asks({ revision, key, host });
          const { to } = nextAction(history, query);
          if (to === "Done") history = markDone(history, query);
          if (to !== "Due") continue;

          expect(succeeded).not.toContain(key);
          history = after({ ...query, runId: `${index}`, phase: ok ? "Succeeded" : "Failed" }, history);
          if (ok) succeeded.push(key);
        }
      },
    );
    fc.assert(property, { seed: 6, numRuns: 500 });
  });
});

describe("the services that stay stopped", () => {
  const stack = (currentSequence = 6) => ({ spec: {}, status: { progress: { currentSequence } } });
  const rollback = { spec: { direction: "Rollback", sequence: 8 } };
  const retrying = after({ runId: "b", started: false }, failed({ released: true }));

  it.each([
    ["a run that is only claimed", after({ started: false }), stack(), undefined, 6, []],
    ["a run", after({}), stack(), undefined, 6, ["api"]],
    ["a success", after({ phase: "Succeeded" }), stack(), undefined, 6, []],
    [
      "a success that blocks old code",
      after({ phase: "Succeeded", blocksRevert: true }),
      stack(),
      undefined,
      6,
      ["api"],
    ],
    ["the same, with new code", after({ phase: "Succeeded", blocksRevert: true }), stack(), undefined, 7, []],
    ["a failure", failed(), stack(), undefined, 6, ["api"]],
    ["a failure that is being retried", retrying, stack(), undefined, 6, ["api"]],
    ["a failure and a later revision", failed(), stack(), undefined, 8, []],
    ["a failure and a rollback by hand", failed(), stack(), rollback, 6, []],
    ["a failure and a later Rollout that completed", failed(), stack(8), undefined, 6, []],
  ])("after %s", (_, history, owner, placement, revision, held) => {
    expect([...heldServices([history], owner, placement, revision)]).toEqual(held);
  });

  it("go with a failure that counts for its own revision only, and until a retry", () => {
    expect(blockingFailure([failed()], stack(), 7)).toMatchObject({ name: "schema", runId: "a" });
    expect(blockingFailure([failed()], stack(), 8)).toBeUndefined();
    expect(blockingFailure([failed({ released: true })], stack(), 7)).toBeUndefined();
  });
});

it("lists a failure until a later Rollout has completed", () => {
  const stack = (currentSequence) => ({
    spec: { migrations: [{ name: "schema" }] },
    status: { progress: { currentSequence } },
  });
  expect(migrationStatuses([failed()], stack(6))).toMatchObject([{ phase: "Failed" }]);
  expect(migrationStatuses([failed()], stack(8))).toEqual([]);
});

it("forbids going back once a blocksRevert migration has started, also after later runs", () => {
  expect(after({ blocksRevert: true, started: false }).blocks).toBeUndefined();
  expect(after({ runId: "b", revision: 9 }, after({ blocksRevert: true, phase: "Failed" })).blocks).toBe(7);
});
