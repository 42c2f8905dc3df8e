import { formatDuration } from "../../api/duration.ts";
import type { Step } from "../../api/step.ts";
import { conditionOf } from "../condition.ts";
import type { Field } from "../field.ts";
import { stemOf } from "../files.ts";
import { anyHasKey, type Format } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { listOrNothing, Names, slug, variableName } from "../resources.ts";
import { importScript, unfinished } from "../shell.ts";
import { translated } from "../template.ts";
import { Variables } from "../variables.ts";
import { Placeholders } from "./placeholders.ts";

/** Nefia's playbooks: a Recipe each. */
export const nefia: Format = {
  recognises: (document) => anyHasKey(document, "steps", "exec", "fs_write", "fs_read"),
  convert: (entries, job) => job.each(entries, (path) => importPlaybook(path, job)),
};

function importPlaybook(path: string, job: ImportJob): void {
  const playbook = job.open(path);
  const name = job.name("Recipe", playbook.get("name").text() ?? stemOf(path));

  const variables = new Variables(job, name);
  for (const [key, value] of playbook.get("vars").pairs()) variables.declare(variableName(key), { default: value });

  const names = new Names();
  const placeholders = new Placeholders(variables);
  const steps = playbook
    .get("steps")
    .items()
    .map((source) => {
      const written = source.get("name").text() ?? "step";
      const step = { name: names.take(slug(written)), ...stepOf(source, placeholders, variables) };
      placeholders.register(step.name, written, source.get("register").text());
      return step;
    });

  // Each host runs by itself: one that fails holds up no other.
  const rollout = { failureThreshold: "100%" };
  const spec = { description: playbook.get("description").text(), ...variables.finish(), rollout, steps };
  job.emit({ kind: "Recipe", metadata: { name }, spec });
}

function stepOf(source: Field, placeholders: Placeholders, variables: Variables): Step {
  const os = source.get("os");
  if (os.texts().includes("windows")) os.warn("steps need a POSIX shell, so this one is kept but runs on no host");

  const retry = source.get("retry");
  return {
    description: source.get("description").text(),
    os: listOrNothing(os.texts().map((name) => (name === "macos" ? "darwin" : name))),
    when: conditionOf(source.get("when"), (placeholder) => placeholders.operand(placeholder)),
    ...actionOf(source, placeholders, variables),
    timeout: milliseconds(source.get("timeout_ms")),
    retry: retry.exists
      ? { attempts: retry.get("max_attempts").number() || 1, delay: milliseconds(retry.get("interval_ms")) }
      : undefined,
    continueOnError: source.get("continue_on_error").flag() || undefined,
  };
}

function actionOf(source: Field, { translate }: Placeholders, variables: Variables): Step {
  const needed = (field: Field) => translate(field.need(), field);

  const exec = source.get("exec");
  if (exec.exists) return { run: importScript(needed(exec), exec, variables) };

  const write = source.get("fs_write");
  if (write.exists) {
    const file = { path: needed(write.get("path")), content: translated(write.get("content"), translate) ?? "" };
    return { file, mode: write.get("mode").text() };
  }

  const read = source.get("fs_read");
  if (read.exists) return { file: { path: needed(read.isMap ? read.get("path") : read), read: true } };

  return unfinished(source, "a step without exec, fs_write or fs_read");
}

function milliseconds(field: Field): string | undefined {
  const amount = field.number();
  return amount ? formatDuration(amount) : undefined;
}
