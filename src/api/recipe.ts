import { z } from "zod";
import { observedInputsSchema, statusFields } from "./conditions.ts";
import { duration, exactlyOneOf, nameList, text, textMap, withRule } from "./fields.ts";
import { LIMITS } from "./limits.ts";
import { dependsOnSchema, policySchema } from "./policy.ts";
import type { Resource } from "./resource.ts";
import { matrixSchema } from "./rollout.ts";
import { objectSet } from "./selector.ts";
import { defaultFields, stepSchema } from "./step.ts";
import { flag, longText } from "./step-actions.ts";
import { fileFields, valueFields, variableSchema } from "./variables.ts";

const recipeVariableSchema = variableSchema.extend({
  command: longText("Shell text whose output is the value, unless a source gives one.").optional(),
  once: flag("Run the command for one target, and share the value with all."),
});

const detectSchema = exactlyOneOf(
  z.strictObject({
    env: text("An environment variable that is set on the host.", 256).optional(),
    value: text("The value that it must have; any if unset.").optional(),
    file: text("A path that exists on the host.", 4096).optional(),
  }),
  ["env", "file"],
);

const environmentSchema = z.strictObject({
  detect: z.array(detectSchema).max(64).optional().describe("Signs of this environment; any one is enough."),
  priority: z.int().optional().describe("Higher ones are detected first; 0 if unset."),
  values: textMap("Values in this environment. They win over the Recipe's own.").optional(),
  provides: nameList("Commands that `requires` need not find here."),
  tags: nameList("Run only the steps with one of these tags, unless the Rollout picks steps."),
});

const scheduleSchema = z.strictObject({
  cron: text('When to run, such as "0 3 * * *".', 256),
  timeZone: text("The time zone, such as Europe/Berlin; UTC if unset.", 64).optional(),
  jitter: duration("Start each run up to this much later.").optional(),
});

const steps = (description: string) => z.array(stepSchema).max(LIMITS.steps).describe(description);

/** Steps, and where and when they run. */
export const recipeSpecSchema = withRule(
  z.strictObject({
    description: text("What the Recipe does.", 4096).optional(),
    hosts: objectSet("The Hosts to keep in this state. Without, it is there for `uses` and Rollouts.").optional(),
    variables: z.record(z.string(), recipeVariableSchema).optional().describe("Declarations of variables, by name."),
    ...valueFields,
    ...fileFields,
    matrix: matrixSchema.optional(),
    environment: text("The environment to run in; detected on each host if unset.", 63).optional(),
    environments: z
      .record(z.string(), environmentSchema)
      .refine((all) => Object.keys(all).length <= 64, "a Recipe has at most 64 environments")
      .optional()
      .meta({
        description: "Environments, by name. They are detected by priority, and then in the order of their names.",
        maxProperties: 64,
      }),
    platforms: nameList("Systems such as linux or linux/amd64. Other hosts are Skipped."),
    defaults: z.strictObject(defaultFields).optional().describe("What steps have unless they say otherwise."),
    schedule: scheduleSchema.optional().describe("Run again at these times."),
    dependsOn: dependsOnSchema.optional(),
    rollout: policySchema.optional(),
    suspend: flag("Start no Rollout and no target."),
    steps: steps("What to do."),
    validate: steps("Steps that run last and only check; a failure is the run's failure.").optional(),
    onRemove: steps("Steps for a host that stops matching, and for every host on deletion.").optional(),
  }),
  {
    cel: "!has(self.schedule) || has(self.hosts)",
    message: "a schedule needs hosts to run on",
    holds: (spec) => !spec.schedule || !!spec.hosts,
  },
);

const recipeHostSchema = z.object({
  name: z.string().describe("The Host."),
  ready: z.boolean().describe("Whether the Recipe as it now stands is done there."),
  message: z.string().optional().describe("What it waits for, what went wrong, or what its steps report."),
});

/** How far a Recipe's hosts are. */
export const recipeStatusSchema = z.object({
  ...statusFields,
  observedInputs: observedInputsSchema.optional(),
  rollout: z.string().optional().describe("Its latest Rollout."),
  readyHosts: z.string().optional().describe("The hosts where it is done, out of all, as in 11/12."),
  hosts: z.array(recipeHostSchema).max(LIMITS.statusEntries).optional().describe("Hosts, those with problems first."),
  lastScheduleTime: z.string().optional().describe("The last time of the schedule that a Rollout was made for."),
  nextScheduleTime: z.string().optional().describe("When the schedule next starts a Rollout."),
});

/** Steps, and where and when they run. */
export type RecipeSpec = z.output<typeof recipeSpecSchema>;

/** The declaration of one of a Recipe's variables. */
export type RecipeVariable = z.output<typeof recipeVariableSchema>;

/** How far a Recipe's hosts are. */
export type RecipeStatus = z.output<typeof recipeStatusSchema>;

/** Steps to run on hosts. */
export type Recipe = Resource<"Recipe", RecipeSpec, RecipeStatus>;
