import { describe, expect, it } from "vitest";
import { StaleRowFilter } from "./stale-rows.ts";

const stack = (state, text) => ({ key: "stack", label: "Stack shop", state, text });
const host = (state, text) => ({ key: "host", label: "shop on web-1", state, text });
const texts = (rows) => rows.map(({ text }) => text);

describe("StaleRowFilter", () => {
  it("holds back what an earlier command left until the controllers have confirmed it", () => {
    const left = [stack("working", "Waiting for Stack db"), host("done", "runs revision 1")];
    const filter = new StaleRowFilter(left);

    expect(texts(filter.of(left, false))).toEqual(["", ""]);
    expect(filter.of(left, true)).toEqual(left);
  });

  it("holds back a host's old fault while the Stack is worked on, but not at the end", () => {
    const fault = host("failed", "the port is taken");
    const filter = new StaleRowFilter([stack("failed", "Paused"), fault]);

    expect(texts(filter.of([stack("working", "Starting"), fault], true))).toEqual(["Starting", ""]);
    expect(texts(filter.of([stack("failed", "Paused"), fault], true))).toEqual(["Paused", "the port is taken"]);
  });

  it("shows the same fault when it comes again", () => {
    const [head, fault] = [stack("working", "Rolling out"), host("failed", "the port is taken")];
    const filter = new StaleRowFilter([head, fault]);
    filter.of([head, host("working", "creating web")], true);

    expect(filter.of([head, fault], true)).toEqual([head, fault]);
  });
});
