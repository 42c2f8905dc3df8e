import { describe, expect, it } from "vitest";
import { conditionsFor } from "../../api/conditions.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import { placementOn, stackNamed } from "../resources.fixture.ts";
import { deletionStanding, stackStanding } from "./standing.ts";
import { stackStatus } from "./status.ts";

const due = (release) => ({ revision: release.revision, resolution: { kind: "Resolved", release } });

function host(name, { spec, status, ...more } = {}) {
  return { name, placement: placementOn(name, { spec, status }), due: due({ revision: 1 }), ...more };
}

function rollout(phase, state, pausedFor = undefined) {
  const annotations = { [ANNOTATIONS.purpose]: "Release" };
  const metadata = { name: "shop-2", generation: 1, annotations, ownerReferences: [{ kind: "Stack" }] };
  const conditions = conditionsFor({ metadata }, { state, reason: phase, message: "b: web exited" }, 0);
  return { metadata, spec: { stack: { name: "shop", to: 2 } }, status: { phase, pausedFor, ...conditions } };
}

/** A Stack whose revision 1 is healthy on `a` and `b`, but for what is given. */
function inputs({ spec, b, ...more } = {}) {
  return {
    stack: stackNamed("shop", spec),
    latest: 1,
    history: { currentRevision: 1 },
    mode: { mode: "Normal" },
    hosts: [host("a"), host("b", b)],
    departing: [],
    rollouts: [],
    migrations: [],
    unknownHosts: [],
    ...more,
  };
}

const line = ({ state, reason, message }) => `${state} ${reason}: ${message}`;
const lost = { unavailable: "refused" };
const sick = {
  status: { ready: false, stalled: true, health: "Unhealthy", reason: "Unhealthy", message: "web exited" },
};
const badSpec = { state: "Stalled", reason: "InvalidSpec", message: "no such service" };
const maintenance = { mode: "Maintenance", reason: "backup" };
const inMaintenance = ["a", "b"].map((name) => host(name, { status: { reached: "Maintenance" } }));
const leaving = (more, status) => [{ name: "c", placement: placementOn("c", { status }), ...more }];
const failure = { release: { revision: 1 }, reason: "ServiceFailed", message: "web exited" };

describe("a Stack's Ready condition", () => {
  it.each([
    ["all is well", {}, "Ready Healthy: Revision 1 is healthy on 2 hosts"],
    ["it is suspended", { spec: { suspend: true } }, "Ready Suspended: Revision 1 is healthy on 2 hosts; suspended"],
    [
      "a name has no Host",
      { unknownHosts: ["c"] },
      "Ready Healthy: Revision 1 is healthy on 2 hosts; there is no Host c",
    ],
    ["the spec is bad, whatever else", { revisionProblem: badSpec, hosts: [] }, "Stalled InvalidSpec: no such service"],
    ["it selects nothing", { hosts: [] }, "Stalled NoHosts: spec.hosts selects no Active Host"],
    ["a migration failed", { mode: { mode: "Failed", reason: "exit 1" } }, "Stalled MigrationFailed: exit 1"],
    ["it enters a mode", { mode: maintenance }, "Reconciling ChangingMode: Entering Maintenance mode on a, b"],
    [
      "a revision waits for a mode",
      { mode: maintenance, hosts: inMaintenance, latest: 2 },
      "Ready Maintenance: In Maintenance mode: backup; revision 2 waits",
    ],
    ["it leaves a mode", { hosts: inMaintenance }, "Reconciling Progressing: a: getting ready; b: getting ready"],
    [
      "a Rollout runs",
      { latest: 2, rollouts: [rollout("Progressing", "Reconciling")] },
      "Reconciling Progressing: b: web exited",
    ],
    [
      "a Rollout is paused",
      { latest: 2, rollouts: [rollout("Paused", "Stalled", "Failure")] },
      "Stalled RolloutPaused: Rollout shop-2: b: web exited. Fix the Stack, or fix the host and resume",
    ],
    [
      "a Rollout was cancelled",
      { latest: 2, rollouts: [rollout("Cancelled", "Stalled")] },
      "Stalled RolloutCancelled: Rollout shop-2: b: web exited. Change the Stack, or retry",
    ],
    [
      "a Rollout was reverted",
      { latest: 2, rollouts: [rollout("Reverted", "Stalled")] },
      "Stalled RolloutReverted: Rollout shop-2: b: web exited. Fix the Stack, or fix the host and retry",
    ],
    [
      "its Rollout was deleted",
      { latest: 2 },
      "Stalled RolloutCancelled: The Rollout of revision 2 was deleted. Retry to roll it out again",
    ],
    [
      "it was rolled back",
      { latest: 2, history: { currentRevision: 1, rolledBackFrom: 2 } },
      "Stalled RolledBack: Rolled back to revision 1 from revision 2. Change the Stack, or retry to roll it out again",
    ],
    [
      "it was rolled back with a hold",
      { latest: 2, history: { currentRevision: 1, rolledBackFrom: 2, rollback: { hold: true, actor: "ana" } } },
      "Stalled RolledBack: Rolled back to revision 1 from revision 2, and held there by ana. Change the Stack, or roll it out again with up --retry",
    ],
    [
      "it was rolled back to another version",
      { latest: 4, history: { currentRevision: 3, rolledBackFrom: 4 }, versions: new Map([[3, "2.0"]]) },
      "Stalled RolledBack: Rolled back to revision 3 (version 2.0) from revision 4. Change the Stack, or retry to roll it out again",
    ],
    [
      "a host has new values after a rollback",
      {
        latest: 2,
        history: { currentRevision: 1, rolledBackFrom: 2 },
        b: { due: due({ revision: 1, values: { A: "1" } }) },
      },
      "Reconciling CatchingUp: Catching up on b",
    ],
    [
      "a new password was reverted",
      { latest: 2, secretChange: "Only", rollouts: [rollout("Reverted", "Stalled")] },
      "Stalled RolloutReverted: Rollout shop-2: b: web exited. Fix the Secret, or fix the host and retry",
    ],
    ["a Host has just changed", { b: { isUnconfirmed: true } }, "Reconciling Progressing: Checking b"],
    [
      "a Host is in Maintenance",
      { inMaintenance: ["c"] },
      "Ready Healthy: Revision 1 is healthy on 2 hosts; not checked, in Maintenance: c",
    ],
    [
      "a host lacks a value",
      { b: { due: { revision: 1, resolution: { kind: "Invalid", reason: "InvalidValues", message: "no REGION" } } } },
      "Stalled InvalidValues: b: no REGION",
    ],
    [
      "a host failed at its release",
      { b: { spec: { failure } } },
      "Stalled HostsFailed: b: web exited. Fix the Stack, or fix the host and retry",
    ],
    [
      "a host has new values",
      { b: { due: due({ revision: 1, values: { A: "1" } }) } },
      "Reconciling CatchingUp: Catching up on b",
    ],
    ["a host is new", { b: { placement: undefined } }, "Reconciling CatchingUp: Catching up on b"],
    ["a host is unhealthy", { b: sick }, "Stalled Unhealthy: b: web exited"],
    [
      "a host's status is of an earlier assignment",
      { b: { status: { observedGeneration: 0 } } },
      "Reconciling Progressing: b: getting ready",
    ],
    ["a host is unreachable", { b: lost }, "Reconciling HostsUnreachable: Unreachable: b: refused"],
    [
      "one host may be unreachable",
      { b: lost, spec: { rollout: { maxUnreachable: 1 } } },
      "Ready Healthy: Revision 1 is healthy on 1 host; unreachable: b",
    ],
    [
      "every host is, however many may be",
      { hosts: [host("a", lost)], spec: { rollout: { maxUnreachable: "100%" } } },
      "Reconciling HostsUnreachable: Unreachable: a: refused",
    ],
    ["it leaves a host", { departing: leaving() }, "Reconciling Vacating: Leaving c"],
    [
      "it cannot reach the host that it leaves",
      { departing: leaving({ isUnavailable: true }) },
      "Ready Healthy: Revision 1 is healthy on 2 hosts",
    ],
    [
      "it fails to leave a host",
      { departing: leaving({}, { stalled: true, reason: "HookFailed", message: "exit 1" }) },
      "Stalled HookFailed: c: exit 1",
    ],
    [
      "it would leave too many",
      { departing: leaving({ awaitsResume: true }), spec: { rollout: { maxRemovals: 0 } } },
      "Stalled AwaitingResume: spec.hosts no longer selects c, which is more than spec.rollout.maxRemovals (0). Select them again, or resume to remove the Stack from them",
    ],
  ])("when %s", (_, given, expected) => {
    expect(line(stackStanding(inputs(given)))).toBe(expected);
  });

  it.each([
    ["has not seen it", sick.status, "Reconciling Removing: Leaving a"],
    [
      "is at work",
      { reason: "Removing", message: "Removing the containers" },
      "Reconciling Removing: a: Removing the containers",
    ],
    ["is stuck", { reason: "InUse", stalled: true, message: "app needs it" }, "Stalled InUse: a: app needs it"],
  ])("during a deletion, when a host %s", (_, status, expected) => {
    expect(line(deletionStanding([placementOn("a", { status })]))).toBe(expected);
  });
});

