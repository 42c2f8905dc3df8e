import { topologicalSort } from "../../../base/graph.ts";
import type { Project } from "../../../compose/model.ts";
import { entryOf } from "../../definition/setting.ts";

/** The enabled services that a service depends on directly. */
export function serviceDependencies(project: Project, service: string): string[] {
  const names = Object.keys(entryOf(project.services, service)?.depends_on ?? {});
  return names.filter((name) => Object.hasOwn(project.services, name)).sort();
}

/** These services, or all, with everything that they depend on. Each comes after its dependencies. */
export function servicesInOrder(project: Project, only?: readonly string[]): string[] {
  const roots = (only ?? Object.keys(project.services)).filter((name) => Object.hasOwn(project.services, name));
  return topologicalSort(roots.sort(), (service) => serviceDependencies(project, service)).order;
}
