import { TerminalError } from "../../api/problem.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { nameOf, shortId } from "../container.ts";
import { PROXY } from "./layout.ts";
import type { ProxySite } from "./proxy.ts";

/** Where the proxy finds something: a name or address, and the network that it must be on to reach it. */
export interface BackendAddress {
  host: string;
  network?: string | undefined;
}

/** What may get a service's requests: a running, healthy container, or a name such as a Swarm service's. */
export type Backend = ContainerDetails | BackendAddress;

/** A container is dialled by its short id, which Docker's DNS knows through renames, restarts and reboots. */
export async function locate(site: ProxySite, backend: Backend, joined: readonly string[]): Promise<BackendAddress> {
  if ("host" in backend) return backend;

  const container = await networkHolder(site, backend);
  const { host, bridge, none: _, ...own } = container.NetworkSettings.Networks ?? {};
  const rank = (name: string) => (joined.includes(name) ? 0 : name.endsWith("_default") ? 1 : 2);
  const [network] = Object.keys(own).sort((a, b) => rank(a) - rank(b));

  if (network) return { host: shortId(container.Id), network };
  if (host) return { host: PROXY.hostAlias };
  if (bridge) return { host: bridge.IPAddress, network: "bridge" };
  if (container.HostConfig.NetworkMode !== "none") throw new Error(`${nameOf(backend)} is on no network`);
  throw new TerminalError("InvalidRoute", `${nameOf(backend)} has network_mode: none, so no route can reach it`);
}

/** The container whose network another one uses, or else that container itself. */
export async function networkHolder(
  site: Pick<ProxySite, "connection" | "signal">,
  container: ContainerDetails,
): Promise<ContainerDetails> {
  const [, other] = /^container:(.+)/.exec(container.HostConfig.NetworkMode ?? "") ?? [];
  const holder = other && (await site.connection.engine.containers.inspect(other, { signal: site.signal }));
  return holder ? networkHolder(site, holder) : container;
}
