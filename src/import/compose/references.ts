import { posix } from "node:path";
import { ignoreRules } from "../../compose/dockerignore.ts";
import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";

/** Stands in a path for a variable that has no value. */
export const UNKNOWN = "\0";

/** The names of the settings that are given no value. */
export function withoutValue(settings: Field): string[] {
  const names = settings.isMap
    ? settings.keys().filter((name) => !settings.get(name).exists)
    : settings.items().map((item) => String(item.peek()));
  return names.filter((name) => /^[A-Za-z_]\w*$/.test(name));
}

/** Tells the files of a build context that Docker would not send. */
export function ignoredIn(context: string, dockerfile: string, job: ImportJob): (path: string) => boolean {
  const list = [`${dockerfile}.dockerignore`, ".dockerignore"].find((name) => job.isFile(posix.join(context, name)));
  const { excludes } = ignoreRules(list ? job.text(posix.join(context, list)) : "");
  const always = [dockerfile, list ?? ""].map((name) => posix.join(context, name));
  return (path) => !always.includes(path) && excludes(posix.relative(context, path));
}

/** The variables that a text uses with no default. */
export function withoutDefault(text: string): Set<string> {
  const references = [...text.matchAll(/\$\$|\$([A-Za-z_]\w*)|\$\{([A-Za-z_]\w*)(?:\}|:?\?)/g)];
  return new Set(
    references.flatMap(([, bare, braced]) => bare ?? braced ?? []).filter((name) => name !== "COMPOSE_PROJECT_NAME"),
  );
}

/** The paths under a folder that fit segments in which `UNKNOWN` stands for any text. */
export function matching(folder: string, [segment, ...rest]: string[], job: ImportJob): string[] {
  if (segment === undefined) return [folder];
  if (!segment.includes(UNKNOWN)) return matching(posix.join(folder, segment), rest, job);

  const [start = "", ...others] = segment.split(UNKNOWN);
  const names = job.files.list(folder).filter((name) => name.startsWith(start) && name.endsWith(others.at(-1) ?? ""));
  return names.sort().flatMap((name) => matching(posix.join(folder, name), rest, job));
}
