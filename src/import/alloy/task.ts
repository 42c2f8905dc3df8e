import type { Step, StepOverride } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { listOrNothing, mapOf, type Names, slug } from "../resources.ts";
import { quote, unfinished } from "../shell.ts";
import { translated } from "../template.ts";
import { ACTIONS, type Action } from "./actions.ts";
import type { AlloyScope } from "./scope.ts";

const NAMED_MODES = new Map(Object.entries({ READ_ALL: 0o444, FULL_CONTROL: 0o777, EXECUTE_ALL: 0o111 }));
const MODE_WORD = /(USER|GROUP|OTHER)_(NONE|[RWX]+)|READ_ALL|FULL_CONTROL|EXECUTE_ALL/g;

/** The step for a task, and one more for an owner or a mode that the step itself cannot set. */
export function stepsOfTask(task: Field, scope: AlloyScope, names: Names): Step[] {
  const kind = task.get("action").need();
  const action = ACTIONS.get(kind);
  const text = (key: string) => translated(task.get(key), scope.text);
  const alwaysRun = task.get("always_run").flag();

  const step: Step = {
    name: names.take(slug(task.get("name").text() ?? kind)),
    description: task.get("reason").text(),
    exceptEnvironments: listOrNothing(task.get("exclude").texts()),
    ...(action ? actionOf(task, scope, action) : unfinished(task, `the action ${kind}`)),
    runAs: text("run_as"),
    skipIf: translated(task.get("skip_if"), scope.command),
    creates: text("creates"),
    ...(alwaysRun ? { alwaysRun } : { cache: {} }),
  };

  const permissions = { owner: text("owner"), mode: modeOf(task.get("mode"), scope) };
  if (!permissions.owner && !permissions.mode) return [step];

  // A step's own mode is octal, and chmod also takes such as u+x.
  const ownPath = step.file?.path ?? step.download?.path ?? (step.uses ? undefined : step.creates);
  if (ownPath && /^([0-7]*|\$\{\w+\})$/.test(permissions.mode ?? "")) return [{ ...step, ...permissions }];

  const made =
    ownPath ?? ["dest", "file", "env_file", "sysroot"].map((key) => step.with?.[key]).find(Boolean) ?? step.creates;
  if (made) return [step, permissionsStep(names.take(`${step.name}-permissions`), step, made, permissions)];

  task.warn("owner and mode were left out, as the task names no path; add chown or chmod to a command");
  return [step];
}

/** The action, with what differs for each architecture. Where only they have a field, the first stands for all. */
function actionOf(task: Field, scope: AlloyScope, action: Action): Step {
  const overrides = task.get("per_arch").entries();
  const seenFrom = (...layers: Field[]) =>
    action({
      scope,
      field: (key, ...spellings) =>
        layers.map((layer) => layer.get(key, ...spellings)).find((field) => field.exists) ?? task.get(key),
    });

  const first = overrides.slice(0, 1).map(([, override]) => override);
  const ownSource = ["url", "command", "source"].some((key) => task.get(key).exists);
  const base = ownSource ? seenFrom(task) : seenFrom(task, ...first);
  const perArch = overrides.map(([arch, override]) => [arch, differenceOf(base, seenFrom(override, task))] as const);

  const only = overrides.map(([arch]) => JSON.stringify(arch));
  const when = ownSource || only.length === 0 ? undefined : `host.arch in [${only.join(", ")}]`;
  return { when, ...base, perArch: mapOf(perArch) };
}

/** What a variant changes, one level deep, as overrides merge. */
function differenceOf(base: Step, variant: Step): StepOverride | undefined {
  const changed = (from: object, to: object) => {
    const before = new Map(Object.entries(from));
    // A checksum that the variant lacks has to be emptied, or the base's would be held against another file.
    const after = Object.entries(to).map(([key, value]) => [key, value ?? (before.get(key) ? "" : undefined)] as const);
    return mapOf(after.filter(([key, value]) => value !== before.get(key)));
  };

  return mapOf<unknown>([
    ["run", variant.run === base.run ? undefined : variant.run],
    ["download", changed(base.download ?? {}, variant.download ?? {})],
    ["with", changed(base.with ?? {}, variant.with ?? {})],
  ]);
}

function permissionsStep(name: string, after: Step, path: string, { owner, mode }: Step): Step {
  const commands = [owner && `chown -R ${quote(owner)} ${quote(path)}`, mode && `chmod ${quote(mode)} ${quote(path)}`];
  return { name, when: `steps["${after.name}"].changed`, run: commands.filter(Boolean).join("\n") };
}

/** A mode in octal where Alloy has words for it, such as `USER_RW GROUP_R OTHER_NONE`. */
function modeOf(field: Field, scope: AlloyScope): string | undefined {
  const text = translated(field, scope.text);
  const words = [...(text?.toUpperCase().matchAll(MODE_WORD) ?? [])];
  if (words.length === 0) return text;

  const bits = words.map(([word, who = "", rights = ""]) => {
    const digit = [...rights.replace("NONE", "")].reduce((sum, right) => sum | (1 << "XWR".indexOf(right)), 0);
    return NAMED_MODES.get(word) ?? digit << (3 * ["OTHER", "GROUP", "USER"].indexOf(who));
  });
  return bits
    .reduce((mode, bit) => mode | bit)
    .toString(8)
    .padStart(4, "0");
}
