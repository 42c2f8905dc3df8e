import { posix } from "node:path";
import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { beside, isYaml, stemOf } from "../files.ts";
import { type Format, hasKey } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { about, listOrNothing, mapOf, Names } from "../resources.ts";
import { Variables } from "../variables.ts";
import { AlloyScope } from "./scope.ts";
import { stepsOfTask } from "./task.ts";

const NOT_TASKS = /^(manifest|variables|alloy\.\w+)\.ya?ml$/;

/** Alloy's blueprints: a Recipe for each folder. */
export const alloy: Format = {
  recognises(document, path, job) {
    const isTaskFile = document?.kind === "list" && document.items.some((task) => hasKey(task, "action"));
    return hasKey(document, "run_order") || (isTaskFile && path === job.request.path);
  },
  convert: (entries, job) => job.each(entries, (path) => importBlueprint(path, job)),
};

function importBlueprint(path: string, job: ImportJob): void {
  const alone = job.documents(path)[0]?.kind === "list";
  const manifestPath = alone ? job.neighbour(path, "manifest.yml", "manifest.yaml") : path;
  const manifest = job.open(manifestPath ?? []);
  const taskFiles = alone ? [path] : taskFilesOf(manifest, job);
  if (alone) manifest.get("run_order").drop(`only ${posix.basename(path)} was imported; name the folder to get all`);

  const title = manifest.get("name").text();
  const name = job.name("Recipe", title ?? stemOf(path));
  const variables = new Variables(job, name);
  const scope = new AlloyScope(path, manifest, variables, job);

  const names = new Names();
  const tasks = taskFiles.flatMap((file) => job.open(file).items());
  const steps = tasks.flatMap((task) => stepsOfTask(task, scope, names));

  const spec = {
    description: manifest.get("description").text() ?? title,
    platforms: listOrNothing(manifest.get("supported_hosts").texts()),
    ...variables.finish(),
    environments: environmentsOf(steps),
    // Alloy sets no limit, and checking out an SDK can take hours.
    defaults: { runAs: "root", shell: "bash", timeout: "6h", env: scope.environment(JSON.stringify(steps)) },
    steps,
  };
  const annotations = about({ version: manifest.get("version").text() });
  job.emit({ kind: "Recipe", metadata: { name, annotations }, spec });
}

function taskFilesOf(manifest: Field, job: ImportJob): string[] {
  const order = manifest.get("run_order");
  if (!order.exists) order.fail("is missing");

  const paths = order
    .items()
    .map((item) => job.neighbour(item.file, item.need()) ?? item.fail(`there is no ${item.need()}`));
  for (const name of job.files.list(posix.dirname(manifest.file)).filter(isYaml)) {
    const path = beside(manifest.file, name);
    const listed = paths.includes(path) || path === posix.normalize(manifest.file);
    if (!listed && !NOT_TASKS.test(name)) job.warn(path, "is not in run_order, and was left out");
  }
  return paths;
}

/** Alloy's tags, which its caller turned on with a variable such as ALLOY_ENV_DOCKER=1. */
function environmentsOf(steps: Step[]) {
  const backends = JSON.stringify(steps).includes("ALLOY_BACKEND") ? ["docker", "wsl2"] : [];
  const tags = [...backends, ...steps.flatMap((step) => step.exceptEnvironments ?? [])].sort();
  return mapOf(tags.map((tag) => [tag, { detect: [{ env: `ALLOY_ENV_${tag.toUpperCase()}`, value: "1" }] }]));
}
