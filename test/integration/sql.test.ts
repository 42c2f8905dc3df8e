import { execFile } from "node:child_process";
import { Duplex } from "node:stream";
import { promisify } from "node:util";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { migrateSql } from "../../src/migrate/sql.ts";
import { orderSqlFiles } from "../../src/migrate/sql-files.ts";
import { dialFromHere } from "../../src/probes/sql/dial.ts";
import { withSql } from "../../src/probes/sql/session.ts";
import { splitStatements } from "../../src/probes/sql/statements.ts";
import { queryValue, readExtendedProperty } from "../../src/probes/sql/value.ts";
import { startDatabase } from "../lab/databases.ts";
import { eventually } from "../lab/wait.ts";
import { startSqlServer } from "./sql-server.fixture.ts";

const dial = dialFromHere(true);
const probe = (changes = {}) => ({ dial, signal: new AbortController().signal, timeoutMs: 60_000, ...changes });

const servers = {};
let count = 0;

beforeAll(async () => {
  [servers.postgres, servers.mariadb] = await Promise.all([startDatabase("postgres"), startDatabase("mariadb")]);
});
afterAll(() => Promise.all(Object.values(servers).map((server) => server.stop())));

/** Runs a script in one session, and gives the cells of its last result. */
function runScript(url, script) {
  return withSql(url, probe(), async (client) => {
    let cells = [];
    for (const { text } of splitStatements(script, client.dialect)) cells = (await client.query(text)).rows.flat();
    return cells;
  });
}

/** An empty schema of its own, and ways to migrate it and to look at it. */
async function emptyDatabase(kind) {
  const server = servers[kind];
  const name = `test_${++count}`;
  await runScript(
    server.url.replace("//app:", kind === "mariadb" ? "//root:" : "//app:"),
    `CREATE SCHEMA ${name}; ${kind === "mariadb" ? `GRANT ALL ON ${name}.* TO app` : ""}`,
  );
  const url = kind === "postgres" ? `${server.url}?search_path=${name}` : server.url.replace(/app$/, name);

  const sql = (script) => runScript(url, script);
  const migrate = async (texts, goal = {}, signal = new AbortController().signal) => {
    const files = orderSqlFiles(Object.entries(texts).map(([path, text]) => ({ path, text })));
    const outcome = { baselined: [], reverted: [], applied: [] };
    const whole = { dir: "migrations", table: "longshore_migrations", allowDown: false, ...goal };
    await withSql(url, { dial, signal }, (client) => migrateSql(client, files, whole, { outcome, signal }));
    return outcome;
  };
  return {
    name,
    url,
    sql,
    migrate,
    tables: () => sql(`SELECT table_name FROM information_schema.tables WHERE table_schema = '${name}' ORDER BY 1`),
    tracked: () => sql("SELECT concat(path, ' ', state) FROM longshore_migrations ORDER BY ordinal"),
  };
}

