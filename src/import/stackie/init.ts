import { posix } from "node:path";
import type { Field } from "../field.ts";
import { grouped, quote, unfinished } from "../shell.ts";
import type { StackieScope } from "./scope.ts";
import { substitutionOf } from "./sed.ts";
import { onPath } from "./service.ts";

/** Gives the shell commands that do one operation. */
type Operation = (source: Field, scope: StackieScope) => string[];

const word = (field: Field, scope: StackieScope) => quote(scope.forStep(field.need(), field));

/** The path that an operation writes to. What lies in none of the block's volumes goes with the step's container. */
function target(field: Field, scope: StackieScope): string {
  const path = scope.forStep(field.need(), field);
  const lasts = [...scope.block.paths.values()].some((volume) => `${path}/`.startsWith(`${volume}/`));
  if (!lasts) field.warn("lies in none of the block's paths, so the service will not see it; mount a volume there");
  return path;
}

function writing(redirection: string): Operation {
  return (source, scope) => {
    const path = target(source.get("path"), scope);
    const content = quote(scope.forStep(source.get("content").text() ?? "", source));
    return [`mkdir -p ${quote(posix.dirname(path))}`, `printf %s ${content} ${redirection}${quote(path)}`];
  };
}

const OPERATIONS = new Map<string, Operation>(
  Object.entries({
    ensure_dir: (source, scope) => [`mkdir -p ${quote(target(source, scope))}`],
    write_file: writing(">"),
    append_file: writing(">>"),
    copy(source, scope) {
      const path = target(source.get("to"), scope);
      return [`mkdir -p ${quote(posix.dirname(path))}`, `cp -p ${word(source.get("from"), scope)} ${quote(path)}`];
    },
    copy_dir(source, scope) {
      const path = quote(target(source.get("to"), scope));
      return [`mkdir -p ${path}`, `cp -RP ${word(source.get("from"), scope)}/. ${path}`];
    },
    remove(source, scope) {
      const pieces = target(source, scope).split(/([*?])/);
      return [`rm -rf ${pieces.map((piece) => (/^[*?]?$/.test(piece) ? piece : quote(piece))).join("")}`];
    },
    replace_in_file(source, scope) {
      const sed = substitutionOf(source.get("pattern").need(), source.get("replacement").text() ?? "");
      if (!sed) {
        const what = "a pattern that is lazy, looks around, spans lines or has a class that sed lacks";
        return [unfinished(source, what).run ?? ""];
      }

      const [pattern, replacement] = [sed.pattern, sed.replacement].map((text) => scope.forStep(text, source));
      const delimiter = [..."|#@%,~"].find((mark) => !`${pattern}${replacement}`.includes(mark)) ?? "\u0001";
      const script = ["s", pattern, replacement, sed.flags].join(delimiter);
      return [`sed -i -E ${quote(script)} ${quote(target(source.get("path"), scope))}`];
    },
    run(source, scope) {
      const words = [onPath(source.get("binary").need()), ...source.get("args").texts()];
      const command = words.map((text) => quote(scope.forStep(text, source))).join(" ");
      const [folder, unless] = [source.get("working_dir", "cwd"), source.get("unless_exists")];
      const there = folder.exists ? `(cd ${word(folder, scope)} && ${command})` : command;
      return [unless.exists ? `test -e ${word(unless, scope)} || ${there}` : there];
    },
    if(source, scope) {
      const negated = source.get("not_exists").exists;
      const test = `test ${negated ? "! " : ""}-e ${word(source.get("not_exists", "exists"), scope)}`;
      const branch = (key: string) => commandsOf(source.get(key), scope).map((command) => `  ${command}`);
      const [then, otherwise] = [branch("then"), branch("else")];
      return [
        `if ${test}; then`,
        ...(then.length > 0 ? then : ["  true"]),
        ...(otherwise.length > 0 ? ["else", ...otherwise] : []),
        "fi",
      ];
    },
    posix: (source, scope) => [grouped(scope.forStep(source.need(), source))],
  } satisfies Record<string, Operation>),
);

/** The shell commands for a list of `init` operations. */
export function commandsOf(operations: Field, scope: StackieScope): string[] {
  return operations.items().flatMap((item) => {
    if (!item.isMap) return [grouped(scope.forStep(item.need(), item))];

    item.skip("windows");
    const name = item.keys().find((key) => OPERATIONS.has(key)) ?? "";
    return (
      OPERATIONS.get(name)?.(item.get(name), scope) ?? unfinished(item, `the operation ${item.keys()[0]}`).run ?? []
    );
  });
}

/** The shell commands for a hook that writes a file. */
export const writeFile = writing(">");
