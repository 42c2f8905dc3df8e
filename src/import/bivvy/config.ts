import { posix } from "node:path";
import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { stemOf } from "../files.ts";
import { anyHasKey, type Format, hasKey, isMapAt } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { Names, slug } from "../resources.ts";
import { Variables } from "../variables.ts";
import { environmentsOf } from "./environments.ts";
import { openConfig, templateFiles } from "./layers.ts";
import { BivvyScope } from "./scope.ts";
import { importStep } from "./step.ts";
import { inWorkflows, orderOf, workflowsOf } from "./workflows.ts";

/** Settings for what Bivvy prints and keeps, which change nothing that a step does. */
const PRESENTATION = ["default_output", "defaults", "logging", "log_path", "history_retention", "auto_update"];

/** Bivvy's configurations: a Recipe each, with its workflows as tags. */
export const bivvy: Format = {
  recognises(document, path, job) {
    if (job.folderName(posix.dirname(path)) === ".bivvy") return /^config\.ya?ml$/.test(posix.basename(path));
    return (
      isMapAt(document, "steps") &&
      (hasKey(document, "app_name") || anyHasKey(document, "steps", "command", "template"))
    );
  },
  convert(entries, job) {
    // What another file extends, or is laid over, is not a configuration by itself.
    const rank = (path: string) => Number(!/(^|\/)config\.ya?ml$/.test(path)) + Number(/\.local\.ya?ml$/.test(path));
    job.each(
      entries.toSorted((a, b) => rank(a) - rank(b)),
      (path) => importConfig(path, job),
    );
  },
};

function importConfig(path: string, job: ImportJob): void {
  const folder = posix.dirname(path);
  const inOwnFolder = job.folderName(folder) === ".bivvy";
  const root = inOwnFolder ? posix.join(folder, "..") : folder;

  const config = openConfig(path, job);
  const name = job.name("Recipe", config.get("app_name").text() ?? (inOwnFolder ? job.folderName(root) : stemOf(path)));
  const variables = new Variables(job, name);
  const scope = new BivvyScope(root, variables, job);
  const settings = config.get("settings");
  scope.declare(config.get("vars"));
  scope.declareSecrets(config.get("secrets"), settings.get("secret_env"));

  settings.skip(...PRESENTATION, "max_parallel");
  if (settings.get("parallel").flag())
    settings.get("parallel").warn("steps run in turn; give needs to those that may overlap");
  const env = scope.environment(settings);
  const steps = stepsOf(config, scope, inOwnFolder ? templatesOf(path, job) : new Map());

  const spec = {
    description: config.get("description").text(),
    ...variables.finish(),
    environment: settings.get("default_environment").text(),
    environments: environmentsOf(settings, steps),
    defaults: env && { env },
    steps,
  };
  job.emit({ kind: "Recipe", metadata: { name }, spec });
}

function templatesOf(path: string, job: ImportJob): Map<string, Field> {
  const templates = templateFiles(path, job).map((file) => job.open(file));
  for (const template of templates) template.plain();
  return new Map(templates.map((template) => [template.get("name").text() ?? stemOf(template.file), template]));
}

function stepsOf(config: Field, scope: BivvyScope, templates: Map<string, Field>): Step[] {
  const workflows = workflowsOf(config);
  if (workflows.length > 0 && workflows[0]?.tag !== "default") {
    config.get("workflows").warn("has no default, so a run without --tags takes every step");
  }

  const names = new Names();
  return orderOf(workflows, config).flatMap((key) => {
    const { step: own, precondition } = importStep(key, {
      scope,
      steps: config.get("steps"),
      requirements: config.get("requirements"),
      templates,
    });
    const step = {
      name: names.take(/^[\w-]{1,56}$/.test(key) ? key : slug(key)),
      ...inWorkflows(key, own, workflows, scope),
    };
    if (precondition === undefined) return [step];

    const { env, tags, onlyEnvironments } = step;
    return [
      { name: names.take(`${step.name}-precondition`), run: precondition, readOnly: true, env, onlyEnvironments, tags },
      step,
    ];
  });
}
