import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { TerminalError } from "../api/problem.ts";
import { createLogger } from "./log.ts";
import { noMetrics } from "./metrics.ts";
import { KeyQueue, type Reconcile, SupersededError } from "./queue.ts";

function queueOf(reconcile: Reconcile) {
  const stop = new AbortController();
  const log = createLogger("error", String, () => undefined);
  return { queue: new KeyQueue("test", reconcile, { signal: stop.signal, log, metrics: noMetrics }), stop };
}

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
const untilAborted = (signal: AbortSignal) =>
  new Promise<void>((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));

beforeEach(() => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setImmediate", "performance"] }));
afterEach(() => vi.useRealTimers());

describe("a key queue", () => {
  it("never runs a key twice at once, and ends with a good run that began after the key was last added", async () => {
    const add = fc.record({ key: fc.constantFrom("a", "b", "c"), wait: fc.nat(30), interrupts: fc.boolean() });
    const run = fc.record({ takes: fc.nat(50), fails: fc.boolean() });

    const property = fc.asyncProperty(fc.array(add), fc.array(run), async (adds, script) => {
      const runs = [...script];
      const [asked, served] = [new Map<string, number>(), new Map<string, number>()];
      const running = new Set<string>();
      let overlaps = 0;

      const { queue } = queueOf(async (key) => {
        const { takes = 0, fails = false } = runs.shift() ?? {};
        const seen = asked.get(key);
        if (running.has(key)) overlaps++;

        running.add(key);
        await sleep(takes);
        running.delete(key);
        if (fails) throw new Error("passing");
        served.set(key, seen);
      });

      for (const [index, { key, wait, interrupts }] of adds.entries()) {
        asked.set(key, index);
        queue[interrupts ? "interrupt" : "add"](key);
        await vi.advanceTimersByTimeAsync(wait);
      }
      await vi.runAllTimersAsync();

      expect(overlaps).toBe(0);
      expect(served).toEqual(asked);
      expect(queue.depth).toEqual({ waiting: 0, running: 0, failing: 0 });
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });

  it("merges duplicates, and lets no key wait for another", async () => {
    const started: string[] = [];
    const { queue } = queueOf(async (key) => {
      started.push(key);
      await sleep(60_000);
    });

    for (const key of ["slow", "slow", "other", "slow"]) queue.add(key);
    await vi.advanceTimersByTimeAsync(1);
    expect(started).toEqual(["slow", "other"]);
  });

  it("waits longer after each failure, up to half a minute", async () => {
    const times: number[] = [];
    const { queue } = queueOf(async () => {
      if (times.push(performance.now()) < 14) throw new Error("passing");
    });

    queue.add("a");
    await vi.runAllTimersAsync();

    expect(times).toHaveLength(14);
    for (const [index, time] of times.slice(1).entries()) {
      const ceiling = Math.min(100 * 2 ** index, 30_000);
      expect(time - times[index]).toBeGreaterThanOrEqual(ceiling / 2);
      expect(time - times[index]).toBeLessThanOrEqual(ceiling + 2);
    }
  });

  it("does not retry a terminal error", async () => {
    const reconcile = vi.fn().mockRejectedValue(new TerminalError("InvalidSpec", "wrong"));
    queueOf(reconcile).queue.add("a");

    await vi.runAllTimersAsync();
    expect(reconcile).toHaveBeenCalledTimes(1);
  });

  it("keeps the earliest of several delays, and does not take a very long one for none", async () => {
    const reconcile = vi.fn().mockResolvedValue(undefined);
    const { queue } = queueOf(reconcile);

    for (const delay of [500, 100, 900]) queue.addAfter("a", delay);
    queue.addAfter("b", 365 * 86_400_000);
    await vi.advanceTimersByTimeAsync(110);
    expect(reconcile).toHaveBeenCalledTimes(1);
    await vi.advanceTimersByTimeAsync(86_400_000);
    expect(reconcile).toHaveBeenCalledTimes(1);
  });

  it("aborts a run on interrupt and on stop, and starts none after stop", async () => {
    const signals: AbortSignal[] = [];
    const { queue, stop } = queueOf((_key, signal) => untilAborted(signals[signals.push(signal) - 1]));

    queue.add("a");
    await vi.runAllTimersAsync();
    queue.interrupt("a");
    await vi.runAllTimersAsync();
    queue.addAfter("b", 10);
    stop.abort("stopping");
    queue.add("c");
    await vi.runAllTimersAsync();

    expect(signals.map(({ reason }) => reason)).toEqual([expect.any(SupersededError), "stopping"]);
  });
});
