import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { policySchema, resolveAmount } from "../../api/policy.ts";
import { hasEnded } from "../../api/rollout.ts";
import { lastBatch, withStrategy } from "./batches.ts";
import { decideRollout, NOT_STARTED } from "./decide.ts";
import { hasFailed, hasPassed } from "./target.ts";

/** Hosts that do as a Rollout's decisions tell them. */
class Fleet {
  progress = NOT_STARTED;
  now = 0;
  held = false;
  /** The hosts that were started, by batch. */
  batches = [];

  constructor(size, policy = {}) {
    this.policy = withStrategy(policySchema.parse(policy), "Canary");
    this.targets = Array.from({ length: size }, (_, index) => ({ name: `h${index + 1}`, state: "Waiting" }));
  }

  /** Decides once. With `crash`, the progress is stored and nothing is acted on. */
  step({ crash = false, ...requests } = {}) {
    const { policy, targets, held, now } = this;
    const decision = decideRollout({ policy, progress: this.progress, targets, held, now, ...requests });
    const { batch, attempt } = decision.progress;
    this.progress = decision.progress;
    if (crash) return decision;

    for (const target of targets) {
      if (decision.start.includes(target.name)) {
        Object.assign(target, { state: "Running", batch, attempt, revertible: true });
        this.batches[batch - 1] = [...new Set([...(this.batches[batch - 1] ?? []), target.name])];
      }
      if ([...decision.fail, ...decision.revert].includes(target.name)) this.sendBack(target);
    }
    return decision;
  }

  sendBack(target) {
    const stays = this.policy.onFailure === "Leave";
    Object.assign(target, { state: stays ? "Failed" : "Undoing", revertible: stays });
  }

  finish(target, passes) {
    if (target.state === "Undoing") target.state = "RolledBack";
    else if (target.state === "Running" && passes) target.state = "Succeeded";
    else if (target.state === "Running") this.sendBack(target);
  }

  /** Runs until the Rollout pauses or ends, and gives the phase. */
  run(failing = []) {
    for (let round = 0; round < 500 && !this.isAtRest; round++) {
      const { wakeAt } = this.step();
      this.now = wakeAt ?? this.now;
      for (const target of this.targets) this.finish(target, !failing.includes(target.name));
    }
    return this.progress.phase;
  }

  get isAtRest() {
    return this.progress.phase === "Paused" || hasEnded(this.progress.phase);
  }

  get sizes() {
    return this.batches.map((names) => names.length);
  }
}

describe("batches", () => {
  it.each([
    [13, { batches: [1, "25%", "100%"] }, [1, 3, 9]],
    [13, { strategy: "Staged" }, [1, 3, 9]],
    [5, { batches: [2] }, [2, 2, 1]],
    [4, {}, [1, 3]],
    [1, {}, [1]],
    [4, { strategy: "AllAtOnce" }, [4]],
  ])("splits %i hosts under %j into %j", (size, policy, sizes) => {
    const fleet = new Fleet(size, policy);

    expect(fleet.run()).toBe("Completed");
    expect(fleet.sizes).toEqual(sizes);
    expect(lastBatch(fleet.policy, 0, size)).toBe(sizes.length);
  });
});

