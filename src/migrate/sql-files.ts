import { createHash } from "node:crypto";
import { posix } from "node:path";
import { SQL_FILE_NAME } from "../api/migration.ts";
import { InputError, type Problem } from "../api/problem.ts";

/** The text of one `.sql` file. */
export interface SqlScript {
  /** From the migration's folder, as in `auth/001_users_up.sql`. */
  path: string;
  text: string;
}

/** One numbered change, known to the tracking table by the path of its up file. */
export interface SqlFile extends SqlScript {
  number: bigint;
  checksum: string;
  down: SqlScript | undefined;
}

/** The longest path that the tracking table's key holds on every supported database. */
const MAX_PATH = 190;

/** Whether a path in a migration's folder is one to read. Editors and archivers leave hidden files beside real ones. */
export function isSqlScript(path: string): boolean {
  return /\.sql$/i.test(path) && !path.split("/").some((part) => part.startsWith("."));
}

/** Pairs up and down files, and sorts them by number and then by path. A script with any other name is refused. */
export function orderSqlFiles(scripts: readonly SqlScript[]): SqlFile[] {
  const problems = scripts.flatMap(({ path }) => checkPath(path));
  if (problems.length > 0) throw new InputError(problems);

  const named = scripts.map(parseScript);
  const folderAndNumber = ({ path, number }: Named) => `${posix.dirname(path)}/${number}`;
  const groups = new Map<string, Named[]>();
  for (const script of named)
    groups.set(folderAndNumber(script), [...(groups.get(folderAndNumber(script)) ?? []), script]);

  return named
    .filter((script) => script.isUp)
    .map((up) => {
      const down = downOf(up, groups.get(folderAndNumber(up)) ?? []);
      return { path: up.path, text: up.text, number: up.number, checksum: checksumOf(up.text), down };
    })
    .sort((a, b) => compare(a.number, b.number) || compare(a.path, b.path));
}

/** The number that a file's name starts with. */
export function scriptNumber(path: string): bigint {
  return BigInt(/^\d+/.exec(posix.basename(path))?.[0] ?? 0);
}

interface Named extends SqlScript {
  number: bigint;
  stem: string;
  isUp: boolean;
}

function checkPath(file: string): Problem[] {
  if (file.length > MAX_PATH) return [{ file, message: `the path is over the limit of ${MAX_PATH} characters` }];
  if (SQL_FILE_NAME.test(posix.basename(file))) return [];
  return [{ file, message: "name it NUMBER_name_up.sql or NUMBER_name_down.sql, or move it out of the folder" }];
}

function parseScript({ path, text }: SqlScript): Named {
  const { stem = "", direction = "" } = SQL_FILE_NAME.exec(posix.basename(path))?.groups ?? {};
  // A checkout on Windows has to give the same checksum, and put the same text into the database.
  return { path, text: text.replace(/\r\n?/g, "\n"), number: scriptNumber(path), stem, isUp: /up/i.test(direction) };
}

/** The down file of the same name, else the only one left over with the same number in the same folder. */
function downOf(up: Named, group: readonly Named[]): SqlScript | undefined {
  const twinOf = (script: Named) => group.find((other) => other.stem === script.stem && other.isUp !== script.isUp);
  const single = group.filter((script) => !twinOf(script));
  const down = twinOf(up) ?? (single.length === 2 ? single.find((script) => !script.isUp) : undefined);
  return down && { path: down.path, text: down.text };
}

/** Tracking tables hold this, so it can never change. Blanks at the ends of lines and of the file do not count. */
function checksumOf(text: string): string {
  const lines = text.split("\n").map((line) => line.trimEnd());
  return createHash("sha256").update(lines.join("\n").trim()).digest("hex");
}

function compare<T extends bigint | string>(a: T, b: T): number {
  return Number(a > b) - Number(a < b);
}
