import type { Project, Service } from "../../compose/model.ts";
import { replicasOf } from "../../compose/services.ts";
import { COMPOSE, OWN } from "../labels.ts";
import type { DefinitionContext, ServiceDefinition } from "./definition.ts";
import { sha256 } from "./digest.ts";
import { cut } from "./fields.ts";
import { formatFingerprint } from "./fingerprint.ts";
import { bindString, fitsBindString, isAnonymous, type MountRequest, mountRequest } from "./mounts.ts";
import { type Attachment, BUILT_IN_NETWORKS, type Endpoint } from "./networks.ts";
import { entryOf, sortedEntries } from "./setting.ts";

/** The body of Docker's container-create call. */
export interface CreateBody {
  Image: string;
  Labels: Record<string, string>;
  HostConfig: Record<string, unknown>;
  NetworkingConfig?: { EndpointsConfig: Record<string, Endpoint> };
  [field: string]: unknown;
}

/** How to make one container. */
export interface ContainerRequest {
  body: CreateBody;
  /** Its networks after the first. */
  joins: Attachment[];
  platform?: string;
}

/** What differs between containers of one definition. */
export interface Instance {
  /** The name that it ends up with. */
  name: string;
  number: number;
  image: string;
  labels: Record<string, string>;
  /** The volume for each target that has none by name. The engine makes up any others. */
  anonymous: ReadonlyMap<string, string>;
  /** Gives the id of a service's first container. */
  idOf(service: string): string;
}

const NAMESPACE_FIELDS = ["NetworkMode", "IpcMode", "PidMode"];

/** A replica's name, as Compose gives it. */
export function containerName(project: Project, service: string, number: number): string {
  return entryOf(project.services, service)?.container_name ?? `${project.name}-${service}-${number}`;
}

/** The services whose network, IPC or process namespace a service lives in. */
export function namespaceProviders({ network_mode, ipc, pid }: Service): string[] {
  return [network_mode, ipc, pid].flatMap((mode) => (mode?.startsWith("service:") ? cut(mode, ":")[1] : []));
}

/** The services whose containers a service names by id, and must follow. */
export function providersOf(service: Service): string[] {
  const lenders = (service.volumes_from ?? []).filter((entry) => !entry.startsWith("container:"));
  return [...namespaceProviders(service), ...lenders.map((entry) => cut(entry, ":")[0])];
}

/** The labels of a service's replica. */
export function replicaLabels(
  definition: ServiceDefinition,
  number: number,
  imageId: string,
  context: DefinitionContext,
) {
  const fingerprint = formatFingerprint(definition.fingerprint);
  const enabled = sortedEntries(definition.service.depends_on).filter(([name]) =>
    entryOf(context.project.services, name),
  );
  const dependencies = enabled.map(([name, { condition, restart }]) => `${name}:${condition}:${restart ?? false}`);

  return {
    [COMPOSE.project]: context.project.name,
    [COMPOSE.service]: definition.name,
    [COMPOSE.number]: String(number),
    [COMPOSE.oneOff]: "False",
    [COMPOSE.hash]: sha256(fingerprint),
    [COMPOSE.image]: imageId,
    [COMPOSE.dependsOn]: dependencies.join(","),
    [COMPOSE.workingDir]: context.dir,
    [OWN.stack]: context.owner,
    [OWN.definition]: fingerprint,
  };
}

/** The request that makes the container that Compose would. */
export function containerRequest(
  definition: ServiceDefinition,
  instance: Instance,
  context: DefinitionContext,
): ContainerRequest {
  const { service } = definition;
  const sections = { Config: {} as Record<string, unknown>, HostConfig: {} as Record<string, unknown> };
  for (const { path, value } of definition.settings) {
    sections[path[0]][path[1]] = value;
  }

  const links = linksOf(service, instance.number, context.project);
  const [primary, ...joins] = attachmentsFor(definition, instance, context.project);

  const body: CreateBody = {
    ...sections.Config,
    Image: instance.image,
    Labels: { ...service.labels, ...instance.labels },
    AttachStdout: true,
    AttachStderr: true,
    MacAddress: primary?.endpoint.MacAddress ?? service.mac_address,
    NetworkDisabled: service.network_mode === "disabled" || undefined,
    HostConfig: {
      NetworkMode: primary?.network ?? "none",
      ...withIds(sections.HostConfig, instance.idOf),
      ...mountFields(definition, instance, context.owner),
      Links: links,
    },
    NetworkingConfig: primary && { EndpointsConfig: { [primary.network]: primary.endpoint } },
  };
  return { body, joins, platform: service.platform };
}

/** One container's networks, with its own name among the aliases. */
export function attachmentsFor(
  definition: ServiceDefinition,
  { name, number }: Pick<Instance, "name" | "number">,
  project: Project,
): Attachment[] {
  const Links = linksOf(definition.service, number, project);

  return definition.attachments.map(({ network, endpoint }) => {
    const builtIn = BUILT_IN_NETWORKS.has(network);
    return { network, endpoint: builtIn ? {} : { ...endpoint, Aliases: [name, ...(endpoint.Aliases ?? [])], Links } };
  });
}

/** A `HostConfig` in which each reference to a service has become its container's id. */
function withIds(host: Record<string, unknown>, idOf: Instance["idOf"]): Record<string, unknown> {
  const resolved = { ...host };

  for (const field of NAMESPACE_FIELDS) {
    const [kind, service] = cut(String(host[field]), ":");
    if (kind === "service") resolved[field] = `container:${idOf(service)}`;
  }

  resolved.VolumesFrom = (host.VolumesFrom as string[] | undefined)?.map((entry) => {
    const [first, rest] = cut(entry, ":");
    return first === "container" ? rest : [idOf(first), rest].filter(Boolean).join(":");
  });
  return resolved;
}

function mountFields({ mounts }: ServiceDefinition, { anonymous }: Instance, owner: string) {
  const requests = mounts.filter((mount) => !fitsBindString(mount) && !isAnonymous(mount)).map(mountRequest);
  const unnamed = new Map<string, MountRequest>(mounts.filter(isAnonymous).map((m) => [m.target, mountRequest(m)]));

  for (const [Target, Source] of anonymous) {
    const request = unnamed.get(Target) ?? { Type: "volume", Target };
    const Labels = { ...request.VolumeOptions?.Labels, [OWN.stack]: owner };
    unnamed.set(Target, { ...request, Source, VolumeOptions: { ...request.VolumeOptions, Labels } });
  }

  const binds = mounts.filter(fitsBindString).map(bindString);
  const all = [...requests, ...unnamed.values()];
  return { Binds: binds.length > 0 ? binds : undefined, Mounts: all.length > 0 ? all : undefined };
}

function linksOf(service: Service, number: number, project: Project): string[] | undefined {
  const internal = (service.links ?? []).flatMap((link) => {
    const [target, alias] = cut(link, ":");
    const linked = entryOf(project.services, target);
    const aliases = [alias || target, `${target}-${number}`, `${project.name}-${target}-${number}`];

    return Array.from({ length: linked ? replicasOf(linked) : 0 }).flatMap((_, index) =>
      aliases.map((each) => `${containerName(project, target, index + 1)}:${each}`),
    );
  });
  const external = (service.external_links ?? []).map((link) => (link.includes(":") ? link : `${link}:${link}`));

  const links = [...internal, ...external];
  return links.length > 0 ? links : undefined;
}
