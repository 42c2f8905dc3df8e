import { describe, expect, it } from "vitest";
import { rollbackNotice, shouldRetryOnUp } from "./retry.ts";

const CHANGES = ["Nothing", "Stack", "Related", "Unrelated"];
const stack = (type, more = {}) => ({
  metadata: { name: "shop" },
  spec: { version: "1.4" },
  status: { observedGeneration: 1, conditions: [{ type, status: "True", reason: type, message: "" }], ...more },
});
const rolledBack = (rollback) => stack("Stalled", { revision: 7, progress: { rolledBackFrom: 7, rollback } });

describe("up retries", () => {
  it.each([
    ["a Stack that is Ready", stack("Ready"), []],
    ["a failed Rollout", stack("Stalled"), ["Nothing", "Stack", "Related"]],
    ["a rollback", rolledBack({}), ["Nothing", "Stack"]],
    ["a rollback from before holds", rolledBack(undefined), ["Nothing", "Stack"]],
    ["a held rollback", rolledBack({ hold: true }), ["Stack"]],
    ["a failed migration", stack("Stalled", { mode: "Failed" }), []],
  ])("%s", (_, object, expected) => {
    expect(CHANGES.filter((change) => shouldRetryOnUp(object, change, false))).toEqual(expected);
  });

  it("with --retry, all but a failed migration", () => {
    expect(CHANGES.every((change) => shouldRetryOnUp(rolledBack({ hold: true }), change, true))).toBe(true);
    expect(shouldRetryOnUp(stack("Stalled", { mode: "Failed" }), "Nothing", true)).toBe(false);
  });
});

it("says which release was rolled back, by whom and when", () => {
  expect(rollbackNotice(rolledBack({ actor: "deploy@ci", at: "2026-01-02T03:04:05Z" }), true)).toBe(
    "Revision 7 of shop (version 1.4) was rolled back by deploy@ci at 2026-01-02T03:04:05Z. Rolling it out again.",
  );
  expect(rollbackNotice(stack("Stalled"), true)).toBeUndefined();
});
