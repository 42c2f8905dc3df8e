import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { InputError } from "../../api/problem.ts";
import { splitStatements } from "./statements.ts";

/** Statements that each hold a semicolon which does not end them. */
const WHOLE = {
  postgres: [
    "SELECT 'a;''b', \"c;\"\"d\", 'ends in \\'",
    "SELECT E'it\\'s; fine'",
    "DO $$ BEGIN PERFORM 1; END $$",
    "DO $body$ BEGIN\n  EXECUTE $$a;$$;\nEND $body$",
    "SELECT a$b$, $1 /* one; /* two; */ three; */ + 1",
    "SELECT 1 -- it's;\n + 2",
    "CREATE RULE r AS ON INSERT TO t DO (SELECT 1; SELECT 2)",
    "CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; SELECT 2; END",
    "BEGIN",
  ],
  mysql: [
    'SELECT \'it\\\'s;\', "a;""b", `c;`',
    "SELECT 1--1 # it's;\n + 2",
    "/*!40101 SET NAMES utf8 */",
    "CREATE DEFINER=root@localhost PROCEDURE p() BEGIN IF a THEN SELECT t.end; END IF; CASE a WHEN 1 THEN SET b = 1; END CASE; END",
    "CREATE TRIGGER g BEFORE INSERT ON t FOR EACH ROW SET NEW.a = CASE WHEN NEW.b THEN 1 END",
    "BEGIN NOT ATOMIC WHILE a DO SET a = 0; END WHILE; END",
    "CREATE TABLE event (begin date)",
    "BEGIN",
  ],
};

describe.each(["postgres", "mysql"])("%s", (dialect) => {
  it("gives back the statements that a script was made of, each with its line", () => {
    const gap = fc.constantFrom(";", ";\n", " ;;\r\n\r\n", "; -- don't; stop\n", "\n; /* a;\nb */ ");
    const property = fc.property(fc.array(fc.tuple(fc.constantFrom(...WHOLE[dialect]), gap)), (parts) => {
      const lineOf = (index) => parts.slice(0, index).flat().join("").split("\n").length;
      const expected = parts.map(([text], index) => ({ text, line: lineOf(index) }));
      expect(splitStatements(parts.flat().join(""), dialect)).toMatchObject(expected);
    });
    fc.assert(property, { seed: 6, numRuns: 300 });
  });

  it("splits or refuses any text", () => {
    const unit = fc.constantFrom(..."a;'\"`$\\()/*-#!\n ", "BEGIN ", "END ", "DELIMITER ", "CREATE FUNCTION ");
    const property = fc.property(fc.string({ unit, maxLength: 30 }), (script) => {
      try {
        return splitStatements(script, dialect).every(({ text }) => text !== "" && script.includes(text));
      } catch (error) {
        return error instanceof InputError;
      }
    });
    fc.assert(property, { seed: 6, numRuns: 2000 });
  });
});

it("follows DELIMITER", () => {
  const script = "DELIMITER $$\nCREATE PROCEDURE p() BEGIN SELECT 1; END$$\ndelimiter ;\nCALL p();";
  expect(splitStatements(script, "mysql")).toMatchObject([
    { text: "CREATE PROCEDURE p() BEGIN SELECT 1; END", line: 2 },
    { text: "CALL p()", line: 4, head: "CALL P" },
  ]);
});

it("gives COPY the lines of data that follow it, whatever they hold", () => {
  const row = fc.constantFrom("1\t\\N\n", "it's; open\n", "-- $$ /*\n", "\\\\.\n", "\n");
  const property = fc.property(fc.array(row), (rows) => {
    const script = `COPY t (a) FROM stdin;\n${rows.join("")}\\.\nCOPY (SELECT 1 FROM stdin) TO '/f';`;
    const [copy, next] = splitStatements(script, "postgres");
    expect(copy.input).toEqual({ text: rows.join(""), line: 2 });
    expect([next.line, next.input]).toEqual([rows.length + 3, undefined]);
  });
  fc.assert(property, { seed: 6 });
});

it("splits for SQL Server at GO", () => {
  expect(splitStatements("SELECT 1; SELECT 2\r\ngo\r\n\r\nSELECT 3\r\nGO", "sqlserver")).toMatchObject([
    { text: "SELECT 1; SELECT 2", line: 1 },
    { text: "SELECT 3", line: 4 },
  ]);
});

it.each([
  ["SELECT 1;\nSELECT 'open;\n", "the string is never closed"],
  ["\nDO $x$ BEGIN END $y$;", "the dollar-quoted string is never closed"],
  ["COPY t FROM stdin;\n1\n2", "the data of COPY never ends"],
  ["\n/* a /* b */", "the comment is never closed"],
  ["\\restrict abc\n\\i other.sql", "is for psql"],
])("names the line of the fault in %j", (script, message) => {
  const problems = [{ line: 2, message: expect.stringContaining(message) }];
  expect(() => splitStatements(script, "postgres")).toThrow(expect.objectContaining({ problems }));
});
