import type { Migration, SqlMigration } from "../../api/migration.ts";
import { InputError, type Problem } from "../../api/problem.ts";
import type { Folder, FolderReader } from "../../compose/folder.ts";
import type { ProjectInput } from "../../compose/load.ts";
import type { Project } from "../../compose/model.ts";
import { imageOf } from "../../compose/services.ts";
import type { PullOptions } from "../../deploy/images/digests.ts";
import { loadOutline } from "../../migrate/container-definition.ts";
import { withDependencies } from "../../migrate/needs.ts";
import { folderName, readSqlFolder } from "../../migrate/sql-folder.ts";
import { scriptPath } from "../../migrate/sql-plan.ts";
import { compareSqlVersions, parseSqlVersion } from "../../migrate/sql-version.ts";
import { parseConnectionString } from "../../probes/sql/target.ts";
import { InterpolationError, interpolate } from "../../values/interpolate.ts";
import { didYouMean } from "../../values/suggest.ts";

/** What a Stack's migrations use beyond its services. */
export interface MigrationNeeds {
  /** The images that they name themselves, to be pinned with the services' images. */
  images: string[];
  pullOptions: Map<string, PullOptions>;
  /** The names of the variables that they read. */
  variables: Set<string>;
}

/** Finds what can be found wrong with migrations before a host is touched. Throws an `InputError` with all of it. */
export function checkMigrations(
  migrations: readonly Migration[] | undefined,
  input: ProjectInput,
  project: Project,
): MigrationNeeds {
  const needs: MigrationNeeds = { images: [], pullOptions: new Map(), variables: new Set() };
  const problems: Problem[] = [];

  for (const [index, migration] of (migrations ?? []).entries()) {
    const field = `spec.migrations[${index}]`;
    if (migrations?.slice(0, index).some(({ name }) => name === migration.name)) {
      problems.push({ field: `${field}.name`, message: `another migration is called ${migration.name} too` });
    }
    problems.push(...checkServices(migration, project, field));

    const { container, sql } = migration;
    if (container) problems.push(...caught(`${field}.container`, (at) => checkContainer(container, input, at, needs)));
    if (sql) {
      problems.push(...caught(`${field}.sql.url`, () => checkUrl(sql, migration, input, needs)));
      problems.push(...caught(`${field}.sql.dir`, () => checkFolder(sql, input)));
      problems.push(...checkTarget(sql, `${field}.sql.target`));
    }
  }

  if (problems.length > 0) throw new InputError(problems);
  return needs;
}

function checkServices({ needs = [], stopServices = [] }: Migration, project: Project, field: string): Problem[] {
  const known = Object.keys(project.services);
  const needed = withDependencies(project, needs);

  return Object.entries({ needs, stopServices }).flatMap(([list, services]) =>
    services.flatMap((service, index) => {
      const at = { field: `${field}.${list}[${index}]` };
      if (!known.includes(service)) {
        return { ...at, message: `the project has no service "${service}"${didYouMean(service, known)}` };
      }
      const isTorn = list === "stopServices" && needed.has(service);
      return isTorn ? { ...at, message: `${service} cannot be stopped, since the migration needs it to run` } : [];
    }),
  );
}

function checkContainer(container: Record<string, unknown>, input: ProjectInput, field: string, needs: MigrationNeeds) {
  if (container.build !== undefined) {
    const message = "a migration builds no image; build it in a service, and start from that with service: NAME";
    throw new InputError({ field: `${field}.build`, message });
  }

  const { service, project, variables } = loadOutline({ input, container, field });
  for (const name of variables) needs.variables.add(name);

  const isBuilt = Object.entries(project.services).some(
    ([name, { build }]) => build && imageOf(project, name) === service.image,
  );
  if (!service.image || isBuilt || service.pull_policy === "never") return;

  needs.images.push(service.image);
  needs.pullOptions.set(service.image, { always: service.pull_policy === "always", platform: service.platform });
}

/** A connection string is checked only when all of it is known: the rest may come from a Host, or from `valuesFrom`. */
function checkUrl({ url }: SqlMigration, { valuesFrom }: Migration, input: ProjectInput, needs: MigrationNeeds): void {
  let isWhole = !valuesFrom?.length;
  const lookup = (name: string) => {
    needs.variables.add(name);
    isWhole &&= input.values.has(name);
    return input.values.get(name)?.value ?? "unknown";
  };

  const text = interpolate(url, lookup);
  if (isWhole && parseConnectionString(text).dialect === "sqlserver") {
    throw new InputError({
      message: "SQL migrations are for PostgreSQL, MySQL and MariaDB; use a container migration",
    });
  }
}

function checkFolder({ dir, baseline, target }: SqlMigration, { folder, filesMayFollow }: ProjectInput): void {
  if (!isListable(folder)) return;

  const hasAny = [...folder.keys()].some((path) => path.startsWith(scriptPath("", { dir: folderName(dir) })));
  const files = hasAny || !filesMayFollow ? readSqlFolder(folder, dir) : [];
  if (baseline === undefined && target === undefined) return;

  // Prisma's folders run in the order of their names, in which 10 comes before 9.
  const numbered = files.filter(({ role }) => role !== "repeatable");
  const early = numbered.find((it, at) => compareSqlVersions(it.version, (numbered[at + 1] ?? it).version) > 0);
  if (early) {
    throw new InputError({
      message: `${early.path} runs before a lower number, so baseline and target cannot be used`,
    });
  }
}

/**
 * Below its baseline a tracking table cannot be trusted: files that the database has would go unrecorded and run again,
 * and a table emptied by going back would pass for a new one, and have its files recorded and not run.
 */
function checkTarget({ baseline, target }: SqlMigration, field: string): Problem[] {
  if (
    baseline === undefined ||
    target === undefined ||
    compareSqlVersions(parseSqlVersion(target), parseSqlVersion(baseline)) >= 0
  )
    return [];
  const advice = "Raise it; or, to go back, deploy once with the baseline and then take the baseline out";
  return [{ field, message: `${target} lies below the baseline ${baseline}. ${advice}` }];
}

function isListable(folder: FolderReader): folder is Folder {
  return folder instanceof Map;
}

/** The problems that a check throws. Those without a place get this field. */
function caught(field: string, check: (field: string) => void): Problem[] {
  try {
    check(field);
    return [];
  } catch (error) {
    if (error instanceof InterpolationError) return [{ field, message: error.message }];
    if (!(error instanceof InputError)) throw error;
    return error.problems.map((problem) => (problem.field || problem.file ? problem : { ...problem, field }));
  }
}
