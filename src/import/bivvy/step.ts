import { DURATION_PATTERN } from "../../api/duration.ts";
import type { Step, StepOverride } from "../../api/step.ts";
import { type Field, firstOf } from "../field.ts";
import { defined, listOrNothing, mapOf } from "../resources.ts";
import { grouped, unfinished } from "../shell.ts";
import { allOf, type Check, type CheckScope, checkOf, skipping } from "./checks.ts";
import type { BivvyScope } from "./scope.ts";
import { type BivvyTemplate, builtInTemplate, programFor } from "./templates.ts";

/** What the steps of one configuration share. */
export interface Config {
  scope: BivvyScope;
  steps: Field;
  /** The project's own requirements, each with the check that shows it to be met. */
  requirements: Field;
  /** The project's own templates, by name. */
  templates: Map<string, Field>;
}

/** A step as one environment sees it. */
interface View {
  scope: BivvyScope;
  /** The mappings that make it up, the strongest first. */
  layers: [Field, ...Field[]];
  builtIn: BivvyTemplate | undefined;
  requirements: Field;
  inputs: Map<string, string>;
  checks: CheckScope;
}

/** A step's action and options, and the command that has to succeed before it, if there is one. */
export function importStep(key: string, config: Config): { step: Step; precondition: string | undefined } {
  const source = config.steps.get(key);
  const view = viewOf(key, config);
  for (const prompt of field(view, "prompts").items()) view.scope.prompt(prompt);
  if (field(view, "confirm").flag())
    field(view, "confirm").warn("nothing asks now; set rollout.approve: Start to be asked");

  const base = fieldsOf(view);
  const overrides = source
    .get("environments")
    .entries()
    .map(([name, override]) => {
      override.get("depends_on").drop("cannot differ by environment; all steps keep one order");
      return [name, overrideOf(base, { ...view, layers: [override, ...view.layers] })] as const;
    });

  const step = {
    ...base,
    ...(base.run === undefined && missingAction(source)),
    onlyEnvironments: listOrNothing(field(view, "only_environments").texts()),
    environments: mapOf(overrides),
  };
  return { step, precondition: preconditionOf(view) };
}

