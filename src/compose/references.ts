import { type MapNode, nodeAt, type YamlNode } from "../values/yaml-node.ts";
import { hostPath, type LoadScope } from "./scope.ts";
import { at, filterKeys, leaf, mapEntries, type Tree, withEntry } from "./tree.ts";

/** The sections whose entries describe containers. */
export const WORKLOADS = ["services", "jobs"] as const;

/** A file with each of its services and jobs replaced. */
function mapWorkloads(document: Tree, change: (workload: Tree) => Tree): Tree {
  return mapEntries(document, (section, key) =>
    WORKLOADS.some((name) => name === key) ? mapEntries(section, change) : section,
  );
}

/** What a file says by itself: less what it includes and what its services extend. */
export function withoutReferences(document: Tree): Tree {
  return mapWorkloads(
    filterKeys(document, (key) => key !== "include" && key !== "version"),
    withoutExtends,
  );
}

/** What a service says by itself. */
export function withoutExtends(service: Tree): Tree {
  return filterKeys(service, (key) => key !== "extends");
}

/** Gives each build without a context the folder of its own project, which for an included one is not ours. */
export function withDefaultContexts(document: Tree, scope: LoadScope): Tree {
  return mapWorkloads(document, (service) => {
    const build = at(service, "build");
    if (service.kind !== "mapping" || build?.kind !== "mapping" || at(build, "context")) return service;

    const context = leaf(hostPath(".", build.place, scope), { place: build.place });
    return withEntry(service, "build", withEntry(build, "context", context));
  });
}

/** The names of a file's services and jobs. */
export function serviceNames(document: YamlNode): Set<string> {
  return new Set(workloadsOf(document).flatMap(([, section]) => [...section.entries.keys()]));
}

function workloadsOf(document: YamlNode): [string, MapNode][] {
  return WORKLOADS.flatMap((key): [string, MapNode][] => {
    const section = nodeAt(document, [key]);
    return section?.kind === "map" ? [[key, section]] : [];
  });
}
