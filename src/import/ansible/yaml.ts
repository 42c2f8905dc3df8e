import { InputError, type Problem } from "../../api/problem.ts";
import type { YamlNode } from "../../values/yaml-node.ts";
import { hasKey } from "../format.ts";
import { type Group, type GroupTree, placeOf, type Vars } from "./groups.ts";

const GROUP_KEYS = ["hosts", "vars", "children"];

/** Whether a document is a mapping of groups. */
export function looksLikeGroups(document: YamlNode | undefined): boolean {
  const groups = document?.kind === "map" ? [...document.entries.values()] : [];
  return (
    groups.some((group) => hasKey(group, ...GROUP_KEYS)) &&
    groups.every((group) => isEmpty(group) || hasKey(group, ...GROUP_KEYS))
  );
}

/** Adds a YAML inventory's groups and hosts to a tree. */
export function readGroups(document: YamlNode | undefined, tree: GroupTree, warnings: Problem[], parent?: Group): void {
  for (const [name, node] of membersOf(document)) {
    const group = tree.group(name, placeOf(node));
    if (parent) group.parents.add(parent);

    for (const [key, section] of varsIn(node)) {
      if (key === "children") readGroups(section, tree, warnings, group);
      else if (key === "vars") for (const entry of varsIn(section)) group.vars.set(...entry);
      else if (key === "hosts") {
        for (const [pattern, host] of membersOf(section)) tree.addHosts(pattern, group, varsIn(host), placeOf(host));
      } else {
        const message = "is none of hosts, vars and children, and was left out as Ansible does";
        warnings.push({ ...placeOf(section), field: `${name}.${key}`, message });
      }
    }
  }
}

/** The entries of a mapping, which may be left empty. */
export function varsIn(node: YamlNode | undefined): Vars {
  if (node?.kind === "map") return node.entries;
  if (!node || isEmpty(node)) return new Map();
  throw new InputError({ ...placeOf(node), message: "expected a mapping, with a colon after each name" });
}

/** One host or child may be given by its name alone. */
function membersOf(node: YamlNode | undefined): Vars {
  if (node?.kind !== "scalar" || isEmpty(node)) return varsIn(node);
  return new Map([[node.source, { ...node, value: null }]]);
}

function isEmpty(node: YamlNode): boolean {
  return node.kind === "map" ? node.entries.size === 0 : node.kind === "scalar" && node.value === null;
}
