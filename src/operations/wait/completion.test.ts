import { describe, expect, it } from "vitest";
import { conditionsFor } from "../../api/conditions.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import { currentInputs } from "../../model/inputs.ts";
import { cacheOf, hostNamed, placementOn, stackNamed } from "../../model/resources.fixture.ts";
import { affectedBy } from "./affected.ts";
import { completionStatusOf, unlessOverwritten } from "./completion.ts";
import { nextSteps } from "./next-steps.ts";
import { progressRows } from "./progress.ts";
import { outcomeOfWait } from "./report.ts";
import { waitStatusOf } from "./status.ts";

const standing = (state, reason) =>
  conditionsFor({ metadata: { generation: 1 } }, { state, reason, message: reason }, 0);
const source = (kind, name, resourceVersion = "1") => ({
  kind,
  metadata: { name, namespace: "a", uid: name, resourceVersion },
});
const up = (name, more = {}) => hostNamed(name, { status: standing("Ready", "Connected"), ...more });
const down = (name) =>
  hostNamed(name, { status: { ...standing("Reconciling", "Unreachable"), unreachableSince: "x" } });
const LISTS = { holdsContents: true, affected: undefined };

function rolloutOf(phase, [state, reason], phases, { purpose = "Release", ...status } = {}) {
  const targets = Object.entries(phases).map(([name, phase]) => ({
    name,
    phase,
    batch: phase === "Pending" ? undefined : 1,
  }));
  const counts = {};
  for (const { phase } of targets) counts[phase] = (counts[phase] ?? 0) + 1;

  const metadata = { name: "shop-2", namespace: "a", uid: "r", generation: 1, resourceVersion: "1" };
  const owned = { annotations: { [ANNOTATIONS.purpose]: purpose }, ownerReferences: [{ kind: "Stack", uid: "shop" }] };
  return {
    kind: "Rollout",
    metadata: { ...metadata, ...owned },
    spec: { stack: { name: "shop", to: 2 } },
    status: { ...standing(state, reason), phase, targets, counts, sequence: 2, ...status },
  };
}

describe("a Ready status is not taken for the answer", () => {
  const reading = { valuesFrom: [{ configMap: { name: "site" } }] };
  const shop = stackNamed("shop", { valuesFrom: [{ secret: { name: "db" } }] });
  const before = [up("h1", reading), source("Secret", "db"), source("ConfigMap", "site")];
  const stack = {
    ...shop,
    status: { ...standing("Ready", "Healthy"), observedInputs: currentInputs(cacheOf(...before), shop) },
  };

  it.each([
    ["a new Host", up("h2"), "working"],
    ["a change of a Host", up("h1", { ...reading, metadata: { generation: 2, resourceVersion: "2" } }), "working"],
    ["a change of its Secret", source("Secret", "db", "2"), "working"],
    ["a change of a Host's ConfigMap", source("ConfigMap", "site", "2"), "working"],
    ["a change of another Secret", source("Secret", "other"), "ready"],
  ])("after %s", (_, changed, state) => {
    const cache = cacheOf(stack, ...before, changed);

    expect(completionStatusOf(cache, stack, LISTS).state).toBe(state);
    expect(affectedBy(cache, [stack], [changed])).toHaveLength(state === "working" ? 1 : 0);
  });

  it("after a change of its Secret by a user who may not list Secrets", () => {
    const evidence = { holdsContents: false, affected: { before: stack, hasNewSource: true } };
    const later = {
      ...stack,
      status: { ...stack.status, observedInputs: { ...stack.status.observedInputs, sources: "new" } },
    };
    const cache = cacheOf(before[0]);

    expect([stack, later].map((it) => completionStatusOf(cache, it, evidence).state)).toEqual(["working", "ready"]);
  });
});

describe("the outcome of waiting for a Rollout", () => {
  const COMPLETED = ["Completed", ["Ready", "Completed"]];
  const SUPERSEDED = ["Superseded", ["Ready", "Superseded"]];
  const PAUSED = ["Paused", ["Stalled", "Paused"]];
  const skipping = [...COMPLETED, { h1: "Succeeded", h2: "Skipped" }];

  it.each([
    ["every host has it", [...COMPLETED, { h1: "Succeeded", h2: "Succeeded" }], {}, "Ready"],
    ["a host is unreachable", skipping, { h2: down("h2") }, "Partial"],
    ["one host may be unreachable", skipping, { h2: down("h2"), rollout: { maxUnreachable: 1 } }, "Ready"],
    ["that host has caught up since", skipping, { revision: 2 }, "Ready"],
    ["that host is back and has not caught up", skipping, {}, "Failed"],
    ["a host failed within the threshold", [...COMPLETED, { h1: "Succeeded", h2: "RolledBack" }], {}, "Failed"],
    ["a newer one took over", [...SUPERSEDED, { h1: "Succeeded", h2: "Pending" }], {}, "Failed"],
    ["it waits for approval", ["Paused", ["Reconciling", "AwaitingApproval"], { h1: "Pending" }], {}, "Waiting"],
    ["it is frozen", ["Pending", ["Reconciling", "Frozen"], { h1: "Pending" }], {}, "Waiting"],
    ["the canary failed and is back", [...PAUSED, { h1: "RolledBack", h2: "Pending" }], {}, "Reverted"],
    ["the second host failed and is back", [...PAUSED, { h1: "Succeeded", h2: "RolledBack" }], {}, "Failed"],
  ])("when %s", (_, given, { h2 = up("h2"), revision = 1, ...spec }, expected) => {
    const object = rolloutOf(...given);
    const stack = stackNamed("shop", { ...spec, status: { ...standing("Stalled", "HostsFailed"), rollout: "shop-2" } });
    const cache = cacheOf(stack, object, up("h1"), h2, placementOn("h2", { status: { running: { revision } } }));
    const status = completionStatusOf(cache, object, LISTS);

    const result = { succeeded: status.state === "ready", objects: [{ object, status }], deleted: [] };
    expect(outcomeOfWait(cache, result)).toBe(expected);
  });
});

