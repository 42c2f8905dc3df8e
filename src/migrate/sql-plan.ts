import { InputError, type Problem } from "../api/problem.ts";
import type { SqlFile, SqlScript } from "./sql-files.ts";
import { parseSqlName } from "./sql-names.ts";
import { compareSqlVersions, parseSqlVersion, type SqlVersion } from "./sql-version.ts";

/** A file's state in the tracking table. `applying` and `reverting` outlast a run only when it broke off halfway. */
export type FileState = "applied" | "baseline" | "applying" | "reverting";

/** One row of the tracking table. */
export interface TrackedFile {
  path: string;
  /** Null once a person has cleared it, to accept the file as it is now. */
  checksum: string | null;
  state: FileState;
}

/** Which files should be in the database. */
export interface SqlGoal {
  /** For messages: the folder of the files, and the tracking table. */
  dir: string;
  table: string;
  baseline?: string | undefined;
  target?: string | undefined;
  allowDown: boolean;
}

/** What brings a database to its goal, in this order. */
export interface SqlPlan {
  /** Recorded as applied, and not run. */
  baseline: SqlFile[];
  /** Applied already, and to be given their present checksum. */
  accept: SqlFile[];
  revert: { file: SqlFile; down: SqlScript }[];
  apply: SqlFile[];
}

/**
 * Compares the files with the tracking table, whose rows come in the order of their application.
 * Throws an `InputError` with every reason why it would be unsafe to go on.
 */
export function planSql(files: readonly SqlFile[], tracked: readonly TrackedFile[], goal: SqlGoal): SqlPlan {
  const fileAt = new Map(files.map((file) => [file.path, file]));
  const trackedPaths = new Set(tracked.map((row) => row.path));
  const isBeyond = (version: SqlVersion) => goal.target !== undefined && isAbove(version, goal.target);

  // A baseline describes the database as it was first met. A low number that arrives later still has to run.
  const baseline = tracked.length === 0 ? goal.baseline : undefined;
  const isBaseline = ({ role, version }: SqlFile) =>
    baseline !== undefined && role !== "repeatable" && !isAbove(version, baseline);

  const wanted = files.filter((file) => !trackedPaths.has(file.path) && !isBeyond(file.version));
  const missing = withSnapshot(wanted, tracked, { isFirst: tracked.length === 0 && !wanted.some(isBaseline) });
  const isChanged = (file: SqlFile) =>
    file.role === "repeatable" && tracked.some((row) => row.path === file.path && isEdited(row, file));
  const beyond = tracked.filter((row) => isBeyond(parseSqlName(row.path)?.version ?? [])).reverse();
  const orphans = tracked.filter((row) => !fileAt.has(row.path));

  const reasons = [
    ...tracked.map((row) => [row.path, rowProblem(row, fileAt.get(row.path), goal)]),
    ...[...missing].map((file) => [file.path, moveProblem(file, orphans, goal)]),
    ...beyond.map((row) => [row.path, revertProblem(fileAt.get(row.path), goal)]),
  ];
  const problems = reasons.flatMap(([path = "", message]): Problem[] =>
    message ? [{ file: scriptPath(path, goal), message }] : [],
  );
  if (problems.length > 0) throw new InputError(problems);

  const filesOf = (rows: readonly TrackedFile[]) => rows.flatMap((row) => fileAt.get(row.path) ?? []);
  return {
    baseline: [...missing].filter(isBaseline),
    accept: filesOf(tracked.filter((row) => row.checksum === null)),
    revert: filesOf(beyond).flatMap((file) => (file.down ? [{ file, down: file.down }] : [])),
    apply: files.filter((file) => (missing.has(file) && !isBaseline(file)) || isChanged(file)),
  };
}

/** The latest snapshot starts a database that has no history. From then on it stands for the files up to its version. */
function withSnapshot(wanted: readonly SqlFile[], tracked: readonly TrackedFile[], { isFirst }: { isFirst: boolean }) {
  const start = isFirst ? wanted.findLast(({ role }) => role === "snapshot") : undefined;
  const covering = start ?? tracked.map(({ path }) => parseSqlName(path)).findLast((it) => it?.role === "snapshot");

  const isCovered = ({ version }: SqlFile) => covering && compareSqlVersions(version, covering.version) <= 0;
  return new Set(
    wanted.filter((it) => it === start || it.role === "repeatable" || (it.role === "up" && !isCovered(it))),
  );
}

function isAbove(version: SqlVersion, limit: string): boolean {
  return compareSqlVersions(version, parseSqlVersion(limit)) > 0;
}

function isEdited(row: TrackedFile, file: SqlFile): boolean {
  return row.checksum !== null && row.checksum !== file.checksum;
}

/** A script's path in the project folder. */
export function scriptPath(path: string, { dir }: Pick<SqlGoal, "dir">): string {
  return dir === "." ? path : `${dir}/${path}`;
}

/** What a person has to do about a file that broke off halfway. */
export function adviceForHalfDone(state: FileState, { table }: Pick<SqlGoal, "table">): string {
  const [done, undone] = [`set its state to 'applied' in ${table}`, `delete its row from ${table}`];
  return state === "reverting"
    ? `Finish the way down by hand and ${undone}, or restore what is gone and ${done}; then retry`
    : `Undo what it did and ${undone}, or finish it by hand and ${done}; then retry`;
}

function rowProblem(row: TrackedFile, file: SqlFile | undefined, goal: SqlGoal): string | undefined {
  if (row.state === "applying") return `an earlier run left it half-applied. ${adviceForHalfDone(row.state, goal)}`;
  if (row.state === "reverting") return `an earlier run left it half-reverted. ${adviceForHalfDone(row.state, goal)}`;
  if (!file || file.role === "repeatable" || !isEdited(row, file)) return undefined;
  return (
    "it was edited after it was applied. Restore it, and put the change in a new file; " +
    `or, if the database already matches it, set its checksum to NULL in ${goal.table}`
  );
}

function moveProblem(file: SqlFile, orphans: readonly TrackedFile[], goal: SqlGoal): string | undefined {
  if (file.role === "repeatable") return undefined;

  // Flyway, dbmate and goose know a file by its version, so there another name and text are still the same migration.
  const isByVersion = file.role === "up" && file.format !== "plain" && file.format !== "Prisma";
  const hasVersion = ({ path }: TrackedFile) => {
    const name = parseSqlName(path);
    return name !== undefined && name.role !== "repeatable" && compareSqlVersions(name.version, file.version) === 0;
  };
  const before = orphans.find((row) => row.checksum === file.checksum || (isByVersion && hasVersion(row)));
  return before && `it was applied as ${before.path}. Move it back, or change that path in ${goal.table}`;
}

function revertProblem(file: SqlFile | undefined, { target, allowDown }: SqlGoal): string | undefined {
  if (!allowDown) return `it is applied, and lies beyond target ${target}. Set allowDown to go back, or raise target`;
  if (file?.down) return undefined;
  return `going back to target ${target} needs ${file ? "its down file or section" : "this file and its down file"}`;
}