describe.each(["postgres", "mariadb"])("on %s", (kind) => {
  const sleep = (seconds) => `SELECT ${kind === "postgres" ? "pg_sleep" : "sleep"}(${seconds})`;
  const activity = kind === "postgres" ? "pg_stat_activity WHERE query" : "information_schema.processlist WHERE info";
  const running = async (db, text) =>
    Number(await db.sql(`SELECT count(*) FROM ${activity} = '${text.replaceAll("'", "''")}'`));

  it("applies nested files once and in order, takes a late one, and goes back to a target", async () => {
    const db = await emptyDatabase(kind);
    const files = {
      "auth/001_log_up.sql": "CREATE TABLE log (id serial, what text);",
      "shop/10_ten_up.sql": "-- it's first\r\nINSERT INTO log (what) VALUES ('ten; ü\r\n🚢');",
      "shop/10_undo_down.sql": "DELETE FROM log WHERE what LIKE 'ten%'",
      "auth/2_two_up.sql": "BEGIN;\nINSERT INTO log (what) VALUES ('two');\nCOMMIT;",
      "auth/11_empty_up.sql": "-- nothing yet\n",
      "auth/11_empty_down.sql": "",
    };
    await db.migrate(files);
    expect((await db.migrate(files)).applied).toEqual([]);

    const late = { ...files, 'it\'s "late"?/3_late_up.sql': "INSERT INTO log (what) VALUES ('late')" };
    await db.migrate(late);
    expect(await db.sql("SELECT what FROM log ORDER BY id")).toEqual(["two", "ten; ü\n🚢", "late"]);

    const { reverted } = await db.migrate(late, { target: "003", allowDown: true });
    expect(reverted).toEqual(["auth/11_empty_up.sql", "shop/10_ten_up.sql"]);
    expect(await db.sql("SELECT what FROM log ORDER BY id")).toEqual(["two", "late"]);
  });

  it("ends a session whose other side never hangs up", async () => {
    const neverEnding = async (...to) => {
      const socket = await dial(...to);
      onTestFinished(() => socket.destroy());
      const relay = new Duplex({ read() {}, write: (chunk, _encoding, done) => socket.write(chunk, done) });
      socket.on("data", (chunk) => relay.push(chunk));
      return relay;
    };
    const { rows } = await withSql(servers[kind].url, probe({ dial: neverEnding }), (it) => it.query("SELECT 7"));
    expect(rows).toEqual([["7"]]);
  });

  it("applies each file once when several operators start together", async () => {
    const db = await emptyDatabase(kind);
    const files = { "0_runs_up.sql": "CREATE TABLE runs (n int)" };
    for (const n of [1, 2, 3, 4]) files[`${n}_run_up.sql`] = `${sleep(0.05)}; INSERT INTO runs VALUES (${n})`;
    files["5_index_up.sql"] = `CREATE INDEX ${kind === "postgres" ? "CONCURRENTLY" : ""} by_n ON runs (n)`;

    const outcomes = await Promise.all([db.migrate(files), db.migrate(files), db.migrate(files)]);
    expect(outcomes.flatMap(({ applied }) => applied)).toEqual(Object.keys(files));
    expect(await db.sql("SELECT n FROM runs ORDER BY n")).toEqual(["1", "2", "3", "4"]);
  });

  it("applies a file once when its session was cut halfway", async () => {
    const db = await emptyDatabase(kind);
    const takeLock = kind === "postgres" ? "SELECT pg_advisory_lock(7)" : "SELECT get_lock('gate', 600)";
    const files = {
      "1_runs_up.sql": "CREATE TABLE runs (n int)",
      "2_slow_up.sql": `INSERT INTO runs VALUES (1); ${takeLock}; INSERT INTO runs VALUES (2)`,
    };

    await withSql(db.url, probe(), async (holder) => {
      await holder.query(`${takeLock} AS held`);
      const cut = new AbortController();
      const first = db.migrate(files, {}, cut.signal);
      await eventually(async () => (await running(db, takeLock)) === 1);
      cut.abort(new Error("cut"));
      await expect(first).rejects.toThrow("cut");
    });

    expect((await db.migrate(files)).applied).toEqual(["2_slow_up.sql"]);
    expect(await db.sql("SELECT n FROM runs ORDER BY n")).toEqual(["1", "2"]);
  });

  it("refuses an edited file, and runs nothing, until its checksum is cleared", async () => {
    const db = await emptyDatabase(kind);
    await db.migrate({ "1_a_up.sql": "CREATE TABLE a (n int)" });
    const edited = { "1_a_up.sql": "CREATE TABLE a (n bigint)", "2_b_up.sql": "CREATE TABLE b (n int)" };

    await expect(db.migrate(edited)).rejects.toThrow("migrations/1_a_up.sql: it was edited after it was applied");
    expect(await db.tables()).toEqual(["a", "longshore_migrations"]);

    await db.sql("UPDATE longshore_migrations SET checksum = NULL");
    expect((await db.migrate(edited)).applied).toEqual(["2_b_up.sql"]);
    await expect(db.migrate({ "1_a_up.sql": "SELECT 1" })).rejects.toThrow("it was edited");
  });

  it("suggests a baseline where another tool has been, and then runs only what is new", async () => {
    const db = await emptyDatabase(kind);
    await db.sql(
      "CREATE TABLE migrations (id int, name text); INSERT INTO migrations VALUES (9, '001_a'), (8, '002_b')",
    );
    const files = { "001_a_up.sql": "not run", "002_b_up.sql": "not run", "003_c_up.sql": "CREATE TABLE c (n int)" };

    await expect(db.migrate(files)).rejects.toThrow(/table migrations\. Set sql\.baseline .* seems to be "2"/);
    await expect(db.migrate(files, { table: "migrations" })).rejects.toThrow("give sql.table another name");
    expect(await db.tables()).toEqual(["migrations"]);

    await db.migrate(files, { baseline: "002" });
    expect(await db.tracked()).toEqual(["001_a_up.sql baseline", "002_b_up.sql baseline", "003_c_up.sql applied"]);
  });

  it("runs every file on an empty database, whatever the baseline", async () => {
    const [fresh, old] = [await emptyDatabase(kind), await emptyDatabase(kind)];
    await old.sql("CREATE TABLE a (n int)");
    const files = { "001_up.sql": "CREATE TABLE a (n int)", "002_up.sql": "INSERT INTO a VALUES (2)" };

    for (const db of [fresh, old]) await db.migrate(files, { baseline: "001" });
    expect(await fresh.tracked()).toEqual(["001_up.sql applied", "002_up.sql applied"]);
    expect(await old.tracked()).toEqual(["001_up.sql baseline", "002_up.sql applied"]);
  });

  it("takes over from golang-migrate once it is not dirty, and never a second time", async () => {
    const db = await emptyDatabase(kind);
    await db.sql(`CREATE TABLE a (n int); CREATE TABLE schema_migrations (version bigint, dirty boolean);
      INSERT INTO schema_migrations VALUES (1, true)`);
    const files = {
      ...{ "01_a.up.sql": "CREATE TABLE a (n int)", "01_a.down.sql": "DROP TABLE a" },
      ...{ "02_b.up.sql": "INSERT INTO a VALUES (2)", "02_b.down.sql": "DELETE FROM a" },
    };
    await expect(db.migrate(files)).rejects.toThrow("schema_migrations says that version 1 failed or is unfinished");
    expect(await db.tables()).toEqual(["a", "schema_migrations"]);

    await db.sql("UPDATE schema_migrations SET dirty = false");
    expect(await db.migrate(files)).toMatchObject({ baselined: ["01_a.up.sql"], applied: ["02_b.up.sql"] });
    expect(await db.tables()).toEqual(["a", "longshore_migrations", "schema_migrations"]);

    await db.migrate(files, { target: "0", allowDown: true });
    expect((await db.migrate(files)).applied).toEqual(["01_a.up.sql", "02_b.up.sql"]);
  });

  it("runs a repeatable file again when it changes, or failed", async () => {
    const db = await emptyDatabase(kind);
    const files = (value) => ({
      "V1__a.sql": "CREATE TABLE a (n int)",
      "R__add.sql": `INSERT INTO a VALUES (${value})`,
    });

    for (const value of [1, 1, 2]) await db.migrate(files(value));
    await expect(db.migrate(files("nope"))).rejects.toThrow("The file changed nothing");
    for (const value of [3, 3]) await db.migrate(files(value));
    expect(await db.sql("SELECT n FROM a ORDER BY n")).toEqual(["1", "2", "3"]);
  });

  it("runs one section of a file, and without a transaction where it asks for that", async () => {
    const db = await emptyDatabase(kind);
    const first = { "1_set_up.sql": "-- migrate:up\nCREATE TABLE a (n int);\n-- migrate:down\nDROP TABLE a;" };
    const second = (option) => ({
      ...first,
      "2_b.sql": `-- migrate:up ${option}\nINSERT INTO a VALUES (1);\nSELECT nope;`,
    });

    await expect(db.migrate(second(""))).rejects.toThrow(/2_b.sql:3: .* changed nothing/);
    await expect(db.migrate(second("transaction:false"))).rejects.toThrow(/2_b.sql:3: .* ran in part/);
    expect(await db.sql("SELECT n FROM a")).toEqual(["1"]);
  });

  it("restores what the database's own program has dumped", async () => {
    const db = await emptyDatabase(kind);
    const { host, port, password } = servers[kind];
    const isPostgres = kind === "postgres";
    const odd = `concat('it''s; -- ü🚢', chr(10), chr(92), '.', chr(10), chr(13), chr(9))`;
    const trigger = "CREATE TRIGGER g BEFORE INSERT ON a FOR EACH ROW BEGIN SET NEW.n = NEW.n + 1; END";
    await db.sql(`CREATE TABLE a (n int, what text) ${isPostgres ? "" : "CHARSET utf8mb4"}; CREATE TABLE b (n int);
      INSERT INTO a VALUES (1, ${odd}), (2, NULL), (3, ''); CREATE VIEW v AS SELECT n FROM a; ${isPostgres ? "" : trigger}`);
    const rows = await db.sql("SELECT n, what FROM a ORDER BY n");

    const command = isPostgres
      ? ["pg_dump", [servers.postgres.url, `--table=${db.name}.*`]]
      : ["mariadb-dump", [`-h${host}`, `-P${port}`, "-uapp", `-p${password}`, db.name]];
    const dump = async () => (await promisify(execFile)(...command)).stdout;
    const files = { "1_up.sql": await dump(), "2_up.sql": "INSERT INTO b VALUES (7)" };
    await db.sql("DROP VIEW v; DROP TABLE a, b");

    await db.migrate(files);
    expect(await db.sql("SELECT n, what FROM a ORDER BY n")).toEqual(rows);
    expect(await db.sql("SELECT n FROM b")).toEqual(["7"]);
    await expect(db.migrate({ ...files, "3_up.sql": await dump() })).rejects.toThrow("replaces the tracking table");
  });

  it("reads the first format of the tracking table", async () => {
    const db = await emptyDatabase(kind);
    await db.sql(`
      CREATE TABLE longshore_migrations (path varchar(190) PRIMARY KEY, ordinal integer, checksum char(64),
        state varchar(16), applied_at timestamp DEFAULT CURRENT_TIMESTAMP);
      INSERT INTO longshore_migrations (path, ordinal, checksum, state)
        VALUES ('1_up.sql', 1, '17db4fd369edb9244b9f91d9aeed145c3d04ad8ba6e95d06247f07a63527d11a', 'applied')`);
    expect((await db.migrate({ "1_up.sql": "SELECT 1;\n", "2_up.sql": "SELECT 2;" })).applied).toEqual(["2_up.sql"]);
  });

  it("runs no file when a later one cannot even be split", async () => {
    const db = await emptyDatabase(kind);
    const files = { "1_a_up.sql": "CREATE TABLE a (n int)", "2_b_up.sql": "SELECT 1;\nSELECT 'open" };
    await expect(db.migrate(files)).rejects.toThrow("migrations/2_b_up.sql:2: the string is never closed");
    expect(await db.tables()).toEqual([]);
  });

  it("reads a value by URL and by Server=…, and cannot be made to write", async () => {
    const db = await emptyDatabase(kind);
    await db.sql("CREATE TABLE flags (state text, raised bit(1)); INSERT INTO flags VALUES ('down', B'1')");
    const { host, port, password } = servers[kind];
    const pairs = `Driver=${kind};Server=${host};Port=${port};Database=app;User Id=app;Password=${password}`;

    expect(await queryValue(db.url, "SELECT state FROM flags;", probe())).toBe("down");
    expect(await queryValue(db.url, "SELECT raised FROM flags", probe())).toBe("1");
    expect(await queryValue(pairs, "SELECT 1 < 2", probe())).toBe(kind === "postgres" ? "true" : "1");
    await expect(queryValue(db.url, "SELECT NULL", probe())).rejects.toThrow("the value is NULL");
    await expect(queryValue(db.url, "SELECT 1 FROM flags WHERE false", probe())).rejects.toThrow("gave no row");

    for (const write of ["DELETE FROM flags", "DROP TABLE flags", "COMMIT; DELETE FROM flags"]) {
      await expect(queryValue(db.url, write, probe())).rejects.toThrow(/read.only|multiple commands|SQL syntax/i);
    }
    expect(await db.sql("SELECT state FROM flags")).toEqual(["down"]);
  });

  it("ends a query that hangs, on the server too, and one whose reply is too large", async () => {
    const db = await emptyDatabase(kind);
    const cut = new AbortController();
    const hung = queryValue(db.url, sleep(600), probe({ signal: cut.signal }));
    await eventually(async () => (await running(db, sleep(600))) === 1);
    cut.abort(new Error("too slow"));
    await expect(hung).rejects.toThrow("too slow");

    await expect(queryValue(db.url, sleep(601), probe({ timeoutMs: 1000 }))).rejects.toThrow(/statement.time/);
    await eventually(async () => (await running(db, sleep(601))) === 0);

    await expect(queryValue(db.url, "SELECT repeat('x', 2000000)", probe())).rejects.toThrow("over the limit");
  });

  it("says why it cannot connect, without the password", async () => {
    const { url, password, host, port } = servers[kind];
    const refusal = await queryValue(url.replace(password, "hunter2"), "SELECT 1", probe()).catch(String);
    expect(refusal).toMatch(new RegExp(`cannot connect to ${host}:${port}/app: (password auth|Access denied)`));
    expect(refusal).not.toContain("hunter2");

    await expect(queryValue(`${url}?sslmode=require`, "SELECT 1", probe())).rejects.toThrow(/does not support/);
  });
});

