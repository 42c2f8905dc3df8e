import { describe, expect, it } from "vitest";
import { isSameOutput } from "../guides/compare.ts";
import { applyEdit, stepsOf, withOutputs } from "../guides/page.ts";
import { screenOf } from "../guides/screen.ts";

describe("a guide's output", () => {
  it.each([
    ["an age", "shop   True   9s", "shop   True   1m12s"],
    ["a time", "1   2026-03-02 09:14:07   ci", "1   2027-01-01 00:00:00   ci"],
    ["an address", "no answer from 10.0.0.1:22", "no answer from 10.0.0.200:22"],
    ["lines that the page leaves out", "start\n...\nend\n", "start\none\ntwo\nend\n"],
    ["an id", "3f9a0c1d22be  web", "0123456789ab  web"],
  ])("may differ in %s", (_what, shown, real) => {
    expect(isSameOutput(shown, real)).toBe(true);
  });

  it.each([
    ["a version", "Site 1.4.0", "Site 1.5.0"],
    ["a count", "healthy on 2 hosts", "healthy on 1 hosts"],
    ["a host", "web-1 failed", "web-2 failed"],
    ["its exit status", "done\n", "done\n[exit 1]\n"],
    ["its exit status, behind an ellipsis", "...\n", "failed\n[exit 1]\n"],
    ["a line after an ellipsis", "...\nReady\n", "working\nFailed\n"],
  ])("may not differ in %s", (_what, shown, real) => {
    expect(isSameOutput(shown, real)).toBe(false);
  });

  it("is what stays on the screen after a redraw", () => {
    expect(screenOf("note\r\nworking\r\n\x1b[2K\x1b[1A\x1b[2K\x1b[Gdone\r\n")).toBe("note\ndone\n");
  });
});

describe("a guide's page", () => {
  const page = "Text\n\n```console\n$ one \\\n  more\nold\n\nlines\n$ two\n```\n\n```sh\nonly shown\n```\n";

  it("has each command's output replaced in place", () => {
    const outputs = new Map(stepsOf(page).map((step, index) => [step, `new ${index}\n`]));

    expect(withOutputs(page, outputs)).toBe(page.replace("old\n\nlines", "new 0").replace("two", "two\nnew 1"));
  });

  it("edits a file only where the edit fits exactly once", () => {
    expect(applyEdit("a\nb\nb\n", " a\n-b\n+c\n")).toBe("a\nc\nb\n");
    expect(() => applyEdit("a\nb\nb\n", "-b\n+c\n")).toThrow("fits 2 places");
  });
});
