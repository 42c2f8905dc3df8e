import type { Project } from "../../../compose/model.ts";
import { entryOf } from "../../definition/setting.ts";

/** The enabled services that a service depends on directly. */
export function dependenciesOf(project: Project, service: string): string[] {
  const names = Object.keys(entryOf(project.services, service)?.depends_on ?? {});
  return names.filter((name) => Object.hasOwn(project.services, name)).sort();
}

/** These services, or all, with everything that they depend on. Each comes after its dependencies. */
export function inDependencyOrder(project: Project, only?: readonly string[]): string[] {
  const ordered: string[] = [];
  const seen = new Set<string>();

  const visit = (service: string) => {
    if (seen.has(service) || !Object.hasOwn(project.services, service)) return;
    seen.add(service);
    dependenciesOf(project, service).forEach(visit);
    ordered.push(service);
  };

  [...(only ?? Object.keys(project.services))].sort().forEach(visit);
  return ordered;
}
