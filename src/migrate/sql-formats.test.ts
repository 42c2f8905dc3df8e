import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { isSqlScript, orderSqlFiles } from "./sql-files.ts";
import { planSql } from "./sql-plan.ts";
import { statementsToRun } from "./sql-statements.ts";
import { isForeignTable, planTakeover } from "./sql-takeover.ts";

const read = (texts) => orderSqlFiles(Object.entries(texts).map(([path, text]) => ({ path, text })));
const named = (...paths) => read(Object.fromEntries(paths.map((path) => [path, `SELECT '${path}';`])));
const pathsOf = (files) => files.map(({ path }) => path);
const run = (script) => statementsToRun(script, "postgres", "history").map(({ line, text }) => `${line} ${text}`);

describe("names", () => {
  it.each([
    ["Flyway", ["V1__a.sql", "x/V1.2__b.sql", "V1_10__c.sql", "V2.sql", "V10__set_up.sql", "z/R__a.sql", "R__b.sql"]],
    ["golang-migrate", ["000002_a.up.sql", "000010_b.up.sql"]],
    ["Prisma", ["0_init/migration.sql", "20231201120000_a/migration.sql", "20240101_b/migration.sql"]],
  ])("of %s go in that tool's order", (_, ordered) => {
    const property = fc.property(fc.shuffledSubarray(ordered, { minLength: ordered.length }), (paths) => {
      expect(pathsOf(named(...paths))).toEqual(ordered);
    });
    fc.assert(property, { seed: 6 });
  });

  it.each([
    ["V1.0__a.sql", "undo/U1__other_words.sql"],
    ["1_a/migration.sql", "1_a/down.sql"],
  ])("pair %s with %s", (up, down) => {
    expect(named(up, down)).toMatchObject([{ path: up, down: { path: down } }]);
  });

  it.each([
    [{ "mysql/V1__a.sql": "", "pg/V1.0__a.sql": "" }, "pg/V1.0__a.sql: mysql/V1__a.sql has the same version"],
    [{ "afterMigrate.sql": "" }, "Flyway's callbacks are not run"],
    [{ "V1_one_underscore.sql": "" }, "V1_one_underscore.sql: name it"],
    [{ "1_a.sql": "-- why\nSELECT 1;\n-- +goose Up" }, "1_a.sql:2: this statement comes before the up marker"],
  ])("refuse %j", (texts, message) => {
    expect(() => read(texts)).toThrow(message);
  });
});

describe("markers", () => {
  it.each(["1_a.sql", "1_clean_up.sql", "1_scale_down.sql"])("divide %s, and keep its line numbers", (path) => {
    const [file] = read({ [path]: "-- why\r\n-- +goose Up\r\nSELECT 1;\r\n--  +goose DOWN \r\nSELECT 2;" });
    expect([run(file), run(file.down)]).toEqual([["3 SELECT 1"], ["5 SELECT 2"]]);
  });

  it("leave a pair of up and down files a pair", () => {
    const [file] = read({ "1_up.sql": "-- +goose Up\nSELECT 1;", "1_down.sql": "-- +goose Up\nSELECT 2;" });
    expect(file.down.path).toBe("1_down.sql");
  });

  it("let a down section be fixed after the file is applied", () => {
    const checksum = (down) => read({ "1_a.sql": `-- migrate:up\nSELECT 1;\n-- migrate:down\n${down}` })[0].checksum;
    expect(checksum("DROP a;")).toBe(checksum("DROP b;\nDROP c;"));
  });

  it("end a statement at goose's StatementEnd", () => {
    const text = "-- +goose Up\n-- +goose StatementBegin\nSELECT 1;\nSELECT 2\n-- +goose StatementEnd\nSELECT 3;";
    expect(run(read({ "1_a.sql": text })[0])).toEqual(["3 SELECT 1", "4 SELECT 2", "6 SELECT 3"]);
  });

  it.each([
    [{ "1_a.sql": "-- +goose NO TRANSACTION\n-- +goose Up\n-- +goose Down" }, false, false],
    [{ "1_a.sql": "-- migrate:up\n-- migrate:down transaction:false" }, true, false],
    [{ "V1__a.sql": "", "V1__a.sql.conf": "executeInTransaction = false\r\n", "U1__a.sql": "" }, false, true],
  ])("say whether %j runs in a transaction", (texts, up, down) => {
    expect(Object.keys(texts).every(isSqlScript)).toBe(true);
    expect(read(texts)).toMatchObject([{ isTransactional: up, down: { isTransactional: down } }]);
  });

  it.each([
    [{ "V1__a.sql": "SELECT\n'${owner}'" }, "placeholder ${owner} is not replaced"],
    [{ "V1__a.sql": "", "V1__a.sql.conf": "shouldExecute=${env}==test" }, "shouldExecute is not evaluated"],
    [{ "1_a.sql": "-- +goose Up\n-- +goose ENVSUB ON" }, "variables are not substituted"],
  ])("refuse to run %j", (texts, message) => {
    expect(() => run(read(texts)[0])).toThrow(message);
  });
});

