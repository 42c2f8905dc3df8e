import { describe, expect, it } from "vitest";
import { ANNOTATIONS } from "../../api/labels.ts";
import { authorOfRollout, changeMark, requestAuthorship } from "../authorship.ts";
import { cacheOf, hostNamed, stackNamed } from "../resources.fixture.ts";
import { StackChanges } from "./changes.ts";

const { actor: ACTOR, changeCause: CAUSE, change: CHANGE } = ANNOTATIONS;
const by = (id, actor, cause, isEarlier = false) => ({
  [ACTOR]: actor,
  [CAUSE]: cause,
  [CHANGE]: changeMark(id, { actor, cause }, isEarlier),
});

/** Ann's change `1` of the Stack has had its effect. */
function changesWith({ stack = by("1", "ann", "first"), secret = {}, host = {}, credited = "1" } = {}) {
  const db = { kind: "Secret", metadata: { name: "db", namespace: "a", uid: "db", annotations: secret } };
  const spec = { valuesFrom: [{ secret: { name: "db" } }], status: { creditedChanges: credited } };
  const hosts = [hostNamed("h1", { metadata: { annotations: host } }), hostNamed("h2")];
  return new StackChanges(cacheOf(db), stackNamed("shop", { metadata: { annotations: stack }, ...spec }), hosts);
}

describe("the author of a revision", () => {
  it.each([
    ["up changed the Stack", { credited: "" }, "ann", "first"],
    ["kubectl changed it afterwards", {}, undefined, undefined],
    ["kubectl gave its own cause", { stack: { ...by("1", "ann", "first"), [CAUSE]: "patch" } }, undefined, "patch"],
    ["Git holds both annotations", { stack: { [ACTOR]: "flux", [CAUSE]: "abc" } }, "flux", "abc"],
    ["another up changed its Secret", { secret: by("2", "bob", "rotate") }, "bob", "rotate"],
    [
      "kubectl changed that Secret afterwards",
      { secret: by("2", "bob", "rotate"), credited: "1,2" },
      undefined,
      undefined,
    ],
    ["someone asked for a retry", { stack: by("3", "cy", "first", true) }, "cy", undefined],
    ["two people changed it at once", { secret: by("2", "bob", "rotate"), credited: "" }, "ann, bob", "first; rotate"],
    ["only a Host was changed", { host: by("4", "dee", "printer") }, undefined, undefined],
  ])("when %s", (_, given, actor, cause) => {
    expect(changesWith(given).authorOfStack()).toEqual({ actor, cause });
  });
});

describe("a change of a Host", () => {
  const changes = changesWith({ host: by("4", "dee", "printer") });

  it("is credited to that Host's Rollout, and to no other's", () => {
    expect(changes.authorOfHosts(["h1"])).toEqual({ actor: "dee", cause: "printer" });
    expect(changes.authorOfHosts(["h2"])).toEqual({});
  });

  it("keeps its author for as long as the host has not been given it", () => {
    expect([changes.credited(false, new Set(["h1"])), changes.credited(false, new Set())]).toEqual(["1", "1,4"]);
  });
});

it.each(["ann", undefined])("a Rollout that %s started stays theirs, whoever resumes it", (actor) => {
  const asked = (annotations, who) => ({ ...annotations, ...requestAuthorship({ metadata: { annotations } }, who) });
  const annotations = asked(asked({ [ACTOR]: actor, [CAUSE]: "first" }, "bob"), "cy");

  expect(authorOfRollout({ metadata: { annotations } })).toEqual({ actor, cause: "first" });
  expect(annotations[ACTOR]).toBe("cy");
});
