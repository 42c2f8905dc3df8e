import { randomBytes } from "node:crypto";
import { expect, it, onTestFinished, vi } from "vitest";
import { pack } from "../model/revision/format.ts";
import { testRuntime } from "../runtime/runtime.fixture.ts";
import type { JournalSecrets } from "../steps/engine/journal.ts";
import { writeRunSecret } from "./secret.ts";
import { packJournalSecrets, unpackJournalSecrets } from "./secret-pages.ts";

function secretsOf(outputs: number, reversals: number, outputBytes = 40): JournalSecrets {
  return {
    outputs: Array.from({ length: outputs }, (_, index) => [`s${index}`, randomBytes(outputBytes).toString("hex")]),
    reversals: Array.from({ length: reversals }, (_, index) => ({
      step: `s${index}`,
      host: "web",
      reversal: { type: "cache", key: randomBytes(16).toString("hex") },
    })),
  };
}

async function setUp() {
  const { runtime, stop } = await testRuntime();
  onTestFinished(stop);

  const metadata = { namespace: "default", name: "web" };
  const owner = await runtime.create({ kind: "Host", metadata, spec: { endpoint: "ssh://web" } });
  return {
    runtime,
    store: (data: Record<string, string>) => writeRunSecret(runtime, owner, "journal", data),
    stored: async (run?: string) => unpackJournalSecrets(await runtime.refresh("Secret", "default", "journal"), run),
  };
}

it("reads back what was stored last, as it grows and shrinks, and only for the same run", async () => {
  const { store, stored } = await setUp();

  for (const kept of [secretsOf(0, 0), secretsOf(20, 1), secretsOf(3, 250), secretsOf(41, 21), secretsOf(1, 0)]) {
    await store(packJournalSecrets(kept, "first"));
    expect(await stored("first")).toEqual(kept);
  }
  expect(await stored("second")).toBeUndefined();
});

it("reads a Secret that has no pages", async () => {
  const { store, stored } = await setUp();
  const kept = secretsOf(30, 30);

  await store(pack({ values: new Map(), files: new Map() }, { kept }));
  expect(await stored()).toEqual(kept);
});

it("sends about as much for the 205th step as for the 25th", async () => {
  const { runtime, store } = await setUp();
  const { outputs, reversals } = secretsOf(205, 205);
  const patch = vi.spyOn(runtime, "patch");

  const bytesFor = async (step: number) => {
    for (const count of [step - 1, step]) {
      await store(
        packJournalSecrets({ outputs: outputs.slice(0, count), reversals: reversals.slice(0, count) }, undefined),
      );
    }
    return JSON.stringify(patch.mock.lastCall[1]).length;
  };
  expect((await bytesFor(205)) / (await bytesFor(25))).toBeLessThan(1.2);
});

it("refuses more than a Secret can hold, counting all pages", () => {
  expect(() => packJournalSecrets(secretsOf(60, 0, 20_000), undefined)).toThrow("the limit of 1 MiB");
});
