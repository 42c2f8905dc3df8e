import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { conditionsFor } from "../api/conditions.ts";
import { ANNOTATIONS, FINALIZER } from "../api/labels.ts";
import { ConflictError } from "../store/errors.ts";
import { refOf } from "../store/store.ts";
import { LeadershipLostError, noElection } from "./leadership.ts";
import type { RuntimeParts } from "./live-runtime.ts";
import { testRuntime } from "./runtime.fixture.ts";

async function setUp(parts: Partial<RuntimeParts> = {}) {
  const { runtime, logged, stop } = await testRuntime(parts);
  onTestFinished(stop);

  const draft = {
    kind: "Host",
    metadata: { namespace: "default", name: "web" },
    spec: { endpoint: "ssh://web" },
  } as const;
  const host = await runtime.create(draft);
  const writes = vi.spyOn(runtime.store, "writeStatus");
  const stored = async () => (await runtime.store.get(refOf(host)))?.status;
  const settled = () => vi.waitUntil(() => runtime.isSettled([]), { interval: 2, timeout: 30_000 });
  return { runtime, logged, draft, host, writes, stored, settled };
}

it("blames the first kind that it may not read, whichever is refused sooner", async () => {
  const { runtime } = await setUp();
  vi.spyOn(runtime.store, "watch").mockImplementation((kind, _options, take) => {
    const refuse = () => take({ type: "error", error: new Error(`no ${kind}s`) });
    if (kind === "Secret") setImmediate(refuse);
    else refuse();
  });

  await expect(runtime.sync()).rejects.toThrow("no Secrets");
});

describe("a status", () => {
  it("is not written when it says the same", async () => {
    const { runtime, host, writes, settled } = await setUp();

    await runtime.writeStatus(host, { os: "linux", arch: "amd64" });
    await runtime.writeStatus(host, { arch: "amd64", os: "linux", hostKey: undefined });
    runtime.writeStatusSoon(host, { os: "linux", arch: "amd64" });
    await settled();
    expect(writes).toHaveBeenCalledTimes(1);
  });

  it("ends as the last one given, however it was given", async () => {
    const { runtime, host, stored, settled } = await setUp();
    const step = fc.record({ os: fc.constantFrom("a", "b", "c"), isSoon: fc.boolean(), yields: fc.boolean() });

    const property = fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 8 }), async (steps) => {
      for (const { os, isSoon, yields } of steps) {
        if (isSoon) runtime.writeStatusSoon(host, { os });
        else void runtime.writeStatus(host, { os });
        if (yields) await new Promise(setImmediate);
      }
      await settled();
      expect(await stored()).toEqual({ os: steps.at(-1).os });
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it("skips over a burst of progress, and is written before the runtime stops", async () => {
    const { runtime, host, writes, stored } = await setUp();

    for (let step = 1; step <= 500; step++) runtime.writeStatusSoon(host, { os: `step-${step}` });
    await runtime.stop();
    expect(writes).toHaveBeenCalledTimes(2);
    expect(await stored()).toEqual({ os: "step-500" });
  });

  it("holds no secret, and keeps a name that happens to equal one", async () => {
    const { runtime, host, stored } = await setUp();
    runtime.redactor.add("hunter2hunter2");

    const standing = { state: "Stalled", reason: "Refused", message: "hunter2hunter2" } as const;
    await runtime.writeStatus(host, { ...conditionsFor(host, standing, 0), stacks: ["hunter2hunter2"] });
    expect(await stored()).toMatchObject({
      conditions: [{ message: "***" }, { message: "***" }],
      stacks: ["hunter2hunter2"],
    });
  });

  it("is refused as a claim on an old copy, and never lands on a later object of the name", async () => {
    const { runtime, draft, host, stored } = await setUp();
    await runtime.patch(host, { spec: { address: "web" } });
    await expect(runtime.writeStatus(host, { os: "a" }, { ifUnchanged: true })).rejects.toThrow(ConflictError);

    await runtime.delete(host);
    await runtime.create(draft);
    expect(await runtime.writeStatus(host, { os: "a" })).toBeUndefined();
    expect(await stored()).toEqual({ observedGeneration: -1 });
  });
});

describe("a runtime", () => {
  it("keeps another's finalizer while it adds and removes its own", async () => {
    const { runtime, host } = await setUp();
    const finalizers = () => runtime.cache.get("Host", "default", "web")?.metadata.finalizers;

    await Promise.all([runtime.addFinalizer(host, FINALIZER), runtime.addFinalizer(host, "other.dev/a")]);
    await runtime.delete(host);
    await runtime.removeFinalizer(host, FINALIZER);
    expect(finalizers()).toEqual(["other.dev/a"]);
    await runtime.removeFinalizer(host, "other.dev/a");
    expect(runtime.cache.list("Host")).toEqual([]);
  });

  it("reads a Secret from the store once for each version", async () => {
    const { runtime } = await setUp();
    const metadata = { namespace: "default", name: "db" };
    const secret = await runtime.store.create({ kind: "Secret", metadata, data: { a: "eA==" } });
    const gets = vi.spyOn(runtime.store, "get");
    const read = async () => (await runtime.read("Secret", "default", "db"))?.data.a;

    expect([await read(), await read()]).toEqual(["eA==", "eA=="]);
    await runtime.store.patch(refOf(secret), { data: { a: "eQ==" } });
    expect(await Promise.all([read(), read()])).toEqual(["eQ==", "eQ=="]);
    expect(gets).toHaveBeenCalledTimes(2);
  });

  it("records an Event once, and keeps secrets out of it and of the log", async () => {
    const { runtime, host, logged } = await setUp();
    runtime.redactor.add("p@ss/word");

    for (let n = 0; n < 3; n++) runtime.event(host, "Warning", "Refused", "tried p%40ss%2Fword");
    runtime.log.warn({ err: new Error("bad p@ss/word"), deep: [{ url: "p@ss/word" }] }, "with p@ss/word");
    await runtime.stop();

    expect(await runtime.store.listEvents()).toMatchObject([{ reason: "Refused", message: "tried ***" }]);
    expect(logged.at(-1)).toEqual({
      level: "warn",
      err: { message: "bad ***" },
      deep: [{ url: "***" }],
      msg: "with ***",
    });
  });

  it("puts the actor and the change cause in an audit line", async () => {
    const { runtime, host, logged } = await setUp();
    const annotations = { [ANNOTATIONS.actor]: "ci", [ANNOTATIONS.changeCause]: "disk swap" };

    runtime.audit({
      action: "lifecycle",
      object: await runtime.patch(host, { metadata: { annotations } }),
      message: "m",
    });
    expect(logged.at(-1)).toMatchObject({
      audit: "lifecycle",
      kind: "Host",
      name: "web",
      actor: "ci",
      changeCause: "disk swap",
    });
  });

  it("writes nothing once it has lost the lead", async () => {
    const assert = vi.fn();
    const { runtime, host, stored } = await setUp({ leadership: { ...noElection, assert } });
    assert.mockImplementation(() => {
      throw new LeadershipLostError("lost");
    });

    await expect(runtime.writeStatus(host, { os: "a" })).rejects.toThrow(LeadershipLostError);
    await expect(runtime.delete(host)).rejects.toThrow(LeadershipLostError);
    expect(await stored()).toEqual({ observedGeneration: -1 });
  });
});
