import { posix } from "node:path";
import { SQL_FILE_NAME } from "../api/migration.ts";
import { parseSqlVersion, type SqlVersion } from "./sql-version.ts";

/** Whose conventions a file follows. `plain` is `1_name_up.sql`, and golang-migrate's `1_name.up.sql`. */
export type SqlFormat = "plain" | "Flyway" | "Prisma" | "dbmate" | "goose";

/** What a script's path says of it. */
export interface SqlName {
  format: SqlFormat;
  /**
   * `marked` holds both directions, between comments. `repeatable` runs again whenever it changes. `snapshot` builds
   * an empty database up to its version, in place of the files before it.
   */
  role: "up" | "down" | "marked" | "repeatable" | "snapshot";
  version: SqlVersion;
  /** What an up file and its down file have in common. */
  stem: string;
}

const FLYWAY_VERSIONED = /^(?<prefix>[VUB])(?<version>\d+(?:[._]\d+)*)(?:__(?<stem>.*))?\.sql$/i;
const FLYWAY_REPEATABLE = /^R__(?<stem>.+)\.sql$/i;
const FLYWAY_ROLES: Record<string, SqlName["role"]> = { V: "up", U: "down", B: "snapshot" };
const PRISMA_ROLES = new Map<string, SqlName["role"]>([
  ["migration.sql", "up"],
  ["down.sql", "down"],
]);

/** Reads a path from the migration's folder. Undefined if no tool names its files so. */
export function parseSqlName(path: string): SqlName | undefined {
  const name = posix.basename(path);

  const plain = SQL_FILE_NAME.exec(name)?.groups;
  if (plain) {
    const role = /up/i.test(plain.direction ?? "") ? "up" : "down";
    return { format: "plain", role, version: leadingNumber(name), stem: plain.stem ?? "" };
  }

  const { prefix = "", version = "", stem = "" } = FLYWAY_VERSIONED.exec(name)?.groups ?? {};
  const role = FLYWAY_ROLES[prefix.toUpperCase()];
  if (role) return { format: "Flyway", role, version: parseSqlVersion(version), stem };

  const description = FLYWAY_REPEATABLE.exec(name)?.groups?.stem?.replaceAll("_", " ");
  if (description) return { format: "Flyway", role: "repeatable", version: [], stem: description };

  const folder = posix.basename(posix.dirname(path));
  const inFolder = folder === "." ? undefined : PRISMA_ROLES.get(name);
  if (inFolder) return { format: "Prisma", role: inFolder, version: leadingNumber(folder), stem: folder };

  return /^\d/.test(name) ? { format: "plain", role: "marked", version: leadingNumber(name), stem: name } : undefined;
}

function leadingNumber(name: string): SqlVersion {
  return parseSqlVersion(/^\d+/.exec(name)?.[0] ?? "");
}
