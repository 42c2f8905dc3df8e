import mssql from "mssql";
import { type Driver, SqlError, type SqlResult, toText } from "./client.ts";
import { invalid } from "./settings.ts";
import { certificateChecks } from "./tls.ts";

/** Opens a SQL Server session. */
export const connect: Driver = async (target, open) => {
  if (!target.user) throw invalid("names no user");

  // SQL Server has no mode that checks the authority and not the name.
  const { checksAuthority, ca } = certificateChecks(target);
  const options = {
    encrypt: target.tls !== "disable",
    trustServerCertificate: !checksAuthority,
    cryptoCredentialsDetails: { ca },
    appName: "longshore",
    maxRetriesOnTransientErrors: 0,
    // The server may send the client on to another address, which then has to pass through `open` as well.
    connector: ({ host, port }: { host: string; port: number }) => open(host, port),
  };
  // A pool of one that is never checked or renewed is a single session.
  const pool = new mssql.ConnectionPool({
    server: target.host,
    port: target.port,
    user: target.user,
    password: target.password ?? "",
    database: target.database,
    requestTimeout: 0,
    arrayRowMode: true,
    validateConnection: false,
    pool: { min: 1, max: 1 },
    options: options as unknown as mssql.IOptions,
  });
  // A lost connection also fails the query in flight, or the next one.
  pool.on("error", () => {});
  await pool.connect().catch((error: unknown) => Promise.reject(translate(error)));

  const query = async (statement: string, parameters: readonly string[] = []): Promise<SqlResult> => {
    const request = pool.request();
    for (const [index, value] of parameters.entries()) request.input(`p${index + 1}`, mssql.NVarChar, value);

    // Only a batch may leave a transaction open, and only a query takes parameters apart from its text.
    const reply = parameters.length > 0 ? request.query<unknown[]>(statement) : request.batch<unknown[]>(statement);
    const { recordset } = await reply.catch((error: unknown) => Promise.reject(translate(error)));
    return {
      columns: Object.values(recordset?.columns ?? {}).map((column) => column.name),
      rows: [...(recordset ?? [])].map((row) => (row as unknown[]).map(toText)),
    };
  };

  return { dialect: "sqlserver", query, close: () => pool.close().catch(() => {}) };
};

function translate(error: unknown): unknown {
  if (error instanceof mssql.RequestError && typeof error.number === "number") {
    return new SqlError(error.message, String(error.number), error.lineNumber);
  }
  if (error instanceof mssql.ConnectionError && error.code === "ELOGIN") return new SqlError(error.message, "18456");
  return error;
}
