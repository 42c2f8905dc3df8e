import { isAtLeast } from "../../hosts/engine/api-version.ts";
import { ENDPOINT_SYSCTLS } from "./networks.ts";
import type { ContainerRequest, CreateBody } from "./request.ts";

const FIRST_INTERFACE_SYSCTL = /^(net\.[^.]+\.[^.]+)\.eth0\.(.+)$/;

/** A request in the form that an engine of this API version takes. It makes the same container on each. */
export function requestForApi(request: ContainerRequest, apiVersion: string): ContainerRequest {
  const joined = isAtLeast(apiVersion, "1.44") ? withAllNetworks(request) : request;
  return isAtLeast(apiVersion, "1.48") ? { ...joined, body: withEndpointSysctls(joined.body) } : joined;
}

/** Older engines take only one network at creation. Newer ones take a MAC address only there, and not on connecting. */
function withAllNetworks(request: ContainerRequest): ContainerRequest {
  const { body, joins } = request;
  if (joins.length === 0) return request;

  const others = Object.fromEntries(joins.map(({ network, endpoint }) => [network, endpoint]));
  const EndpointsConfig = { ...body.NetworkingConfig?.EndpointsConfig, ...others };
  return { ...request, body: { ...body, NetworkingConfig: { EndpointsConfig } }, joins: [] };
}

/** Older APIs move the sysctls of `eth0` to the first network's endpoint by themselves. Newer ones refuse them. */
function withEndpointSysctls(body: CreateBody): CreateBody {
  const network = String(body.HostConfig.NetworkMode);
  const all = Object.entries(body.HostConfig.Sysctls ?? {});
  const moved = all.filter(([name]) => FIRST_INTERFACE_SYSCTL.test(name));
  if (moved.length === 0 || /^(host$|container:)/.test(network)) return body;

  const endpoints = body.NetworkingConfig?.EndpointsConfig;
  const endpoint = endpoints?.[network];
  const settings = moved.map(([name, value]) => `${name.replace(FIRST_INTERFACE_SYSCTL, "$1.IFNAME.$2")}=${value}`);
  const sysctls = [endpoint?.DriverOpts?.[ENDPOINT_SYSCTLS] ?? [], settings].flat().join(",");
  const DriverOpts = { ...endpoint?.DriverOpts, [ENDPOINT_SYSCTLS]: sysctls };

  return {
    ...body,
    HostConfig: { ...body.HostConfig, Sysctls: Object.fromEntries(all.filter((entry) => !moved.includes(entry))) },
    NetworkingConfig: { EndpointsConfig: { ...endpoints, [network]: { ...endpoint, DriverOpts } } },
  };
}
