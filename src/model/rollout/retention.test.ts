import { expect, it } from "vitest";
import { ANNOTATIONS } from "../../api/labels.ts";
import { expiredRollouts } from "./retention.ts";

const SIGNED = { [ANNOTATIONS.actor]: "ci" };

it.each([
  ["longshore rollback", { annotations: SIGNED }, ["r0", "r1"]],
  ["longshore up", { annotations: { ...SIGNED, [ANNOTATIONS.appliedFrom]: "/deploy" } }, []],
  ["kubectl", {}, []],
  ["Flux", { annotations: SIGNED, labels: { "kustomize.toolkit.fluxcd.io/name": "shop" } }, []],
])("of five rollbacks made by %s, prunes those past the limit that no file would bring back", (_, marks, expired) => {
  const rollbacks = Array.from({ length: 5 }, (_, index) => ({
    metadata: { name: `r${index}`, ...marks },
    spec: {},
    status: { phase: "Completed" },
  }));
  expect(expiredRollouts(rollbacks, 2).map(({ metadata }) => metadata.name)).toEqual(expired);
});
