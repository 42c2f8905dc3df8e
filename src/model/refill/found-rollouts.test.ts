import { expect, it } from "vitest";
import { foundRollouts } from "./found-rollouts.ts";

const OUTCOMES = { "": "Passed", "!": "Failed", "<": "Reverted", "?": "Started" };

/** `3<` is Rollout 3, to revision 3, reverted. `4:2` is a rollback to revision 2, and `4+2` a catch-up. */
function host(text, index) {
  const changes = text.split(" ").map((word) => {
    const [, sequence, kind, to = sequence, end] = /^(\d)(?:([:+])(\d))?(.?)$/.exec(word);
    const purpose = { ":": "Rollback", "+": "CatchUp" }[kind] ?? "Release";
    const rollout = { id: sequence, sequence: Number(sequence), purpose, started: "", isPartial: kind === "+" };
    return { revision: Number(to), hash: to, outcome: OUTCOMES[end], rollout };
  });
  return { name: `web-${index + 1}`, changes };
}

it.each([
  ["all passed", ["1 2", "1 2"], "Completed Completed"],
  ["the canary went back", ["1 2<", "1"], "Completed Reverted"],
  ["the canary was left as it failed", ["1 2!", "1"], "Completed Failed"],
  ["it was killed on the canary", ["1 2?", "1"], "Completed Cancelled"],
  ["it got no further than the canary", ["1 2", "1"], "Completed Cancelled"],
  ["the next one took over", ["1 2 3", "1 3"], "Completed Superseded Completed"],
  ["a host joined later", ["1 2", "3+2"], "Completed Completed Completed"],
  ["a host caught up", ["1 2", "1 3+2"], "Completed Completed Completed"],
  ["a rollback had only the canary to change", ["1 2 3:1", "1"], "Completed Superseded Completed"],
])("tells how Rollouts ended when %s", (_, hosts, phases) => {
  expect(foundRollouts(hosts.map(host)).map(({ phase }) => phase)).toEqual(phases.split(" "));
});