describe("only on postgres", () => {
  it("leaves the schema as it was after a failing file, and names the file, the line and the cause", async () => {
    const db = await emptyDatabase("postgres");
    const files = {
      "1_a_up.sql": "CREATE TABLE a (n int);",
      "b/2_b_up.sql": "BEGIN;\nCREATE TABLE b (n int);\nDROP TABLE a;\nSELECT '🚢🚢🚢🚢',\n  1,\nnope FROM b;\nCOMMIT;",
    };
    await expect(db.migrate(files)).rejects.toThrow(
      'migrations/b/2_b_up.sql:6: column "nope" does not exist. The file changed nothing',
    );
    expect(await db.tables()).toEqual(["a", "longshore_migrations"]);
    expect(await db.tracked()).toEqual(["1_a_up.sql applied"]);
  });

  it("runs DO blocks, new enum values and dumps, each from a fresh session", async () => {
    const db = await emptyDatabase("postgres");
    await db.migrate({
      "1_up.sql": "DO $$ BEGIN CREATE TYPE mood AS ENUM ('calm'); CREATE TABLE days (m mood); END $$;",
      "2_up.sql": "\\restrict key\nSELECT pg_catalog.set_config('search_path', '', false);\nSET ROLE pg_monitor;",
      "3_up.sql":
        "INSERT INTO days VALUES ('calm'); ALTER TYPE mood ADD VALUE 'rough'; INSERT INTO days VALUES ('rough');",
      "4_up.sql": "BEGIN; ALTER TYPE mood ADD VALUE 'wild'; COMMIT; BEGIN; INSERT INTO days VALUES ('wild'); COMMIT;",
    });
    expect(await db.sql("SELECT m FROM days ORDER BY m")).toEqual(["calm", "rough", "wild"]);
  });

  it("names the line of COPY's data that is wrong", async () => {
    const db = await emptyDatabase("postgres");
    const text = "CREATE TABLE a (n int);\nCOPY a (n) FROM stdin;\n1\ntwo\n\\.\n";
    await expect(db.migrate({ "1_up.sql": text })).rejects.toThrow(/1_up.sql:4: invalid input .* changed nothing/);
  });

  it("marks a file that failed after a COMMIT of its own", async () => {
    const db = await emptyDatabase("postgres");
    const files = { "1_up.sql": "BEGIN; CREATE TABLE a (n int); COMMIT;\nBEGIN; SELECT 1/0; COMMIT;" };
    await expect(db.migrate(files)).rejects.toThrow("1_up.sql:2: division by zero. The file ran in part");
    expect(await db.tracked()).toEqual(["1_up.sql applying"]);
  });
});

