import type { Deploy, Project, Resources, Service } from "../../compose/model.ts";
import { replicasOf } from "../../compose/services.ts";
import { durationNanos } from "../../compose/units.ts";
import { isDeclaredOneShot } from "../containers/plan/one-shot.ts";
import { attachmentsOf } from "../definition/networks.ts";
import { COMPOSE, OWN } from "../labels.ts";
import { containerSpec, STACK_NAMESPACE, type SwarmReferences } from "./container-spec.ts";
import type { ServiceSpec } from "./types.ts";

/** A global service has no number of replicas to set to 0, so it is stopped by a constraint that no node meets. */
export const NO_NODE_CONSTRAINT = "node.id==stopped";

/** A service's name in the Swarm, as `docker stack deploy` would give it. */
export function swarmName({ name }: Project, service: string): string {
  return `${name}_${service}`;
}

/** Whether a service runs to its end. */
export function isJob(project: Project, name: string): boolean {
  return project.services[name]?.deploy?.mode?.endsWith("-job") || isDeclaredOneShot(project, name);
}

/** The Swarm service that stands for a Compose service. */
export function serviceSpec(name: string, service: Service, naming: SwarmReferences): ServiceSpec {
  const { project, stopped, routes } = naming.desired;
  const { deploy } = service;
  const runsOnce = isJob(project, name);
  const isRouted = routes.some((route) => route.service === name);
  const isStoppedGlobal = stopped.has(name) && deploy?.mode === "global";

  return {
    Name: swarmName(project, name),
    Labels: {
      ...deploy?.labels,
      [STACK_NAMESPACE]: project.name,
      [COMPOSE.service]: name,
      [OWN.stack]: naming.owner,
    },
    Mode: modeOf(service, runsOnce, stopped.has(name)),
    TaskTemplate: {
      ContainerSpec: containerSpec(name, service, naming),
      Networks: networksOf(name, service, naming),
      Resources: resourcesOf(service),
      RestartPolicy: restartPolicyOf(deploy, runsOnce),
      Placement: placementOf(deploy, isStoppedGlobal),
      LogDriver: service.logging && { Name: service.logging.driver, Options: service.logging.options },
    },
    UpdateConfig: runsOnce ? undefined : updateConfigOf(service, isRouted),
    EndpointSpec: {
      Mode: deploy?.endpoint_mode ?? "vip",
      Ports: service.ports?.map(({ protocol, target, published, mode }) => ({
        Protocol: protocol,
        TargetPort: target,
        PublishedPort: published === undefined ? undefined : Number(published),
        PublishMode: mode,
      })),
    },
  };
}

/** A live service's specification with no task running. */
export function stoppedSpec(spec: ServiceSpec): ServiceSpec {
  if (spec.Mode.Replicated) return { ...spec, Mode: { Replicated: { Replicas: 0 } } };
  if (!spec.Mode.Global) return spec;

  const placement = (spec.TaskTemplate.Placement ?? {}) as { Constraints?: string[] };
  const Constraints = [...new Set([...(placement.Constraints ?? []), NO_NODE_CONSTRAINT])];
  return { ...spec, TaskTemplate: { ...spec.TaskTemplate, Placement: { ...placement, Constraints } } };
}

function modeOf(service: Service, runsOnce: boolean, isStopped: boolean): ServiceSpec["Mode"] {
  if (service.deploy?.mode?.startsWith("global")) return runsOnce ? { GlobalJob: {} } : { Global: {} };
  if (runsOnce) return { ReplicatedJob: { TotalCompletions: replicasOf(service) } };
  return { Replicated: { Replicas: isStopped ? 0 : replicasOf(service) } };
}

function networksOf(name: string, service: Service, { desired, networkId }: SwarmReferences) {
  if (service.network_mode) return [{ Target: networkId(service.network_mode) }];

  return attachmentsOf(name, service, desired.project).map(({ network, endpoint }) => ({
    Target: networkId(network),
    Aliases: endpoint.Aliases,
    DriverOpts: endpoint.DriverOpts,
  }));
}

function resourcesOf({ deploy, cpus, mem_limit, mem_reservation, pids_limit }: Service) {
  const amounts = (given: Resources) => ({
    NanoCPUs: given.cpus && Math.round(given.cpus * 1e9),
    MemoryBytes: Number(given.memory) || undefined,
  });
  const limits = { cpus, memory: mem_limit, pids: pids_limit, ...deploy?.resources.limits };
  const reserved = { memory: mem_reservation, ...deploy?.resources.reservations };

  const GenericResources = reserved.generic_resources?.map(({ discrete_resource_spec: it }) => ({
    DiscreteResourceSpec: { Kind: it?.kind, Value: it?.value },
  }));
  return {
    Limits: { ...amounts(limits), Pids: limits.pids },
    Reservations: { ...amounts(reserved), GenericResources },
  };
}

/** `restart` is not read: a service that has ended is down, and Swarm is what repairs it. */
function restartPolicyOf(deploy: Deploy | undefined, runsOnce: boolean) {
  const { condition = runsOnce ? "none" : "any", delay = "1s", max_attempts, window } = deploy?.restart_policy ?? {};
  return {
    Condition: condition,
    Delay: durationNanos(delay),
    MaxAttempts: max_attempts,
    Window: window && durationNanos(window),
  };
}

function placementOf(deploy: Deploy | undefined, isStoppedGlobal: boolean) {
  const { constraints = [], preferences, max_replicas_per_node } = deploy?.placement ?? {};
  return {
    Constraints: [...constraints, ...(isStoppedGlobal ? [NO_NODE_CONSTRAINT] : [])],
    Preferences: preferences?.map(({ spread }) => ({ Spread: { SpreadDescriptor: spread } })),
    MaxReplicas: max_replicas_per_node,
  };
}

/** Going back is a Rollout's to decide, for the whole Stack, so Swarm never rolls one service back by itself. */
function updateConfigOf({ deploy, ports = [], volumes = [] }: Service, isRouted: boolean) {
  const {
    parallelism = 1,
    delay,
    monitor = "5s",
    failure_action,
    max_failure_ratio,
    order,
  } = deploy?.update_config ?? {};
  const isExclusive =
    ports.some(({ mode }) => mode === "host") || volumes.some(({ type, read_only }) => type !== "tmpfs" && !read_only);

  return {
    Parallelism: parallelism,
    Delay: delay && durationNanos(delay),
    Monitor: durationNanos(monitor),
    FailureAction: failure_action === "continue" ? "continue" : "pause",
    MaxFailureRatio: max_failure_ratio,
    Order: order ?? (isRouted && !isExclusive ? "start-first" : "stop-first"),
  };
}
