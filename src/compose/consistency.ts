import { LIMITS } from "../api/limits.ts";
import { topologicalSort } from "../base/graph.ts";
import { didYouMean } from "../values/suggest.ts";
import type { Findings } from "./findings.ts";
import type { Resources, Service } from "./model.ts";
import { usesOf } from "./resources.ts";
import { replicasOf } from "./services.ts";
import { at, entriesOf, placeAt, type Tree } from "./tree.ts";

/** A service or a job: its name, its JSON, and where it was written. */
export interface Printed {
  name: string;
  service: Service;
  written: Tree;
}

/** What a service is checked against. */
export interface ServiceCheckContext {
  project: Tree;
  /** The names of the services that the profiles enable. */
  enabled: ReadonlySet<string>;
  findings: Findings;
}

/** The path within a service, and what is wrong there. */
type Violation = [path: (string | number)[], message: string];

type Rule = (service: Service, context: ServiceCheckContext) => Iterable<Violation>;

/** Reports what one service contradicts, in itself or in the project. */
export function checkService({ service, written }: Printed, context: ServiceCheckContext): void {
  for (const rule of [image, references, dependencies, exclusions, duplicatedLimits, mountTargets] satisfies Rule[]) {
    for (const [path, message] of rule(service, context)) context.findings.error(placeAt(written, ...path), message);
  }
}

/** Reports what services contradict together: a container's name taken twice, too many replicas, or a cycle. */
export function checkTogether(services: readonly Printed[], findings: Findings): void {
  checkReplicaCount(services, findings);

  const owners = new Map<string, string>();
  for (const { name, service, written } of services) {
    if (!service.container_name) continue;

    const owner = owners.get(service.container_name);
    if (owner) findings.error(placeAt(written, "container_name"), `the service ${owner} has the same container_name`);
    owners.set(service.container_name, name);
  }

  const byName = new Map(services.map((printed) => [printed.name, printed]));
  const { cycle } = topologicalSort(byName.keys(), (name) => Object.keys(byName.get(name)?.service.depends_on ?? {}));
  const first = cycle && byName.get(cycle[0] ?? "");
  if (first) findings.stop(placeAt(first.written, "depends_on"), `dependency cycle: ${cycle.join(" -> ")}`);
}

function* image({ image, build, provider, platform }: Service, { project }: ServiceCheckContext): Iterable<Violation> {
  if (!image && !build && !provider) yield [["image"], "needs an image or a build"];
  if (build?.dockerfile && build.dockerfile_inline)
    yield [["build"], "set either dockerfile or dockerfile_inline, not both"];
  if (platform && build?.platforms && !build.platforms.includes(platform)) {
    yield [["build", "platforms"], `must include the service's platform ${platform}`];
  }

  for (const [name, context] of Object.entries(build?.additional_contexts ?? {})) {
    const other = /^service:(.*)/.exec(context)?.[1];
    if (other !== undefined && !at(project, "services", other, "build")) {
      yield [["build", "additional_contexts", name], `no service "${other}" with a build is defined`];
    }
  }
}

function* references(service: Service, { project }: ServiceCheckContext): Iterable<Violation> {
  for (const { section, key, path } of usesOf(service)) {
    if (at(project, section, key) || (section === "networks" && key === "default")) continue;

    const known = entriesOf(at(project, section)).map(([name]) => name);
    yield [
      path,
      `the ${section.slice(0, -1)} "${key}" is not defined under the top-level ${section}${didYouMean(key, known)}`,
    ];
  }
}

function* dependencies(service: Service, { project, enabled }: ServiceCheckContext): Iterable<Violation> {
  for (const [name, { required }] of Object.entries(service.depends_on ?? {})) {
    if (enabled.has(name)) continue;

    const path = ["depends_on", name];
    if (at(project, "jobs", name)) yield [path, `"${name}" is a job, and a service can depend only on services`];
    else if (!at(project, "services", name))
      yield [path, `depends on the undefined service "${name}"${didYouMean(name, enabled)}`];
    else if (required) yield [path, `depends on the service "${name}", which no chosen profile enables`];
  }
}

function checkReplicaCount(services: readonly Printed[], findings: Findings): void {
  const total = services.reduce((sum, { service }) => sum + replicasOf(service), 0);
  if (total <= LIMITS.replicas) return;

  const { service, written } = services.reduce((a, b) => (replicasOf(b.service) > replicasOf(a.service) ? b : a));
  const path = service.scale === undefined ? ["deploy", "replicas"] : ["scale"];
  findings.error(placeAt(written, ...path), `${total} replicas pass the limit of ${LIMITS.replicas} for a project`);
}

function* exclusions(service: Service): Iterable<Violation> {
  const { scale, deploy, healthcheck } = service;
  if (service.network_mode && service.networks)
    yield [["network_mode"], "set either network_mode or networks, not both"];
  if (scale !== undefined && deploy && scale !== deploy.replicas)
    yield [["scale"], "differs from deploy.replicas; keep one of them"];
  if (service.container_name && replicasOf(service) > 1)
    yield [["container_name"], "cannot name more than one replica; remove it"];
  if (healthcheck?.test && !["CMD", "CMD-SHELL", "NONE"].includes(healthcheck.test[0] ?? "")) {
    yield [["healthcheck", "test"], "a list must start with CMD, CMD-SHELL or NONE"];
  }

  for (const [index, { target, action }] of (service.develop?.watch ?? []).entries()) {
    if (!target && action.startsWith("sync"))
      yield [["develop", "watch", index], `the action ${action} needs a target`];
  }
}

const LIMIT_KEYS = [
  ["cpus", "limits", "cpus"],
  ["mem_limit", "limits", "memory"],
  ["pids_limit", "limits", "pids"],
  ["mem_reservation", "reservations", "memory"],
] as const satisfies [keyof Service, string, keyof Resources][];

function* duplicatedLimits(service: Service): Iterable<Violation> {
  for (const [key, group, resource] of LIMIT_KEYS) {
    const resources = service.deploy?.resources[group];
    if (service[key] && resources && resources[resource] !== service[key]) {
      yield [[key], `differs from deploy.resources.${group}.${resource}; set it only there`];
    }
  }
}

function* mountTargets({ tmpfs = [], volumes = [] }: Service): Iterable<Violation> {
  const mounts = [
    ...tmpfs.map((entry, index) => ({ target: entry.split(":")[0], path: ["tmpfs", index] })),
    ...volumes.map(({ target }, index) => ({ target, path: ["volumes", index] })),
  ];

  const taken = new Set<string | undefined>();
  for (const { target, path } of mounts) {
    if (taken.has(target)) yield [path, `${target} is mounted twice`];
    taken.add(target);
  }
}
