import { durationMs } from "../../api/duration.ts";
import type { SqlMigration } from "../../api/migration.ts";
import { shortHash } from "../../api/names.ts";
import { InputError, messageOf, TerminalError } from "../../api/problem.ts";
import { count } from "../../base/phrases.ts";
import type { DeploySite } from "../../deploy/deployer.ts";
import { migrateSql, previewSql, type SqlOutcome, type SqlPreview } from "../../migrate/sql.ts";
import { folderName, readSqlFolder } from "../../migrate/sql-folder.ts";
import { scriptPath } from "../../migrate/sql-plan.ts";
import {
  type MigrationQuery,
  type MigrationRun,
  markDone,
  nextAction,
  stillDue,
} from "../../model/migration/history.ts";
import { SqlError } from "../../probes/sql/client.ts";
import type { Deployment } from "../deployment.ts";
import type { PendingMigration } from "../stack-context.ts";
import { beginRun, prepareOtherHosts, startNeededServices, stopServices } from "./services.ts";
import { inDatabase, type SqlWork } from "./sql-session.ts";
import { claim, type MigrationDriver, type MigrationTask, newRun } from "./task.ts";

/** How long a database may refuse connections, as one does that is starting or failing over. */
const RECONNECT_FOR_MS = 30_000;

/** How long `plan` waits for a database before it goes by the files alone. */
const PREVIEW_MS = 5000;

/** How many paths of each kind a result lists. */
const LISTED_FILES = 30;

/** The steps of a SQL migration. The tracking table is the truth, so any of them may be repeated. */
export function sqlDriver(task: MigrationTask, sql: SqlMigration): MigrationDriver {
  const { runtime, deployment, migration, recorder } = task;
  const { files, goal, query, preview } = readSql(task, sql);
  const isDue = stillDue(query);
  const timeout = durationMs(migration.timeout);
  let isCurrent = false;

  async function begin(): Promise<void> {
    await startNeededServices(deployment, migration, runtime.clock);

    // A database that is down must not hold up a release that brings it nothing new.
    const isUnchanged = recorder.history.done.at(-1) === query.key;
    const reconnectFor = isUnchanged && !migration.needs?.length ? 0 : RECONNECT_FOR_MS;
    let plan: SqlPreview | undefined;
    try {
      plan = await inDatabase(task, sql, { timeout, reconnectFor }, preview);
    } catch (error) {
      await throwIfTransient(deployment.site, error);
      const detail = messageOf(error);
      if (!isUnchanged || error instanceof InputError) {
        return recorder.end(newRun(task, query), { phase: "Failed", detail }, isDue);
      }
      const message = `Migration ${migration.name} has no new files, and its database was not checked: ${detail}`;
      runtime.event(deployment.stack, "Warning", "MigrationUnchecked", message);
    }

    if (!plan || isEmpty(plan)) {
      isCurrent = await recorder.change((history) => (isDue(history) ? markDone(history, query) : undefined));
    } else if (plan.apply.length + plan.revert.length === 0) {
      await claim(recorder, query, { ...newRun(task, query), stopServices: [], blocksRevert: false });
    } else {
      await prepareOtherHosts(deployment, migration);
      await claim(recorder, query, newRun(task, query));
    }
  }

  async function execute(claimed: MigrationRun): Promise<void> {
    if (claimed.started) await startNeededServices(deployment, migration, runtime.clock);
    const started = claimed.started ? claimed : await recorder.start(claimed);
    if (!started) return;

    const run = { ...started, ...query };
    await stopServices(deployment, migration, run);
    await beginRun(deployment, migration, run);

    const outcome: SqlOutcome = { baselined: [], reverted: [], applied: [] };
    try {
      await inDatabase(task, sql, { timeout, reconnectFor: RECONNECT_FOR_MS }, (client, signal) =>
        migrateSql(client, files, goal, { outcome, signal }),
      );
    } catch (error) {
      await throwIfTransient(deployment.site, error);
      return recorder.end(run, { phase: "Failed", detail: messageOf(error), result: resultOf(outcome) });
    }
    await recorder.end(run, { phase: "Succeeded", detail: summaryOf(outcome), result: resultOf(outcome) });
    isCurrent = true;
  }

  return { query, begin, execute, isDone: () => isCurrent };
}

/** What a SQL migration has to do, if anything. It asks the database, and goes by the files if that does not answer. */
export async function pendingSql(
  task: MigrationTask<Deployment>,
  sql: SqlMigration,
): Promise<PendingMigration | undefined> {
  const { goal, query, preview } = readSql(task, sql);
  const { name } = task.migration;
  const { history } = task.recorder;
  if (nextAction(history, query).to === "Done") return undefined;

  try {
    const plan = await inDatabase(task, sql, { timeout: PREVIEW_MS, reconnectFor: 0 }, preview);
    return isEmpty(plan) ? undefined : { name, files: listFiles(plan, goal) };
  } catch (error) {
    if (error instanceof InputError) return { name, note: `would fail: ${messageOf(error)}` };
    const note = "its database did not answer, so the files are not listed";
    return history.done.at(-1) === query.key ? undefined : { name, note };
  }
}

function listFiles(
  { takeover, baseline, revert, apply }: SqlPreview,
  goal: { dir: string },
): PendingMigration["files"] {
  const list = (scripts: readonly { path: string }[], action: "record" | "revert" | "apply", cause?: string) =>
    scripts.map(({ path }) => ({ path: scriptPath(path, goal), action, cause }));
  const downs = revert.map(({ down }) => down);
  return [
    ...list(takeover?.files ?? [], "record", `applied by ${takeover?.tool}`),
    ...list(baseline, "record", "baseline"),
    ...list(downs, "revert"),
    ...list(apply, "apply"),
  ];
}

function readSql(
  { deployment, storage }: MigrationTask<Deployment>,
  { dir, table, baseline, target, allowDown }: SqlMigration,
) {
  const files = readSqlFolder(deployment.desired.files, dir);
  const goal = { dir: folderName(dir), table, baseline, target, allowDown };
  const key = shortHash(JSON.stringify([table, target, files.map(({ path, checksum }) => [path, checksum])]), 16);

  const { host, desired } = deployment;
  const query: MigrationQuery = { kind: "sql", key, storage, host: host.metadata.name, revision: desired.revision };
  const preview: SqlWork<SqlPreview> = (client, signal) => previewSql(client, files, goal, signal);
  return { files, goal, query, preview };
}

/** An interruption, or an unreachable host, says nothing about the migration: it goes on when the host is back. */
async function throwIfTransient(site: DeploySite, error: unknown): Promise<void> {
  site.signal.throwIfAborted();
  if (error instanceof TerminalError || error instanceof SqlError) return;
  await site.connection.engine.info({ signal: site.signal });
}

function isEmpty({ takeover, baseline, accept, revert, apply }: SqlPreview): boolean {
  return (takeover?.files.length ?? 0) + baseline.length + accept.length + revert.length + apply.length === 0;
}

function changesIn(outcome: SqlOutcome): [string, string[]][] {
  return Object.entries<string[]>({ ...outcome }).filter(([, paths]) => paths.length > 0);
}

function resultOf(outcome: SqlOutcome): Record<string, string[]> | undefined {
  const lists = changesIn(outcome).map(([kind, paths]) => [kind, paths.slice(-LISTED_FILES)]);
  return lists.length > 0 ? Object.fromEntries(lists) : undefined;
}

function summaryOf(outcome: SqlOutcome): string {
  const parts = changesIn(outcome).map(([kind, paths]) => `${kind} ${count(paths.length, "file")}`);
  return parts.join(", ") || "the database is up to date";
}
