import { z } from "zod";
import { exactlyOneOf, nameSchema, reference, text, textMap, withRule } from "./fields.ts";

const VARIABLE_TYPES = [
  "string",
  "number",
  "integer",
  "boolean",
  "port",
  "select",
  "list",
  "password",
  "url",
  "email",
  "path",
  "connectionString",
] as const;

/** The declaration of one variable. */
export const variableSchema = z.strictObject({
  type: z.enum(VARIABLE_TYPES).optional().describe("What the value must look like; string if unset."),
  description: text("What the variable is for.", 4096).optional(),
  default: z.string().optional().describe("The value when no source gives one."),
  required: z.boolean().optional().describe("Whether a missing or empty value is an error."),
  pattern: text("A regular expression (RE2) that the value must match.").optional(),
  patternError: text("The message for a value that does not match the pattern.").optional(),
  options: z.array(z.string()).max(1000).optional().describe("The allowed values."),
  min: z.number().optional().describe("The least allowed number."),
  max: z.number().optional().describe("The greatest allowed number."),
  secret: z.boolean().optional().describe("Hide the value in all output. Passwords and connection strings always are."),
  fromEnv: text("An environment variable that the command line takes the value from.", 256).optional(),
  generate: z
    .enum(["password", "uuid"])
    .optional()
    .describe("Make the value once, when no source gives one, and keep it in a Secret for as long as the data."),
});

/** The declaration of one variable. */
export type Variable = z.output<typeof variableSchema>;

const keyedReference = (kind: string) =>
  z
    .strictObject({
      name: nameSchema.describe(`The ${kind}'s name.`),
      key: text("One key to take; every key if unset.", 253).optional(),
      optional: z.boolean().optional().describe(`Go on without it if the ${kind} or its key is missing.`),
    })
    .describe(`A ${kind} of this namespace.`);

const valueSourceSchema = withRule(
  exactlyOneOf(
    z.strictObject({
      name: text("The variable that one key is given to; the key's own name if unset.", 253).optional(),
      configMap: keyedReference("ConfigMap").optional(),
      secret: keyedReference("Secret").optional(),
    }),
    ["configMap", "secret"],
  ),
  {
    cel: "!has(self.name) || (has(self.secret) && has(self.secret.key)) || (has(self.configMap) && has(self.configMap.key))",
    message: "name needs a key to take the value from",
    holds: (source) => source.name === undefined || (source.secret ?? source.configMap)?.key !== undefined,
  },
);

/** Where values come from: a ConfigMap or a Secret. */
export type ValueSource = z.output<typeof valueSourceSchema>;

/** A list of ConfigMaps and Secrets that give values. */
export const valuesFromSchema = z
  .array(valueSourceSchema)
  .max(64)
  .describe("ConfigMaps and Secrets that give values: every key, or one key under a name. Later ones win.");

/** The fields `values` and `valuesFrom`. */
export const valueFields = {
  values: textMap("Values of variables. They win over valuesFrom.").optional(),
  valuesFrom: valuesFromSchema.optional(),
};

const fileSourceSchema = exactlyOneOf(
  z.strictObject({
    configMap: reference("A ConfigMap, each key of which is a file.").optional(),
    secret: reference("A Secret, each key of which is a file.").optional(),
    path: text("A file or folder on disk, relative to this file. The command line reads it.", 4096).optional(),
    oci: text(
      "An artifact of flux push artifact, oras or docker compose publish, which the revision pins by digest. Stacks only.",
      1024,
    ).optional(),
    stored: text("Set by the command line in place of a path past 1 MiB: the digest of its files.", 64).optional(),
    dir: text("The subfolder that the files go in; the top if unset.").optional(),
    paths: textMap("Paths within that folder, by key, for files that are not named as their keys are.").optional(),
  }),
  ["configMap", "secret", "path", "oci", "stored"],
);

/** The most that `filesFrom` may list. */
export const MOST_FILE_SOURCES = 64;

/** Where files come from. */
export type FileSource = z.output<typeof fileSourceSchema>;

/** The fields that make up a folder of files. */
export const fileFields = {
  files: textMap("Text files, by their path in the folder. They win over filesFrom.").optional(),
  binaryFiles: textMap("Other files, by their path in the folder, as base64.").optional(),
  fileModes: z
    .record(z.string(), z.string().regex(/^[0-7]{3,4}$/, 'write a mode in octal, like "0755"'))
    .optional()
    .describe('Permissions in octal, such as "0755", by path. Other files get 0644.'),
  filesFrom: z
    .array(fileSourceSchema)
    .max(MOST_FILE_SOURCES)
    .optional()
    .describe("Where more files come from. Later ones win."),
};

/** The fields that make up a folder of files. */
export type FileFields = z.output<z.ZodObject<typeof fileFields>>;
