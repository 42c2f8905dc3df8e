// What `up` stored that the files, as `down` reads them, do not show.

import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError } from "../api/problem.ts";
import type { Stack } from "../api/stack.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Identified } from "../runtime/runtime.ts";
import { appliedBy, appliedFrom } from "./apply.ts";
import { overridesSecretName } from "./overrides.ts";

/** These objects, and the Secrets that `up` made for their values and files from flags that `down` may not be given. */
export function withImplied(cache: Cache, objects: readonly Identified[]): Identified[] {
  const implied = objects.flatMap((object) => impliedBy(cache, object));
  return [...new Map([...objects, ...implied].map((object) => [object.metadata.uid, object])).values()];
}

/** What these PATHs applied. Of several projects that were made from one Compose file, only the one that is named. */
export function appliedFromPaths(
  cache: Cache,
  namespace: string,
  paths: readonly string[],
  projectName: string | undefined,
): Identified[] {
  const given = paths.flatMap((path) => [resolve(path), ...realPath(path)]);
  const projects = cache.list("Stack", namespace).filter((stack) => {
    const path = appliedFrom(stack);
    return path && path !== "-" && stack.spec.source && (given.includes(path) || given.includes(dirname(path)));
  });
  if (!projectName) refuseSeveral(projects);

  const others = projects.filter(({ spec }) => projectName && spec.projectName !== projectName);
  const spared = new Set(withImplied(cache, others).map(({ metadata }) => metadata.uid));
  const all = appliedBy(cache, [...given, ...projects.flatMap((stack) => appliedFrom(stack) ?? [])], [namespace]);
  return all.filter(({ metadata }) => !spared.has(metadata.uid));
}

function impliedBy(cache: Cache, owner: Identified): Identified[] {
  const { namespace, name } = owner.metadata;
  if (owner.kind !== "Stack" && owner.kind !== "Recipe" && owner.kind !== "Rollout") return [];

  const isPlainProject = owner.kind === "Stack" && cache.get("Stack", namespace, name)?.spec.source;
  const isImplied = (secret: string) =>
    secret === overridesSecretName(owner) ||
    (isPlainProject && secret.startsWith(name) && /^-(values|files(-[0-9a-f]{6})?)$/.test(secret.slice(name.length)));

  // The names tie these to their owner, so standard input counts as a place too.
  const path = appliedFrom(owner);
  const beside = cache.list("Secret", namespace).filter((secret) => path !== undefined && appliedFrom(secret) === path);
  return beside.filter(({ metadata }) => isImplied(metadata.name));
}

function refuseSeveral(projects: readonly Stack[]): void {
  for (const file of new Set(projects.map(appliedFrom))) {
    const names = projects.filter((stack) => appliedFrom(stack) === file).map(({ spec }) => spec.projectName);
    if (names.length === 1) continue;

    const message = `cannot be read, and was applied as ${names.sort().join(" and ")}; name one with -p`;
    throw new InputError({ file, message });
  }
}

function realPath(path: string): string[] {
  try {
    return [realpathSync(path)];
  } catch {
    return [];
  }
}
