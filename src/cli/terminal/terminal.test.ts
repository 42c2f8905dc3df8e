import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { stripControlCharacters } from "../../base/control-characters.ts";
import type { ProgressRow } from "../../operations/wait/progress.ts";
import { formatDifferences } from "./differences.ts";
import { oneLine } from "./output.ts";
import { formatRows, mostImportant } from "./progress.ts";
import { formatAge, formatCsv, formatTable } from "./table.ts";

describe("CSV", () => {
  it("quotes what must be quoted, and makes a formula text", () => {
    const csv = formatCsv([["plain", 'a "b", c', "two\nlines", "=1+1", " @x", "-2", "1.4.0-rc"]]);
    expect(csv).toBe('plain,"a ""b"", c","two\nlines",\'=1+1,\' @x,\'-2,1.4.0-rc\r\n');
  });

  it("starts no formula in a cell, whichever separator a spreadsheet expects", () => {
    const cell = fc.string({ unit: fc.constantFrom(...'=+-@;\t\n\r" a') });

    const property = fc.property(cell, (text) => {
      expect(formatCsv([["1", text]])).not.toMatch(/[,;\t\n\r][\s"]*[=+\-@]/);
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe("text from a host", () => {
  it("cannot steer the terminal", () => {
    expect(stripControlCharacters("a\x1b[2J\x1b]0;title\x07b\rc\x9b\td\n")).toBe("abc\td\n");
    expect(oneLine("exit 1:\n  no such file\n")).toBe("exit 1: no such file");
  });

  it("cannot break a table", () => {
    expect(
      formatTable([
        ["NAME", "STATUS", "AGE"],
        ["shop", "a\nb", "9d"],
        ["x", "", ""],
      ]),
    ).toBe("NAME   STATUS   AGE\nshop   a b      9d\nx");
  });
});

it.each([
  [-5, "0s"],
  [119, "119s"],
  [310, "5m10s"],
  [7260, "121m"],
  [4 * 3600 + 60, "4h1m"],
  [30 * 3600, "30h"],
  [3 * 86_400, "3d"],
  [800 * 86_400, "2y70d"],
])("an age of %i seconds reads %s", (seconds, text) => {
  expect(formatAge(seconds * 1000)).toBe(text);
});

describe("a live picture", () => {
  const row = (label: string, state: ProgressRow["state"], depth = 1): ProgressRow => ({
    key: label,
    label,
    state,
    text: "some words",
    depth,
  });

  it("aligns its rows, and cuts them to the width", () => {
    const lines = formatRows([row("Stack shop", "working", 0), row("web-1", "done")], "*", 22);
    expect(lines).toEqual(["* Stack shop  some w…", "  ✔ web-1     some w…"]);
  });

  it("keeps the troubled rows when not all fit", () => {
    const rows = [
      row("Stack shop", "working", 0),
      row("a", "done"),
      row("b", "waiting"),
      row("c", "failed"),
      row("d", "done"),
    ];
    expect(mostImportant(rows, 3).map(({ label }) => label)).toEqual(["Stack shop", "c", "and 3 more"]);
  });
});

it("shows short differences side by side, and texts line by line", () => {
  const lines = formatDifferences([
    { field: "values.TAG", before: "1", after: "2" },
    { field: "values.PASSWORD", before: "***", after: "***" },
    { field: "values.NEW", after: "" },
    { field: "files.a.conf", before: "one\ntwo\n", after: "one\n2\n" },
  ]);

  expect(lines).toEqual([
    "~ values.TAG: 1 → 2",
    "~ values.PASSWORD: changed",
    '+ values.NEW: ""',
    "~ files.a.conf",
    "    @@ -1,2 +1,2 @@",
    "     one",
    "    -two",
    "    +2",
  ]);
});
