import type { Network, NetworkAttachment, Project, Service, Volume } from "../../compose/model.ts";
import { COMPOSE, OWN } from "../labels.ts";
import { digest } from "./digest.ts";
import { type Fingerprint, formatFingerprint, outline } from "./fingerprint.ts";
import { entryOf, isEmpty, sortedEntries } from "./setting.ts";

/** A container's place on one network, as the engine takes it. */
export interface Endpoint {
  Aliases?: string[];
  Links?: string[];
  IPAMConfig?: { IPv4Address?: string; IPv6Address?: string; LinkLocalIPs?: string[] };
  MacAddress?: string;
  DriverOpts?: Record<string, string>;
  GwPriority?: number;
}

/** A network, by its name on the engine, and a service's place on it. */
export interface Attachment {
  network: string;
  endpoint: Endpoint;
}

/** The networks that every engine has. They take no aliases, and are never made or removed. */
export const BUILT_IN_NETWORKS: ReadonlySet<string> = new Set(["bridge", "host", "none"]);

/** The option of an endpoint that holds the sysctls of its interface. */
export const ENDPOINT_SYSCTLS = "com.docker.network.endpoint.sysctls";

/** A service's networks, the primary one first. */
export function attachmentsOf(name: string, service: Service, project: Project): Attachment[] {
  if (service.network_mode) return [];

  const ranked = sortedEntries(service.networks).sort(([, a], [, b]) => (b?.priority ?? 0) - (a?.priority ?? 0));
  return ranked.map(([key, settings], index) => ({
    network: entryOf(project.networks, key)?.name ?? key,
    endpoint: endpointOf(name, settings ?? {}, index === 0 ? service.mac_address : undefined),
  }));
}

function endpointOf(service: string, settings: NetworkAttachment, mac: string | undefined): Endpoint {
  const { interface_name, driver_opts } = settings;
  const addresses = {
    IPv4Address: settings.ipv4_address,
    IPv6Address: settings.ipv6_address,
    LinkLocalIPs: settings.link_local_ips,
  };

  return {
    Aliases: [service, ...(settings.aliases ?? [])],
    IPAMConfig: isEmpty(addresses) ? undefined : addresses,
    MacAddress: settings.mac_address ?? mac,
    DriverOpts: interface_name ? { ...driver_opts, "com.docker.network.endpoint.ifname": interface_name } : driver_opts,
    GwPriority: settings.gw_priority,
  };
}

/** What a network sets, by Compose key, with the name of the engine's field. */
function networkSettings(network: Network): { key: string; field: string; value: unknown }[] {
  const pools = network.ipam?.config?.map((pool) => ({
    Subnet: pool.subnet,
    IPRange: pool.ip_range,
    Gateway: pool.gateway,
    AuxiliaryAddresses: pool.aux_addresses,
  }));
  const ipam = { Driver: network.ipam?.driver, Config: pools, Options: network.ipam?.options };

  return [
    { key: "driver", field: "Driver", value: network.driver ?? "bridge" },
    { key: "driver_opts", field: "Options", value: network.driver_opts },
    { key: "internal", field: "Internal", value: network.internal ?? false },
    { key: "attachable", field: "Attachable", value: network.attachable ?? false },
    { key: "enable_ipv4", field: "EnableIPv4", value: network.enable_ipv4 },
    { key: "enable_ipv6", field: "EnableIPv6", value: network.enable_ipv6 },
    { key: "ipam", field: "IPAM", value: ipam },
    { key: "labels", field: "Labels", value: network.labels },
  ].filter(({ value }) => !isEmpty(value));
}

/** The fingerprint of a network. */
export function networkFingerprint(network: Network): Fingerprint {
  const settings = networkSettings(network);
  return Object.fromEntries(settings.map(({ key, value }) => [key, digest(key === "labels" ? outline(value) : value)]));
}

/** The request that creates a project's network. What `created` adds to it is no part of its fingerprint. */
export function networkRequest(key: string, network: Network, project: string, owner: string, created = network) {
  return {
    ...Object.fromEntries(networkSettings(created).map(({ field, value }) => [field, value])),
    Name: network.name,
    CheckDuplicate: true,
    Labels: {
      ...network.labels,
      [COMPOSE.project]: project,
      [COMPOSE.network]: key,
      [OWN.stack]: owner,
      [OWN.definition]: formatFingerprint(networkFingerprint(network)),
    },
  };
}

/** The request that creates a project's volume. */
export function volumeRequest(key: string, volume: Volume, project: string, owner: string) {
  return {
    Name: volume.name,
    Driver: volume.driver,
    DriverOpts: volume.driver_opts,
    Labels: { ...volume.labels, [COMPOSE.project]: project, [COMPOSE.volume]: key, [OWN.stack]: owner },
  };
}
