// What tells a project's files from a host's data by their names. The command line, `import` and deploys all go by it.
import { posix } from "node:path";
import ignore from "ignore";

/** For each folder of a project that came from a Git work tree ("." for the top), what Git ignores there. */
export type GitIgnore = Readonly<Record<string, readonly string[]>>;

/** What Git makes of a path, whether or not there is such a file. Undefined where the project has no Git. */
export type GitStatus = "tracked" | "ignored" | undefined;

/** Lists the paths that are never sent, in the syntax of `.gitignore`. */
export const IGNORE_FILE = ".longshoreignore";

/** Why such a file is left out. */
export const LIVE_DATABASE = "a database's live files are never sent";

const DATABASE = /(\.(db3?|sqlite3?|rdb|aof|duckdb|mdb|boltdb)|(^|\/)(acme\.json|tailscaled\.state))$/i;
const JOURNAL = /^(.+)(-wal|-journal|-shm|\.wal)$/;

/** Files that a database server has at the top of its data. */
const SERVER_MARKS = new Set(["PG_VERSION", "ibdata1", "aria_log_control", "WiredTiger", "appendonly.aof.manifest"]);

/** Whether a path is named as a database in one file is, or its journal, or a program's store of certificates. */
export function isDatabaseName(path: string): boolean {
  return DATABASE.test(JOURNAL.exec(path)?.[1] ?? path);
}

/** Whether a mount's source that does not exist was likely meant as a file, and not as a folder for data. */
export function isNamedAsFile(path: string): boolean {
  return /[^/]\.[a-z]{2,}\d?$/i.test(path);
}

/** Whether a folder with a file of this name is a database server's. */
export function isServerMark(name: string): boolean {
  return SERVER_MARKS.has(name);
}

/**
 * The live files of databases among these, given with their sizes: all of a server's folder, every journal, and a
 * database that is incomplete without its journal. One that was closed is a file like any other.
 */
export function liveDatabaseFiles(sizes: ReadonlyMap<string, number>): Set<string> {
  const live = new Set<string>();
  const servers: string[] = [];

  for (const [path, size] of sizes) {
    if (isServerMark(posix.basename(path)) && path.includes("/")) servers.push(`${posix.dirname(path)}/`);

    const [, database, suffix] = JOURNAL.exec(path) ?? [];
    if (database === undefined || !(sizes.has(database) || DATABASE.test(database))) continue;
    live.add(path);
    if (size > 0 && suffix !== "-shm" && sizes.has(database)) live.add(database);
  }
  for (const path of servers.length > 0 ? sizes.keys() : []) {
    if (servers.some((folder) => path.startsWith(folder))) live.add(path);
  }
  return live;
}

/** Tells the paths that rules in the syntax of `.gitignore` match. A folder's path ends with a slash. */
export function ignoreMatcher(rules: readonly string[]): (path: string) => boolean {
  if (rules.length === 0) return () => false;

  const matcher = ignore({ ignorecase: false, allowRelativePaths: true }).add(rules);
  return (path) => path !== "" && path !== "/" && matcher.ignores(path);
}

/** The rule that matches just this path. */
export function ruleFor(path: string): string {
  return `/${path.replace(/[\\*?[\]]| $/g, "\\$&")}`;
}

/** Git tracks a file that was added by force, even in an ignored folder. A rule `!/path` says so. */
export function gitStatusIn(gitIgnore: GitIgnore = {}): (path: string) => GitStatus {
  const trees = Object.entries(gitIgnore)
    .map(([dir, rules]) => ({
      prefix: dir === "." ? "" : `${dir}/`,
      rules: new Set(rules),
      matches: ignoreMatcher(rules),
    }))
    .sort((a, b) => b.prefix.length - a.prefix.length);

  return (path) => {
    const tree = trees.find(({ prefix }) => path.startsWith(prefix));
    if (!tree) return undefined;

    const inner = path.slice(tree.prefix.length);
    return tree.matches(inner) && !tree.rules.has(`!${ruleFor(inner)}`) ? "ignored" : "tracked";
  };
}
