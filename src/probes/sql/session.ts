import { once } from "node:events";
import { InputError, messageOf } from "../../api/problem.ts";
import { pause } from "../../base/deadline.ts";
import { type Dial, type Driver, type SqlClient, SqlError, type SqlResult } from "./client.ts";
import { SqlSocket } from "./socket.ts";
import type { Statement } from "./statements.ts";
import { formatTarget, parseConnectionString, type SqlDialect, type SqlTarget } from "./target.ts";
import { describeRejectedCertificate } from "./tls.ts";

/** How to reach a database, and for how long. */
export interface SqlOptions {
  dial: Dial;
  /** Cuts the session, and fails whatever waits on it with the signal's reason. */
  signal: AbortSignal;
  /** The most that the database may send in the whole session. */
  maxReplyBytes?: number;
}

/** Work that is done must not time out because the database, or a proxy before it, never hangs up. */
const GOODBYE_MS = 1000;

const DRIVERS: Record<SqlDialect, () => Promise<{ connect: Driver }>> = {
  postgres: () => import("./postgres.ts"),
  mysql: () => import("./mysql.ts"),
  sqlserver: () => import("./sqlserver.ts"),
};

/** Runs `work` in one session with the database that a connection string names, and always closes it. */
export async function withSql<T>(
  connectionString: string,
  { dial, signal, maxReplyBytes = Number.POSITIVE_INFINITY }: SqlOptions,
  work: (client: SqlClient) => Promise<T>,
): Promise<T> {
  const target = parseConnectionString(connectionString);
  const { connect } = await DRIVERS[target.dialect]();
  const sockets: SqlSocket[] = [];
  const ended = new AbortController();

  const open = async (host: string, port: number) => {
    const socket = new SqlSocket(await dial(host, port, signal), host, maxReplyBytes);
    socket.on("error", () => {});
    sockets.push(socket);
    if (ended.signal.aborted) socket.destroy();
    return socket;
  };

  const session = async () => {
    const client = await connect(target, open).catch((error: unknown) => {
      throw explain(error, target);
    });
    try {
      return await work(client);
    } finally {
      await Promise.race([client.close(), pause(GOODBYE_MS, ended.signal)]);
    }
  };

  signal.throwIfAborted();
  const aborted = once(signal, "abort", { signal: ended.signal }).then(() => Promise.reject(signal.reason));
  try {
    return await Promise.race([session(), aborted]);
  } finally {
    ended.abort();
    for (const socket of sockets) socket.destroy();
  }
}

/** Runs one statement of a script. A refusal's `line` counts within the script. */
export async function runStatement(client: SqlClient, { text, line, input }: Statement): Promise<SqlResult> {
  try {
    if (!input || !client.copyIn) return await client.query(text);
    await client.copyIn(text, input.text);
    return { columns: [], rows: [] };
  } catch (error) {
    if (!(error instanceof SqlError)) throw error;
    throw new SqlError(error.message, error.code, error.line ? (input?.line ?? line) + error.line - 1 : line);
  }
}

function explain(error: unknown, target: SqlTarget): unknown {
  if (error instanceof InputError) return error;

  const cause = describeRejectedCertificate(messageOf(error), target) ?? messageOf(error);
  const message = `cannot connect to ${formatTarget(target)}: ${cause}`;
  return error instanceof SqlError ? new SqlError(message, error.code) : new Error(message, { cause: error });
}