describe("decideRollout", () => {
  const tolerant = { strategy: "AllAtOnce", failureThreshold: "30%" };

  it("passes 3 failures of 10 at a threshold of 30%, and stops at 4", () => {
    expect(new Fleet(10, tolerant).run(["h1", "h2", "h3"])).toBe("Completed");
    expect(new Fleet(10, tolerant).run(["h1", "h2", "h3", "h4"])).toBe("Paused");
  });

  it("fails a batch in which every host failed, whatever the threshold", () => {
    const fleet = new Fleet(3, { failureThreshold: 5 });

    expect(fleet.run(["h1"])).toBe("Paused");
    expect(fleet.sizes).toEqual([1]);
  });

  it("never makes a host that is unavailable the canary", () => {
    const fleet = new Fleet(3);
    fleet.targets[0].state = "Unavailable";

    expect(fleet.run()).toBe("Completed");
    expect(fleet.batches).toEqual([["h2"], ["h3"]]);
  });

  it("does not complete while no host has proved the change", () => {
    const fleet = new Fleet(1);
    fleet.targets[0].state = "Unavailable";

    expect(fleet.run()).toBe("Pending");
  });

  it("tries the failed hosts again on a resume, and is not paused by their old failure", () => {
    const fleet = new Fleet(3);
    fleet.run(["h1"]);

    expect(fleet.step({ resume: true })).toMatchObject({ start: ["h1"], progress: { phase: "Progressing" } });
    expect(fleet.run()).toBe("Completed");
  });

  it("takes every changed host back under Revert", () => {
    const fleet = new Fleet(4, { batches: [1], onFailure: "Revert" });

    expect(fleet.run(["h3"])).toBe("Reverted");
    expect(fleet.targets.map(({ state }) => state)).toEqual(["RolledBack", "RolledBack", "RolledBack", "Waiting"]);
  });

  it("soaks each batch, and fails a host that becomes unhealthy meanwhile", () => {
    const fleet = new Fleet(2, { soak: "1m" });
    fleet.step();
    fleet.finish(fleet.targets[0], true);

    expect(fleet.step()).toMatchObject({ start: [], wakeAt: 60_000 });
    fleet.targets[0].state = "Unhealthy";
    expect(fleet.step().fail).toEqual(["h1"]);
    expect(fleet.run()).toBe("Paused");
  });

  const policies = fc.record({
    strategy: fc.constantFrom("Canary", "Staged", "AllAtOnce"),
    batches: fc.array(fc.constantFrom(1, 2, "25%", "50%", "100%"), { minLength: 1, maxLength: 3 }),
    failureThreshold: fc.constantFrom(0, 1, "30%"),
    onFailure: fc.constantFrom("Pause", "Revert", "Leave"),
    approve: fc.constantFrom("Never", "Start", "EachBatch"),
    soak: fc.constantFrom("0s", "1m"),
    concurrency: fc.integer({ min: 1, max: 5 }),
  });
  const host = (fleet, index) => fleet.targets[index % fleet.targets.length];
  const turn = (target, from, to) => Object.assign(target, target.state === from && { state: to });

  const EVENTS = {
    pass: (fleet) => fleet.targets.forEach((target) => void fleet.finish(target, true)),
    passOne: (fleet, index) => fleet.finish(host(fleet, index), true),
    failOne: (fleet, index) => fleet.finish(host(fleet, index), false),
    turnUnhealthy: (fleet, index) => turn(host(fleet, index), "Succeeded", "Unhealthy"),
    leave: (fleet, index) => turn(host(fleet, index), "Waiting", "Unavailable"),
    comeBack: (fleet, index) => turn(host(fleet, index), "Unavailable", "Waiting"),
    join: (fleet) => fleet.targets.push({ name: `h${fleet.targets.length + 1}`, state: "Waiting" }),
    hold: (fleet) => Object.assign(fleet, { held: !fleet.held }),
    wait: (fleet) => Object.assign(fleet, { now: fleet.now + 45_000 }),
  };
  const events = fc.record({
    what: fc.constantFrom("pass", "pass", ...Object.keys(EVENTS)),
    index: fc.nat(20),
    crash: fc.constantFrom(false, false, false, true),
    resume: fc.boolean(),
    end: fc.oneof({ weight: 60, arbitrary: fc.constant(undefined) }, fc.constantFrom("Cancelled", "Superseded")),
  });

  it("changes no more hosts than the batches allow, and always ends or pauses", () => {
    const property = (size, policy, history) => {
      const fleet = new Fleet(size, policy);

      for (const { what, index, ...requests } of history) {
        EVENTS[what](fleet, index);
        const before = { progress: fleet.progress, targets: structuredClone(fleet.targets) };
        checkDecision(fleet, before, requests, fleet.step(requests));
      }

      fleet.held = false;
      for (const target of fleet.targets) turn(target, "Unavailable", "Waiting");
      fleet.run();
      expect(fleet.isAtRest).toBe(true);
    };

    const histories = fc.array(events, { maxLength: 60, size: "max" });
    fc.assert(fc.property(fc.integer({ min: 1, max: 14 }), policies, histories, property), { seed: 7, numRuns: 200 });
  });
});

function checkDecision(fleet, before, { resume, end }, { progress, start }) {
  const { policy, targets } = fleet;
  const inBatch = (all, batch) => all.filter((target) => target.batch === batch);

  if (fleet.held || end || hasEnded(before.progress.phase)) expect(start).toEqual([]);
  if (before.progress.phase === "Paused" && !resume) expect(start).toEqual([]);
  if (progress.phase === "Completed") expect(targets.some(hasPassed)).toBe(true);
  expect(inBatch(targets, progress.batch).length).toBeLessThanOrEqual(progress.batchSize);
  expect(targets.filter(({ state }) => state === "Running").length).toBeLessThanOrEqual(policy.concurrency);
  if (progress.batch === before.progress.batch) return;

  const last = inBatch(before.targets, before.progress.batch);
  const allowed = resolveAmount(policy.failureThreshold, before.progress.batchSize, Math.floor);
  expect(progress.batch).toBe(before.progress.batch + 1);
  expect(last.filter(({ state }) => state === "Running")).toEqual([]);
  expect(last.filter(hasFailed).length).toBeLessThanOrEqual(allowed);
  if (progress.batch > 1) expect(last.some(hasPassed)).toBe(true);
  if (progress.batch === 1 && policy.strategy === "Canary") expect(progress.batchSize).toBe(1);
  if (policy.approve === "EachBatch") expect(progress.approvedBatch).toBeGreaterThanOrEqual(progress.batch);
}

