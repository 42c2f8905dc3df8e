import { z } from "zod";
import { duration, exactlyOneOf, text } from "./fields.ts";
import { valuesFromSchema } from "./variables.ts";

/** How up and down files are named, if not as Flyway, Prisma, dbmate or goose name them. */
export const SQL_FILE_NAME = /^(?<stem>(?<number>\d+)(?:[_.-].*?)??)[_.](?<direction>up|down)\.sql$/i;

const fileNumber = (description: string) =>
  text(description, 32).regex(
    /^[0-9]+([._][0-9]+)*$/,
    'write the number that a file\'s name starts with, in quotes, like "004"',
  );

const services = (description: string) => z.array(z.string().max(253)).max(500).optional().describe(description);

const sqlSchema = z.strictObject({
  url: text("A connection string for PostgreSQL, MySQL or MariaDB. Its host may be a service of this Stack.", 8192),
  dir: text(
    "The folder of the project that holds NNN_name_up.sql and NNN_name_down.sql, or the files of Flyway, golang-migrate, dbmate, goose or Prisma.",
  ).default("migrations"),
  table: text("The tracking table, with or without a schema.", 127)
    .regex(/^([A-Za-z_][A-Za-z0-9_]{0,62}\.)?[A-Za-z_][A-Za-z0-9_]{0,62}$/, "write a name like schema.table or table")
    .default("longshore_migrations"),
  baseline: fileNumber(
    "On first meeting a database that has tables, files up to this number are recorded and not run.",
  ).optional(),
  target: fileNumber("The last number to apply; all if unset.").optional(),
  allowDown: z.boolean().default(false).describe("Run the down files of what is applied beyond target."),
});

/** One change to data that runs once. */
export const migrationSchema = exactlyOneOf(
  z.strictObject({
    name: text("What the migration is called. Under another name it runs again.", 63).regex(
      /^[A-Za-z0-9][A-Za-z0-9_.-]*$/,
      "a name has letters, digits, '_', '.' and '-', and starts with a letter or digit",
    ),
    container: z.record(z.string(), z.unknown()).optional().meta({
      description: "A one-off container, in Compose's service keys. `service: NAME` starts from that service's.",
      "x-kubernetes-preserve-unknown-fields": true,
    }),
    sql: sqlSchema.optional().describe("SQL files, applied through the Host's connection."),
    valuesFrom: valuesFromSchema
      .optional()
      .describe("Values for this migration alone: read when it runs, and kept in no revision."),
    needs: services("Services that are brought to the new revision, and are healthy, before it runs."),
    stopServices: services("Services that are stopped while it runs, on every host that its scope covers."),
    when: z
      .enum(["BeforeServices", "AfterServices"])
      .default("BeforeServices")
      .describe("Before a host's services are replaced, or once the new ones are healthy."),
    scope: z
      .enum(["Stack", "Host"])
      .optional()
      .describe("Stack: once, on the first host. Host: on each host. If unset, Host with needs and Stack without."),
    timeout: duration("How long one run may take.").default("10m"),
    blocksRevert: z.boolean().default(false).describe("Whether the old code must not run once this has started."),
    resultFile: text("Where the container may leave JSON for the status.", 4096)
      .regex(/^\//, "write an absolute path")
      .default("/longshore/result.json"),
  }),
  ["container", "sql"],
);

/** How one run of a migration stands. */
export const migrationStatusSchema = z.object({
  name: z.string().describe("The migration."),
  host: z.string().optional().describe("The Host that it runs on."),
  revision: z.int().optional().describe("The revision that started it."),
  phase: z.enum(["Running", "Succeeded", "Failed"]).describe("How the run stands."),
  runId: z.string().describe("What tells this run from every other. A retry gets a new one."),
  startedAt: z.string().optional().describe("When it began."),
  finishedAt: z.string().optional().describe("When it ended."),
  exitCode: z.int().optional().describe("The container's exit code."),
  message: z.string().optional().describe("What happened, and what to do about a failure."),
  result: z.unknown().optional().meta({
    description: "The JSON that the container left at resultFile, or the SQL files that ran.",
    "x-kubernetes-preserve-unknown-fields": true,
  }),
  log: z.string().optional().describe("The end of the container's output."),
});

/** One change to data that runs once. */
export type Migration = z.output<typeof migrationSchema>;

/** A migration's SQL files and their database. */
export type SqlMigration = z.output<typeof sqlSchema>;

/** How one run of a migration stands. */
export type MigrationStatus = z.output<typeof migrationStatusSchema>;

/** Where a migration runs. One that needs a service of the Stack works on that host's own data. */
export function scopeOf({ scope, needs }: Migration): "Stack" | "Host" {
  return scope ?? (needs?.length ? "Host" : "Stack");
}
