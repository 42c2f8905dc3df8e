import { z } from "zod";
import { reference, text, textMap } from "./fields.ts";
import { healthCheckSchema } from "./health-check.ts";
import { migrationSchema } from "./migration.ts";
import { dependsOnSchema, policySchema } from "./policy.ts";
import type { Resource } from "./resource.ts";
import { needSchema, offerSchema, routeSchema } from "./route.ts";
import { objectSet } from "./selector.ts";
import type { StackStatus } from "./stack-status.ts";
import { stepSchema } from "./step.ts";
import { fileFields, valueFields, variableSchema } from "./variables.ts";

const hook = (description: string) => z.array(stepSchema).max(50).optional().describe(description);

const hooksSchema = z.strictObject({
  init: hook("Steps that run once on each host, before its first deploy."),
  beforeDeploy: hook("Steps that run on each host before a new revision's migrations and services."),
  afterDeploy: hook("Steps that run on each host once a new revision is healthy."),
  beforeRemove: hook("Steps that run on each host before the Stack leaves it."),
});

const sourceSchema = z.strictObject({
  dir: text("The project's folder on the user's machine, mounted as it is on the local socket.", 4096),
  unsent: z
    .array(z.string().max(4096))
    .optional()
    .describe("Files that Compose reads and .longshoreignore lists. No mount gets them."),
  buildContexts: textMap("The digests of build contexts kept in the state directory, by their path.").optional(),
});

/** What a user says of a Compose project and its hosts. */
export const stackSpecSchema = z.strictObject({
  hosts: objectSet("The Hosts that run it. Required in a cluster; on a state directory, local if unset.").optional(),
  description: text("What the Stack is for.", 4096).optional(),
  version: text("The release's version, for people and for migrations.", 128).optional(),
  compose: z
    .union([z.string(), z.record(z.string(), z.unknown())])
    .optional()
    .meta({
      description: "The Compose file, as a string or a mapping. If unset, it is found among the files.",
      "x-kubernetes-preserve-unknown-fields": true,
    }),
  ...fileFields,
  emptyFolders: z
    .array(z.string().max(4096))
    .max(10_000)
    .optional()
    .describe("Folders without files, by their path in the folder."),
  gitIgnore: z
    .record(z.string(), z.array(z.string().max(4096)))
    .optional()
    .describe(
      'Set by the command line: the rules by which Git ignores files, for each folder that came from Git, "." for the top.',
    ),
  editedFiles: z
    .enum(["Keep", "Replace", "Refuse"])
    .optional()
    .describe(
      "When the project changes a file that was also changed on a host: Keep the host's and warn, which is the default, Replace it and keep a copy, or Refuse to deploy.",
    ),
  composeFiles: z
    .array(z.string().max(1024))
    .max(64)
    .optional()
    .describe("Compose files of the folder, merged in order; as Compose finds them if unset."),
  profiles: z.array(z.string().max(253)).max(64).optional().describe("The Compose profiles to run."),
  projectName: text("The project's name; Compose's `name`, else the Stack's, if unset. Fixed at first deploy.", 253)
    .regex(/^[a-z0-9][a-z0-9_-]*$/, "a project name has lower-case letters, digits, '-' and '_'")
    .optional(),
  projectDir: text("Where relative paths resolve; <dataDir>/<projectName> if unset. Fixed at first deploy.", 4096)
    .regex(/^\//, "write an absolute path")
    .optional(),
  source: sourceSchema.optional().describe("Set by the command line for a plain Compose project."),
  variables: z.record(z.string(), variableSchema).optional().describe("Declarations of variables, by name."),
  ...valueFields,
  environment: text("A name such as production, seen by migrations and hooks.", 63).optional(),
  imagePullSecrets: z
    .array(reference("A Secret of type kubernetes.io/dockerconfigjson."))
    .max(32)
    .optional()
    .describe("Credentials for private registries, read live."),
  dependsOn: dependsOnSchema.optional(),
  healthChecks: z.array(healthCheckSchema).max(64).optional().describe("Checks beside Compose's own."),
  migrations: z.array(migrationSchema).max(64).optional().describe("Changes to data that run once, in order."),
  hooks: hooksSchema.optional().describe("Recipe steps around a deploy."),
  routes: z.array(routeSchema).max(256).optional().describe("Domains that the host's proxy sends to services."),
  serves: z.record(z.string(), offerSchema).optional().describe("Ports offered to other Stacks, by name."),
  consumes: z
    .record(z.string(), needSchema)
    .optional()
    .describe("Other Stacks' ports, by name. Each gives <NAME>_HOST and <NAME>_PORT, and implies dependsOn."),
  rollout: policySchema.prefault({}),
  runtime: z
    .enum(["Containers", "Swarm"])
    .default("Containers")
    .describe("Containers on each host, or Swarm services through a manager Host."),
  mode: z
    .enum(["Normal", "Maintenance", "Stopped"])
    .default("Normal")
    .describe("Maintenance stops the services not labelled longshore.dev/maintenance: ignore. Stopped stops all."),
  suspend: z.boolean().default(false).describe("Observe and report, and change nothing."),
  drift: z.enum(["Repair", "Report"]).default("Repair").describe("What to do when a host differs from its revision."),
  adopt: z.boolean().default(false).describe("Take over a project that Compose, or a Stack now gone, left running."),
  deletionPolicy: z
    .enum(["KeepData", "DeleteData", "Orphan"])
    .default("KeepData")
    .describe("On deletion: remove the containers, remove them and the data that Longshore made, or leave all."),
  revisionHistoryLimit: z
    .int()
    .min(1)
    .default(10)
    .describe("The revisions to keep. One that a host still runs is never dropped."),
});

/** What a user says of a Compose project and its hosts. */
export type StackSpec = z.output<typeof stackSpecSchema>;

/** A Compose project and the hosts that run it. */
export type Stack = Resource<"Stack", StackSpec, StackStatus>;