it.each([
  ["a migration has failed and its host is still changing", "Failed", "Release", "Running", "working"],
  ["that host has stopped", "Failed", "Release", "Failed", "failed"],
  ["a host is given new values", "Normal", "Inputs", "Running", "working"],
])("a stalled Stack is waited for or not when %s", (_, mode, purpose, phase, state) => {
  const stack = stackNamed("shop", { status: { ...standing("Stalled", "Any"), mode } });
  const rollout = rolloutOf("Progressing", ["Reconciling", "Progressing"], { h1: phase }, { purpose });

  expect(completionStatusOf(cacheOf(stack, rollout, up("h1")), stack, LISTS).state).toBe(state);
});

it.each([
  ["Soaking", "working"],
  ["HostsUnreachable", "unreachable"],
])("a Stack that is %s, with one host ready and the other unreachable, counts as %s", (reason, state) => {
  const hostCounts = { total: 2, ready: 1, unreachable: 1 };
  const stack = stackNamed("shop", { status: { ...standing("Reconciling", reason), hostCounts } });

  expect(waitStatusOf(cacheOf(stack, up("h1"), down("h2")), stack).state).toBe(state);
});

it.each([
  ["its only running host has lost its data", "Succeeded", "failed"],
  ["another host is still changing", "Running", "working"],
])("a Rollout is waited for or not when %s", (_, other, state) => {
  const rollout = rolloutOf("Progressing", ["Reconciling", "Progressing"], { h1: "Running", h2: other });
  const placements = [placementOn("h1", { status: { reason: "DataMissing" } }), placementOn("h2")];
  const cache = cacheOf(stackNamed("shop"), rollout, up("h1"), up("h2"), ...placements);

  expect(completionStatusOf(cache, rollout, LISTS).state).toBe(state);
});

it.each([
  ["nothing", {}, "ready"],
  ["its policy", { drift: "Report" }, "ready"],
  ["its release", { version: "2" }, "failed"],
])("a Ready Stack of which someone else has changed %s meanwhile", (_, change, state) => {
  const applied = stackNamed("shop", { version: "1" });
  const now = { ...applied, spec: { ...applied.spec, ...change } };

  expect(unlessOverwritten(now, { state: "ready" }, applied).state).toBe(state);
});

describe("the advice after a failure", () => {
  const RESUME = "rollout resume shop-2 --wait";
  const CANCEL = "rollout cancel shop-2";
  const mixed = { h1: "Succeeded", h2: "RolledBack" };

  it.each([
    ["every host is back", { h1: "RolledBack", h2: "Pending" }, {}, []],
    ["one host has the new release", mixed, {}, [RESUME, "rollback shop"]],
    ["one host has a new password", mixed, { secretChange: "Only" }, [RESUME, "rollback shop --secrets Frozen"]],
    [
      "no revision has the old one",
      mixed,
      { secretChange: "Only", progress: { currentSecrets: "Current" } },
      [RESUME, CANCEL],
    ],
    ["a Host's own values failed", mixed, { purpose: "Inputs" }, [RESUME, CANCEL]],
    ["it is the first deploy", { h1: "Failed" }, { currentRevision: undefined }, [RESUME, CANCEL]],
  ])("when %s", (_, phases, { purpose, ...status }, commands) => {
    const rollout = rolloutOf("Paused", ["Stalled", "Paused"], phases, { purpose, pausedFor: "Failure" });
    const cache = cacheOf(stackNamed("shop", { status: { currentRevision: 1, ...status } }), rollout);

    expect(nextSteps(cache, rollout, waitStatusOf(cache, rollout)).map(([, command]) => command)).toEqual(commands);
  });
});

it.each([
  ["RolloutPaused", 2],
  ["ProjectMoved", 0],
])("a Stack that is stalled with %s gets %i commands for its paused Rollout", (reason, commands) => {
  const rollout = rolloutOf("Paused", ["Stalled", "Paused"], { h1: "Failed" }, { pausedFor: "Failure" });
  const stack = stackNamed("shop", { status: { ...standing("Stalled", reason), rollout: "shop-2" } });
  const cache = cacheOf(stack, rollout);

  expect(nextSteps(cache, stack, waitStatusOf(cache, stack))).toHaveLength(commands);
});

it("does not take a new assignment's progress for the cause of the last one's failure", () => {
  const status = { gate: { outcome: "Open" }, ready: false, stalled: true, message: "building web: step 1/2" };
  const stack = stackNamed("shop");
  const [, row] = progressRows(cacheOf(stack, placementOn("h1", { status })), stack, { state: "working", message: "" });

  expect(row).toMatchObject({ state: "working", text: status.message, failure: undefined });
});

it("calls a host reverted only once its gate has passed", () => {
  const rowWith = (gate) => {
    const placement = placementOn("h1", { spec: { direction: "Undo" }, status: { gate } });
    const cache = cacheOf(stackNamed("shop"), up("h1"), placement);
    return progressRows(cache, stackNamed("shop"), { state: "working", reason: "", message: "" })[1];
  };
  expect(rowWith({ switched: true })).toMatchObject({ state: "working", text: "" });
  expect(rowWith({ outcome: "Passed" }).text).toBe("reverted to revision 1");
});
