import { posix } from "node:path";
import type { RecipeVariable } from "../../api/recipe.ts";
import { nodeAt } from "../../values/yaml-node.ts";
import { importProject } from "../compose/project.ts";
import type { Field } from "../field.ts";
import { stemOf } from "../files.ts";
import { type Format, hasKey } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { about, listOrNothing, mapOf, Names, variableName } from "../resources.ts";
import { listValue } from "../template.ts";
import { isSecretVariable, Variables } from "../variables.ts";
import { importMigrations, isMigration } from "./migrations.ts";
import { NixopusScope } from "./scope.ts";
import { stepOf } from "./steps.ts";

const TYPES = new Map<string, RecipeVariable["type"]>([
  ["string", undefined],
  ["integer", "integer"],
  ["number", "number"],
  ["boolean", "boolean"],
  ["array", "list"],
  ["password", "password"],
]);

/** Nixopus's extensions, a Recipe each, and its folders of SQL migrations. */
export const nixopus: Format = {
  recognises: (document, path) =>
    isMigration(path) ||
    (hasKey(document, "metadata") && hasKey(document, "execution")) ||
    (hasKey(nodeAt(document, ["metadata"]), "id") && !hasKey(document, "services", "stacks")),

  convert(entries, job) {
    const migrations = entries.filter(isMigration);
    job.each(migrations.slice(0, 1), () => importMigrations(migrations, job));
    job.each(
      entries.filter((path) => !isMigration(path)),
      (path) => importExtension(path, job),
    );
  },
};

function importExtension(path: string, job: ImportJob): void {
  const extension = job.open(path);
  const metadata = extension.get("metadata");
  const id = metadata.get("id").text() ?? metadata.get("name").text() ?? stemOf(path);
  const description = metadata.get("description").text();
  const facts = ["name", "version", "author", "category"].map((key) => [key, metadata.get(key).text()]);
  const annotations = about(Object.fromEntries(facts));
  metadata.skip("icon", "type", "isVerified", "featured");

  const declarations = extension.get("variables").entries();
  const execution = extension.get("execution");
  const composeFile = execution.exists ? undefined : job.neighbour(path, "docker-compose.yml", "docker-compose.yaml");
  if (composeFile) {
    const declare = (variables: Variables) => {
      for (const [key, at] of declarations)
        variables.declare(variableName(key).toUpperCase(), variableOf(key, at), { at });
    };
    importProject(
      { folder: posix.dirname(path), files: [composeFile], name: id, description, annotations, declare },
      job,
    );
    return;
  }
  if (!execution.exists) execution.fail("is missing, and there is no docker-compose.yml beside the file");

  const name = job.name("Recipe", id);
  const variables = new Variables(job, name);
  for (const [key, at] of declarations) variables.declare(variableName(key), variableOf(key, at), { at });

  const scope = new NixopusScope(variables, job);
  const names = new Names();
  const phase = (key: string) =>
    execution
      .get(key)
      .items()
      .map((step) => stepOf(step, scope, names));
  const steps = [...phase("install"), ...phase("run")];
  const validate = listOrNothing(phase("validate"));

  const rollout = { onFailure: "Revert" } as const;
  const spec = { description, ...variables.finish(), files: mapOf(scope.files), rollout, steps, validate };
  job.emit({ kind: "Recipe", metadata: { name, annotations }, spec });
}

function variableOf(key: string, field: Field): RecipeVariable {
  if (!field.isMap) return { default: field.text() ?? "" };

  const written = field.get("type").text()?.toLowerCase() ?? "string";
  if (!TYPES.has(written)) field.get("type").warn(`${written} is not a known type; the value is taken as text`);

  const given = field.get("default");
  const value = given.isList ? listValue(given.texts()) : given.isMap ? JSON.stringify(given.plain()) : given.text();
  const required = field.get("is_required", "required").flag();
  return {
    type: TYPES.get(written),
    description: field.get("description").text(),
    default: value || (required ? undefined : ""),
    required: (required && !value) || undefined,
    pattern: field.get("validation_pattern").text() || undefined,
    secret: (written === "string" && !value && isSecretVariable(key, "unknown")) || undefined,
  };
}
