import type { YamlNode } from "../../values/yaml-node.ts";
import type { Field } from "../field.ts";
import { hasKey } from "../format.ts";
import type { ImportJob } from "../job.ts";

/** Finds the file that defines a stack or a block of this name. */
export type Find = (key: string, kind: "stack" | "block", from: string) => Field | undefined;

/** The files in the order in which to import them: stacks, then those that they take in, then blocks. */
export function topFirst(entries: string[], job: ImportJob): string[] {
  const takenIn = new Set(entries.flatMap((path) => job.documents(path).flatMap(substacksOf)));
  const rank = (path: string) =>
    kindOf(job.documents(path)[0]) === "block" ? 2 : Number(takenIn.has(keyOf(path, job) ?? ""));
  return entries.toSorted((a, b) => rank(a) - rank(b));
}

/** What a file defines, if it is one of Stackie's. */
export function kindOf(document: YamlNode | undefined): "stack" | "block" | undefined {
  const [[key, body] = ["", undefined], second] = document?.kind === "map" ? document.entries : [];
  if (second) return undefined;
  if (key.startsWith("stackie.") && hasKey(body, "sources", "command", "serves")) return "block";
  return key !== "services" && hasKey(body, "blocks", "ingredients", "stacks") ? "stack" : undefined;
}

function keyOf(path: string, job: ImportJob): string | undefined {
  const [document] = job.documents(path);
  return document?.kind === "map" ? [...document.entries.keys()][0] : undefined;
}

function substacksOf(document: YamlNode): string[] {
  const [body] = document.kind === "map" ? document.entries.values() : [];
  const stacks = body?.kind === "map" ? body.entries.get("stacks") : undefined;
  return stacks?.kind === "map" ? [...stacks.entries.keys()] : [];
}

/** Looks for a file of that name beside the one that asks, and then among all that were recognised. */
export function finder(entries: string[], job: ImportJob): Find {
  return (key, kind, from) => {
    const named = ["", "blocks/", "stacks/"].flatMap(
      (folder) => job.neighbour(from, `${folder}${key}.yml`, `${folder}${key}.yaml`) ?? [],
    );
    const path = [...named, ...entries].find(
      (each) => keyOf(each, job) === key && kindOf(job.documents(each)[0]) === kind,
    );
    return path === undefined ? undefined : job.open(path).get(key);
  };
}
