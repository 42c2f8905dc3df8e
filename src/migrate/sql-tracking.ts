import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../api/problem.ts";
import { type SqlClient, SqlError } from "../probes/sql/client.ts";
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

/** The tracking tables of other migration tools. */
const FOREIGN_TABLES = new Set([
  ...["migrations", "schema_migrations", "schema_version", "flyway_schema_history", "databasechangelog"],
  ...["goose_db_version", "gorp_migrations", "bun_migrations", "atlas_schema_revisions", "_sqlx_migrations"],
  ...["alembic_version", "django_migrations", "_prisma_migrations", "knex_migrations", "sequelizemeta"],
  ...["pgmigrations", "__efmigrationshistory", "doctrine_migration_versions", "__diesel_schema_migrations"],
]);

const LOCK_POLL_MS = 200;

/** The table in which a database records its files. It is addressed with its schema, whatever a file switches to. */
export class TrackingTable {
  readonly #client: SqlClient;
  readonly #dialect: (typeof DIALECTS)[keyof typeof DIALECTS];
  readonly #table: string;
  readonly schema: string;

  private constructor(client: SqlClient, schema: string, table: string) {
    this.#client = client;
    this.#dialect = dialectOf(client);
    this.schema = schema;
    this.#table = table;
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
    const columns = (await this.#query(statement, [this.schema, this.#table])).flat();
    if (columns.length === 0) return undefined;
    if (!COLUMNS.every((column) => columns.includes(column))) {
      const message = `the table ${this.#table} is not a tracking table of Longshore's; give sql.table another name`;
      throw new InputError({ message });
    }

    const rows = await this.#query(`SELECT path, checksum, state FROM ${this.#name()} ORDER BY ordinal, path`);
    return rows.map(([path, checksum, state]) => ({
      path: path ?? "",
      checksum: checksum ?? null,
      state: state as FileState,
    }));
  }

  /** Another tool's tracking table that has rows, with the numbers that its names and versions start with. */
  async findForeign(): Promise<{ table: string; numbers: bigint[] } | undefined> {
    const statement = "SELECT table_name FROM information_schema.tables WHERE table_schema = ? ORDER BY table_name";
    for (const [table] of await this.#query(statement, [this.schema])) {
      if (!table || !FOREIGN_TABLES.has(table.toLowerCase())) continue;

      const content = await this.#client.query(`SELECT * FROM ${this.#name(table)} LIMIT 10000`).catch(unlessRefused);
      if (content?.rows.length === 0) continue;

      const column = content?.columns.findIndex((name) => /^(name|version|version_id|migration)$/i.test(name)) ?? -1;
      const digits = content?.rows.flatMap((row) => /^\d+/.exec(row[column] ?? "") ?? []) ?? [];
      return { table, numbers: digits.map(BigInt) };
    }
    return undefined;
  }

  /** Makes the table. */
  async create(): Promise<void> {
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

  #name(table = this.#table): string {
    return `${this.quote(this.schema)}.${this.quote(table)}`;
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

function unlessRefused(error: unknown): undefined {
  if (error instanceof SqlError) return undefined;
  throw error;
}
