import { z } from "zod";
import { statusFields } from "./conditions.ts";
import { exactlyOneOf, nameSchema, text, textMap } from "./fields.ts";
import { LIMITS } from "./limits.ts";
import { policyFields } from "./policy.ts";
import type { Resource } from "./resource.ts";
import { objectSet } from "./selector.ts";
import { fileFields, valueFields } from "./variables.ts";

/** The `matrix` of a Rollout or a Recipe. */
export const matrixSchema = z
  .array(
    z.strictObject({
      name: text("The entry's name, part of its targets' names.", 63).min(1),
      recipe: nameSchema.optional().describe("Another Recipe to run for this entry."),
      values: textMap("Values for this entry alone.").optional(),
    }),
  )
  .max(LIMITS.targets)
  .describe("One target is made for each host and entry.");

const stackTargetSchema = z.strictObject({
  name: nameSchema.describe("The Stack."),
  from: z.int().min(1).optional().describe("The revision left. By hand, it must be the Stack's latest."),
  to: z.int().min(1).describe("The revision to bring hosts to."),
  force: z.boolean().optional().describe("Roll back even past a migration with blocksRevert."),
  hold: z
    .boolean()
    .optional()
    .describe("Keep the revision left rejected: an `up` that changes nothing does not retry it."),
  secrets: z
    .enum(["Current", "Frozen"])
    .optional()
    .describe("Whether a rollback uses today's Secret values, the default, or those frozen in the revision."),
});

const recipeTargetSchema = z.strictObject({
  name: nameSchema.describe("A Recipe of this namespace, else of the library."),
  ...valueFields,
  ...fileFields,
  environment: text("The environment to run in.", 63).optional(),
  tags: z.array(z.string().max(63)).max(64).optional().describe("Run only the steps with one of these tags."),
  only: z.array(z.string().max(253)).max(LIMITS.steps).optional().describe("Run only these steps."),
  matrix: matrixSchema.optional(),
});

/** What a Rollout is to do. */
export const rolloutSpecSchema = exactlyOneOf(
  z.strictObject({
    stack: stackTargetSchema.optional().describe("Bring hosts to a revision of a Stack."),
    recipe: recipeTargetSchema.optional().describe("Run a Recipe."),
    hosts: objectSet("The Hosts to run on; for a Stack, only these of its hosts.").optional(),
    ...policyFields,
  }),
  ["stack", "recipe"],
);

const ENDED = ["Completed", "Failed", "Reverted", "Cancelled", "Superseded"] as const;

const phaseSchema = z.enum(["Pending", "Progressing", "Paused", ...ENDED]);

const targetSchema = z.object({
  name: z.string().describe("The host, and the matrix entry if there is one."),
  batch: z.int().optional().describe("The batch that it started in."),
  from: z.int().optional().describe("The revision that it ran before."),
  to: z.int().optional().describe("The revision that it is brought to."),
  phase: z.enum(["Pending", "Running", "Succeeded", "Failed", "RolledBack", "Skipped"]).describe("Its phase."),
  message: z.string().optional().describe("What it is doing, or what went wrong."),
});

/** How far a Rollout has come. */
export const rolloutStatusSchema = z.object({
  ...statusFields,
  phase: phaseSchema.optional().describe("The Rollout's phase."),
  batch: z.int().optional().describe("The current batch, from 1."),
  batches: z.int().optional().describe("The number of batches."),
  sequence: z.int().optional().describe("Its place among its Stack's Rollouts."),
  attempt: z.int().optional().describe("Counts from 1, and goes up with each resume after a failure."),
  batchSize: z.int().optional().describe("The number of targets in the current batch."),
  approvedBatch: z.int().optional().describe("The last batch that has been approved."),
  pausedFor: z
    .enum(["Failure", "Approval", "Request"])
    .optional()
    .describe("What a paused Rollout waits for a resume after."),
  pausing: z.boolean().optional().describe("Whether it pauses, on request, once the hosts being changed are done."),
  skippedSoak: z.int().optional().describe("The batch whose soak was ended on request."),
  soakingSince: z.string().optional().describe("When the current batch became healthy."),
  reverting: z.boolean().optional().describe("Whether the changed hosts are on their way back."),
  startedAt: z.string().optional().describe("When the first batch began."),
  finishedAt: z.string().optional().describe("When the Rollout ended."),
  counts: z.record(z.string(), z.int()).optional().describe("The number of targets in each phase."),
  targets: z.array(targetSchema).max(LIMITS.statusEntries).optional().describe("Targets, those with problems first."),
});

/** What a Rollout is to do. */
export type RolloutSpec = z.output<typeof rolloutSpecSchema>;

/** How far a Rollout has come. */
export type RolloutStatus = z.output<typeof rolloutStatusSchema>;

/** How a Rollout stands. */
export type RolloutPhase = z.output<typeof phaseSchema>;

/** One target as a Rollout's status lists it. */
export type TargetStatus = z.output<typeof targetSchema>;

/** One attempt to bring hosts to a Stack revision or through a Recipe. */
export type Rollout = Resource<"Rollout", RolloutSpec, RolloutStatus>;

/** Whether a Rollout in this phase will do no more. */
export function hasEnded(phase: RolloutPhase | undefined): boolean {
  return ENDED.some((ended) => ended === phase);
}
