import { expect, it } from "vitest";
import { slotsOf } from "./crashes.ts";

const iso = (seconds) => new Date(seconds * 1000).toISOString();
const task = (created, State, ExitCode, more = {}) => ({
  ServiceID: "s",
  Slot: 1,
  NodeID: "n",
  Spec: { Image: "web:2" },
  CreatedAt: iso(created),
  Status: { State, Timestamp: iso(created + 8), ContainerStatus: { ExitCode } },
  ...more,
});

it.each([
  ["failed", task(100, "failed", 1), 0, 1],
  ["failed before the slot was first healthy", task(50, "failed", 1), 0, 0],
  ["exited with 0", task(100, "complete", 0), 0, 0],
  ["was shut down", task(100, "shutdown", 137), 0, 0],
  ["ended with its node", task(100, "failed", 255), 110, 0],
  ["failed on a node that had just joined", task(100, "failed", 1), 99, 1],
  ["ran the old definition", task(100, "failed", 1, { Spec: { Image: "web:1" } }), 0, 0],
  ["was a job", task(100, "failed", 1, { JobIteration: { Index: 1 } }), 0, 0],
])("a task that %s", (_, ended, registered, count) => {
  const nodes = [{ ID: "n", UpdatedAt: iso(registered) }];
  const slot = slotsOf("web", [task(120, "running", 0), ended], nodes, true).find(({ running }) => running);
  const { crashes, cursor } = slot.since({ startedAt: 100_000, restarts: 0 });

  expect(crashes).toHaveLength(count);
  expect(slot.since(cursor).crashes).toEqual([]);
});
