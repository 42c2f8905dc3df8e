import { expect, it } from "vitest";
import { cacheOf, placementOn, stackNamed } from "../model/resources.fixture.ts";
import { describeRollback } from "./rollback.ts";

const rollout = (name, to, spec = {}, status = undefined) => ({
  kind: "Rollout",
  metadata: {
    name,
    namespace: "a",
    uid: name,
    resourceVersion: "1",
    ownerReferences: [{ kind: "Stack", uid: "shop" }],
  },
  spec: { stack: { name: "shop", to }, ...spec },
  status,
});
const on = (host, revision, status = {}) => placementOn(host, { spec: { release: { revision } }, status });
const MOVES = "Rollout back rolls shop back to revision 2.";
const stays = (hosts) =>
  `shop already runs revision 2 on ${hosts}. Rollout back keeps it there. To go further back, add --to 1.`;

it.each([
  ["every host has gone back", [on("h1", 2), on("h2", 2)], {}, stays("h1, h2")],
  ["one has the failed revision", [on("h1", 3), on("h2", 2)], {}, MOVES],
  ["one is still going back", [on("h1", 2, { gate: { switched: true } }), on("h2", 2)], {}, MOVES],
  ["the chosen host has gone back", [on("h1", 3), on("h2", 2)], { hosts: { names: ["h2"] } }, stays("h2")],
])("says what a rollback does when %s", (_, placements, spec, expected) => {
  const stack = stackNamed("shop", { status: { revision: 3, currentRevision: 2 } });
  const cache = cacheOf(stack, rollout("shop-1", 1, {}, { phase: "Completed", sequence: 1 }), ...placements);
  expect(describeRollback(cache, rollout("back", 2, spec))).toBe(expected);
});
