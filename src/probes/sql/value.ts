import { LIMITS } from "../../api/limits.ts";
import { InputError } from "../../api/problem.ts";
import type { SqlResult } from "./client.ts";
import { type SqlOptions, withSql } from "./session.ts";
import { parseConnectionString, type SqlDialect } from "./target.ts";

/** How to reach a database. `timeoutMs` is for the server, so that a query given up on does not run on there. */
export type SqlProbeOptions = Omit<SqlOptions, "maxReplyBytes"> & { timeoutMs: number };

/** What keeps the next query from writing. Closing the session rolls its transaction back. */
const GUARDS: Record<SqlDialect, (timeoutMs: number) => string[]> = {
  postgres: (timeoutMs) => ["BEGIN READ ONLY", `SET LOCAL statement_timeout = ${timeoutMs}`],
  // DDL would end a read-only transaction and then run, so the whole session is read-only.
  // MariaDB reads the first comment, and MySQL the second.
  mysql: (timeoutMs) => [
    "SET SESSION TRANSACTION READ ONLY",
    `SET autocommit = 0 /*M! , max_statement_time = ${timeoutMs / 1000} */ /*!50708 , max_execution_time = ${timeoutMs} */`,
  ],
  // SQL Server has no read-only transaction, only one that is never committed.
  sqlserver: () => ["BEGIN TRANSACTION"],
};

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

const PROPERTY_QUERY =
  "SELECT CAST(value AS nvarchar(4000)) FROM sys.extended_properties WHERE class = 0 AND name = @p1";

/** The first column of a query's first row, read without changing anything. No row, and NULL, are errors. */
export function queryValue(connectionString: string, query: string, options: SqlProbeOptions): Promise<string> {
  return withSql(connectionString, { ...options, maxReplyBytes: LIMITS.probeReplyBytes }, async (client) => {
    const timeoutMs = Math.min(Math.ceil(options.timeoutMs), LONGEST_TIMEOUT_MS);
    for (const guard of GUARDS[client.dialect](timeoutMs)) await client.query(guard);

    const began = performance.now();
    const result = await client.query(query);
    // When its time is up, MySQL cuts some functions short without an error: SLEEP then answers 1, which is its true.
    if (performance.now() - began >= timeoutMs) throw new Error("the query ran past its statement timeout");
    return firstValue(result, "the query gave no row");
  });
}

/** The value of an extended property of a SQL Server database. */
export async function readExtendedProperty(
  connectionString: string,
  name: string,
  options: SqlProbeOptions,
): Promise<string> {
  if (parseConnectionString(connectionString).dialect !== "sqlserver") {
    throw new InputError({ message: "only SQL Server has extended properties; use sqlQuery for this database" });
  }
  return withSql(connectionString, { ...options, maxReplyBytes: LIMITS.probeReplyBytes }, async (client) =>
    firstValue(await client.query(PROPERTY_QUERY, [name]), `the database has no extended property ${name}`),
  );
}

function firstValue({ rows }: SqlResult, ifNone: string): string {
  const value = rows[0]?.[0];
  if (value === undefined) throw new Error(ifNone);
  if (value === null) throw new Error("the value is NULL");
  return value;
}
