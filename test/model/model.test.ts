import { beforeAll, describe, expect, it } from "vitest";
import { KNOWN_FAULTS } from "./known-faults.ts";
import { play } from "./play.ts";
import { describeFailure, historyOf } from "./search.ts";
import { loadProduct, type Product } from "./system/product.ts";

/** All time in a history is virtual, so a busy machine only makes it slow. */
const NO_HURRY = { timeout: 30 * 60_000 };

const release = (app = "works", migration = "no migration") => ({ kind: "edit", app, migration });
const up = (actor, files = release(), more = {}) => ({ kind: "up", actor, files, flags: [], ...more });
const rollback = (actor, ...flags) => ({ kind: "rollback", actor, flags });
const after = (afterChange, event) => ({ meanwhile: { afterChange, event } });
const on = (host, kind) => ({ kind, host: host - 1 });

function historyWith(steps, setting = {}) {
  return { hosts: 2, onFailure: "Revert", soak: "0s", restart: "no", seed: 1, recovers: false, steps, ...setting };
}

let product: Product;
beforeAll(async () => {
  product = await loadProduct();
}, NO_HURRY.timeout);

async function expectToPass(history, seed = 0) {
  const outcome = await play(product, history);
  if (outcome.violation) expect.fail(describeFailure({ seed, history, outcome }));
  expect(outcome.reached).toContainEqual(expect.stringMatching(/^up: exit/));
}

describe("a random history", NO_HURRY, () => {
  it.each([1, 2, 3, 4, 5])("breaks no rule: seed %i", (seed) => expectToPass(historyOf(seed), seed));

  it("goes the same way each time", async () => {
    const history = historyWith([up("cluster", release(), after(20, up("ci")))]);
    const [first, second] = [await play(product, history), await play(product, history)];

    expect(first.reached).toContain("meanwhile: another command");
    expect(second.transcript()).toEqual(first.transcript());
  });

  it("shows a fault that is put back", async () => {
    const faulty = await loadProduct([KNOWN_FAULTS["empty-down"]]);
    const history = historyWith([up("ci"), { kind: "down", actor: "ci", flags: [] }]);

    expect((await play(faulty, history)).violation?.rule).toBe("removal");
  });
});

describe("a history that once failed", NO_HURRY, () => {
  it.each([
    [
      "a soak while another host is unreachable",
      [up("laptop-a"), on(2, "cut"), up("laptop-a", release("crashes every 8 s"))],
      { soak: "20s" },
    ],
    ["a prune after a first deploy that failed", [up("cluster", release("crashes")), on(1, "stopAndPrune")]],
    [
      "a host that was rolled back misses a release with a migration",
      [
        up("cluster"),
        up("cluster"),
        rollback("cluster"),
        on(2, "cut"),
        up("cluster", release("works", "a migration")),
        on(2, "mend"),
      ],
    ],
    [
      "a Host changes while a killed Rollout is open",
      [
        up("laptop-a", release("works", "a migration"), after(60, { kind: "kill" })),
        up("laptop-a", { kind: "hostValue" }),
      ],
    ],
    [
      "a Host changes while another store has the lease",
      [up("laptop-b", release(), after(25, up("laptop-a", { kind: "hostValue" })))],
    ],
    ["a Host changes in files that are refused", [up("laptop-a"), up("ci"), up("laptop-a", { kind: "hostValue" })]],
    [
      "an operator's Rollout waits for missing data",
      [up("ci"), on(1, "stopAndPrune"), up("cluster")],
      { recovers: true },
    ],
    [
      "someone deploys past an operator whose release has reached no host",
      [
        up("ci"),
        { kind: "down", actor: "ci", flags: [] },
        on(1, "stopAndPrune"),
        up("cluster", release("works", "a blocksRevert migration")),
        up("ci", release("works", "a migration"), { flags: ["--take-over", "--accept-empty-data"] }),
      ],
    ],
    [
      "unchanged files after another store has deleted the data",
      [
        up("laptop-a", release("works", "a migration")),
        { kind: "down", actor: "ci", flags: ["--delete-data"] },
        up("laptop-a", { kind: "keep" }),
      ],
    ],
    [
      "a new release after another store has deleted the data",
      [
        up("ci", release("works", "a blocksRevert migration"), after(12, { kind: "kill" })),
        up("laptop-a", { kind: "keep" }),
        { kind: "down", actor: "cluster", flags: ["--delete-data"] },
        up("laptop-a", release(), { flags: ["--take-over"] }),
      ],
      { onFailure: "Pause", restart: "unless-stopped", seed: 8645 },
    ],
  ])("%s", (_, steps, setting) => expectToPass(historyWith(steps, setting)));
});
