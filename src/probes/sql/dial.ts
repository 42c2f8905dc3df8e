import { isIP } from "node:net";
import type { HostConnection } from "../../hosts/connection.ts";
import { dialContainer } from "../../hosts/dial.ts";
import { dialDirect } from "../../hosts/direct.ts";
import { apiPath } from "../../hosts/engine/client.ts";
import type { ContainerSummary } from "../../hosts/engine/types.ts";
import { DockerError } from "../../hosts/errors.ts";
import type { Dial } from "./client.ts";

/** The containers that a host name may stand for: those of these Compose projects, then those on these networks. */
export interface NameScope {
  projects?: readonly string[];
  networks?: readonly string[];
}

const PROJECT = "com.docker.compose.project";
const SERVICE = "com.docker.compose.service";
const SWARM_TASK = "com.docker.swarm.task.id";
const ONE_OFF = "com.docker.compose.oneoff";

/** Dials from this machine. Without `allowLocal`, its own and link-local addresses are refused, after DNS. */
export function dialFromHere(allowLocal: boolean): Dial {
  return (host, port, signal) => dialDirect(host, port, { allowLocal, signal });
}

/** Dials from a host. A service's name stands for its container, so a private database needs no published port. */
export function dialThrough(connection: HostConnection, scope: NameScope = {}): Dial {
  return async (name, port, signal) => {
    const containers = await containersNamed(connection, scope, name, signal);
    if (containers.length === 0) {
      await refuseDistantTask(connection, scope, name, signal);
      return connection.dial(name, port, { signal });
    }

    const running = containers.find(({ State }) => State === "running");
    if (!running) throw new Error(`the service ${name} is not running`);
    const host = await addressOf(connection, running, name, signal);
    return dialContainer(connection, { container: running.Id, host, port }, { signal });
  };
}

/** The containers in scope, running or not, that Docker's own DNS would know by this name. */
async function containersNamed(
  { engine }: HostConnection,
  { projects = [], networks = [] }: NameScope,
  name: string,
  signal: AbortSignal,
): Promise<ContainerSummary[]> {
  if (isIP(name) || name === "localhost" || projects.length + networks.length === 0) return [];

  const all = (await engine.containers.list({}, { signal })).filter(({ Labels }) => Labels[ONE_OFF] !== "True");
  const own = all.filter(({ Labels }) => projects.includes(Labels[PROJECT] ?? ""));
  const neighbours = all.filter((container) =>
    networks.some((network) => Object.hasOwn(networksOf(container), network)),
  );

  for (const group of [own, neighbours]) {
    const named = group.filter(({ Labels, Names }) => Labels[SERVICE] === name || Names.includes(`/${name}`));
    if (named.length > 0) return named;
  }

  // Only a container's details have its aliases.
  for (const container of new Set([...own, ...neighbours])) {
    const details = await engine.containers.inspect(container.Id, { signal });
    const aliases = Object.values(details?.NetworkSettings.Networks ?? {}).flatMap((network) => network.Aliases ?? []);
    if (aliases.includes(name) || details?.Config.Hostname === name) return [container];
  }
  return [];
}

/** A Swarm service whose tasks all run on other nodes has no address that this host could dial. */
async function refuseDistantTask(
  { engine }: HostConnection,
  { projects = [] }: NameScope,
  name: string,
  signal: AbortSignal,
) {
  if (!/^[\w-]+$/.test(name) || name === "localhost") return;

  for (const project of projects) {
    // An engine that is no manager refuses the question, and has no such service either.
    const service = await engine
      .request("GET", apiPath`/services/${`${project}_${name}`}`, { signal })
      .catch((error: unknown) => (error instanceof DockerError ? undefined : Promise.reject(error)));
    if (service)
      throw new Error(`the service ${name} has no task on the manager; place it there with node.role==manager`);
  }
}

async function addressOf({ engine }: HostConnection, running: ContainerSummary, name: string, signal: AbortSignal) {
  if (running.Labels[SWARM_TASK]) {
    // An overlay cannot be dialled from the host, but each task is on this bridge as well.
    const bridge = await engine.networks.inspect("docker_gwbridge", { signal });
    const bridged = bridge?.Containers?.[running.Id]?.IPv4Address.replace(/\/.*/, "");
    if (bridged) return bridged;
  }

  const addresses = Object.values(networksOf(running)).map((network) => network.IPAddress || network.GlobalIPv6Address);
  const address = addresses.find(Boolean) ?? (running.HostConfig.NetworkMode === "host" ? "localhost" : undefined);
  if (!address) throw new Error(`the service ${name} has no network address of its own`);
  return address;
}

function networksOf(container: ContainerSummary) {
  return container.NetworkSettings?.Networks ?? {};
}
