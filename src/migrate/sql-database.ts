import { type SqlClient, SqlError } from "../probes/sql/client.ts";
import type { SqlFile } from "./sql-files.ts";
import { type ForeignTable, isForeignTable } from "./sql-takeover.ts";
import type { TrackingTable } from "./sql-tracking.ts";

/** Each query gives a schema and a table first, and takes the tracking table's schema. */
const QUERIES = {
  postgres: {
    columns:
      "SELECT table_schema, table_name, column_name FROM information_schema.columns " +
      "WHERE table_schema IN ($1, current_schema()) ORDER BY table_name, ordinal_position",
    // Files may keep their tables in any schema, unless the connection was given schemas of its own. The tables of
    // an extension come with the server's image, as PostGIS's do.
    tables: `
      SELECT nspname, relname FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
      WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname !~ '^(pg_|information_schema$)'
        AND (nspname = $1 OR nspname = ANY (current_schemas(false)) OR current_setting('search_path') ~ '^"\\$user", ?public')
        AND NOT EXISTS (SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')`,
  },
  mysql: {
    columns:
      "SELECT table_schema, table_name, column_name FROM information_schema.columns " +
      "WHERE table_schema = ? OR table_schema = DATABASE() ORDER BY table_name, ordinal_position",
    tables:
      "SELECT table_schema, table_name FROM information_schema.tables WHERE table_schema = ? OR table_schema = DATABASE()",
  },
};

/** More than any history has. A table that is called `migrations` may hold a program's own data. */
const MOST_ROWS = 100_000;

/** Whether the database has no table or view but the tracking table. */
export async function isEmptyDatabase(client: SqlClient, tracking: TrackingTable): Promise<boolean> {
  const { rows } = await client.query(queriesOf(client).tables, [tracking.schema]);
  return rows.every(([schema, table]) => schema === tracking.schema && table === tracking.table);
}

/** The tables in which another tool may have recorded these files. */
export async function readForeignTables(
  client: SqlClient,
  tracking: TrackingTable,
  files: readonly SqlFile[],
): Promise<ForeignTable[]> {
  // Plain files with a tracking table in a schema of their own share the database with other programs.
  const isPlain = files.every(({ format }) => format === "plain");

  const tables = new Map<string, { name: string; columns: string[] }>();
  for (const [schema, name, column] of (await client.query(queriesOf(client).columns, [tracking.schema])).rows) {
    if (!schema || !name || !column || (isPlain && schema !== tracking.schema)) continue;

    const address = `${tracking.quote(schema)}.${tracking.quote(name)}`;
    tables.set(address, { name, columns: [...(tables.get(address)?.columns ?? []), column.toLowerCase()] });
  }

  const found: ForeignTable[] = [];
  for (const [address, table] of tables) {
    if (isForeignTable(table, files)) found.push({ ...table, rows: await rowsOf(client, address) });
  }
  return found;
}

async function rowsOf(client: SqlClient, address: string): Promise<ForeignTable["rows"]> {
  try {
    const { columns, rows } = await client.query(`SELECT * FROM ${address} LIMIT ${MOST_ROWS}`);
    return rows.map((row) => Object.fromEntries(columns.map((name, index) => [name.toLowerCase(), row[index]])));
  } catch (error) {
    if (error instanceof SqlError) return undefined;
    throw error;
  }
}

function queriesOf({ dialect }: SqlClient) {
  return QUERIES[dialect === "mysql" ? "mysql" : "postgres"];
}
