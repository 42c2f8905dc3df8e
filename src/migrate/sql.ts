import { formatProblem, InputError, TerminalError } from "../api/problem.ts";
import type { SqlClient } from "../probes/sql/client.ts";
import type { Statement } from "../probes/sql/statements.ts";
import { isEmptyDatabase, readForeignTables } from "./sql-database.ts";
import type { SqlFile, SqlScript } from "./sql-files.ts";
import { adviceForHalfDone, planSql, type SqlGoal, type SqlPlan, scriptPath, type TrackedFile } from "./sql-plan.ts";
import { statementsToRun } from "./sql-statements.ts";
import { planTakeover, type Takeover } from "./sql-takeover.ts";
import { TrackingTable } from "./sql-tracking.ts";
import { type Mark, runMarked } from "./sql-transaction.ts";

/** The files that one run changed, by path. */
export interface SqlOutcome {
  baselined: string[];
  reverted: string[];
  applied: string[];
}

/** What a run would do, and what it would first take over from another tool. */
export interface SqlPreview extends SqlPlan {
  takeover: Takeover | undefined;
}

/** One script to run, up or down. */
interface Step {
  file: SqlFile;
  script: SqlScript;
  statements: Statement[];
  state: "applying" | "reverting";
  /** Whether the file has a row before the step. */
  isTracked: boolean;
}

/**
 * Brings a database to its goal under a lock, and adds each finished file to `outcome`. Safe to run again after a crash,
 * and from several operators at once. What needs a person is a `TerminalError` or a `SqlError`.
 */
export async function migrateSql(
  client: SqlClient,
  files: readonly SqlFile[],
  goal: SqlGoal,
  { outcome, signal }: { outcome: SqlOutcome; signal: AbortSignal },
): Promise<void> {
  const { tracking, tracked, plan, steps } = await lockAndPlan(client, files, goal, signal);
  const restoreSession = await prepareSession(client, tracking);
  const takenOver = plan.takeover?.files ?? [];
  if (!tracked) await tracking.create(takenOver);

  await client.query("BEGIN");
  for (const file of plan.baseline) await tracking.add(file, "baseline");
  for (const file of plan.accept) await tracking.set(file.path, "checksum", file.checksum);
  await client.query("COMMIT");
  outcome.baselined.push(...[...takenOver, ...plan.baseline].map((file) => file.path));

  for (const step of steps) {
    const failure = await runMarked(client, step.statements, markOf(step, tracking, restoreSession), step.script);
    if (failure) {
      const { refusal, isHalfDone } = failure;
      const aftermath = isHalfDone
        ? `The file ran in part, and the database cannot take that back. ${adviceForHalfDone(step.state, goal)}`
        : "The file changed nothing";
      const problem = { file: scriptPath(step.script.path, goal), line: refusal.line, message: refusal.message };
      throw new TerminalError("MigrationFailed", `${formatProblem(problem)}. ${aftermath}`);
    }
    outcome[step.state === "applying" ? "applied" : "reverted"].push(step.file.path);
  }
}

/** What `migrateSql` would do now, or the error that it would begin with. Changes nothing. */
export async function previewSql(
  client: SqlClient,
  files: readonly SqlFile[],
  goal: SqlGoal,
  signal: AbortSignal,
): Promise<SqlPreview> {
  return (await lockAndPlan(client, files, goal, signal)).plan;
}

async function lockAndPlan(client: SqlClient, files: readonly SqlFile[], goal: SqlGoal, signal: AbortSignal) {
  const tracking = await TrackingTable.lock(client, goal.table, signal);
  const tracked = await tracking.read();

  const isUnknown = !tracked && goal.baseline === undefined;
  const takeover = isUnknown ? planTakeover(await readForeignTables(client, tracking, files), files) : undefined;
  const rows = tracked ?? takeover?.files.map(({ path, checksum }) => ({ path, checksum, state: "baseline" as const }));

  // One Stack serves old hosts and new ones, and on a new one the files up to the baseline have yet to run.
  const isNew = goal.baseline !== undefined && !rows?.length && (await isEmptyDatabase(client, tracking));
  const plan = { ...planSql(files, rows ?? [], isNew ? { ...goal, baseline: undefined } : goal), takeover };
  return { tracking, tracked, plan, steps: stepsOf(plan, rows ?? [], client, goal) };
}

/** Every script is split before the first one runs, so a fault in its text changes nothing. */
function stepsOf(plan: SqlPlan, rows: readonly TrackedFile[], { dialect }: SqlClient, goal: SqlGoal): Step[] {
  const step = (file: SqlFile, script: SqlScript, state: Step["state"]): Step => {
    try {
      const isTracked = rows.some(({ path }) => path === file.path);
      return { file, script, state, isTracked, statements: statementsToRun(script, dialect, goal.table) };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.problems.map((problem) => ({ ...problem, file: scriptPath(script.path, goal) })));
    }
  };
  return [
    ...plan.revert.map(({ file, down }) => step(file, down, "reverting")),
    ...plan.apply.map((file) => step(file, file, "applying")),
  ];
}

/** Gives the function that takes back what a script has switched, so that each starts from the same session. */
async function prepareSession(client: SqlClient, tracking: TrackingTable): Promise<() => Promise<void>> {
  if (client.dialect === "mysql") {
    const database = (await client.query("SELECT DATABASE()")).rows[0]?.[0] ?? tracking.schema;
    return async () => {
      await client.query("UNLOCK TABLES");
      await client.query(`USE ${tracking.quote(database)}`);
    };
  }

  const searchPath = (await client.query("SHOW search_path")).rows[0]?.[0] ?? "";
  const restore = async () => {
    await client.query("RESET SESSION AUTHORIZATION");
    await client.query("RESET ROLE");
    await client.query("RESET ALL");
    await client.query("SELECT set_config('search_path', $1, false)", [searchPath]);
    // From version 14 the server can notice a client that has gone, and stop its statement at once.
    await client.query(
      "SELECT set_config(name, '1s', false) FROM pg_settings " +
        "WHERE name = 'client_connection_check_interval' AND version() ILIKE '%linux%'",
    );
  };
  await restore();
  return restore;
}

function markOf({ file, state, isTracked }: Step, tracking: TrackingTable, restoreSession: () => Promise<void>): Mark {
  const setApplied = () => tracking.set(file.path, "state", "applied");
  const remove = () => tracking.remove(file.path);

  return {
    begin: () => (isTracked ? tracking.set(file.path, "state", state) : tracking.add(file, state)),
    async finish() {
      await restoreSession();
      if (state === "reverting") return remove();
      if (isTracked) await tracking.set(file.path, "checksum", file.checksum);
      await setApplied();
    },
    withdraw: isTracked ? setApplied : remove,
    isSet: async () => (await tracking.stateOf(file.path)) === state,
  };
}
