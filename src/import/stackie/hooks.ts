import { posix } from "node:path";
import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { filesUnder } from "../files.ts";
import type { Specs } from "../resources.ts";
import { grouped, seconds, unfinished } from "../shell.ts";
import { literal } from "../template.ts";
import { blockLayers } from "./block.ts";
import { commandsOf, writeFile } from "./init.ts";
import type { StackieScope } from "./scope.ts";
import type { StackFolders } from "./service.ts";

/** The name of one of a Stack's hooks. */
export type StackieHook = keyof NonNullable<Specs["Stack"]["hooks"]>;

const EVENTS = new Map<string, StackieHook>([
  ["before_init", "init"],
  ["before_start", "beforeDeploy"],
  ["after_init", "afterDeploy"],
  ["after_start", "afterDeploy"],
  ["before_stop", "beforeRemove"],
]);

/** A block's `init` and hooks, as steps that run with its service's image and volumes. */
export function hooksOf(scope: StackieScope, place: StackFolders): [StackieHook, Step][] {
  const { block } = scope;
  const groups = blockLayers(block).flatMap((layer) => layer.get("hooks_json", "hooks", "default_hooks").entries());

  const hooks = groups.flatMap(([event, list]) => {
    const hook = EVENTS.get(event);
    if (!hook) list.drop(`has no equivalent; a Stack's hooks are ${[...new Set(EVENTS.values())].join(", ")}`);

    const ordered = hook
      ? list.items().toSorted((a, b) => (a.get("order").number() ?? 0) - (b.get("order").number() ?? 0))
      : [];
    return ordered.map((source): [StackieHook, Step] => [
      hook ?? "init",
      {
        name: `${block.service}-${event.replace("_", "-")}`,
        in: block.service,
        ...actionOf(source, scope, place),
        cache: event === "after_init" ? {} : undefined,
        timeout: seconds(source.get("timeout_secs")),
        continueOnError: source.get("continue_on_error").flag() || undefined,
      },
    ]);
  });
  return [...hooks, ...initOf(scope)];
}

function initOf(scope: StackieScope): [StackieHook, Step][] {
  const { block } = scope;
  const byImage = block.known?.initialisesItself;
  if (byImage) block.definition?.get("init").drop("was left out, as the image prepares its own data folder");

  const commands = (byImage ? [block.node] : blockLayers(block)).flatMap((layer) =>
    commandsOf(layer.get("init"), scope),
  );
  if (commands.length === 0) return [];

  // Such an image refuses a data folder that is not empty, so what the stack adds has to come after.
  const step = { name: `${block.service}-init`, in: block.service, run: `${commands.join("\n")}\n` };
  return [byImage ? ["afterDeploy", { ...step, cache: {} }] : ["init", step]];
}

function actionOf(source: Field, scope: StackieScope, place: StackFolders): Step {
  const handler = source.get("handler").need();
  if (handler === "write_file") {
    source.skip("source");
    return { run: `${writeFile(source, scope).join("\n")}\n` };
  }

  const scripts = scriptsOf(source, place);
  if (!scripts) return unfinished(source, "a hook whose files are not in a folder here");
  if (handler === "shell") return { run: `${scripts.map((script) => grouped(literal(script))).join("\n")}\n` };
  if (handler !== "sql" || !scope.block.known?.image.endsWith("postgres"))
    return unfinished(source, `this block's ${handler} hook`);

  const text = (template: string) => scope.forStep(template, source);
  const psql = text(
    `psql -h ${scope.block.service} -p \${serves.PORT} -U \${vars.USER} -d \${vars.DB} -v ON_ERROR_STOP=1`,
  );
  const commands = scripts.map((script) => `${psql} <<'END_OF_SQL'\n${literal(script.trimEnd())}\nEND_OF_SQL\n`);
  return { run: commands.join(""), env: { PGPASSWORD: text("${vars.PASSWORD}") } };
}

/** The texts of the files that a hook names, if they lie in a local folder. */
function scriptsOf(hook: Field, { job, folder }: StackFolders): string[] | undefined {
  const source = hook.get("source").isMap ? hook.get("source") : hook.get("source_config");
  source.skip("type");
  const written = source.get("path").text();
  const top = written && (posix.isAbsolute(written) ? written : posix.join(folder, written));
  if (!top || !job.files.info(top)?.folder) return undefined;

  const all = filesUnder(job.files, top, (name) => name.startsWith("."));
  const patterns = hook.get("files").exists ? hook.get("files").texts() : ["*"];
  const paths = patterns.flatMap((pattern) => all.filter((path) => globOf(pattern).test(posix.relative(top, path))));
  return paths.length > 0 ? paths.map((path) => job.text(path)) : undefined;
}

function globOf(pattern: string): RegExp {
  const wildcards = new Map(Object.entries({ "**/": "(.*/)?", "*": "[^/]*", "?": "[^/]" }));
  const source = posix
    .normalize(pattern)
    .replace(/\*{2,}(?!\/)/g, "*")
    .replace(/\*\*\/|[^\w/]/g, (mark) => wildcards.get(mark) ?? `\\${mark}`);
  return new RegExp(`^${source}$`);
}
