import { InputError, type Problem } from "../../api/problem.ts";
import type { YamlNode } from "../../values/yaml-node.ts";
import { expandHostPattern, MOST_HOSTS } from "./patterns.ts";

/** Variables as they were written, by name. */
export type Vars = Map<string, YamlNode>;

/** A file and a line in it. */
export type InventoryPlace = Pick<Problem, "file" | "line">;

/** A group, with the variables that the inventory file itself gives it. */
export interface Group {
  name: string;
  at: InventoryPlace;
  parents: Set<Group>;
  vars: Vars;
}

/** A host, with the groups that list it and the variables that the inventory file itself gives it. */
export interface InventoryHost {
  name: string;
  at: InventoryPlace;
  groups: Set<Group>;
  vars: Vars;
}

const DEEPEST = 64;

/** The groups and hosts of one or more inventory files. */
export class GroupTree {
  readonly groups = new Map<string, Group>();
  readonly hosts = new Map<string, InventoryHost>();
  readonly all = this.group("all", {});
  readonly ungrouped = this.group("ungrouped", {});
  readonly #depths = new Map([[this.all, 0]]);

  /** The group of this name, which is made if it is new. */
  group(name: string, at: InventoryPlace): Group {
    const group = this.groups.get(name) ?? { name, at, parents: new Set(), vars: new Map() };
    this.groups.set(name, group);
    return group;
  }

  /** Adds the hosts that a pattern such as `web[01:20]:2222` stands for. */
  addHosts(pattern: string, group: Group, vars: Vars, at: InventoryPlace): void {
    const { names, port } = expandHostPattern(pattern, at);
    for (const name of names) {
      // Ansible takes a port from the name only where it first meets the host.
      const first: Vars = new Map(port ? [["ansible_port", textNode(port, at)]] : []);
      const host = this.hosts.get(name) ?? { name, at, groups: new Set(), vars: first };
      host.groups.add(group);
      for (const [key, value] of vars) host.vars.set(key, value);
      this.hosts.set(name, host);
    }
    if (this.hosts.size > MOST_HOSTS) {
      throw new InputError({ ...at, message: `the inventory has more than the limit of ${MOST_HOSTS} hosts` });
    }
  }

  /** All of a host's groups, each before those whose variables win over its own: by depth, priority and name. */
  groupsOf(host: InventoryHost): Group[] {
    const own = [...host.groups].filter((group) => group !== this.all && group !== this.ungrouped);
    const groups = new Set([this.all, ...(own.length > 0 ? own : [this.ungrouped])]);
    for (const group of groups) for (const parent of group.parents) groups.add(parent);

    return [...groups].sort(
      (a, b) => this.#depthOf(a) - this.#depthOf(b) || priorityOf(a) - priorityOf(b) || (a.name < b.name ? -1 : 1),
    );
  }

  /** The length of the longest way down to a group from `all`. */
  #depthOf(group: Group, below: string[] = []): number {
    const known = this.#depths.get(group);
    if (known !== undefined) return known;

    const chain = [group.name, ...below];
    if (below.includes(group.name)) {
      const circle = chain.slice(0, chain.lastIndexOf(group.name) + 1).join(" → ");
      throw new InputError({ ...group.at, message: `groups are each other's children: ${circle}` });
    }
    if (chain.length > DEEPEST) {
      throw new InputError({ ...group.at, message: `groups nest deeper than the limit of ${DEEPEST}` });
    }

    const depth = 1 + Math.max(0, ...[...group.parents].map((parent) => this.#depthOf(parent, chain)));
    this.#depths.set(group, depth);
    return depth;
  }
}

/** Text as a variable's value. */
export function textNode(text: string, { file = "", line }: InventoryPlace): YamlNode {
  return { kind: "scalar", file, line, value: text, source: text };
}

/** Where a value was written. */
export function placeOf({ file, line }: YamlNode): InventoryPlace {
  return { file, line };
}

function priorityOf({ vars }: Group): number {
  const node = vars.get("ansible_group_priority");
  if (!node) return 1;
  if (node.kind === "scalar" && /^[-+]?\d+$/.test(node.source)) return Number(node.source);
  throw new InputError({ ...placeOf(node), field: "ansible_group_priority", message: "expected a whole number" });
}
