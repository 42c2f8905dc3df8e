import { describe, expect, it } from "vitest";
import { holdOnRecipeRollout, holdOnStackRollout } from "./holds.ts";
import { rollout, stack } from "./rollout.fixture.ts";

describe("a Stack's Rollout", () => {
  const observer = (action, state, isConfirmed = true) => ({
    observers: [{ observer: { metadata: { name: "erp" }, spec: { action }, status: { state } }, isConfirmed }],
  });
  const [RUNNING, SUSPENDED] = [stack(), stack({ suspend: true })];
  const ROLLED_BACK = stack({}, { progress: { currentSecrets: "Current" } });
  const ALLOWED = rollout("Release", { inMaintenance: "Allow" });
  const [MAINTENANCE, FREEZE] = [{ mode: "Maintenance" }, observer("Freeze", "Maintenance")];
  const [MIGRATED, DEPENDENT] = [{ blockingMigration: "schema" }, { awaitedDependency: "Waiting for Stack db" }];

  it.each([
    ["with nothing in its way", RUNNING, rollout(), {}, "none"],
    ["of a suspended Stack", SUSPENDED, rollout(), MAINTENANCE, "Suspended, stops"],
    ["that rolls a suspended Stack back", SUSPENDED, rollout("Rollback"), {}, "Suspended, stops"],
    ["that is a dry run", SUSPENDED, rollout("Release", { dryRun: true }), MAINTENANCE, "none"],

    ["in Maintenance", RUNNING, rollout(), MAINTENANCE, "Held, stops"],
    ["in Maintenance, during a migration", RUNNING, rollout(), { ...MAINTENANCE, isMigrating: true }, "Held"],
    ["that is allowed in Maintenance", RUNNING, ALLOWED, MAINTENANCE, "none"],
    ["that is allowed in Maintenance, while Stopped", RUNNING, ALLOWED, { mode: "Stopped" }, "Held, stops"],
    ["that rolls back in Maintenance", RUNNING, rollout("Rollback"), MAINTENANCE, "Held, stops"],

    ["during a freeze", RUNNING, rollout(), FREEZE, "Frozen"],
    ["that is allowed in Maintenance, during a freeze", RUNNING, ALLOWED, FREEZE, "Frozen"],
    ["that rolls back during a freeze", RUNNING, rollout("Rollback"), { ...FREEZE, ...DEPENDENT }, "none"],
    ["whose observer sees nothing", RUNNING, rollout(), observer("Freeze", "Normal"), "none"],
    ["whose observer has no answer", RUNNING, rollout(), observer("Maintenance", undefined), "ObserverUnknown"],
    ["whose observer's answer may be old", RUNNING, rollout(), observer("Freeze", "Normal", false), "ObserverUnknown"],

    ["that would catch a host up to before a migration", RUNNING, rollout("CatchUp"), MIGRATED, "Held"],
    ["that catches a host up with a forced rollback", ROLLED_BACK, rollout("CatchUp"), MIGRATED, "none"],
    ["that changes only a host's values, after a migration", RUNNING, rollout("Inputs"), MIGRATED, "none"],

    ["whose dependency is not Ready", RUNNING, rollout(), DEPENDENT, "DependencyNotReady"],
    ["whose dependency fails halfway", RUNNING, rollout("Release", {}, { batch: 1 }), DEPENDENT, "none"],
    ["that changes only a host's values, without its dependency", RUNNING, rollout("Inputs"), DEPENDENT, "none"],
  ])("%s", (_, owner, open, inputs, expected) => {
    const hold = holdOnStackRollout(owner, open, { mode: "Normal", isMigrating: false, observers: [], ...inputs });

    expect(hold ? `${hold.reason}${hold.stops ? ", stops" : ""}` : "none").toBe(expected);
  });
});

describe("a Recipe's Rollout", () => {
  const recipe = (suspend, metadata = {}) => ({ metadata: { uid: "base", ...metadata }, spec: { suspend } });
  const OWN = { metadata: { ownerReferences: [{ kind: "Recipe", uid: "base" }] }, spec: {} };
  const CONNECTING = { name: "a", state: "Blocked", message: "connecting" };
  const DEPENDENT = { name: "a", state: "Blocked", message: "waits for the Stack db" };
  const STARTED = { name: "b", state: "Running", batch: 1 };

  it.each([
    ["of a suspended Recipe", recipe(true), OWN, [], "Suspended"],
    ["that a person made of a suspended Recipe", recipe(true), { metadata: {}, spec: {} }, [], undefined],
    ["that removes a suspended Recipe", recipe(true, { deletionTimestamp: "now" }), OWN, [], undefined],
    ["whose hosts have not all answered", recipe(false), OWN, [CONNECTING], "Connecting"],
    ["that has begun, and has a host that has not answered", recipe(false), OWN, [CONNECTING, STARTED], undefined],
    ["with one blocked target", recipe(false), OWN, [DEPENDENT], undefined],
    ["with one blocked target under a barrier", undefined, { ...OWN, spec: { barrier: true } }, [DEPENDENT], "Waiting"],
  ])("%s", (_, owner, open, targets, expected) => {
    expect(holdOnRecipeRollout(owner, open, targets)?.reason).toBe(expected);
  });
});
