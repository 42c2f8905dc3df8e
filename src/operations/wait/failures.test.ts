import { describe, expect, it } from "vitest";
import { FailureCollector } from "./failures.ts";

const CAUSE = "web exited with code 1; its last lines:\nfatal: no database";

const stack = (text) => ({ key: "stack", label: "Stack shop", text });
const host = (text, cause = CAUSE) => ({
  key: "web-1",
  label: "shop on web-1",
  text,
  failure: { cause, summary: "failed" },
});

describe("the cause of a host's failure", () => {
  it.each([
    ["when the host fails", [stack("Batch 1 of 2"), host(CAUSE)], false, ["Batch 1 of 2", "failed"]],
    [
      "while it is reverted",
      [stack(`Reverting web-1: ${CAUSE}`), host("starting web")],
      false,
      ["Reverting web-1", "starting web"],
    ],
    ["once the Stack has failed", [stack(`Paused: web-1: ${CAUSE}`), host("reverted")], true, ["failed", "reverted"]],
    ["when the rows are out of date", [stack(""), host("")], true, ["", ""]],
  ])("is in no row %s", (_, rows, hasFailed, expected) => {
    expect(new FailureCollector().take(rows, hasFailed).map(({ text }) => text)).toEqual(expected);
  });

  it("is given at the end, once, unless a message has it", () => {
    const failures = new FailureCollector();
    for (const cause of [CAUSE, CAUSE, "the disk is full"]) failures.take([stack(""), host(cause, cause)], false);

    expect(failures.notIn([`Paused: web-1: ${CAUSE}`])).toEqual([
      { label: "shop on web-1", cause: "the disk is full" },
    ]);
    expect(failures.notIn([])).toHaveLength(2);
  });
});
