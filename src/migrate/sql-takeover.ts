import { crc32 } from "node:zlib";
import { InputError } from "../api/problem.ts";
import type { SqlFile } from "./sql-files.ts";
import { parseSqlName, type SqlFormat } from "./sql-names.ts";
import { compareSqlVersions, formatSqlVersion, parseSqlVersion } from "./sql-version.ts";

type Row = Readonly<Record<string, string | null | undefined>>;

/** Another tool's tracking table. Its columns are named in lower case. */
export interface ForeignTable {
  name: string;
  columns: readonly string[];
  /** Undefined if the user may not read them. */
  rows: readonly Row[] | undefined;
}

/** The files that another tool has applied. */
export interface Takeover {
  tool: string;
  files: SqlFile[];
}

/** What a tool's rows say of the files. */
interface History {
  applied: SqlFile[];
  /** The migration that failed or is unfinished. */
  failed?: string | undefined;
  /** The latest migration, if the folder lacks it. It would run again when it arrived. */
  unknown?: string | undefined;
  /** A file that is not what the tool ran. */
  edited?: SqlFile | undefined;
}

interface Tool {
  name: string;
  format: SqlFormat;
  tables: string[];
  columns: string[];
  read(rows: readonly Row[], files: readonly SqlFile[]): History;
  repair: string;
}

const TOOLS: Tool[] = [
  {
    name: "Flyway",
    format: "Flyway",
    tables: ["flyway_schema_history", "schema_version"],
    columns: ["installed_rank", "version", "type", "script", "checksum", "success"],
    read: readFlyway,
    repair: "run flyway repair",
  },
  {
    name: "golang-migrate",
    format: "plain",
    tables: ["schema_migrations"],
    columns: ["version", "dirty"],
    read: readGolangMigrate,
    repair: "run migrate force with the last version that is whole",
  },
  {
    name: "dbmate",
    format: "dbmate",
    tables: ["schema_migrations"],
    columns: ["version"],
    read: readDbmate,
    repair: "",
  },
  {
    name: "goose",
    format: "goose",
    tables: ["goose_db_version"],
    columns: ["id", "version_id", "is_applied"],
    read: readGoose,
    repair: "",
  },
  {
    name: "Prisma",
    format: "Prisma",
    tables: ["_prisma_migrations"],
    columns: ["migration_name", "finished_at", "rolled_back_at"],
    read: readPrisma,
    repair: "run prisma migrate resolve",
  },
];

/** The usual names of tracking tables, also of tools whose rows are not understood. */
const FOREIGN_NAMES = new Set([
  ...TOOLS.flatMap(({ tables }) => tables),
  ...["migrations", "databasechangelog", "gorp_migrations", "bun_migrations", "atlas_schema_revisions"],
  ...["_sqlx_migrations", "alembic_version", "django_migrations", "knex_migrations", "sequelizemeta"],
  ...["pgmigrations", "__efmigrationshistory", "doctrine_migration_versions", "__diesel_schema_migrations"],
]);

/** Whether a table may hold the history of these files: by its name, or by the columns that their tool gives it. */
export function isForeignTable({ name, columns }: Omit<ForeignTable, "rows">, files: readonly SqlFile[]): boolean {
  // The columns of golang-migrate and dbmate are too common to go by.
  const isRenamed = (tool: Tool) => tool.columns.length > 2 && fits(tool, columns, files);
  return FOREIGN_NAMES.has(name.toLowerCase()) || TOOLS.some(isRenamed);
}

/**
 * Which files another tool has applied, or undefined if none has been here. Whatever leaves that in doubt is an
 * `InputError`, since a wrong answer either runs a file twice or never.
 */
export function planTakeover(tables: readonly ForeignTable[], files: readonly SqlFile[]): Takeover | undefined {
  const used = tables.filter(({ rows }) => rows?.length !== 0);
  const understood = used.flatMap(({ name, columns, rows }) => {
    const tool = TOOLS.find((each) => each.tables.includes(name.toLowerCase()) && fits(each, columns, files));
    return tool && rows ? [{ name, rows, tool }] : [];
  });

  const [only, another] = understood;
  if (!only || another) {
    if (used[0]) throw needsBaseline(used[0], files);
    return undefined;
  }

  const { name, rows, tool } = only;
  const history = tool.read(rows, files);
  const doubt = doubtIn(history, tool);
  if (doubt) throw new InputError({ message: `${tool.name}'s table ${name} ${doubt}` });
  return { tool: tool.name, files: history.applied };
}

function fits(tool: Tool, columns: readonly string[], files: readonly SqlFile[]): boolean {
  // Files may have been added in Longshore's own form since the other tool last ran.
  const isItsFolder = files.some(({ format }) => format === tool.format);
  const isGolangMigrate = tool.name === "dbmate" && columns.includes("dirty");
  return isItsFolder && !isGolangMigrate && tool.columns.every((column) => columns.includes(column));
}

function doubtIn({ failed, unknown, edited }: History, { repair }: Tool): string | undefined {
  const orBaseline = "or set sql.baseline to the number of the last file that is applied";
  if (failed) return `says that ${failed} failed or is unfinished. Finish or undo it by hand, ${repair}, and retry`;
  if (unknown) return `says that ${unknown} is applied, and the folder has no such file. Add it, ${orBaseline}`;
  return edited && `has another checksum for ${edited.path}. Restore the file, ${orBaseline}`;
}

