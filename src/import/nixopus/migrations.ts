import { posix } from "node:path";
import { SQL_FILE_NAME } from "../../api/migration.ts";
import { filesUnder } from "../files.ts";
import type { ImportJob } from "../job.ts";
import { mapOf } from "../resources.ts";
import { Variables } from "../variables.ts";

/** Whether a file is named as `001_create_users_up.sql` is. */
export function isMigration(path: string): boolean {
  return SQL_FILE_NAME.test(posix.basename(path));
}

/** A Stack with no services, whose one migration applies the files. */
export function importMigrations(paths: string[], job: ImportJob): void {
  const top = topFolder(paths, job);
  const folderName = job.folderName(top);
  const name = job.name(
    "Stack",
    folderName === "migrations" ? `${job.folderName(posix.join(top, ".."))}-migrations` : folderName,
  );

  if (paths[0] !== job.request.path) {
    const strays = filesUnder(job.files, top, (entry) => entry.startsWith(".")).filter((path) => /\.sql$/i.test(path));
    for (const path of strays.filter((each) => !isMigration(each))) {
      job.warn(path, "is not named NNN_name_up.sql or NNN_name_down.sql, and was left out");
    }
  }

  const variables = new Variables(job, name);
  const description = "The database, as in postgres://user:password@host/name.";
  const url = variables.refer("DATABASE_URL", { type: "connectionString", description, required: true });

  const baseline = job.given("baseline");
  if (baseline === undefined) {
    const last = paths
      .map((path) => /^\d+/.exec(posix.basename(path))?.[0] ?? "")
      .sort((a, b) => Number(a) - Number(b))
      .at(-1);
    const advice = `set sql.baseline to the last number in its migrations table (--set baseline=${last} if it has them all)`;
    job.warn(paths[0] ?? top, `if Nixopus has migrated this database, ${advice}, or the files run again`);
  }

  const files = mapOf(paths.map((path) => [posix.join("migrations", posix.relative(top, path)), job.text(path)]));
  const migrations = [{ name: "schema", sql: { url, dir: "migrations", baseline } }];
  job.emit({
    kind: "Stack",
    metadata: { name },
    spec: { ...variables.finish(), compose: { services: {} }, migrations, files },
  });
}

/** The nearest folder that holds all the files, or the `migrations` folder just above it. */
function topFolder(paths: string[], job: ImportJob): string {
  let top = posix.dirname(paths[0] ?? ".");
  while (paths.some((path) => posix.relative(top, path).startsWith("../"))) top = posix.join(top, "..");

  const above = posix.join(top, "..");
  const withinRequest = !posix.relative(job.request.path, above).startsWith("..");
  return withinRequest && job.folderName(above) === "migrations" ? above : top;
}