describe("a plan for Flyway's files", () => {
  const files = named("V1__a.sql", "V1.1__b.sql", "B1.1__all.sql", "V2__c.sql", "R__view.sql");
  const plan = (applied, goal = {}) => {
    const rows = files.filter(({ path }) => applied.includes(path)).map((file) => ({ ...file, state: "applied" }));
    return pathsOf(planSql(files, rows, { dir: ".", table: "t", allowDown: false, ...goal }).apply);
  };

  it.each([
    [[], {}, ["B1.1__all.sql", "V2__c.sql", "R__view.sql"]],
    [[], { target: "1.0" }, ["V1__a.sql", "R__view.sql"]],
    [[], { baseline: "1" }, ["V1.1__b.sql", "V2__c.sql", "R__view.sql"]],
    [["B1.1__all.sql", "R__view.sql"], {}, ["V2__c.sql"]],
    [["V1__a.sql", "R__view.sql"], { target: "1.1" }, ["V1.1__b.sql"]],
  ])("after %j, with %j, runs %j", (applied, goal, expected) => {
    expect(plan(applied, goal)).toEqual(expected);
  });
});

it("does not run a file again that has gone back to its own tool's form", () => {
  const rows = [{ ...read({ "1_a_up.sql": "SELECT 1;" })[0], state: "applied" }];
  const files = read({ "1_a.sql": "-- +goose Up\nSELECT 1;" });
  expect(() => planSql(files, rows, { dir: ".", table: "t", allowDown: false })).toThrow("applied as 1_a_up.sql");
});

describe("taking over", () => {
  const table = (name, columns, ...rows) => ({
    name,
    columns,
    rows: rows.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index] ?? null]))),
  });
  const marked = (marker) => read({ "01_a.sql": marker, "02_b.sql": marker, "10_c.sql": marker });

  const flyway = (...rows) => [
    table(
      "flyway_schema_history",
      ["installed_rank", "version", "type", "script", "checksum", "success"],
      ...rows.map(([version, type, script, checksum, success = "true"], rank) => [
        `${rank}`,
        version,
        type,
        script,
        checksum,
        success,
      ]),
    ),
    read(Object.fromEntries(["V1__a.sql", "V1_1__b.sql", "V2__c.sql", "R__v.sql"].map((it) => [it, "SELECT\r\n1;\n"]))),
  ];
  const SUM = "-713821291";
  const migrate = (...row) => [
    table("schema_migrations", ["version", "dirty"], row),
    named("1.up.sql", "5.up.sql", "9.up.sql"),
  ];
  const dbmate = (...rows) => [table("schema_migrations", ["version"], ...rows), marked("-- migrate:up")];
  const goose = (...rows) => [
    table("goose_db_version", ["id", "version_id", "is_applied"], ...rows),
    marked("-- +goose Up"),
  ];
  const prisma = (...rows) => [
    table("_prisma_migrations", ["migration_name", "finished_at", "rolled_back_at"], ...rows),
    named("1_a/migration.sql", "2_b/migration.sql"),
  ];

  it.each([
    ["golang-migrate", migrate("5", "false"), ["1.up.sql", "5.up.sql"]],
    ["dbmate, with a gap", dbmate(["01"], ["10"]), ["01_a.sql", "10_c.sql"]],
    ["goose, gone down", goose(["1", "0", "1"], ["10", "2", "0"], ["2", "1", "1"], ["9", "2", "1"]), ["01_a.sql"]],
    ["Prisma, resolved", prisma(["1_a", null, "t"], ["1_a", "t"], ["2_b", null, "t"]), ["1_a/migration.sql"]],
    ["Flyway's baseline", flyway([null, "SCHEMA", "s"], ["1.1", "BASELINE", "b"]), ["V1__a.sql", "V1_1__b.sql"]],
    [
      "Flyway, undone",
      flyway(["1", "SQL", "a", SUM], ["1.1", "SQL", "b", SUM], ["1.1", "UNDO_SQL", "b"]),
      ["V1__a.sql"],
    ],
    ["an unchanged repeatable", flyway([null, "SQL", "R__v.sql", "7"], [null, "SQL", "R__v.sql", SUM]), ["R__v.sql"]],
    ["a changed repeatable", flyway([null, "SQL", "R__v.sql", SUM], [null, "SQL", "R__v.sql", "7"]), []],
  ])("from %s", (_, [foreign, files], applied) => {
    expect(pathsOf(planTakeover([foreign], files).files)).toEqual(applied);
  });

  it.each([
    [migrate("5", "1"), "golang-migrate's table schema_migrations says that version 5 failed"],
    [migrate("12", "0"), "version 12 is applied, and the folder has no such file"],
    [prisma(["1_a", "t"], ["2_b"]), "says that 2_b failed or is unfinished. Finish or undo it by hand, run prisma"],
    [prisma(["3_c", "t"]), "3_c is applied, and the folder has no such file"],
    [flyway(["1", "SQL", "V1__a.sql", SUM, "0"]), "says that V1__a.sql failed"],
    [flyway(["1", "SQL", "V1__a.sql", "7"]), "has another checksum for V1__a.sql"],
    [
      [dbmate(["1"])[0], named("1_up.sql")],
      'Set sql.baseline to the number of the last file that is applied, which seems to be "1"',
    ],
  ])("stops at doubt %#", ([foreign, files], message) => {
    expect(() => planTakeover([foreign], files)).toThrow(message);
  });

  it("asks for a baseline where the table has a name of its own", () => {
    const [foreign, files] = goose(["1", "1", "1"]);
    expect(isForeignTable({ ...foreign, name: "versions" }, files)).toBe(true);
    expect(() => planTakeover([{ ...foreign, name: "versions" }], files)).toThrow("it has the table versions");
  });
});