describe("only on mariadb", () => {
  it("marks a half-applied file, and goes no further until a person has seen to it", async () => {
    const db = await emptyDatabase("mariadb");
    const broken = { "1_up.sql": "CREATE TABLE a (n int);\nCREATE TABLE b (\n  n nope\n  m int);" };
    await expect(db.migrate(broken)).rejects.toThrow(/migrations\/1_up.sql:\d: .*The file ran in part/s);

    const mended = { "1_up.sql": "CREATE TABLE a (n int);\nCREATE TABLE b (n int);" };
    await expect(db.migrate(mended)).rejects.toThrow("an earlier run left it half-applied. Undo what it did");

    await db.sql("DROP TABLE a; DELETE FROM longshore_migrations");
    await db.migrate(mended);
    expect(await db.tables()).toEqual(["a", "b", "longshore_migrations"]);
  });

  it("leaves no mark when nothing has stayed, and one when a table has no transactions", async () => {
    const db = await emptyDatabase("mariadb");
    await db.sql("CREATE TABLE a (n int); CREATE TABLE old (n int) ENGINE=MyISAM");

    for (const text of ["SET @a = 1; CREATE TABLE a (n int)", "INSERT INTO a VALUES (1); SELECT nope"]) {
      await expect(db.migrate({ "1_up.sql": text })).rejects.toThrow("The file changed nothing");
    }
    expect([await db.tracked(), await db.sql("SELECT n FROM a")]).toEqual([[], []]);

    await expect(db.migrate({ "1_up.sql": "INSERT INTO old VALUES (1); SELECT nope" })).rejects.toThrow("ran in part");
    expect(await db.tracked()).toEqual(["1_up.sql applying"]);
  });

  it("runs a file outside a transaction after the refusal that MySQL gives for a MyISAM table", async () => {
    const db = await emptyDatabase("mariadb");
    const refuse = "IF @@in_transaction THEN SIGNAL SQLSTATE 'HY000' SET MYSQL_ERRNO = 1785; END IF";
    await db.sql(`CREATE TABLE a (n int); CREATE PROCEDURE alone() BEGIN ${refuse}; END`);

    await db.migrate({ "1_up.sql": "INSERT INTO a VALUES (1); CALL alone()" });
    expect([await db.tracked(), await db.sql("SELECT n FROM a")]).toEqual([["1_up.sql applied"], ["1"]]);
  });

  it("takes no answer from a query that the server let outlast its time", async () => {
    const query = "SET STATEMENT max_statement_time = 0 FOR SELECT sleep(1.5)";
    await expect(queryValue(servers.mariadb.url, query, probe({ timeoutMs: 1000 }))).rejects.toThrow("ran past");
  });

  it("marks a dump that fails while it has a table locked", async () => {
    const db = await emptyDatabase("mariadb");
    const text = "CREATE TABLE a (n int);\nLOCK TABLES a WRITE;\nINSERT INTO a VALUES (nope);\nUNLOCK TABLES;";
    await expect(db.migrate({ "1_up.sql": text })).rejects.toThrow(/1_up.sql:3: .* ran in part/);
  });

  it("runs routines, with and without DELIMITER", async () => {
    const db = await emptyDatabase("mariadb");
    await db.migrate({
      "1_up.sql": "CREATE TABLE a (n int);\nDELIMITER //\nCREATE PROCEDURE one() BEGIN INSERT INTO a VALUES (1); END//",
      "2_up.sql": "CREATE PROCEDURE two() BEGIN IF true THEN CALL one(); END IF; SELECT 2; END; CALL two(); USE app",
      "3_trigger.sql": [
        ...["-- +goose Up", "-- +goose StatementBegin", "CREATE TRIGGER g BEFORE INSERT ON a FOR EACH ROW"],
        ...["IF NEW.n < 0 THEN SET NEW.n = 3; END IF;", "-- +goose StatementEnd", "INSERT INTO a VALUES (-1);"],
      ].join("\n"),
    });
    expect(await db.sql("SELECT n FROM a ORDER BY n")).toEqual(["1", "3"]);
  });
});

