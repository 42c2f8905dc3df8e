import { LIMITS } from "../api/limits.ts";
import { checkService, checkTogether, type Printed } from "./consistency.ts";
import { composeFile, SECTIONS } from "./keys/project.ts";
import type { Project, Service } from "./model.ts";
import { WORKLOADS } from "./references.ts";
import { printUsedResources } from "./resources.ts";
import type { LoadScope } from "./scope.ts";
import { TOO_MANY_SERVICES } from "./services.ts";
import { itemsOf } from "./shapes/collections.ts";
import { printAs } from "./shapes/shape.ts";
import { at, entriesOf, filterKeys, isNull, placeAt, type Tree, textAt } from "./tree.ts";
import { printWorkload } from "./workload.ts";

/** A merged project, and what it is read against. */
export interface Merged {
  tree: Tree;
  name: string;
  profiles: readonly string[];
  scope: LoadScope;
  withoutSwarm: boolean;
}

/** The keys under `deploy` that say nothing about a container. */
const SWARM_ONLY = [
  "endpoint_mode",
  "labels",
  "placement",
  "rollback_config",
  "resources.reservations.generic_resources",
];

/** The checked Project of a merged tree. An `extra` container is checked with it, and what it uses is kept. */
export function assemble({ tree, name, profiles, scope, withoutSwarm }: Merged, extra?: Printed): Project {
  const { findings } = scope;
  if (entriesOf(at(tree, "services")).length > LIMITS.services) {
    findings.stop(placeAt(tree, "services"), TOO_MANY_SERVICES);
  }

  for (const [key, section] of entriesOf(tree)) {
    if (Object.hasOwn(SECTIONS, key) && isNull(section))
      findings.error(section.place, "is empty; fill it, or remove it");
  }

  const [services = [], jobs = []] = WORKLOADS.map((section) => printEnabled(section, tree, profiles, scope));
  const containers = extra ? [...services, extra] : services;
  const resources = printUsedResources(
    tree,
    name,
    containers.map(({ service }) => service),
    scope,
  );
  for (const [, model] of entriesOf(at(tree, "models"))) printAs(SECTIONS.models, model, findings);

  const extensions = Object(
    printAs(
      composeFile,
      filterKeys(tree, (key) => key.startsWith("x-")),
      findings,
    ),
  );

  // What could not be read would show up again below, as something that is missing.
  findings.throwIfFailed();

  const context = { project: tree, enabled: new Set(services.map((service) => service.name)), findings };
  for (const container of containers) checkService(container, context);
  checkTogether(services, findings);
  noteUndeployed(tree, services, scope);
  if (withoutSwarm) noteSwarmKeys(services, scope);
  findings.throwIfFailed();

  return {
    name,
    services: byName(services),
    ...resources,
    ...(jobs.length > 0 && { jobs: byName(jobs) }),
    ...extensions,
  };
}

function printEnabled(
  section: "services" | "jobs",
  tree: Tree,
  profiles: readonly string[],
  scope: LoadScope,
): Printed[] {
  return entriesOf(at(tree, section)).flatMap(([name, written]) => {
    if (isNull(written)) scope.findings.error(written.place, "is empty; it needs an image or a build");
    if (isNull(written) || !isEnabled(written, profiles)) return [];

    return [{ name, written, service: printWorkload(SECTIONS[section], written, scope) }];
  });
}

function isEnabled(service: Tree, profiles: readonly string[]): boolean {
  const own = itemsOf(at(service, "profiles")).map((profile) => textAt(profile));
  return own.length === 0 || profiles.some((profile) => profile === "*" || own.includes(profile));
}

function noteUndeployed(tree: Tree, services: readonly Printed[], { findings }: LoadScope): void {
  for (const { written } of services) {
    const develop = at(written, "develop");
    if (develop) findings.warn(develop.place, "is for docker compose watch, and has no effect on a deployment");
  }

  for (const [name, job] of entriesOf(at(tree, "jobs"))) {
    if (at(tree, "services", name)) findings.error(job.place, "a service has the same name");
    else findings.warn(job.place, "jobs are not run; use a migration, or a Recipe with a schedule");
  }
}

function noteSwarmKeys(services: readonly Printed[], { findings }: LoadScope): void {
  for (const { written } of services) {
    for (const key of SWARM_ONLY.flatMap((path) => at(written, "deploy", ...path.split(".")) ?? [])) {
      findings.warn(key.place, "has an effect only with runtime: Swarm");
    }
  }
}

function byName(printed: readonly Printed[]): Record<string, Service> {
  return Object.fromEntries(printed.map(({ name, service }) => [name, service]));
}