describe("a Stack's status", () => {
  it.each([
    ["all is well", {}, "Healthy", "2/2", "a b"],
    ["one host is unhealthy", { b: sick }, "Degraded", "1/2", "b a"],
    ["one host is unreachable", { b: lost }, "Degraded", "1/2", "b a"],
    ["every host is unhealthy", { hosts: [host("a", sick)] }, "Unhealthy", "0/1", "a"],
    ["a migration has stopped them", { hosts: [host("a", sick)], mode: { mode: "Migrating" } }, "Degraded", "0/1", "a"],
    ["every host is unreachable", { hosts: [host("a", lost)] }, "Unknown", "0/1", "a"],
    ["the hosts run an older revision", { latest: 2 }, "Healthy", "0/2", "a b"],
    ["a Host is in Maintenance", { inMaintenance: ["c"] }, "Degraded", "2/2", "c a b"],
    ["it leaves a host", { departing: leaving() }, "Healthy", "2/2", "c a b"],
  ])("counts hosts, and lists trouble first, when %s", (_, given, health, readyHosts, order) => {
    const status = stackStatus(inputs(given), {}, 0);

    expect(status).toMatchObject({ health, readyHosts });
    expect(status.hosts.map(({ name }) => name).join(" ")).toBe(order);
  });

  it.each([
    ["a newer revision has failed", {}, "2/2"],
    ["it has reached half of the hosts", { b: { status: { running: { revision: 4 } } } }, "1/2"],
    ["a host is unhealthy", { b: sick }, "1/2"],
  ])("says what runs when %s", (_, given, hosts) => {
    const versions = new Map([1, 4].map((revision) => [revision, `v${revision}`]));

    expect(stackStatus(inputs({ ...given, latest: 4, versions }), {}, 0)).toMatchObject({
      running: { revision: 1, version: "v1", hosts },
      wanted: "4 (v4)",
    });
  });

  it("is the same later if nothing has changed, so an idle operator writes nothing", () => {
    const given = inputs({ mode: maintenance, hosts: inMaintenance });
    const status = stackStatus(given, { retry: "1" }, 0);

    expect(stackStatus({ ...given, stack: { ...given.stack, status } }, {}, 3_600_000)).toEqual(status);
  });
});
