import fc from "fast-check";
import { expect, it, onTestFinished, vi } from "vitest";
import { targetRecords } from "../model/recipe/target-records.ts";
import { testRuntime } from "../runtime/runtime.fixture.ts";
import type { JournalEntry } from "../steps/engine/entry.ts";
import type { Leftover } from "../steps/engine/journal.ts";
import { targetWriter } from "./record-pages.ts";

async function setUp() {
  const { runtime, stop } = await testRuntime();
  onTestFinished(stop);

  const metadata = { namespace: "default", name: "web" };
  const owner = await runtime.create({ kind: "Host", metadata, spec: { endpoint: "ssh://web" } });
  const write = targetWriter(runtime, owner, "journal");
  return {
    runtime,
    store: (steps: JournalEntry[], visits: Leftover[] = []) =>
      write({ target: "web", host: "web", state: "Running", steps, visits }),
    visits: () => targetRecords(runtime.cache, owner).flatMap(({ visits }) => visits),
    stored: () => targetRecords(runtime.cache, owner).map(({ steps }) => steps),
  };
}

function entries(count: number, more: Partial<JournalEntry> = {}): JournalEntry[] {
  return Array.from({ length: count }, (_, index) => ({
    name: `s${index}`,
    phase: "Ok",
    attempt: 1,
    round: 0,
    ...more,
  }));
}

it("reads back the steps that were stored last, as they grow, change and start afresh", async () => {
  const { store, stored } = await setUp();
  const steps = entries(70);

  const property = fc.asyncProperty(fc.nat(70), fc.nat(69), fc.nat(9), async (length, changed, round) => {
    steps[changed] = { ...(steps[changed] as JournalEntry), round };
    await store(steps.slice(0, length));
    expect(stored()).toEqual([steps.slice(0, length)]);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

it("writes no more for the 205th step than for the 25th", async () => {
  const { runtime, store, visits } = await setUp();
  const steps = entries(205);
  const places = steps.map(({ name }) => ({ host: "web", container: name }));
  const replace = vi.spyOn(runtime, "replace");

  for (const count of [25, 205]) {
    await store(steps.slice(0, count - 1), places.slice(0, count - 1));
    replace.mockClear();
    await store(steps.slice(0, count), places.slice(0, count));

    const data = { steps: steps.slice(count - 5, count), visits: places.slice(count - 5, count) };
    expect(replace.mock.calls).toMatchObject([[{ spec: { data } }]]);
    expect(visits()).toEqual(places.slice(0, count));
  }
});

it("shortens what earlier steps printed as more steps print, but not what a failed one did", async () => {
  const { store, stored } = await setUp();
  const output = "x".repeat(16_000);
  const steps = [...entries(1, { name: "bad", phase: "Failed", output }), ...entries(199, { output })];

  await store(steps.slice(0, 30));
  await store(steps);
  const [failed, ...others] = stored().flat();
  expect(failed?.output).toBe(output);
  expect(new Set(others.map((step) => step.output?.length))).toEqual(new Set([256]));
});
