import { didYouMean } from "../values/suggest.ts";
import { fromPlain } from "../values/yaml-node.ts";
import type { Merged } from "./assemble.ts";
import type { Printed } from "./consistency.ts";
import { serviceShape } from "./keys/service.ts";
import { withDefaultContexts } from "./references.ts";
import { interpolateTree } from "./scope.ts";
import { mergeAs, readAs } from "./shapes/shape.ts";
import {
  at,
  entriesOf,
  filterKeys,
  leaf,
  mapEntries,
  mapping,
  type Tree,
  textAt,
  untagged,
  withEntry,
} from "./tree.ts";
import { printWorkload } from "./workload.ts";

/** What belongs to a service as it serves, and would clash with it or make no sense in a container that runs once. */
const NOT_INHERITED = new Set([
  "container_name",
  "depends_on",
  "deploy",
  "develop",
  "healthcheck",
  "mac_address",
  "ports",
  "post_start",
  "pre_start",
  "pre_stop",
  "profiles",
  "restart",
  "scale",
]);

/** Reads a container that is not one of the project's services. Its key `service` names one to start from. */
export function readOneOff(definition: Record<string, unknown>, field: string, merged: Merged): Printed {
  const { scope } = merged;
  const tree = interpolateTree(fromPlain(definition, ""), scope, field);
  const own =
    readAs(
      serviceShape,
      filterKeys(tree, (key) => key !== "service"),
      scope,
    ) ?? mapping([], tree);

  const origin = at(tree, "service");
  const combined = untagged(mergeAs(serviceShape, origin && inherited(origin, merged), own));
  const document = withDefaultContexts(mapping([["services", mapping([["one-off", combined]], tree)]], tree), scope);

  const written = at(document, "services", "one-off") ?? combined;
  return { name: field, written, service: printWorkload(serviceShape, written, scope) };
}

function inherited(origin: Tree, { tree, name: project, scope }: Merged): Tree {
  const name = textAt(origin) ?? "";
  const base = at(tree, "services", name);
  if (base?.kind !== "mapping") {
    const known = entriesOf(at(tree, "services")).map(([key]) => key);
    return scope.findings.stop(origin.place, `the project has no service "${name}"${didYouMean(name, known)}`);
  }

  // It runs the image that was built for the service, and answers to none of the service's names and addresses.
  const image = at(base, "image") ?? leaf(`${project}-${name}`, { place: base.place });
  const kept = filterKeys(withEntry(base, "image", image), (key) => key !== "build" && !NOT_INHERITED.has(key));
  return mapEntries(kept, (value, key) =>
    key === "networks" ? mapEntries(value, (settings) => leaf(null, settings)) : value,
  );
}
