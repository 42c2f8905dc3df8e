import { randomBytes } from "node:crypto";
import { expect, it, onTestFinished, vi } from "vitest";
import { targetRecordOf } from "../model/recipe/target-records.ts";
import { testRuntime } from "../runtime/runtime.fixture.ts";
import { openTargetJournal } from "./journal.ts";

it("reports outputs that do not fit, also after a save in the background, and can store that failure", async () => {
  const { runtime, stop } = await testRuntime();
  onTestFinished(stop);
  const metadata = { namespace: "default", name: "web" };
  const owner = await runtime.create({ kind: "Host", metadata, spec: { endpoint: "ssh://web" } });
  const opened = await openTargetJournal(runtime, owner, { target: "web", host: "web" }, runtime.signal);
  const { journal } = opened;

  opened.status = { state: "Running" };
  for (let index = 0; index < 24; index++) {
    journal.keepOutput(`s${index}`, randomBytes(48_000).toString("base64"));
    journal.put({ name: `s${index}`, phase: "Ok", attempt: 1, round: 0 });
  }
  await vi.waitFor(() => expect(() => journal.throwIfUnsaved()).toThrow("limit of 1 MiB"), 20_000);

  opened.status = { state: "Succeeded" };
  await expect(journal.flush()).rejects.toThrow("limit of 1 MiB");

  opened.status = { state: "Failed" };
  await journal.flush();
  expect(targetRecordOf(runtime.cache, owner, "web")).toMatchObject({ state: "Failed", steps: { length: 24 } });
});
