import { z } from "zod";
import { duration, exactlyOneOf, intOrString, nameSchema } from "./fields.ts";

const SHARE = /^([0-9]+|([0-9]{1,2}|100)%)$/;

const amount = (description: string) => intOrString(description, SHARE, "write a count like 3, or a share like 25%");

/** How a change spreads over hosts: a Rollout's own fields, and the `rollout` of a Stack or a Recipe. */
export const policyFields = {
  strategy: z
    .enum(["Canary", "Staged", "AllAtOnce"])
    .optional()
    .describe(
      "Canary: one host, then the rest (a Stack's default). Staged: by `batches`. AllAtOnce: a Recipe's default.",
    ),
  batches: z
    .array(amount("A count, or a percentage of the hosts that remain, rounded up."))
    .min(1)
    .max(64)
    .optional()
    .describe("The sizes of the batches under Staged; the last repeats. [1, 25%, 100%] if unset. Implies Staged."),
  failureThreshold: amount("The failures that a batch may have: a count, or a percentage rounded down.").default(0),
  onFailure: z
    .enum(["Pause", "Revert", "Leave"])
    .default("Pause")
    .describe("Past the threshold: Pause, Revert every changed host, or Leave even the failed hosts as they are."),
  timeout: duration("The time that a host has to become healthy, from when it has its images.").default("5m"),
  minReady: duration("How long a container without a health check must run before it counts.").default("3s"),
  soak: duration("How long a batch must stay healthy before the next starts.").default("0s"),
  maxRestarts: z
    .int()
    .min(0)
    .optional()
    .describe(
      "The crashes that a Stack's changed container may have once healthy, until the Rollout ends. 0 with a soak, else 1.",
    ),
  approve: z
    .enum(["Never", "Start", "AfterCanary", "EachBatch"])
    .default("Never")
    .describe("Where to pause, showing the plan, until resumed: before the first batch, after it, or before each."),
  inMaintenance: z
    .enum(["Hold", "Allow"])
    .default("Hold")
    .describe("Hold: wait until maintenance ends. Allow: migrate and replace now; stopped services start afterwards."),
  maxUnreachable: amount(
    "The hosts that may be unreachable while the Stack is Ready: a count or a percentage.",
  ).default(0),
  maxRemovals: z.int().min(0).default(1).describe("The hosts that may be vacated at once without a resume."),
  concurrency: z.int().min(1).default(20).describe("The targets that change at once within a batch."),
  barrier: z.boolean().default(false).describe("All of a batch finish their nth step before any starts the next."),
  dryRun: z.boolean().default(false).describe("Say what would change, and change nothing."),
};

/** The `rollout` field of a Stack or a Recipe. */
export const policySchema = z.strictObject(policyFields).describe("How changes spread over the hosts.");

/** How a change spreads over hosts. */
export type Policy = z.output<typeof policySchema>;

/** A count, or a share of a total, as a number of hosts. */
export function resolveAmount(value: number | string, total: number, round: (share: number) => number): number {
  const written = String(value);
  return written.endsWith("%") ? round((Number.parseInt(written, 10) * total) / 100) : Number(written);
}

/** The `dependsOn` field of a Stack or a Recipe. */
export const dependsOnSchema = z
  .array(
    exactlyOneOf(
      z.strictObject({
        stack: nameSchema.optional().describe("A Stack that must be Ready in Normal mode."),
        recipe: nameSchema.optional().describe("A Recipe that must be done on the host."),
      }),
      ["stack", "recipe"],
    ),
  )
  .max(64)
  .describe("What must be in place before a forward Rollout starts. It never holds up a repair or a rollback.");

/** One thing to wait for. */
export type Dependency = z.output<typeof dependsOnSchema>[number];
