import { replicasOf } from "../../../compose/services.ts";
import type { ContainerDetails } from "../../../hosts/engine/types.ts";
import { nameOf, serviceOf } from "../../container.ts";
import { anonymousTargets } from "../../definition/anonymous.ts";
import type { ServiceDefinition } from "../../definition/definition.ts";
import { providersOf } from "../../definition/request.ts";
import type { ProjectState } from "../observe.ts";
import { isDeclaredOneShot } from "./one-shot.ts";

/** Why a service's old container must stop before the new one starts. Undefined if the new one can start first. */
export function gapOf(
  definition: ServiceDefinition,
  observed: ProjectState,
  rebuilt: ReadonlySet<string>,
): string | undefined {
  const { service, name, attachments } = definition;
  const { project, routes } = observed.desired;
  const order = service.deploy?.update_config?.order;
  if (order === "stop-first") return "it asks for stop-first";

  const port = service.ports?.find(({ published }) => /^[1-9]\d*$/.test(published ?? ""));
  const network = attachments.find((attachment) => rebuilt.has(attachment.network));
  const follower = Object.keys(project.services).find((each) => followed(each, observed).includes(name));

  if (port) return `it holds port ${port.published} of the host`;
  if (network) return `its network ${network.network} is rebuilt`;
  if (attachments.some(({ endpoint }) => endpoint.IPAMConfig || endpoint.MacAddress)) return "it has a fixed address";
  if (follower) return `${follower} uses its namespaces or volumes`;
  if (providersOf(service).length > 0) return `it uses the namespaces or volumes of ${providersOf(service)[0]}`;
  if (isDeclaredOneShot(project, name)) return "it runs once";
  if (order === "start-first") return undefined;

  const mounted = definition.mounts.find(({ type, read_only }) => !read_only && (type === "bind" || type === "volume"));
  const writable = mounted?.target ?? anonymousTargets(definition, observed)[0];

  if (!routes.some((route) => route.service === name)) return "it has no route and does not ask for start-first";
  if (service.network_mode === "host") return "it uses the host's network";
  if (service.container_name) return "it has a container_name";
  return writable && `it can write to ${writable}`;
}

/** Why an old container cannot stay while the new one starts: it holds something that the project needs back. */
export function inTheWay(
  container: ContainerDetails,
  { desired }: ProjectState,
  rebuilt: ReadonlySet<string>,
): string | undefined {
  const { Networks, Ports } = container.NetworkSettings;
  const others = Object.entries(desired.project.services).filter(([name]) => name !== serviceOf(container));

  const network = Object.keys(Networks ?? {}).find((name) => rebuilt.has(name));
  if (network) return `its network ${network} is rebuilt`;

  const held = Object.values(Ports ?? {}).flatMap((bindings) => bindings?.map(({ HostPort }) => HostPort) ?? []);
  const heir = others.find(
    ([, { ports = [], container_name }]) =>
      container_name === nameOf(container) || ports.some(({ published = "" }) => held.includes(published)),
  );
  return heir && `${heir[0]} takes over its port or name`;
}

/** How many replicas of a start-first service are replaced at a time: as it says, or else a quarter. */
export function parallelismOf({ service }: ServiceDefinition): number {
  const replicas = replicasOf(service);
  return (service.deploy?.update_config?.parallelism ?? Math.ceil(replicas / 4)) || replicas;
}

function followed(service: string, { definitions }: ProjectState): string[] {
  const definition = definitions.get(service);
  return definition ? providersOf(definition.service) : [];
}