describe("rollout controls", () => {
  const soaking = (size, policy) => {
    const fleet = new Fleet(size, { soak: "1h", ...policy });
    fleet.step();
    fleet.finish(fleet.targets[0], true);
    fleet.step();
    return fleet;
  };

  it("asks once under AfterCanary, after the canary's soak", () => {
    const fleet = new Fleet(5, { approve: "AfterCanary", batches: [1, 2], soak: "1m" });
    expect([fleet.run(), fleet.progress.pausedFor, fleet.sizes, fleet.now]).toEqual([
      "Paused",
      "Approval",
      [1],
      60_000,
    ]);

    expect(fleet.step({ resume: true }).start).toEqual(["h2", "h3"]);
    expect([fleet.run(), fleet.sizes]).toEqual(["Completed", [1, 2, 2]]);
  });

  it("asks for no approval when the canary is the only host", () => {
    expect(new Fleet(1, { approve: "AfterCanary" }).run()).toBe("Completed");
  });

  it("pauses before the next host, once those in flight are done", () => {
    const fleet = new Fleet(3, { strategy: "AllAtOnce", concurrency: 1 });
    fleet.step();
    expect(fleet.step({ pause: true }).progress).toMatchObject({ phase: "Progressing", pausing: true });
    expect([fleet.run(), fleet.progress.pausedFor, fleet.sizes]).toEqual(["Paused", "Request", [1]]);

    expect(fleet.step({ resume: true })).toMatchObject({ start: ["h2"], progress: { attempt: 1, approvedBatch: 0 } });
  });

  it.each([
    ["fails", { onFailure: "Pause" }, ["h1"], ["Paused", "Failure"]],
    ["fails under Revert", { onFailure: "Revert" }, ["h1"], ["Reverted", undefined]],
    ["is the last", {}, [], ["Completed", undefined]],
  ])("does not hide that the host in flight %s", (_, policy, failing, expected) => {
    const fleet = new Fleet(1, policy);
    fleet.step();
    fleet.step({ pause: true });
    expect([fleet.run(failing), fleet.progress.pausedFor]).toEqual(expected);
  });

  it("does not take the resume of a pause for an approval", () => {
    const fleet = soaking(2, { approve: "AfterCanary" });
    fleet.step({ pause: true });
    expect(fleet.step({ resume: true, skipSoak: true }).progress.pausedFor).toBe("Approval");
  });

  it("skips the present soak and no other", () => {
    const fleet = soaking(3, { batches: [1] });
    expect(fleet.step({ skipSoak: true }).start).toEqual(["h2"]);

    fleet.step({ skipSoak: true });
    fleet.finish(fleet.targets[1], true);
    expect(fleet.step()).toMatchObject({ start: [], wakeAt: 3_600_000 });
  });
});

describe("a crash", () => {
  const crash = (fleet, index) => {
    Object.assign(fleet.targets[index], { state: "Unhealthy", crashed: true });
    return fleet.step();
  };
  const pastCanary = (size, policy) => {
    const fleet = new Fleet(size, policy);
    fleet.step();
    fleet.finish(fleet.targets[0], true);
    fleet.step();
    return fleet;
  };

  it.each([
    ["in the next batch", { batches: [1] }, "Paused", ["RolledBack", "Succeeded", "Waiting"]],
    ["in the last batch", {}, "Paused", ["RolledBack", "Succeeded", "Succeeded"]],
    ["whatever the threshold", { batches: [1], failureThreshold: 1 }, "Paused", ["RolledBack", "Succeeded", "Waiting"]],
    ["under Revert", { batches: [1], onFailure: "Revert" }, "Reverted", ["RolledBack", "RolledBack", "Waiting"]],
  ])("of the canary stops the Rollout %s", (_, policy, phase, states) => {
    const fleet = pastCanary(3, policy);
    expect(crash(fleet, 0).fail).toEqual(["h1"]);
    expect([fleet.run(), fleet.targets.map(({ state }) => state)]).toEqual([phase, states]);
  });

  it("that the threshold of its batch allows stops nothing", () => {
    const fleet = new Fleet(3, { batches: [2], failureThreshold: 1 });
    fleet.step();
    for (const target of fleet.targets) fleet.finish(target, true);
    fleet.step();
    crash(fleet, 0);
    expect([fleet.run(), fleet.targets[0].state]).toEqual(["Completed", "RolledBack"]);
  });

  it("voids an approval that came with it", () => {
    const fleet = pastCanary(2, { approve: "AfterCanary" });
    Object.assign(fleet.targets[0], { state: "Unhealthy", crashed: true });
    expect(fleet.step({ resume: true })).toMatchObject({ fail: ["h1"], start: [] });
    expect([fleet.run(), fleet.progress.pausedFor]).toEqual(["Paused", "Failure"]);

    fleet.targets[0].crashed = false;
    fleet.step({ resume: true });
    expect([fleet.run(), fleet.progress.pausedFor, fleet.sizes]).toEqual(["Paused", "Approval", [1]]);
  });

  it("that is allowed keeps the soak from ending until the container is back", () => {
    const fleet = pastCanary(2, { soak: "1s" });
    Object.assign(fleet, { now: 5000 }).targets[0].restarting = true;
    expect(fleet.step()).toMatchObject({ start: [], fail: [] });

    fleet.targets[0].restarting = false;
    expect(fleet.step().start).toEqual(["h2"]);
  });
});
