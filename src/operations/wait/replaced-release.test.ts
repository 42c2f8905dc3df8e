import { expect, it } from "vitest";
import { ANNOTATIONS } from "../../api/labels.ts";
import { replacementNotice } from "./replaced-release.ts";

function own(to, phase = "Progressing", annotations = {}) {
  const metadata = {
    annotations: { [ANNOTATIONS.purpose]: "Release", ...annotations },
    ownerReferences: [{ kind: "Stack" }],
  };
  return { metadata, spec: { stack: { name: "shop", to } }, status: { phase } };
}

const found = (actor, to, phase = "Completed", more = {}) =>
  own(to, phase, {
    [ANNOTATIONS.foundOnHosts]: "x",
    [ANNOTATIONS.actor]: actor,
    [ANNOTATIONS.started]: "noon",
    ...more,
  });

const held = {
  ...found("ana", 1, "Completed", { [ANNOTATIONS.purpose]: undefined }),
  spec: { stack: { name: "shop", to: 1, hold: true } },
};
const BENS = "Stack shop: ben deployed revision 2 at noon. Revision 4 replaces that.";

it.each([
  ["someone else's release", [own(1, "Completed"), found("ben", 2), own(4)], BENS],
  ["the same, after a try that was reverted", [found("ben", 2), own(3, "Reverted"), own(4)], BENS],
  [
    "one's own, made from another store since this one deployed",
    [found("ana", 2, "Completed", { [ANNOTATIONS.overtakes]: "1" }), own(4)],
    BENS.replace("ben", "ana"),
  ],
  [
    "a hold",
    [found("ben", 2), held, own(4)],
    "Stack shop: ana rolled back to revision 1 at noon. Revision 4 replaces that, and ends the hold.",
  ],
  ["one's own, from an empty store", [found("ana", 2), own(4)], undefined],
  ["the store's own", [found("ben", 2), own(3, "Completed"), own(4)], undefined],
  ["nothing, as it goes on with their revision", [found("ben", 2, "Cancelled"), own(2)], undefined],
  ["nothing, as the hosts were only read", [found("ben", 1), found("ben", 2)], undefined],
])("tells ana what her up replaces: %s", (_, rollouts, notice) => {
  expect(replacementNotice(rollouts, "ana")).toBe(notice);
});
