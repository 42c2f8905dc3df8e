import { durationMs } from "../../api/duration.ts";
import type { SqlMigration } from "../../api/migration.ts";
import { shortHash } from "../../api/names.ts";
import { InputError, messageOf, TerminalError } from "../../api/problem.ts";
import { count } from "../../base/phrases.ts";
import { migrateSql, previewSql, type SqlOutcome } from "../../migrate/sql.ts";
import { folderName, readSqlFolder } from "../../migrate/sql-folder.ts";
import type { SqlPlan } from "../../migrate/sql-plan.ts";
import { nextMove, type Question, type Run, settle } from "../../model/migration/history.ts";
import { SqlError } from "../../probes/sql/client.ts";
import type { Deployment } from "../deployment.ts";
import { bringUpNeeds, prepareFleet, stopServices } from "./services.ts";
import { inDatabase, type Work } from "./sql-session.ts";
import { claim, newRun, type Procedure, stillDue, type Task } from "./task.ts";

/** How long a database may refuse connections, as one does that is starting or failing over. */
const PATIENCE_MS = 30_000;

/** How long `plan` waits for a database before it goes by the files alone. */
const PREVIEW_MS = 5000;

/** How many paths of each kind a result lists. */
const LISTED_FILES = 30;

/** The steps of a SQL migration. The tracking table is the truth, so any of them may be repeated. */
export function sqlProcedure(task: Task, sql: SqlMigration): Procedure {
  const { runtime, deployment, migration, journal } = task;
  const { files, goal, question, preview } = readSql(task, sql);
  const isDue = stillDue(question);
  const timeout = durationMs(migration.timeout);
  let isCurrent = false;

  async function begin(): Promise<void> {
    await bringUpNeeds(task);

    // A database that is down must not hold up a release that brings it nothing new.
    const isUnchanged = journal.ledger.done.at(-1) === question.key;
    const patience = isUnchanged && !migration.needs?.length ? 0 : PATIENCE_MS;
    let plan: SqlPlan | undefined;
    try {
      plan = await inDatabase(task, sql, { timeout, patience }, preview);
    } catch (error) {
      await throwUnlessVerdict(task, error);
      const detail = messageOf(error);
      if (!isUnchanged || error instanceof InputError) {
        return journal.end(newRun(task, question), { phase: "Failed", detail }, isDue);
      }
      const message = `Migration ${migration.name} has no new files, and its database was not checked: ${detail}`;
      runtime.event(deployment.stack, "Warning", "MigrationUnchecked", message);
    }

    if (!plan || isEmpty(plan)) {
      isCurrent = await journal.change((ledger) => (isDue(ledger) ? settle(ledger, question) : undefined));
    } else if (plan.apply.length + plan.revert.length === 0) {
      await claim(task, question, { ...newRun(task, question), stopServices: [], blocksRevert: false });
    } else {
      await prepareFleet(task);
      await claim(task, question, newRun(task, question));
    }
  }

  async function carryOut(claimed: Run): Promise<void> {
    if (claimed.started) await bringUpNeeds(task);
    const started = claimed.started ? claimed : await journal.start(claimed);
    if (!started) return;

    const run = { ...started, ...question };
    await stopServices(task, run);

    const outcome: SqlOutcome = { baselined: [], reverted: [], applied: [] };
    try {
      await inDatabase(task, sql, { timeout, patience: PATIENCE_MS }, (client, signal) =>
        migrateSql(client, files, goal, { outcome, signal }),
      );
    } catch (error) {
      await throwUnlessVerdict(task, error);
      return journal.end(run, { phase: "Failed", detail: messageOf(error), result: resultOf(outcome) });
    }
    await journal.end(run, { phase: "Succeeded", detail: summaryOf(outcome), result: resultOf(outcome) });
    isCurrent = true;
  }

  return { question, begin, carryOut, isDone: () => isCurrent };
}

/** Whether a SQL migration has anything to do. It asks the database, and goes by the files if that does not answer. */
export async function isSqlPending(task: Task<Deployment>, sql: SqlMigration): Promise<boolean> {
  const { question, preview } = readSql(task, sql);
  const { ledger } = task.journal;
  if (nextMove(ledger, question).to === "Done") return false;

  return inDatabase(task, sql, { timeout: PREVIEW_MS, patience: 0 }, preview).then(
    (plan) => !isEmpty(plan),
    () => ledger.done.at(-1) !== question.key,
  );
}

function readSql({ deployment }: Task<Deployment>, { dir, table, baseline, target, allowDown }: SqlMigration) {
  const files = readSqlFolder(deployment.desired.files, dir);
  const goal = { dir: folderName(dir), table, baseline, target, allowDown };
  const key = shortHash(JSON.stringify([table, target, files.map(({ path, checksum }) => [path, checksum])]), 16);

  const { host, desired } = deployment;
  const question: Question = { kind: "sql", key, host: host.metadata.name, revision: desired.revision };
  const preview: Work<SqlPlan> = (client, signal) => previewSql(client, files, goal, signal);
  return { files, goal, question, preview };
}

/** An interruption, or a host out of reach, says nothing about the migration: it goes on when the host is back. */
async function throwUnlessVerdict({ deployment: { site } }: Task, error: unknown): Promise<void> {
  site.signal.throwIfAborted();
  if (error instanceof TerminalError || error instanceof SqlError) return;
  await site.connection.engine.info({ signal: site.signal });
}

function isEmpty({ baseline, accept, revert, apply }: SqlPlan): boolean {
  return baseline.length + accept.length + revert.length + apply.length === 0;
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
