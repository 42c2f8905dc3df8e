import type { RecipeVariable } from "../../api/recipe.ts";
import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { stemOf } from "../files.ts";
import type { ImportJob } from "../job.ts";
import { listOrNothing, mapOf, Names, slug, variableName } from "../resources.ts";
import { importScript, seconds, unfinished } from "../shell.ts";
import { environmentOf, substitute } from "../template.ts";
import { Variables } from "../variables.ts";
import { HANDLERS, lookUp, PART_OF_PUBLISHING } from "./library.ts";
import { libraryVariable } from "./service.ts";

/** A recipe file that has been imported, as service files need to know it. */
export interface OwnRecipe {
  name: string;
  /** The words in a service's `type` that ask for it, and last its provider. */
  types: string[];
  /** Its variables, each with the field of a service file that it was declared for, if any. */
  variables: Map<string, string | undefined>;
  /** The variables that a service file has to give. */
  required: string[];
}

const TYPES = new Map<string, RecipeVariable["type"]>([
  ["int", "integer"],
  ["integer", "integer"],
  ["float", "number"],
  ["bool", "boolean"],
  ["boolean", "boolean"],
  ["list", "list"],
  ["array", "list"],
]);

/** What every recipe may name without declaring it, and what the library's recipes cannot do without. */
const IMPLIED = new Map<string, RecipeVariable>([
  ["name", { description: "The service's name.", required: true }],
  ["tag", { description: "The version to release.", default: "latest" }],
  ["dir", { description: "The service's folder.", default: "." }],
  ["language", { description: "What to build with.", default: "none" }],
]);

const BUILT_IN = ["name", "tag", "provider", "region", "project"];

/** What a service file's image and Dockerfile are worked out from. */
const PART_OF_IMAGE = ["name", "project", "region", "registry_name", "image_name", "template"];

/** Imports a recipe file. */
export function importRecipe(path: string, job: ImportJob): OwnRecipe {
  const source = job.open(path);
  const name = job.name("Recipe", source.get("name").text() ?? stemOf(path));
  const [provider = "", service = ""] = ["provider", "service"].map((key) => source.get(key).text());

  const variables = new Variables(job, name);
  const fields = new Map<string, string>();
  const places = new Map<string, Field>();
  for (const key of ["required_fields", "optional_fields"]) {
    for (const at of source.get(key).items()) {
      const field = at.get("name").need();
      const variable = libraryVariable(field) ?? variableName(field);
      fields.set(field, variable);
      places.set(variable, at);
      variables.declare(variable, variableOf(at, key === "required_fields"), { at });
    }
  }

  const scope = { variables, fields, provider };
  const names = new Names();
  const steps = source
    .get("steps")
    .items()
    .flatMap((step) => {
      if (step.get("command").exists || !PART_OF_PUBLISHING.test(step.get("name").need()))
        return [stepOf(step, scope, names)];

      step.drop("was left out; the library's npm-package sets the version as it publishes");
      return [];
    });

  for (const [variable, at] of places) {
    const isUsed = JSON.stringify(steps).includes(`\${${variable}}`) || PART_OF_IMAGE.includes(variable);
    if (!isUsed) at.warn(`no step uses it; name it as \${${variable}} in a command of your own`);
  }

  const spec = { description: source.get("description").text(), ...variables.finish(), steps };
  job.emit({ kind: "Recipe", metadata: { name }, spec });

  const declaredFor = new Map([...fields].map(([field, variable]) => [variable, field]));
  return {
    name,
    types: [name, slug(`${provider}-${service}`), provider],
    variables: new Map(variables.names().map((variable) => [variable, declaredFor.get(variable)])),
    required: [...places.keys()].filter((variable) => variable !== "tag" && variables.get(variable)?.required),
  };
}

interface Scope {
  variables: Variables;
  /** The variable for each field of a service file. */
  fields: Map<string, string>;
  provider: string;
}

function variableOf(field: Field, required: boolean): RecipeVariable {
  const value = field.get("default").texts().join(", ");
  return {
    type: TYPES.get(field.get("type").text() ?? ""),
    description: field.get("description").text(),
    default: value || (required ? undefined : ""),
    required: (required && !value) || undefined,
  };
}

function stepOf(source: Field, scope: Scope, names: Names): Step {
  const title = source.get("name").need();
  const inService = source.get("execution_mode").text() === "service_dir";
  const retries = source.get("retries", "default_retries").number();
  const action = commandOf(source.get("command"), scope);

  return {
    name: names.take(slug(title)),
    ...(action ?? handlerOf(source, scope)),
    dir: action && inService ? reference("dir", scope) : undefined,
    env: environmentOf(source.get("env_vars").pairs(), scope.variables, (text) => translate(text, scope)),
    tags: listOrNothing(source.get("tags").texts()),
    timeout: seconds(source.get("timeout")),
    retry: retries ? { attempts: retries + 1, backoff: 2 } : undefined,
  };
}

function commandOf(command: Field, scope: Scope): Step | undefined {
  if (command.isList) return { exec: command.texts().map((word) => translate(word, scope)) };
  return command.exists ? { run: importScript(translate(command.need(), scope), command, scope.variables) } : undefined;
}

/** A step with no command is done by what its name says. */
function handlerOf(source: Field, scope: Scope): Step {
  const title = source.get("name").need();
  const use = lookUp(HANDLERS, title);
  if (!use) return unfinished(source, `Pilum's handler for "${title}"`);

  const passed = mapOf(use.variables.map((variable) => [variable, reference(variable, scope)]));
  return { uses: use.recipe, with: { ...use.fixed, ...passed } };
}

function reference(name: string, { variables, provider }: Scope): string {
  if (name === "provider") return variables.refer(name, { default: provider });
  if (name !== "image" || variables.get(name)?.required)
    return variables.refer(name, IMPLIED.get(name) ?? { default: "" });

  // Service files work the image out in full. This is for running the Recipe by itself.
  const hasProject = provider === "gcp" && variables.get("project");
  variables.refer(name, { description: "The image, without its tag.", default: "" });
  return `\${image:-${hasProject ? "gcr.io/${project}/" : ""}${variables.refer("name", IMPLIED.get("name") ?? {})}}`;
}

/** Pilum replaces only the names that it knows, and leaves any other `${…}` to the shell. */
function translate(text: string, scope: Scope): string {
  return substitute(text, /\$\{([\w.]+)\}/g, scope.variables, (written) => {
    const key = written === "service.name" ? "name" : written;
    const name = scope.fields.get(key) ?? (BUILT_IN.includes(key) ? key : undefined);
    return name && reference(name, scope);
  });
}