describe("on a stand-in for SQL Server", () => {
  async function start(answer) {
    const server = await startSqlServer({ password: "p;w'ü", answer });
    onTestFinished(server.stop);
    return { ...server, text: `Server=127.0.0.1,${server.port};Database=erp;User Id=sa;Password="p;w'ü"` };
  }

  it("sends a property's name as a parameter", async () => {
    const name = "app.Mode'; --";
    const server = await start((_, [asked]) => (asked === name ? ["1"] : []));

    expect(await readExtendedProperty(server.text, name, probe())).toBe("1");
    expect(server.logins.at(-1)).toEqual({ user: "sa", password: "p;w'ü", database: "erp" });
    expect(server.requests).toEqual([{ text: expect.stringMatching(/name = @p1$/), parameters: [name] }]);
    await expect(readExtendedProperty(server.text, "other", probe())).rejects.toThrow("no extended property other");
  });

  it("runs a query in a transaction that it never commits", async () => {
    const server = await start((text) => (text === "SELECT mode FROM status" ? ["wartung"] : undefined));

    expect(await queryValue(server.text, "SELECT mode FROM status", probe())).toBe("wartung");
    expect(server.requests.map(({ text }) => text)).toEqual(["BEGIN TRANSACTION", "SELECT mode FROM status"]);
  });

  it("passes on what the server refuses", async () => {
    const server = await start((text) => {
      if (text.includes("nope")) throw new Error("Invalid object name 'nope'.");
    });

    await expect(queryValue(server.text, "SELECT * FROM nope", probe())).rejects.toThrow("Invalid object name 'nope'.");
    await expect(queryValue(server.text.replace("ü", ""), "SELECT 1", probe())).rejects.toThrow(
      "Login failed for user",
    );
  });
});
