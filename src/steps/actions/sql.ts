import type { Actions } from "../../api/step-actions.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import type { SqlClient, SqlResult } from "../../probes/sql/client.ts";
import { runStatement, withSql } from "../../probes/sql/session.ts";
import { formatTarget, parseConnectionString } from "../../probes/sql/target.ts";
import { expand, type Pieces, piecesOf } from "../language/scope.ts";
import { type FilledStatement, statementsOf } from "../language/sql-text.ts";
import type { ActionContext, StepAction } from "./action.ts";

interface Settings {
  url: string;
  query: Pieces;
  unless?: Pieces | undefined;
}

const LARGEST_REPLY = 16 * 1024 * 1024;
const ONLY_READS = /^(SELECT|SHOW|VALUES|DESCRIBE)\b/;

/** Statements for a database that the host can reach. The output is the last rows, with tabs between columns. */
export const sqlAction: StepAction<Actions["sql"], Settings> = {
  alwaysChanges: true,

  resolve: ({ url, query, unless }, { scope }) => ({
    url: expand(url, scope),
    query: piecesOf(query, scope),
    unless: unless ? piecesOf(unless, scope) : undefined,
  }),

  describe({ url, query }, mask) {
    const target = parseConnectionString(url);
    const masked = query.map((piece) =>
      typeof piece === "string" ? piece : { ...piece, text: mask(piece.text), items: piece.items?.map(mask) },
    );
    const statements = statementsOf(masked, target.dialect).map(({ text }) => `${text};`);
    return [`-- on ${formatTarget(target)}`, ...statements].join("\n");
  },

  async apply({ url, query, unless }, context) {
    const { dialect } = parseConnectionString(url);
    const statements = statementsOf(query, dialect);
    const runAll = (all: FilledStatement[]) => (connection: HostConnection) => session(url, connection, context, all);

    if (unless && (await context.direct(runAll(statementsOf(unless, dialect)))).length > 0) return { changes: [] };
    if (context.dryRun) return { changes: ["run"] };

    const changes = statements.every(({ head }) => ONLY_READS.test(head)) ? [] : ["run"];
    const rows = await context.onlyOnce(runAll(statements));
    return { changes, stdout: rows.map((row) => row.map((cell) => cell ?? "").join("\t")).join("\n") };
  },
};

function session(url: string, connection: HostConnection, { signal }: ActionContext, statements: FilledStatement[]) {
  const dial = (host: string, port: number) => connection.dial(host, port, { signal });

  return withSql(url, { dial, signal, maxReplyBytes: LARGEST_REPLY }, async (client) => {
    await setQuoting(client);

    let rows: SqlResult["rows"] = [];
    for (const statement of statements) {
      const result = await runStatement(client, statement);
      if (result.columns.length > 0) rows = result.rows;
    }
    return rows;
  });
}

/** Values were quoted for the usual meaning of a backslash, which a server can be set to change. */
async function setQuoting(client: SqlClient): Promise<void> {
  if (client.dialect === "postgres") await client.query("SET standard_conforming_strings = on");
  if (client.dialect === "mysql") await client.query("SET sql_mode = REPLACE(@@sql_mode, 'NO_BACKSLASH_ESCAPES', '')");
}
