import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { shortHash } from "../api/names.ts";
import { InputError } from "../api/problem.ts";
import type { SqlClient } from "../probes/sql/client.ts";
import type { SqlFile } from "./sql-files.ts";
import type { FileState, TrackedFile } from "./sql-plan.ts";

/** Where PostgreSQL and MySQL differ. Statements here write their parameters as `?`. */
const DIALECTS = {
  postgres: {
    quote: '"',
    schema: "SELECT current_schema()",
    // Waiting inside the database would hold a snapshot, and so deadlock with the holder's CREATE INDEX CONCURRENTLY.
    tryLock: "SELECT pg_try_advisory_lock(?)::int",
    time: "timestamptz",
    options: "",
  },
  mysql: {
    quote: "`",
    schema: "SELECT DATABASE()",
    tryLock: "SELECT GET_LOCK(?, 0)",
    time: "datetime",
    options: "ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_bin",
  },
};

/** The first format of the table. A later one may only add columns that have a default. */
const COLUMNS = ["path", "ordinal", "checksum", "state", "applied_at"];

const LOCK_POLL_MS = 200;

/** The table in which a database records its files. It is addressed with its schema, whatever a file switches to. */
export class TrackingTable {
  readonly #client: SqlClient;
  readonly #dialect: (typeof DIALECTS)[keyof typeof DIALECTS];
  readonly table: string;
  readonly schema: string;

  private constructor(client: SqlClient, schema: string, table: string) {
    this.#client = client;
    this.#dialect = dialectOf(client);
    this.schema = schema;
    this.table = table;
  }

  /** Waits for the table's lock, which the session then holds until it ends. `name` is `table` or `schema.table`. */
  static async lock(client: SqlClient, name: string, signal: AbortSignal): Promise<TrackingTable> {
    const [table = "", givenSchema] = name.split(".").reverse();
    const schema = givenSchema ?? (await client.query(dialectOf(client).schema)).rows[0]?.[0];
    if (!schema) throw new InputError({ message: "the connection string names no database or schema that exists" });

    // Releases of the operator may run side by side, so this key can never change.
    const key = createHash("sha256").update(`longshore ${schema}.${table}`).digest().readBigInt64BE().toString();
    const tracking = new TrackingTable(client, schema, table);
    while ((await tracking.#query(tracking.#dialect.tryLock, [key]))[0]?.[0] !== "1") {
      await sleep(LOCK_POLL_MS, undefined, { signal });
    }
    return tracking;
  }

  /** The rows in the order of their application, or undefined while there is no table. */
  async read(): Promise<TrackedFile[] | undefined> {
    const statement = "SELECT column_name FROM information_schema.columns WHERE table_schema = ? AND table_name = ?";
    const columns = (await this.#query(statement, [this.schema, this.table])).flat();
    if (columns.length === 0) return undefined;
    if (!COLUMNS.every((column) => columns.includes(column))) {
      const message = `the table ${this.table} is not a tracking table of Longshore's; give sql.table another name`;
      throw new InputError({ message });
    }

    const rows = await this.#query(`SELECT path, checksum, state FROM ${this.#name()} ORDER BY ordinal, path`);
    return rows.map(([path, checksum, state]) => ({
      path: path ?? "",
      checksum: checksum ?? null,
      state: state as FileState,
    }));
  }

  /** Makes the table, with the files that another tool has applied. It never exists with only some of them. */
  async create(takenOver: readonly SqlFile[]): Promise<void> {
    if (takenOver.length === 0) return this.#createEmpty();

    // MySQL commits a CREATE TABLE at once, so there the table gets its name last.
    const needsDraft = this.#client.dialect === "mysql";
    const draftName = `longshore_draft_${shortHash(this.table, 8)}`;
    const draft = needsDraft ? new TrackingTable(this.#client, this.schema, draftName) : this;
    await this.#query(needsDraft ? `DROP TABLE IF EXISTS ${draft.#name()}` : "BEGIN");
    await draft.#createEmpty();
    for (const file of takenOver) await draft.add(file, "baseline");
    await this.#query(needsDraft ? `RENAME TABLE ${draft.#name()} TO ${this.#name()}` : "COMMIT");
  }

  async #createEmpty(): Promise<void> {
    await this.#query(`CREATE TABLE ${this.#name()} (
      path varchar(190) NOT NULL PRIMARY KEY,
      ordinal integer NOT NULL,
      checksum char(64),
      state varchar(16) NOT NULL,
      applied_at ${this.#dialect.time} NOT NULL DEFAULT CURRENT_TIMESTAMP
    ) ${this.#dialect.options}`);
  }

  /** Adds a file's row, as the latest. */
  async add({ path, checksum }: SqlFile, state: FileState): Promise<void> {
    const ordinal = (await this.#query(`SELECT COALESCE(MAX(ordinal), 0) + 1 FROM ${this.#name()}`))[0]?.[0] ?? "1";
    const statement = `INSERT INTO ${this.#name()} (path, ordinal, checksum, state) VALUES (?, ?, ?, ?)`;
    await this.#query(statement, [path, ordinal, checksum, state]);
  }

  /** Changes one column of a file's row. */
  async set(path: string, column: "state" | "checksum", value: string): Promise<void> {
    await this.#query(`UPDATE ${this.#name()} SET ${column} = ? WHERE path = ?`, [value, path]);
  }

  /** Removes a file's row. */
  async remove(path: string): Promise<void> {
    await this.#query(`DELETE FROM ${this.#name()} WHERE path = ?`, [path]);
  }

  /** A file's state, or undefined if it has no row. */
  async stateOf(path: string): Promise<string | undefined> {
    return (await this.#query(`SELECT state FROM ${this.#name()} WHERE path = ?`, [path]))[0]?.[0] ?? undefined;
  }

  /** A name as the database wants it in a statement. */
  quote(name: string): string {
    const { quote } = this.#dialect;
    return `${quote}${name.replaceAll(quote, quote + quote)}${quote}`;
  }

  #name(): string {
    return `${this.quote(this.schema)}.${this.quote(this.table)}`;
  }

  async #query(statement: string, parameters: readonly string[] = []): Promise<(string | null)[][]> {
    let count = 0;
    const numbered = () => statement.replace(/"[^"]*"|\?/g, (match) => (match === "?" ? `$${++count}` : match));
    return (await this.#client.query(this.#client.dialect === "postgres" ? numbered() : statement, parameters)).rows;
  }
}

function dialectOf({ dialect }: SqlClient) {
  if (dialect !== "sqlserver") return DIALECTS[dialect];
  throw new InputError({ message: "SQL migrations are for PostgreSQL, MySQL and MariaDB; use a container migration" });
}
