import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { DirectoryLeadership } from "./directory-lock.ts";

it("tells a command to trust statuses only from when the operator has confirmed them until it leaves", async () => {
  const directory = mkdtempSync(join(tmpdir(), "longshore-lock-"));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  const [operator, command] = [new DirectoryLeadership(directory, []), new DirectoryLeadership(directory)];

  await operator.acquire(new AbortController().signal, () => undefined);
  expect([command.hasResident("prod"), command.hasConfirmedStatuses()]).toEqual([true, false]);

  await operator.announceConfirmed(Promise.resolve());
  expect(command.hasConfirmedStatuses()).toBe(true);

  await operator.release();
  expect(command.hasConfirmedStatuses()).toBe(false);
});
