import pg from "pg";
import { type Driver, SqlError, type SqlResult } from "./client.ts";
import { invalid } from "./settings.ts";
import { countLines } from "./statements.ts";
import { certificateChecks } from "./tls.ts";

const BOOLEAN_TYPE = 16;
const COPY_CHUNK = 64 * 1024;

const asText = (type: number) => (value: string) => (type === BOOLEAN_TYPE ? String(value === "t") : value);

/** Opens a PostgreSQL session. */
export const connect: Driver = async (target, open) => {
  if (!target.user) throw invalid("names no user");

  const { checksAuthority, checksName, ca } = certificateChecks(target);
  const nameCheck = checksName ? {} : { checkServerIdentity: () => undefined };
  const stream = await open(target.host, target.port);
  const client = new pg.Client({
    stream: () => stream,
    host: target.host,
    port: target.port,
    user: target.user,
    // Given as a function, so that the driver never falls back to PGPASSWORD or ~/.pgpass.
    password: () => target.password ?? "",
    database: target.database ?? target.user,
    ssl: target.tls !== "disable" && { rejectUnauthorized: checksAuthority, ca, host: target.host, ...nameCheck },
    application_name: "longshore",
    types: { getTypeParser: asText } as pg.CustomTypesConfig,
  });
  // A lost connection also fails the query in flight, or the next one.
  client.on("error", () => {});

  try {
    await client.connect();
  } catch (error) {
    stream.destroy();
    const lacksTls = error instanceof Error && error.message.includes("does not support SSL");
    if (lacksTls && target.tls === "prefer") return connect({ ...target, tls: "disable" }, open);
    throw translate(error, "");
  }

  const query = async (text: string, values: readonly string[] = []): Promise<SqlResult> => {
    // The extended protocol takes one statement only, so a second cannot hide behind the first.
    const request = { text, values: [...values], rowMode: "array" as const, queryMode: "extended" };
    const result = await client.query(request).catch((error: unknown) => Promise.reject(translate(error, text)));
    return { columns: result.fields.map((field) => field.name), rows: result.rows };
  };

  if (target.searchPath) await query("SELECT set_config('search_path', $1, false)", [target.searchPath]);
  const copyIn = (statement: string, data: string) => copyFromText(client, statement, data);
  return { dialect: "postgres", query, copyIn, close: () => client.end().catch(() => {}) };
};

/** The part of the driver's connection that its types leave out. */
interface CopyConnection {
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
}

function copyFromText(client: pg.Client, statement: string, data: string): Promise<void> {
  const handleCopyInResponse = (connection: CopyConnection) => {
    const bytes = Buffer.from(data);
    for (let at = 0; at < bytes.length; at += COPY_CHUNK)
      connection.sendCopyFromChunk(bytes.subarray(at, at + COPY_CHUNK));
    connection.endCopyFrom();
  };

  return new Promise((resolve, reject) => {
    const query = new pg.Query(statement, (error) => (error ? reject(translateCopyError(error)) : resolve()));
    client.query(Object.assign(query, { handleCopyInResponse }));
  });
}

function translateCopyError(error: Error): unknown {
  const refusal = translate(error, "");
  if (!(refusal instanceof SqlError && error instanceof pg.DatabaseError)) return refusal;

  const line = /^COPY .*?, line (\d+)/m.exec(error.where ?? "")?.[1];
  return new SqlError(refusal.message, refusal.code, line ? Number(line) : undefined);
}

function translate(error: unknown, statement: string): unknown {
  // Class 57P is a server that is starting or going down, which says nothing about the request.
  if (!(error instanceof pg.DatabaseError) || error.code?.startsWith("57P")) return error;

  const before = error.position && [...statement].slice(0, Number(error.position) - 1).join("");
  const message = error.detail ? `${error.message} (${error.detail})` : error.message;
  return new SqlError(message, error.code ?? "", before ? countLines(before) + 1 : undefined);
}
