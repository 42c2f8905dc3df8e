import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { listOrNothing } from "../resources.ts";
import { grouped, quote } from "../shell.ts";

/** What tells that a step's work is done: a command that succeeds, and files that have not changed. */
export interface Check {
  command?: string | undefined;
  /** Set, even if empty, when the last run counts. */
  watch?: string[] | undefined;
}

/** How a check's texts are read, and how `ref` finds a check by its name. */
export interface CheckScope {
  text(text: string): string;
  named(name: string): Field | undefined;
}

/** One check, in either of the two vocabularies that Bivvy has had. */
export function checkOf(source: Field, scope: CheckScope): Check {
  source.skip("name");
  const ref = source.get("ref");
  if (ref.exists) {
    const named = scope.named(ref.need());
    return named ? checkOf(named, { ...scope, named: () => undefined }) : neverMet(ref, "names no check");
  }

  const type = source.get("type").need();
  const parts = () =>
    source
      .get("checks")
      .items()
      .map((part) => checkOf(part, scope));
  if (type === "all") return allOf(parts());
  if (type === "any") return anyOf(parts(), source);
  if (type === "marker") return { watch: [] };
  if (type === "change") return changeOf(source, scope);
  if (type === "presence" || type === "file_exists") return { command: presenceOf(source, scope) };
  if (["execution", "command_succeeds", "service_reachable"].includes(type))
    return { command: executionOf(source, scope) };
  return neverMet(source, `the type ${type} is not known`);
}

/** A check that is met when all of these are. */
export function allOf(checks: Check[]): Check {
  const watches = checks.filter((check) => check.watch);
  return {
    command: joined(checks, " && "),
    watch: watches.length > 0 ? [...new Set(watches.flatMap((check) => check.watch ?? []))] : undefined,
  };
}

/** The fields that skip a step while a check is met. */
export function skipping({ command, watch }: Check): Pick<Step, "skipIf" | "cache"> {
  return watch ? { cache: { watch: listOrNothing(watch), check: command } } : { skipIf: command };
}

function anyOf(checks: Check[], source: Field): Check {
  const commands = checks.filter((check) => !check.watch);
  if (commands.length === 0) return allOf(checks);

  if (commands.length < checks.length)
    source.warn("its change checks were left out; a step's cache.watch does their job");
  return { command: joined(commands, " || ") };
}

function joined(checks: Check[], operator: string): string | undefined {
  const commands = checks.flatMap((check) => check.command ?? []);
  return commands.length > 1 ? commands.map(grouped).join(operator) : commands[0];
}

function presenceOf(source: Field, scope: CheckScope): string {
  const kind = source.get("kind").text();
  if (kind === "custom" || source.get("command").exists) return scope.text(source.get("command").need());

  const target = scope.text(source.get("target", "path").need());
  const word = target.startsWith("~/") ? `~/${quote(target.slice(2))}` : quote(target);
  const [isFile, isProgram] = [`test -e ${word}`, `command -v ${word}`];
  if (kind) return kind === "binary" ? isProgram : isFile;

  // A bare word is as often a folder, such as node_modules, as a program.
  return /[/.~]/.test(target) || source.get("type").text() === "file_exists" ? isFile : `${isFile} || ${isProgram}`;
}

function executionOf(source: Field, scope: CheckScope): string {
  const command = scope.text(source.get("command").need()).trim();
  const truthy = `output=$( ${grouped(command)} ) && test -n "$output"`;
  const validation = source.get("validation").text();
  return validation === "truthy" ? truthy : validation === "falsy" ? `! { ${truthy}; }` : command;
}

function changeOf(source: Field, scope: CheckScope): Check {
  if (source.get("kind").text() === "command") return neverMet(source, "a command's output cannot be watched");

  const reaction = source.get("on_change");
  if (reaction.text() !== "proceed") reaction.drop("has no equivalent: a change makes the step run");
  source.skip("size_limit", "scope");
  return { watch: [scope.text(source.get("target").need())] };
}

function neverMet(source: Field, why: string): Check {
  source.drop(`${why}, so the check is never met; write it as a command in place of "false"`);
  return { command: "false" };
}
