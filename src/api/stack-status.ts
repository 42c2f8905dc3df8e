import { z } from "zod";
import { observedInputsSchema, statusFields } from "./conditions.ts";
import { LIMITS } from "./limits.ts";
import { migrationStatusSchema } from "./migration.ts";

/** What a Stack is doing. */
export const modeSchema = z.enum(["Normal", "Maintenance", "Migrating", "Failed", "Stopped"]);

/** What a Stack is doing. */
export type Mode = z.output<typeof modeSchema>;

/** How well a Stack's services run. */
export const healthSchema = z.enum(["Healthy", "Degraded", "Unhealthy", "Unknown"]);

/** How well a Stack's services run. */
export type Health = z.output<typeof healthSchema>;

const modeChangeSchema = z.object({
  mode: modeSchema.describe("The mode that began."),
  source: z.string().optional().describe("What caused it."),
  reason: z.string().optional().describe("Why."),
  time: z.string().describe("When it began."),
});

const hostEntrySchema = z.object({
  name: z.string().describe("The Host."),
  revision: z.int().optional().describe("The revision that it runs."),
  version: z.string().optional().describe("That revision's version."),
  ready: z.boolean().describe("Whether it runs what it was assigned, and is healthy."),
  refused: z.boolean().optional().describe("Whether it cannot be given its revision, as for lack of a value."),
  message: z.string().optional().describe("What is wrong, or what it is doing."),
  ports: z.record(z.string(), z.int()).optional().describe("The host's port for each entry of serves."),
});

/** What Longshore knows of a Stack. */
export const stackStatusSchema = z.object({
  ...statusFields,
  observedInputs: observedInputsSchema.optional(),
  creditedChanges: z.string().optional().describe("The IDs of the command line's writes that have had their effect."),
  mode: modeSchema.optional().describe("The first that holds of Stopped, Failed, Migrating, Maintenance and Normal."),
  modeSource: z.string().optional().describe("What caused the mode: spec, annotation, an observer or a migration."),
  modeReason: z.string().optional().describe("Why the Stack is in this mode."),
  modeHistory: z.array(modeChangeSchema).max(10).optional().describe("The last changes of mode, newest first."),
  health: healthSchema.optional().describe("Degraded: some hosts or services are down, or the downtime is planned."),
  revision: z.int().optional().describe("The revision that the spec renders to."),
  currentRevision: z.int().optional().describe("The last revision that completed its rollout."),
  running: z
    .object({
      revision: z.int().optional().describe("The revision that most hosts run."),
      version: z.string().optional().describe("That revision's version."),
      hosts: z.string().describe("The hosts on which it is healthy, out of the selected ones, as in 11/12."),
    })
    .optional()
    .describe("What the hosts run, which after a failure or a rollback is not what the spec says."),
  wanted: z.string().optional().describe("The spec's revision and its version, as in 7 (1.4.0)."),
  secretChange: z
    .enum(["Only", "Also"])
    .optional()
    .describe("Set if revision differs from currentRevision in Secret values: only in those, or also in others."),
  rollout: z.string().optional().describe("The latest Rollout of the whole Stack."),
  progress: z
    .object({
      attempted: z.int().optional().describe("The last revision for which a Rollout was made."),
      attempts: z.int().optional().describe("How many Rollouts have been made for it."),
      sequence: z.int().optional().describe("The place of the latest Rollout among this Stack's Rollouts."),
      currentSequence: z.int().optional().describe("The place of the Rollout that set currentRevision."),
      currentSecrets: z.enum(["Current", "Frozen"]).optional().describe("Set if that Rollout was a rollback."),
      rolledBackFrom: z.int().optional().describe("The revision that a rollback by hand left, while that holds."),
      heldDefinition: z.string().optional().describe("Identifies that revision, its Secret values aside."),
      rollback: z
        .object({
          rollout: z.string().describe("Its Rollout."),
          actor: z.string().optional().describe("Who asked for it."),
          at: z.string().optional().describe("When."),
          hold: z.boolean().optional().describe("Whether an `up` that changes nothing leaves it in place."),
        })
        .optional()
        .describe("That rollback."),
      secretsRevision: z.int().optional().describe("The revision whose Secret values hosts that were rolled back use."),
      catchUps: z.int().optional().describe("How many Rollouts have been made for single hosts."),
      overruled: z.string().optional().describe("The last longshore.dev/overrule annotation that was acted on."),
      rolloutRetry: z.string().optional().describe("The last retry token of a Rollout that was acted on."),
    })
    .optional()
    .describe("What the operator needs to go on after a restart, and after old Rollouts are gone."),
  readyHosts: z.string().optional().describe("Ready hosts out of the selected ones, as in 11/12."),
  hostCounts: z
    .object({
      total: z.int().describe("The selected hosts that are Active."),
      ready: z.int().describe("Those that run the spec's revision and are healthy."),
      unreachable: z.int().describe("Those that are unreachable."),
    })
    .optional()
    .describe("Counts over all hosts."),
  hosts: z.array(hostEntrySchema).max(LIMITS.statusEntries).optional().describe("Hosts, those with problems first."),
  migrations: z
    .array(migrationStatusSchema)
    .max(LIMITS.statusEntries)
    .optional()
    .describe("The latest migration runs."),
  warnings: z
    .array(z.string())
    .max(20)
    .optional()
    .describe("What the Compose files hold that has no effect, and the tags that their registry gave no digest for."),
});

/** What Longshore knows of a Stack. */
export type StackStatus = z.output<typeof stackStatusSchema>;
