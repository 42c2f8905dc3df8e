import { expect, it } from "vitest";
import { assignmentOf } from "./assignment.ts";
import { placement, rollout, stack } from "./rollout.fixture.ts";

it.each([
  ["is behind", { revision: 1 }, "Forward"],
  ["was rolled back, and then missed the revision", { revision: 1, todaysSecrets: true }, "Forward"],
  ["was rolled back to it, and gets new values", { revision: 2, todaysSecrets: true }, "Rollback"],
  ["missed a rollback", { revision: 3 }, "Rollback"],
])("a host that catches up to revision 2 and %s", (_, running, direction) => {
  const inputs = { stack: stack(), rollout: rollout("CatchUp"), progress: {}, host: "web-1", release: { revision: 2 } };

  expect(assignmentOf({ ...inputs, placement: placement("Passed", {}, { running }) }).direction).toBe(direction);
});