function needsBaseline({ name, columns, rows = [] }: ForeignTable, files: readonly SqlFile[]): InputError {
  const column = columns.find((each) => /^(name|version|version_id|migration)$/.test(each)) ?? "";
  const numbers = new Set(rows.flatMap((row) => /^\d+/.exec(row[column] ?? "") ?? []).map(canonical));
  const latest = files.map(versionOf).findLast((version) => numbers.has(version));
  const guess = latest ? `, which seems to be "${latest}"` : "";
  return new InputError({
    message:
      `another tool has migrated this database: it has the table ${name}. ` +
      `Set sql.baseline to the number of the last file that is applied${guess}, or to "0" if none is`,
  });
}

/** One row, with the latest version. */
function readGolangMigrate(rows: readonly Row[], files: readonly SqlFile[]): History {
  const dirty = rows.find((row) => isTrue(row.dirty));
  if (dirty) return { applied: [], failed: `version ${dirty.version}` };

  const versions = rows.map((row) => row.version ?? "").filter((version) => !version.startsWith("-"));
  const applied = files.filter((file) => versions.some((version) => isUpTo(file, version)));
  return { ...byVersions(versions, files), applied };
}

function readDbmate(rows: readonly Row[], files: readonly SqlFile[]): History {
  return byVersions(
    rows.map((row) => row.version ?? ""),
    files,
  );
}

/** Older releases add a row for going down too, so the latest row of a version counts. Version 0 is no file. */
function readGoose(rows: readonly Row[], files: readonly SqlFile[]): History {
  const states = new Map(sortedBy("id", rows).map((row) => [row.version_id ?? "0", isTrue(row.is_applied)]));
  const versions = [...states].flatMap(([version, isApplied]) => (isApplied && version !== "0" ? [version] : []));
  return byVersions(versions, files);
}

function readPrisma(rows: readonly Row[], files: readonly SqlFile[]): History {
  const standing = rows.filter((row) => !row.rolled_back_at);
  const names = standing.map((row) => row.migration_name ?? "").sort();
  const nameOf = ({ path }: SqlFile) => parseSqlName(path)?.stem ?? "";

  const applied = files.filter((file) => names.includes(nameOf(file)));
  const failed = standing.find((row) => !row.finished_at)?.migration_name ?? undefined;
  return { applied, failed, unknown: applied.some((it) => nameOf(it) === names.at(-1)) ? undefined : names.at(-1) };
}

/** A log: a later row may undo or delete an earlier one, and a baseline stands for every version up to its own. */
function readFlyway(rows: readonly Row[], files: readonly SqlFile[]): History {
  const keyOf = ({ version, script }: Row) => (version ? canonical(version) : parseSqlName(script ?? "")?.stem);
  const latest = new Map(sortedBy("installed_rank", rows).map((row) => [keyOf(row), row]));
  const standing = [...latest.values()].filter(({ type }) => !/^(UNDO|DELETE|SCHEMA)/.test(type ?? ""));
  const [baselines = [], runs = []] = [true, false].map((wanted) =>
    standing.filter(({ type }) => /BASELINE/.test(type ?? "") === wanted),
  );

  const runOf = (file: SqlFile) => {
    const key = file.role === "repeatable" ? parseSqlName(file.path)?.stem : versionOf(file);
    return file.role === "snapshot" ? undefined : runs.find((row) => keyOf(row) === key);
  };
  const isEdited = (file: SqlFile) => (runOf(file)?.checksum ?? flywayChecksum(file)) !== flywayChecksum(file);
  const isApplied = (file: SqlFile) =>
    file.role === "repeatable"
      ? runOf(file) && !isEdited(file)
      : runOf(file) || baselines.some(({ version }) => isUpTo(file, version ?? ""));

  const versions = runs.flatMap(({ version, type }) => (version && type === "SQL" ? [version] : []));
  return {
    applied: files.filter(isApplied),
    failed: [...latest.values()].find((row) => !isTrue(row.success))?.script ?? undefined,
    unknown: byVersions(versions, files).unknown,
    edited: files.find((file) => file.role === "up" && isEdited(file)),
  };
}

/** CRC-32 of the lines without their ends, as a signed number. */
function flywayChecksum({ text }: SqlFile): string {
  return String(crc32(text.replaceAll("\n", "")) | 0);
}

function byVersions(versions: readonly string[], files: readonly SqlFile[]): History {
  const wanted = new Set(versions.map(canonical));
  const applied = files.filter((file) => file.role !== "repeatable" && wanted.has(versionOf(file)));

  const latest = versions.map(parseSqlVersion).sort(compareSqlVersions).map(formatSqlVersion).at(-1);
  const isKnown = latest === undefined || applied.some((file) => versionOf(file) === latest);
  return { applied, unknown: isKnown ? undefined : `version ${latest}` };
}

function sortedBy(column: string, rows: readonly Row[]): Row[] {
  return rows.toSorted((a, b) => Number(a[column]) - Number(b[column]));
}

function isUpTo(file: SqlFile, version: string): boolean {
  return file.role !== "repeatable" && compareSqlVersions(file.version, parseSqlVersion(version)) <= 0;
}

function versionOf({ version }: SqlFile): string {
  return formatSqlVersion(version);
}

function canonical(version: string): string {
  return formatSqlVersion(parseSqlVersion(version));
}

function isTrue(value: string | null | undefined): boolean {
  return value === "true" || value === "1";
}
