import { z } from "zod";
import { statusFields } from "./conditions.ts";
import { duration, exactlyOneOf, reference, text, textMap, withRule } from "./fields.ts";
import type { Resource } from "./resource.ts";
import { objectSet } from "./selector.ts";
import { valueFields } from "./variables.ts";

const connection = (databases: string) =>
  text(`A connection string for ${databases}: a URL, or Server=…;User Id=….`, 8192);

const signals = {
  http: z
    .strictObject({
      url: text("The page to ask. It has to answer with a status of 2xx.", 8192),
      method: z.enum(["GET", "POST"]).default("GET").describe("The request's method."),
      headers: textMap("The request's headers.").optional(),
      body: text("The request's body.", 65536).optional(),
      jsonPath: text("The value's place in a JSON reply, as in $.maintenanceMode; the whole body if unset.").optional(),
    })
    .optional()
    .describe("A value on a web page."),
  file: z
    .strictObject({
      path: text("The file's absolute path on the Host.", 4096),
      mode: z
        .enum(["Exists", "Content"])
        .default("Exists")
        .describe("Exists: maintenance while the file is there. Content: its text is the value."),
    })
    .optional()
    .describe("A file on a Host."),
  sqlQuery: z
    .strictObject({
      connection: connection("PostgreSQL, MySQL, MariaDB or SQL Server"),
      query: text("One query, run read-only as it is written. Its first row's first column is the value.", 65536),
    })
    .optional()
    .describe("The answer to a query."),
  sqlExtendedProperty: z
    .strictObject({
      connection: connection("SQL Server"),
      name: text("The name of an extended property of the database.", 128),
    })
    .optional()
    .describe("An extended property of a SQL Server database."),
  schedule: z
    .strictObject({
      cron: text("When each window opens, as a cron expression.", 256),
      duration: duration("How long each window stays open."),
      timeZone: text("The time zone of cron, as in Europe/Berlin; UTC if unset.", 64).optional(),
    })
    .optional()
    .describe("Windows of time."),
};

/** The kinds of signal, of which an observer has exactly one. */
export const SIGNALS = ["http", "file", "sqlQuery", "sqlExtendedProperty", "schedule"] as const;

const fieldsSchema = z.strictObject({
  stacks: objectSet("The Stacks that follow the signal."),
  ...signals,
  host: reference("The Host to probe from; the operator itself if unset. Required for file.").optional(),
  ...valueFields,
  maintenanceValue: text("The value that means maintenance. Case and surrounding spaces do not count.").default("true"),
  normalValue: text("The value that means normal operation. Any third value changes nothing.").default("false"),
  action: z
    .enum(["Maintenance", "Freeze"])
    .default("Maintenance")
    .describe("Maintenance stops services and holds rollouts. Freeze keeps services running and holds rollouts."),
  interval: duration("The time between two probes.").default("30s"),
  timeout: duration("How long one probe may take.").default("10s"),
  enabled: z.boolean().default(true).describe("If false, the signal is not read, and counts as Normal."),
});

/** What a user says of a signal and the Stacks that follow it. */
export const observerSpecSchema = withRule(
  withRule(exactlyOneOf(fieldsSchema, SIGNALS), {
    cel: "!has(self.file) || has(self.host)",
    message: "file needs host, to say whose file it is",
    holds: (spec) => !spec.file || spec.host !== undefined,
  }),
  {
    cel: "self.maintenanceValue.lowerAscii() != self.normalValue.lowerAscii()",
    message: "maintenanceValue and normalValue must differ",
    holds: (spec) => spec.maintenanceValue.toLowerCase() !== spec.normalValue.toLowerCase(),
  },
);

/** What an observer has seen. */
export const observerStatusSchema = z.object({
  ...statusFields,
  state: z
    .enum(["Normal", "Maintenance", "Unknown"])
    .optional()
    .describe("The signal's last answer. Unknown, before the first, holds updates and stops nothing."),
  since: z.string().optional().describe("When the state began."),
  consecutiveFailures: z.int().optional().describe("Probes in a row that gave no answer. It stops counting at 3."),
  lastError: z.string().optional().describe("Why the last probe gave no answer."),
});

/** What a user says of a signal and the Stacks that follow it. */
export type ObserverSpec = z.output<typeof observerSpecSchema>;

/** What an observer has seen. */
export type ObserverStatus = z.output<typeof observerStatusSchema>;

/** Watches a signal outside, and puts Stacks into maintenance while it says so. */
export type MaintenanceObserver = Resource<"MaintenanceObserver", ObserverSpec, ObserverStatus>;
