import { topologicalSort } from "../base/graph.ts";
import type { Project } from "../compose/model.ts";

/** These services, and all that they depend on. */
export function withDependencies(project: Project, services: readonly string[]): Set<string> {
  return new Set(topologicalSort(services, (name) => Object.keys(project.services[name]?.depends_on ?? {})).order);
}
