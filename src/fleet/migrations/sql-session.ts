import type { SqlMigration } from "../../api/migration.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { pause, withDeadline } from "../../base/deadline.ts";
import { type SqlClient, SqlError } from "../../probes/sql/client.ts";
import { dialThrough } from "../../probes/sql/dial.ts";
import { withSql } from "../../probes/sql/session.ts";
import { parseConnectionString } from "../../probes/sql/target.ts";
import { fillIn } from "../../values/fill-in.ts";
import { mergeLayers } from "../../values/variables.ts";
import type { Deployment } from "../deployment.ts";
import { type MigrationTask, ownValues } from "./task.ts";

/** What to do in a session. It may be begun again. */
export type SqlWork<T> = (client: SqlClient, signal: AbortSignal) => Promise<T>;

const RECONNECT_MS = 500;

/** Does some work in a session through the Host, and again in a new one for `reconnectFor` milliseconds after a break. */
export async function inDatabase<T>(
  task: MigrationTask<Deployment>,
  sql: SqlMigration,
  { timeout, reconnectFor }: { timeout: number; reconnectFor: number },
  work: SqlWork<T>,
): Promise<T> {
  const { runtime, deployment, field } = task;
  const { site, desired } = deployment;
  const url = fillIn(sql.url, mergeLayers([deployment.values, await ownValues(task)]), `${field}.sql.url`);
  const { host, password = "" } = parseConnectionString(url);
  runtime.redactor.in(deployment.stack.metadata.namespace).add(password);

  // Another project on a shared network may have a service of the same name, and must never be migrated in its place.
  const isOwn = Object.hasOwn(desired.project.services, host);
  const networks = isOwn ? [] : Object.entries(desired.project.networks ?? {}).map(([key, { name }]) => name ?? key);
  const dial = dialThrough(site.connection, { projects: [desired.project.name], networks });

  let brokenSince: number | undefined;
  const attempt = (signal: AbortSignal) =>
    withSql(url, { dial, signal }, (client) => {
      // A connection that opens, and breaks again and again, is left to the timeout.
      brokenSince = undefined;
      return work(client, signal);
    });

  return withDeadline("it", { signal: site.signal, timeout }, async (signal) => {
    for (;;) {
      try {
        return await attempt(signal);
      } catch (error) {
        brokenSince ??= runtime.clock.now();
        if (error instanceof TerminalError || error instanceof SqlError) throw error;
        if (runtime.clock.now() - brokenSince >= Math.min(reconnectFor, timeout / 2))
          throw withAdvice(error, host, task);
        await pause(RECONNECT_MS, signal);
      }
    }
  });
}

function withAdvice(error: unknown, host: string, { deployment, migration }: MigrationTask<Deployment>): unknown {
  const isNotInNeeds = Object.hasOwn(deployment.desired.project.services, host) && !migration.needs?.includes(host);
  return isNotInNeeds ? new Error(`${messageOf(error)}. To have it started first, add needs: [${host}]`) : error;
}
