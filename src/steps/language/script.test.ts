import { execFileSync } from "node:child_process";
import { tmpdir } from "node:os";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Inserted, Pieces } from "./scope.ts";
import { isPosixShell, shellScriptOf, showScript } from "./script.ts";

/** Text in which each @ is a reference to the value. */
const pieces = (text: string, value: Inserted): Pieces =>
  text.split("@").flatMap((part, index) => (index === 0 ? [part] : [value, part]));

function printed(shell: string, text: string, value: Inserted): string {
  const { text: script, variables } = shellScriptOf(pieces(text, value));
  return execFileSync(shell, ["-ec", script], {
    env: { PATH: process.env.PATH, ...variables },
    cwd: tmpdir(),
    stdio: ["ignore", "pipe", "pipe"],
  }).toString();
}

/** Each prints the value between brackets. */
const PLACES = [
  "printf '[%s]' @",
  `printf '[%s]' "@"`,
  "printf '[%s]' '@'",
  `printf %s '['"@"']'`,
  "printf %s [@]",
  "v=@; printf '[%s]' \"$v\"",
  `printf %s "$(printf '[%s]' @)"`,
  `printf %s "$(printf '[%s]' "@")"`,
  `printf %s "$(case a in a) printf '[%s]' @ ;; esac)"`,
  "printf %s \"`printf '[%s]' @`\"",
  `printf '[%s]' "\${unset_name:-@}"`,
  "# it's a comment about @\nprintf '[%s]' @",
  `: "it's"; : 'a "b'; : a\\'b; : a#b; printf '[%s]' @`,
  ": $((1 << 2)); printf '[%s]' @",
  'v=$(cat <<EOF\n[@]\nEOF\n); printf %s "$v"',
  "v=$(cat <<'EOF'\n[@]\nEOF\n); printf %s \"$v\"",
  'v=$(cat <<-"THE END"\n\t[@]\n\tTHE END\n); printf %s "$v"',
  ": <<'A' <<B\nit's\nA\n\"\nB\nprintf '[%s]' @",
];

const awkward = fc.string({
  unit: fc.constantFrom(..."'\"`$\\ \n\t*;#(){}<>!&|~-aé", "$(id)", "${HOME}", "\nEOF\n", "; exit 7;"),
  maxLength: 12,
});

describe.each(["sh", "bash"])("a reference in %s", (shell) => {
  it("arrives as one piece of text wherever it stands", () => {
    const property = fc.property(awkward, (text) => {
      expect(printed(shell, PLACES.join("\n"), { text })).toBe(`[${text}]`.repeat(PLACES.length));
    });
    fc.assert(property, { seed: 7, numRuns: 25, examples: [["'; exit 7; $(id)"], [""]] });
  });

  it("is several words if it is a bare list, and text anywhere else", () => {
    const list = { text: "a b, *", items: ["a b", "*"] };
    expect(printed(shell, `printf '[%s]' @ "@" -x=@`, list)).toBe("[a b][*][a b, *][-x=a b, *]");
    expect(printed(shell, "set -- @; echo $#", { text: "", items: [] })).toBe("0\n");
  });

  it("leaves the rest of a quoted here-document as it was written", () => {
    expect(printed(shell, "cat <<'X'\n$HOME `id` \\\n\\@\nX", { text: "v" })).toBe("$HOME `id` \\\n\\v\n");
  });

  it("counts in arithmetic only as a whole number", () => {
    expect(printed(shell, "echo $((@ + 1))", { text: "41" })).toBe("42\n");
    expect(() => printed(shell, "echo $((@ + 1))", { text: "a[$(id)]" })).toThrow("must be a whole number");
  });
});

describe("a script", () => {
  it("holds no value, whatever its text", () => {
    const syntax = fc.string({ unit: fc.constantFrom(..."@@'\"`$()\\\n #x", "<<", "$'", "case ", "<<'x'") });
    const property = fc.property(syntax, (text) => {
      expect(shellScriptOf(pieces(text, { text: "12345" })).text).not.toMatch(/12345|\0/);
    });
    fc.assert(property, { seed: 7, numRuns: 2000 });
  });

  it("is shown with its values in place, and secrets masked", () => {
    const mask = (text: string) => text.replace("s3cret", "***");
    expect(showScript(pieces('login @ "@"', { text: "a b" }), mask)).toBe(`login 'a b' "a b"`);
    expect(showScript(pieces("login @", { text: "s3cret" }), mask)).toBe("login ***");
  });

  it("can take references only in a shell", () => {
    expect(["sh", "/bin/bash -o pipefail", "/usr/bin/env zsh"].every(isPosixShell)).toBe(true);
    expect(["python3", "fish", "node"].some(isPosixShell)).toBe(false);
  });
});
