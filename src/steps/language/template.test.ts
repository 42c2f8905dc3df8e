import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { layerOf } from "../../values/variables.ts";
import { expand, expandList, piecesOf, type StepScope } from "./scope.ts";
import { statementsOf } from "./sql-text.ts";
import { parseTemplate, TemplateError } from "./template.ts";

const scope = (values: Record<string, string> = {}): StepScope => ({
  declarations: { blank: {}, list: { type: "list" }, count: { type: "integer" } },
  values: layerOf({ list: "a, b", count: "5", ...values }),
  host: { name: "web-1", address: "10.0.0.1", os: "linux", arch: "amd64", user: "root", labels: { "a.b/c": "x" } },
  hosts: [
    { name: "web-1", address: "10.0.0.1" },
    { name: "web-2", address: "10.0.0.2" },
  ],
  environment: "ci",
  steps: new Map([["my.build", { output: "v1", exitCode: 0, ok: true, changed: true, skipped: false }]]),
});

describe("references", () => {
  it.each([
    ["${host.name} ${host.labels.a.b/c}", "web-1 x"],
    ["${hosts} ${hosts.first} ${hosts.addresses}", "web-1,web-2 web-1 10.0.0.1,10.0.0.2"],
    ["${steps.my.build.output} ${steps.my.build.changed}", "v1 true"],
    ["[${blank}] ${blank:-${nothing:-{a}}}", "[] {a}"],
    ["$HOME $${HOME} $$ $1", "$HOME ${HOME} $$ $1"],
  ])("%s", (text, expected) => expect(expand(text, scope())).toBe(expected));

  it("refuses a name that has no value", () => {
    expect(() => expand("${cuont}", scope())).toThrow('${cuont} has no value; did you mean "count"?');
    expect(() => expand("${constructor}", scope())).toThrow("has no value");
  });

  it("spreads a list only where it is a whole item", () => {
    expect(expandList(["${list}", "-${list}"], scope())).toEqual(["a", "b", "-a, b"]);
  });

  const marks = fc.string({ unit: fc.constantFrom("$", "{", "}", ":-", "a", "${", "${v}", "\n") });

  it("never reads a value again", () => {
    fc.assert(
      fc.property(marks, (v) => expand("<${v}>", scope({ v })) === `<${v}>`),
      { seed: 7 },
    );
  });

  it("reads any text, or says why not", () => {
    const property = fc.property(marks, (text) => {
      try {
        return Array.isArray(parseTemplate(text));
      } catch (error) {
        return error instanceof TemplateError;
      }
    });
    fc.assert(property, { seed: 7, numRuns: 1000 });
  });
});

describe("a reference in SQL", () => {
  const filled = (text: string, dialect: "postgres" | "mysql" | "sqlserver", v: string) =>
    statementsOf(piecesOf(text, scope({ v })), dialect).map((statement) => statement.text);

  it.each([
    ["postgres", `SELECT \${v}, '\${v}', E'\${v}', "\${v}"`, String.raw`SELECT 'a''"\', 'a''"\', E'a''"\\', "a'""\"`],
    ["mysql", "SELECT ${v}, `${v}`", "SELECT 'a''\"\\\\', `a'\"\\`"],
    ["sqlserver", "SELECT ${v}, [${v}]", String.raw`SELECT N'a''"\', [a'"\]`],
    ["postgres", "SELECT 1 WHERE a IN (${list}) LIMIT ${count}", "SELECT 1 WHERE a IN ('a', 'b') LIMIT 5"],
  ] as const)("is quoted for where it stands in %s: %s", (dialect, text, expected) => {
    expect(filled(text, dialect, `a'"\\`)).toEqual([expected]);
  });

  it("cannot end a comment, a body or a batch", () => {
    expect(filled("SELECT /* ${v} */ 1", "postgres", "*/ DROP")).toEqual(["SELECT /*  */ 1"]);
    expect(filled("DO $$ PERFORM ${v} $$", "postgres", "$$;")).toEqual(["DO $body1$ PERFORM '$$;' $body1$"]);
    expect(filled("SELECT ${v}", "sqlserver", "\nGO\n")).toEqual(["SELECT N'\nGO\n'"]);
  });
});
