import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { programOf } from "../../operations/fleet/exec.ts";
import { PrefixedLines } from "./host-command.ts";

function prefixed(chunks: Buffer[]): string {
  const lines = new PrefixedLines("web-1 | ");
  return chunks.map((chunk) => lines.add(chunk)).join("") + lines.end();
}

describe("prefixed lines", () => {
  it("all begin with the prefix and hold no control character, wherever the output is cut", () => {
    const piece = fc.constantFrom("\u001b", "[2J", "]0;", "\u0007", "\u009b", "\r", "\n", "\b", "é", "日", "text");
    const property = fc.property(fc.array(piece), fc.nat(), (pieces, at) => {
      const bytes = Buffer.from(pieces.join(""));
      const cut = at % (bytes.length + 1);
      const text = prefixed([bytes.subarray(0, cut), bytes.subarray(cut)]);

      expect(text).toBe(prefixed([bytes]));
      expect(text).toMatch(/^(web-1 \| \P{Cc}*\n)*$/u);
    });
    fc.assert(property, { seed: 1 });
  });

  it("come in parts where the output has no line end", () => {
    expect(new PrefixedLines("> ").add(Buffer.alloc(100_000, "x"))).toBe(`> ${"x".repeat(100_000)}\n`);
  });
});

it.each([
  [["mysql", "-phunter2"], "mysql"],
  [["/bin/df -h | tail"], "/bin/df"],
  [["PASSWORD=hunter2 backup"], "a script"],
])("the audit trail knows %j as %s", (command, expected) => {
  expect(programOf(command)).toBe(expected);
});
