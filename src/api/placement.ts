import { z } from "zod";
import { textMap } from "./fields.ts";
import type { Resource } from "./resource.ts";
import { healthSchema } from "./stack-status.ts";

const releaseSchema = z.strictObject({
  revision: z.int().describe("The Stack's revision."),
  values: textMap("The Host's values that the revision uses, and the addresses that it consumes.").optional(),
  inputs: z.string().optional().describe("The Secret that freezes what is secret and not in the revision."),
  address: z.string().optional().describe("The Host's address, if the revision serves ports on it."),
  routes: z.array(z.string()).optional().describe("The domains and paths that it claims on the host."),
  todaysSecrets: z.boolean().optional().describe("Whether it follows later Secret values, as after a rollback."),
});

/** Everything that decides what one host runs. */
export type Release = z.output<typeof releaseSchema>;

/** What a Rollout has assigned to one host. */
export const placementSpecSchema = z.strictObject({
  stack: z.string().describe("The Stack."),
  host: z.string().describe("The Host."),
  release: releaseSchema.describe("What the host is to run."),
  previous: releaseSchema.optional().describe("What it ran before this Rollout, and rolls back to."),
  rollout: z.string().describe("The Rollout that made the assignment."),
  sequence: z.int().describe("That Rollout's place among the Stack's Rollouts."),
  batch: z.int().describe("The batch that the host started in."),
  attempt: z.int().describe("The Rollout's attempt when the host started."),
  direction: z
    .enum(["Forward", "Rollback", "Undo"])
    .describe("Forward runs hooks and migrations. Rollback is by hand; Undo takes back this Rollout's own change."),
  failure: z
    .strictObject({
      release: releaseSchema.describe("What was tried."),
      reason: z.string().describe("Why it failed, as one word."),
      message: z.string().describe("Why it failed."),
    })
    .optional()
    .describe("How the host failed, if it did so itself."),
  leave: z.boolean().optional().describe("Whether the host stays as it is if it fails."),
  withdrawn: z.boolean().optional().describe("Whether the Rollout gave the host up before it could be changed."),
  found: z.boolean().optional().describe("Whether it was read from the host, and not assigned by a Rollout."),
  timeout: z.string().describe("The time to become healthy."),
  minReady: z.string().describe("How long a container without a health check must run."),
  duringMaintenance: z.boolean().optional().describe("Whether the change may be made in Maintenance."),
});

const homeSchema = z.object({
  name: z.string().describe("The project's name."),
  dir: z.string().describe("The project's folder."),
  asked: z.string().describe("The folder that the spec named, which adoption may have overruled."),
  inPlace: z.boolean().describe("Whether the folder is the user's own."),
  runtime: z.enum(["Containers", "Swarm"]).describe("How the project runs."),
  engine: z.string().optional().describe("The id of the engine that holds it."),
});

/** Where a project lives on one host. */
export type Home = z.output<typeof homeSchema>;

/** What one host does with its assignment. */
export const placementStatusSchema = z.object({
  observedGeneration: z.int().optional().describe("The assignment that `gate` speaks of."),
  gate: z
    .object({
      outcome: z.enum(["Open", "Passed", "Failed"]).describe("Whether the assignment has proved healthy."),
      deadline: z.string().optional().describe("When an open gate fails."),
      touched: z.boolean().optional().describe("Whether anything on the host may have been changed."),
      switched: z.boolean().optional().describe("Whether its services may have been replaced."),
      reason: z.string().optional().describe("Why it failed, as one word."),
      message: z.string().optional().describe("Why it failed."),
    })
    .optional()
    .describe("The health gate of the assignment."),
  running: releaseSchema.optional().describe("The last release that passed its gate here."),
  ready: z.boolean().optional().describe("Whether the host is as it should be."),
  health: healthSchema.optional().describe("How well the services run."),
  crashes: z
    .object({
      count: z.int().describe("How many."),
      message: z.string().describe("Whose, and how the last one ended."),
    })
    .optional()
    .describe("The most crashes that a changed container has had since it was first healthy, while its Rollout runs."),
  reached: z.string().optional().describe("The mode that the host has been brought to."),
  reason: z.string().optional().describe("Why it is not ready, as one word."),
  stalled: z.boolean().optional().describe("Whether only a person can fix it."),
  message: z.string().optional().describe("What is wrong, or what it is doing."),
  stopped: z.array(z.string()).optional().describe("The services that are stopped on purpose."),
  acceptedEmptyData: z.string().optional().describe("The last token of accept-empty-data that the host has answered."),
  dataWarnings: z
    .object({
      revision: z.int().describe("The revision that mounts other storage."),
      messages: z.array(z.string()).describe("Where the data stays."),
    })
    .optional()
    .describe("Data that a revision no longer mounts."),
  recorded: z
    .object({
      id: z.string().describe("What identifies it."),
      serial: z.int().describe("Its place among the host's changes."),
      sequence: z.int().describe("The place of its Rollout."),
      outcome: z.string().describe("How it ended."),
    })
    .optional()
    .describe("The last change in the host's record that the store knows of."),
  home: homeSchema.optional().describe("Where the project lives, fixed at the first deploy."),
  bound: z
    .object({ name: z.string().describe("The Host's address."), ip: z.string().describe("What it stands for.") })
    .optional()
    .describe("Where managed ports listen."),
  ports: z.record(z.string(), z.int()).optional().describe("The host's port for each entry of serves."),
});

/** What a Rollout has assigned to one host. */
export type PlacementSpec = z.output<typeof placementSpecSchema>;

/** What one host does with its assignment. */
export type PlacementStatus = z.output<typeof placementStatusSchema>;

/** One Stack on one Host. The operator's own: a Rollout writes its spec, and the Placement controller its status. */
export type Placement = Resource<"Placement", PlacementSpec, PlacementStatus>;
