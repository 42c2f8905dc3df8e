import { once } from "node:events";
import mysql, { type FieldPacket, type QueryResult } from "mysql2";
import { type Driver, SqlError, type SqlResult, toText } from "./client.ts";
import { invalid } from "./settings.ts";
import { certificateChecks } from "./tls.ts";

const BIT_TYPE = 16;

/** The server is going down, or has ended the session: that says nothing about the request. */
const LOST_SESSION = new Set([1053, 1927]);

/** Opens a MySQL or MariaDB session. */
export const connect: Driver = async (target, open) => {
  if (!target.user) throw invalid("names no user");

  const stream = await open(target.host, target.port);
  const { checksAuthority, checksName, ca } = certificateChecks(target);
  const driver = mysql.createConnection({
    stream,
    host: target.host,
    user: target.user,
    password: target.password,
    database: target.database,
    ssl: target.tls === "disable" ? undefined : { rejectUnauthorized: checksAuthority, verifyIdentity: checksName, ca },
    allowPublicKeyRetrieval: target.mayFetchKey,
    // A server must not be able to ask for the operator's files.
    flags: ["-LOCAL_FILES"],
    charset: "utf8mb4",
    connectTimeout: 0,
    rowsAsArray: true,
    dateStrings: true,
    jsonStrings: true,
    supportBigNumbers: true,
    disableEval: true,
  });
  // A lost connection also fails the login or the query in flight, or the next one. An error that nothing listens for
  // would end the process, and a failed login can raise two.
  driver.on("error", () => {});
  const connection = driver.promise();

  try {
    await once(driver, "connect");
  } catch (error) {
    stream.destroy();
    const code = error instanceof Error && "code" in error ? error.code : undefined;
    if (code === "HANDSHAKE_NO_SSL_SUPPORT" && target.tls === "prefer") {
      return connect({ ...target, tls: "disable" }, open);
    }
    if (code === "PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED") {
      throw new Error("MySQL wants the password encrypted; use TLS, or add allowPublicKeyRetrieval=true");
    }
    throw translate(error);
  }

  const query = async (statement: string, parameters: readonly string[] = []): Promise<SqlResult> => {
    // `execute` sends parameters apart from the statement, where `query` would paste them in.
    const reply = parameters.length > 0 ? connection.execute(statement, [...parameters]) : connection.query(statement);
    return toResult(...(await reply.catch((error: unknown) => Promise.reject(translate(error)))));
  };

  return { dialect: "mysql", query, close: () => connection.end().catch(() => {}) };
};

function toResult(result: QueryResult, fields: FieldPacket[] | FieldPacket[][]): SqlResult {
  if (!Array.isArray(result)) return { columns: [], rows: [] };
  // A CALL gives a list of results, and the first is its answer.
  if (Array.isArray(fields[0])) return toResult(result[0] as QueryResult, fields[0]);

  const columns = fields as FieldPacket[];
  const text = (value: unknown, index: number) => {
    const isBits = columns[index]?.columnType === BIT_TYPE && Buffer.isBuffer(value);
    return toText(isBits ? BigInt(`0x${value.toString("hex")}`) : value);
  };
  return {
    columns: columns.map((column) => column.name),
    rows: (result as unknown[][]).map((row) => row.map(text)),
  };
}

function translate(error: unknown): unknown {
  if (!(error instanceof Error && "sqlMessage" in error && "errno" in error)) return error;
  if (LOST_SESSION.has(Number(error.errno))) return error;

  const line = / at line (\d+)$/.exec(error.message);
  return new SqlError(error.message.slice(0, line?.index), String(error.errno), line ? Number(line[1]) : undefined);
}