function viewOf(key: string, { scope, steps, requirements, templates }: Config): View {
  const source = steps.get(key);
  const name = source.get("template").text()?.replace(/.*\//, "") ?? "";
  const own = templates.get(name);

  const defaults = own
    ?.get("inputs")
    .entries()
    .map(([input, at]) => [input, at.isMap ? at.get("default") : at] as const);
  const given = [...(defaults ?? []), ...source.get("inputs").entries()].filter(([, at]) => at.exists);
  const inputs = new Map(given.map(([input, at]) => [input, scope.text(at.texts().join(" "))]));

  const named = (ref: string) => {
    const [step = key, check] = ref.includes(".") ? ref.split(".") : [key, ref];
    const all = steps.keys().includes(step)
      ? ["check", "checks"].flatMap((each) => steps.get(step).get(each).items())
      : [];
    return all.find((each) => each.get("name").text() === check);
  };
  const checks = { text: (text: string) => scope.text(text, inputs), named };
  const builtIn = own ? undefined : builtInTemplate(name);
  return { scope, layers: own ? [source, own.get("step")] : [source], builtIn, requirements, inputs, checks };
}

function field({ layers: [first, ...others] }: View, key: string, ...spellings: string[]): Field {
  return firstOf(first.get(key, ...spellings), ...others.map((layer) => layer.get(key, ...spellings)));
}

function fieldsOf(view: View): Step {
  // These only decide what Bivvy shows, and when it asks before it goes on.
  for (const layer of view.layers)
    layer.skip("skippable", "required", "auto_run", "prompt_if_complete", "prompt_on_rerun", "output");
  // A command that needs root says `sudo` itself.
  field(view, "requires_sudo").flag();

  const env = view.layers.toReversed().flatMap((layer) => Object.entries(view.scope.environment(layer) ?? {}));
  const retries = field(view, "retry").number();
  const [title, description] = ["title", "description"].map((key) => field(view, key).text());
  return {
    description: description ?? title,
    run: commandOf(view),
    env: mapOf(env),
    requires: listOrNothing(requirementsOf(view).programs),
    ...skippingOf(view),
    retry: retries ? { attempts: retries + 1 } : undefined,
    continueOnError: field(view, "allow_failure").flag() || undefined,
    sensitive: field(view, "sensitive").flag() || undefined,
  };
}

/** The command between its hooks, in one script so that all are skipped together. */
function commandOf(view: View): string | undefined {
  const script = (source: Field) => view.scope.script(source, view.inputs);
  const command = field(view, "command").exists ? script(field(view, "command")) : view.builtIn?.command;
  const [before = [], after = []] = ["before", "after"].map((key) => field(view, key).items().map(script));
  if (command === undefined || before.length + after.length === 0) return command;

  return `${[...before, command, ...after].map(grouped).join("\n")}\n`;
}

function skippingOf(view: View): Pick<Step, "skipIf" | "cache"> {
  const checksIn = (source: Field) => source.items().map((item) => checkOf(item, view.checks));
  const satisfied = checksIn(field(view, "satisfied_when"));
  const own = [...checksIn(field(view, "check", "completed_check")), ...checksIn(field(view, "checks"))];
  const watched = field(view, "watches")
    .texts()
    .map((path): Check => ({ watch: [view.checks.text(path)] }));
  const window = windowOf(field(view, "rerun_window"));
  if (field(view, "force").flag()) return {};

  const usual = own.length === 0 && view.builtIn ? [view.builtIn.check] : own;
  const checks = satisfied.length > 0 ? satisfied : [...usual, ...watched];
  return checks.length > 0 ? skipping(allOf(checks)) : { cache: window };
}

function windowOf(source: Field): Step["cache"] {
  const window = source.text()?.replace(/^(\d+)d$/, (_, days) => `${24 * days}h`);
  if (window === undefined || /^(never|0\w?)$/.test(window)) return undefined;
  if (window === "forever") return {};
  return DURATION_PATTERN.test(window) ? { for: window } : source.fail("expected a duration like 4h, never or forever");
}

/** What an environment changes. What it turns off has to be spelt out, as overrides merge. */
function overrideOf(base: StepOverride, view: View): StepOverride | undefined {
  const before = new Map(Object.entries(defined(base)));
  const variant = fieldsOf(view);
  const off = { skipIf: "false", requires: [], retry: { attempts: 1 }, continueOnError: false, sensitive: false };
  const whole = { ...mapOf(Object.entries(off).filter(([key]) => before.has(key))), ...defined(variant) };

  const env = mapOf(Object.entries(variant.env ?? {}).filter(([name, value]) => base.env?.[name] !== value));
  const unsetEnv = listOrNothing(
    view.layers[0]
      .get("env")
      .entries()
      .flatMap(([name, value]) => (value.exists ? [] : name)),
  );
  const changes = Object.entries({ ...whole, env, unsetEnv });
  return mapOf<unknown>(changes.filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(before.get(key))));
}

function preconditionOf(view: View): string | undefined {
  const source = field(view, "precondition");
  const check = allOf(source.items().map((item) => checkOf(item, view.checks)));
  if (check.watch) source.warn("a change cannot be a precondition, and was left out");

  const names = field(view, "required_env")
    .items()
    .map((item) => (/^\w+$/.test(item.need()) ? item.need() : item.fail("is not a name")));
  return allOf([...requirementsOf(view).checks, check, ...names.map((name) => ({ command: `test -n "$${name}"` }))])
    .command;
}

/** A requirement is a program to find, unless the project has defined it with a check. */
function requirementsOf(view: View): { programs: string[]; checks: Check[] } {
  const names = field(view, "tools", "requires").texts();
  const own = names
    .filter((name) => view.requirements.keys().includes(name))
    .map((name) => view.requirements.get(name));
  for (const requirement of own) requirement.skip("install_hint");

  return {
    programs: names.filter((name) => !view.requirements.keys().includes(name)).map(programFor),
    checks: own.map((requirement) => checkOf(requirement.get("check"), view.checks)),
  };
}

function missingAction(source: Field): Step {
  const template = source.get("template");
  if (template.exists) return unfinished(template, `the template ${template.need()}`);
  // A step may be there only for its check, or to group its dependencies.
  return { run: "true", readOnly: true };
}
