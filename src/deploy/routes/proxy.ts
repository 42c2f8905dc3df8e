import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { hasStatus } from "../../hosts/errors.ts";
import { isRunning } from "../container.ts";
import type { Change, DeploySite } from "../deployer.ts";
import { ensureImage } from "../images/pull.ts";
import { OWN } from "../labels.ts";
import { PROXY } from "./layout.ts";
import { isCurrent } from "./proxy-definition.ts";

/** The part of a DeploySite that the proxy needs. */
export type ProxySite = Pick<DeploySite, "connection" | "host" | "signal"> &
  Partial<Pick<DeploySite, "pullSecrets" | "useDockerConfig">>;

/** The container of the proxy's name, if it is Longshore's. */
export async function findProxy({ connection, signal }: Pick<ProxySite, "connection" | "signal">) {
  const container = await connection.engine.containers.inspect(PROXY.container, { signal });
  return container?.Config.Labels?.[OWN.role] === PROXY.role ? container : undefined;
}

/** What must be done for the proxy to run as the Host says, if anything. */
export function proxyChange(site: ProxySite, proxy: ContainerDetails | undefined): Change | undefined {
  const change = (action: Change["action"], cause: string): Change => ({ action, kind: "route", name: "proxy", cause });

  if (!proxy) return change("create", "the host has no proxy");
  if (!isCurrent(proxy, site.host)) {
    return { ...change("recreate", "the Host's proxy settings changed"), gap: "the proxy holds the host's ports" };
  }
  return isRunning(proxy) ? undefined : change("start", `it is ${proxy.State.Status}`);
}

/** Makes sure that the host has the proxy's image. */
export async function pullProxyImage(site: ProxySite): Promise<void> {
  await ensureImage({ pullSecrets: [], useDockerConfig: false, ...site }, site.host.proxy.image);
}

/** Joins the proxy to those of these networks that it is not on and that still exist. */
export async function connectProxy(site: ProxySite, proxy: string, networks: Iterable<string>): Promise<void> {
  for (const network of networks) {
    await site.connection.engine.networks.connect(network, proxy, {}, { signal: site.signal }).catch((error) => {
      if (!hasStatus(error, 404) && !isEngineError(error, "AlreadyConnected")) throw error;
    });
  }
}

/** Takes the proxy off a network, so that the network can be removed. */
export async function disconnectProxy(site: Pick<ProxySite, "connection" | "signal">, network: string): Promise<void> {
  const { connection, signal } = site;
  await connection.engine.networks.disconnect(network, PROXY.container, { force: true, signal }).catch((error) => {
    if (!hasStatus(error, 404) && !isEngineError(error, "NotConnected")) throw error;
  });
}

/** Removes the proxy and its routes. The certificates stay, since authorities ration them. */
export async function removeProxy({ connection: { engine }, signal }: ProxySite): Promise<void> {
  await engine.containers.stop(PROXY.container, { signal });
  for (const name of [PROXY.successor, PROXY.container]) await engine.containers.remove(name, { force: true, signal });
  await engine.volumes.remove(PROXY.configVolume, { signal });
  await engine.networks.remove(PROXY.network, { signal });
}
