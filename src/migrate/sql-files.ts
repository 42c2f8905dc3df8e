import { createHash } from "node:crypto";
import { posix } from "node:path";
import { InputError, type Problem } from "../api/problem.ts";
import { readMarkers } from "./sql-markers.ts";
import { parseSqlName, type SqlFormat, type SqlName } from "./sql-names.ts";
import { compareSqlVersions, formatSqlVersion, type SqlVersion } from "./sql-version.ts";

/** The text of one file in a migration's folder. */
export interface SqlSource {
  /** From the migration's folder, as in `auth/001_users_up.sql`. */
  path: string;
  text: string;
}

/** What runs in one direction: a file, or a section of one. */
export interface SqlScript extends SqlSource {
  format: SqlFormat;
  /** False if the file, or Flyway's settings beside it, ask for no transaction. */
  isTransactional: boolean;
  /** What Flyway's `NAME.sql.conf` beside it sets. */
  settings: ReadonlyMap<string, string>;
}

/** One change, known to the tracking table by the path of its up file. */
export interface SqlFile extends SqlScript {
  role: "up" | "repeatable" | "snapshot";
  version: SqlVersion;
  checksum: string;
  down: SqlScript | undefined;
}

type Named = SqlScript & SqlName & Pick<SqlFile, "checksum" | "down">;

/** The longest path that the tracking table's key holds on every supported database. */
const MAX_PATH = 190;

const FLYWAY_CALLBACK = /^(before|after)[A-Z]\w*(__.*)?\.sql$/;

/** Whether a path in a migration's folder is one to read. Editors and archivers leave hidden files beside real ones. */
export function isSqlScript(path: string): boolean {
  const isSettings = path.endsWith(".conf") && parseSqlName(path.slice(0, -".conf".length))?.format === "Flyway";
  return (isSettings || /\.sql$/i.test(path)) && !path.split("/").some((part) => part.startsWith("."));
}

/** Pairs up and down scripts, and sorts them by version and then by path. A script with any other name is refused. */
export function orderSqlFiles(sources: readonly SqlSource[]): SqlFile[] {
  // A checkout on Windows has to give the same checksum, and put the same text into the database.
  const texts = new Map(sources.map(({ path, text }) => [path, text.replace(/\r\n?/g, "\n")]));
  const problems: Problem[] = [];

  const named = [...texts].flatMap(([path, text]) => {
    try {
      return path.endsWith(".conf") ? [] : readScript({ path, text }, texts);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(...error.problems.map((problem) => ({ ...problem, file: path })));
      return [];
    }
  });
  problems.push(...sharedVersions(named));
  if (problems.length > 0) throw new InputError(problems);

  const groups = new Map<string, Named[]>();
  for (const script of named.filter(({ role }) => role === "up" || role === "down"))
    groups.set(groupOf(script), [...(groups.get(groupOf(script)) ?? []), script]);

  const isPrisma = named.every(({ format }) => format === "Prisma");
  return named
    .sort(isPrisma ? (a, b) => compareText(a.stem, b.stem) || compareText(a.path, b.path) : inOrder)
    .flatMap(({ role, stem, ...file }) => {
      if (role === "down" || role === "marked") return [];
      const down = role === "up" ? (file.down ?? downOf(stem, groups.get(groupOf(file)) ?? [])) : undefined;
      return [{ ...file, role, down }];
    });
}

function readScript({ path, text }: SqlSource, texts: ReadonlyMap<string, string>): Named {
  if (path.length > MAX_PATH) throw new InputError({ message: `the path is over the limit of ${MAX_PATH} characters` });
  const name = parseSqlName(path);
  if (!name) throw misnamed(path);

  const settings = readSettings(texts.get(`${path}.conf`) ?? "");
  const isTransactional = settings.get("executeInTransaction") !== "false";
  const whole = { ...name, path, text, settings, isTransactional, checksum: checksumOf(text), down: undefined };

  // To dbmate and goose, `3_clean_up.sql` and `4_scale_down.sql` are names like any other.
  const hasUpFile = name.role === "down" && texts.has(path.replace(/down(?=\.sql$)/i, "up"));
  const marked = name.format === "plain" && !hasUpFile ? readMarkers(text) : undefined;
  if (!marked && name.role === "marked") throw misnamed(path);
  if (!marked) return whole;

  const { format, up, down } = marked;
  // Tracking tables hold the checksum of the whole text for a name that ends in "up".
  const checksum = name.role === "up" ? whole.checksum : checksumOf(up.text);
  return { ...whole, ...up, format, role: "up", checksum, down: down && { ...down, path, format, settings } };
}

function misnamed(path: string): InputError {
  const message = FLYWAY_CALLBACK.test(posix.basename(path))
    ? "Flyway's callbacks are not run; make it a repeatable file, R__name.sql, or move it out of the folder"
    : "name it NUMBER_name_up.sql, NUMBER_name_down.sql or as Flyway or Prisma do, " +
      "give it the up marker of dbmate or goose, or move it out of the folder";
  return new InputError({ message });
}

function readSettings(text: string): Map<string, string> {
  const pairs = [...text.matchAll(/^[ \t]*(\w+)[ \t]*=(.*)$/gm)];
  return new Map(pairs.map(([, key = "", value = ""]) => [key, value.trim().toLowerCase()]));
}

/** These tools know a file by its version alone. Two with one version are usually meant for different databases. */
function sharedVersions(named: readonly Named[]): Problem[] {
  const firsts = new Map<string, string>();
  return named.flatMap(({ path, format, role, version }) => {
    if (format === "plain" || format === "Prisma" || role === "repeatable") return [];

    const key = `${format} ${role} ${formatSqlVersion(version)}`;
    const first = firsts.get(key);
    firsts.set(key, first ?? path);
    return first ? [{ file: path, message: `${first} has the same version; renumber one, or narrow sql.dir` }] : [];
  });
}

/** Flyway's undo files may lie in any folder. */
function groupOf({ path, format, version }: Pick<Named, "path" | "format" | "version">): string {
  return `${format === "Flyway" ? "" : posix.dirname(path)}/${formatSqlVersion(version)}`;
}

/** The down file of the same name, else the only one left over in the group. */
function downOf(stem: string, group: readonly Named[]): SqlScript | undefined {
  const single = group.filter((script) => !group.some((it) => it.stem === script.stem && it.role !== script.role));
  const twin = group.find((script) => script.role === "down" && script.stem === stem);
  return twin ?? (single.length === 2 ? single.find((script) => script.role === "down") : undefined);
}

/** Tracking tables hold this, so it can never change. Blanks at the ends of lines and of the file do not count. */
function checksumOf(text: string): string {
  const lines = text.split("\n").map((line) => line.trimEnd());
  return createHash("sha256").update(lines.join("\n").trim()).digest("hex");
}

/** Repeatable files come last, in the order of their descriptions. */
function inOrder(a: Named, b: Named): number {
  const [first, second] = [a, b].map(({ role, stem }) => (role === "repeatable" ? stem : ""));
  return (
    compareText(first ?? "", second ?? "") || compareSqlVersions(a.version, b.version) || compareText(a.path, b.path)
  );
}

function compareText(a: string, b: string): number {
  return Number(a > b) - Number(a < b);
}
