import { nodeAt, type YamlNode } from "../values/yaml-node.ts";
import type { ImportJob } from "./job.ts";

/** One tool's files. */
export interface Format {
  /** Whether a file is one to start from. `document` is its first, if it is YAML. */
  recognises(document: YamlNode | undefined, path: string, job: ImportJob): boolean;
  /** Emits resources for the files that it recognised. */
  convert(entries: string[], job: ImportJob): void;
}

/** Whether a mapping has any of these keys. */
export function hasKey(node: YamlNode | undefined, ...keys: string[]): boolean {
  return keys.some((key) => nodeAt(node, [key]) !== undefined);
}

/** Whether anything in a list or mapping under `key` has any of these keys. */
export function anyHasKey(node: YamlNode | undefined, key: string, ...keys: string[]): boolean {
  const group = nodeAt(node, [key]);
  const members = group?.kind === "list" ? group.items : group?.kind === "map" ? [...group.entries.values()] : [];
  return members.some((member) => hasKey(member, ...keys));
}

/** The text at a path, if there is text. */
export function scalarTextAt(node: YamlNode | undefined, ...path: PropertyKey[]): string | undefined {
  const found = nodeAt(node, path);
  return found?.kind === "scalar" && found.value !== null ? found.source : undefined;
}

/** Whether there is a mapping under a key. */
export function isMapAt(node: YamlNode | undefined, key: string): boolean {
  return nodeAt(node, [key])?.kind === "map";
}
