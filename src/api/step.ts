import { z } from "zod";
import { duration, exactlyOneOf, nameList, nameSchema, text, textMap } from "./fields.ts";
import { LIMITS } from "./limits.ts";
import { ACTION_NAMES, actionFields, flag, longText, partialActionFields, textList } from "./step-actions.ts";

/** The fields of a step of which it has exactly one. */
export const STEP_ACTIONS = [...ACTION_NAMES, "uses"] as const;

/** The fields of a step that a Recipe's `defaults` can give. */
export const defaultFields = {
  dir: text("The working folder.", 4096).optional(),
  env: textMap("Environment variables.").optional(),
  runAs: text("The user to run as, through sudo.").optional(),
  shell: text("The shell for `run`, such as bash; sh if unset.").optional(),
  timeout: duration("When an attempt is ended; 30m if unset.").optional(),
};

const usesFields = {
  uses: nameSchema.optional().describe("Run a Recipe of this namespace, else of the library."),
  with: textMap("Values for the Recipe that `uses` names.").optional(),
  remove: flag("Run the onRemove steps of the Recipe that `uses` names, in place of its steps."),
};

const cacheSchema = z.strictObject({
  for: duration("How long a result lasts.").optional(),
  until: text("The time of day at which it ends: 18:00, in UTC, or 18:00 Europe/Berlin.", 80)
    .regex(/^([01]?[0-9]|2[0-3]):[0-5][0-9]( [A-Za-z0-9_+/-]+)?$/, "write a time like 18:00 or 18:00 Europe/Berlin")
    .optional(),
  watch: textList("Files, folders or globs whose change ends it.").optional(),
  check: longText("Shell text; a result counts only while it succeeds.").optional(),
});

const retrySchema = z.strictObject({
  attempts: z.int().min(1).max(1000).optional().describe("Attempts in all; 3 if unset."),
  delay: duration("The wait before the second; 1s if unset.").optional(),
  backoff: z.number().min(1).max(100).optional().describe("What each wait is multiplied by; 1 if unset."),
});

/** What `perArch` and `environments` can override beside the action. */
const optionFields = {
  description: text("What the step is for.", 4096).optional(),
  ...defaultFields,
  unsetEnv: nameList("Environment variables to remove."),
  image: text("Run the command in a container of this image.").optional(),
  in: text("In a Stack's hook: run the command with this service's image, mounts and networks.").optional(),
  host: text("Run on this Host instead.").optional(),
  once: flag("Run for one target, and share the result with all."),
  when: text("A CEL condition.", 4096).optional(),
  os: nameList("Run only on these systems, such as linux or darwin."),
  tags: nameList("Names by which a Rollout picks steps."),
  onlyEnvironments: nameList("Run only in these environments."),
  exceptEnvironments: nameList("Skip in these environments."),
  requires: nameList("Commands that must be on the PATH before any step runs."),
  skipIf: longText("Shell text; the step is skipped if it succeeds.").optional(),
  alwaysRun: flag("Ignore `creates` and `cache`."),
  creates: text("A path; the step is skipped if it exists.", 4096).optional(),
  cache: cacheSchema.optional().describe("Skip until the resolved step changes."),
  retry: retrySchema.optional().describe("Try again after a failure."),
  owner: text("user or user:group, for what the step makes.").optional(),
  mode: text('Permissions, such as "0644", for what the step makes.').optional(),
  continueOnError: flag("Go on if the step fails."),
  sensitive: flag("Hide the command and its output, and never store them."),
  readOnly: flag("The step only reads: its result is Ok, and runs in a dry run too."),
  report: flag("Show the output in the target's message."),
};

const overrideSchema = z.strictObject({ ...partialActionFields, ...usesFields, ...optionFields });

const stepName = z
  .string()
  .max(100)
  .regex(/^[^{}/]+$/, "a step's name is not empty, and has no {, } or /");

/** One step of a Recipe or of a Stack's hook. */
export const stepSchema = exactlyOneOf(
  z.strictObject({
    name: stepName.optional().describe("What other steps call it; step-<position> if unset."),
    needs: z
      .array(stepName)
      .max(LIMITS.steps)
      .optional()
      .describe("The steps to wait for: the one before if unset, and none if empty."),
    ...actionFields,
    ...usesFields,
    ...optionFields,
    undo: exactlyOneOf(z.strictObject(actionFields), ACTION_NAMES)
      .optional()
      .describe("The action that undoes the step under onFailure: Revert."),
    perArch: z.record(z.string(), overrideSchema).optional().describe("Fields to override, by architecture."),
    environments: z.record(z.string(), overrideSchema).optional().describe("Fields to override, by environment."),
  }),
  STEP_ACTIONS,
);

/** One step of a Recipe or of a Stack's hook. */
export type Step = z.output<typeof stepSchema>;

/** The fields that `perArch` or `environments` merges into a step. */
export type StepOverride = z.output<typeof overrideSchema>;
