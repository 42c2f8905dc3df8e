import { DURATION_PATTERN } from "../../api/duration.ts";
import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { stemOf } from "../files.ts";
import { anyHasKey, type Format, hasKey } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { inDependencyOrder, needsAfter } from "../order.ts";
import { mapOf, Names, slug } from "../resources.ts";
import { importScript } from "../shell.ts";
import { literal } from "../template.ts";
import { Variables } from "../variables.ts";
import { runsScript } from "./scripts.ts";
import { environmentName, pipeVariables } from "./vars.ts";

/** Pipe's pipelines: a Recipe each. */
export const pipe: Format = {
  // A GitHub action's steps look the same, but lie deeper.
  recognises: (document) =>
    anyHasKey(document, "steps", "id") && anyHasKey(document, "steps", "run") && !hasKey(document, "on"),
  convert: (entries, job) => job.each(entries, (path) => importPipeline(path, job)),
};

/** One of Pipe's steps, which is several of a Recipe's when it runs commands in parallel. */
interface Stage {
  source: Field;
  commands: Command[];
}

interface Command {
  name: string;
  field: Field;
  /** The environment variable that later steps find its output in. */
  output?: string | undefined;
  sensitive?: boolean | undefined;
}

function importPipeline(path: string, job: ImportJob): void {
  const pipeline = job.open(path);
  const name = job.name("Recipe", pipeline.get("name").text() ?? stemOf(path));
  const variables = new Variables(job, name);
  const env = pipeVariables(pipeline, variables, job);
  const steps = stepsOf(stagesOf(pipeline.get("steps")), variables);

  const description = pipeline.get("description").text();
  const spec = { description, ...variables.finish(), defaults: env && { env }, steps };
  job.emit({ kind: "Recipe", metadata: { name }, spec });
}

function stagesOf(list: Field): Map<string, Stage> {
  const names = new Names();
  const stages = new Map<string, Stage>();

  for (const source of list.items()) {
    const id = source.get("id").need();
    const run = source.get("run");
    if (stages.has(id)) source.get("id").fail("another step has this id");
    if (run.items().length === 0) run.fail("is missing");

    const commands = run.items().map((item, index): Command => {
      if (!run.isList) return { name: names.take(slug(id)), field: item, output: environmentName(id) };
      if (!item.isMap) return { name: names.take(slug(`${id}-${index + 1}`)), field: item };

      const both = `${id}-${item.get("id").need()}`;
      const sensitive = item.get("sensitive").flag();
      return { name: names.take(slug(both)), field: item.get("run"), output: environmentName(both), sensitive };
    });
    source.skip("parallel");
    stages.set(id, { source, commands });
  }
  return stages;
}

function stepsOf(stages: Map<string, Stage>, variables: Variables): Step[] {
  const commandsOf = (ids: Iterable<string>) => [...ids].flatMap((id) => stages.get(id)?.commands ?? []);
  const waitsFor = (id: string) => [...declaredNeeds(stages, id), ...mentionedStages(stages, id)];
  const order = inDependencyOrder(stages.keys(), waitsFor, (chain) => {
    throw stages.get(chain[0] ?? "")?.source.fail(`steps wait for each other: ${chain.join(" → ")}`);
  });

  const steps: Step[] = [];
  const unawaited = new Set<string>();
  /** The stages that have ended when each one starts. */
  const ended = new Map<string, Set<string>>();
  for (const [id, { source, commands }] of order.flatMap((key) => [...stages].filter(([other]) => other === key))) {
    // A step that names no dependency takes its turn after all that come before it.
    const awaited = source.get("depends_on").exists ? declaredNeeds(stages, id) : [...unawaited];
    const before = commandsOf(awaited);
    const direct = [...awaited, ...mentionedStages(stages, id)];
    const earlier = new Set(direct.flatMap((other) => [...(ended.get(other) ?? []), other]));
    ended.set(id, earlier);

    for (const command of commands) {
      const text = command.field.need();
      const read = commandsOf(stages.keys()).filter((other) => !commands.includes(other) && mentions(text, other));
      const visible = runsScript(text) ? [...commandsOf(earlier), ...read] : read;
      steps.push({
        name: command.name,
        needs: needsAfter(
          steps.at(-1)?.name,
          before.map((other) => other.name),
        ),
        run: importScript(literal(text), command.field, variables),
        env: mapOf(
          visible.flatMap(({ name, output }) => (output ? [[output, `\${steps.${name}.output}`] as const] : [])),
        ),
        ...optionsOf(source, command),
      });
    }

    for (const done of awaited) unawaited.delete(done);
    unawaited.add(id);
  }
  return steps;
}

function declaredNeeds(stages: Map<string, Stage>, id: string): string[] {
  const items = stages.get(id)?.source.get("depends_on").items() ?? [];
  for (const item of items.filter((each) => !stages.has(each.need()))) item.warn("names no step, and is ignored");
  return items.map((item) => item.need()).filter((name) => stages.has(name));
}

function mentionedStages(stages: Map<string, Stage>, id: string): string[] {
  const text =
    stages
      .get(id)
      ?.commands.map(({ field }) => field.need())
      .join("\n") ?? "";
  const mentioned = [...stages].filter(
    ([other, { commands }]) => other !== id && commands.some((each) => mentions(text, each)),
  );
  return mentioned.map(([other]) => other);
}

function mentions(text: string, { output }: Command): boolean {
  return output !== undefined && text.includes(output) && new RegExp(`\\b${output}\\b`).test(text);
}

function optionsOf(source: Field, command: Command): Step {
  const retries = source.get("retry").number();
  return {
    sensitive: source.get("sensitive").flag() || command.sensitive || undefined,
    retry: retries ? { attempts: retries + 1 } : undefined,
    cache: cacheOf(source.get("cache")),
  };
}

function cacheOf(cache: Field): Step["cache"] {
  if (!cache.isMap) return cache.flag() ? {} : undefined;

  const field = cache.get("expireAfter", "expire_after");
  const expiry = field.text()?.trim();
  if (!expiry) return {};
  if (DURATION_PATTERN.test(expiry)) return { for: expiry };

  const [, time, zone] =
    /^(\d?\d:\d\d)( UTC)?$/.exec(expiry) ?? field.fail("expected a duration like 1h, or a time like 18:10 UTC");
  if (!zone) field.warn(`was local time and is now UTC; name your zone, as in until: ${time} Europe/Berlin`);
  return { until: time };
}
