import type { MaintenanceObserver } from "../../api/observer.ts";
import { keyOf } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { COMPOSE, isReplica, ownedBy } from "../../deploy/labels.ts";
import type { Context } from "../../fleet/context.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { isLoopback } from "../../hosts/guard.ts";
import type { SignalAddress } from "../../model/observer/signal.ts";
import { observedPlacements } from "../../model/observer/signal.ts";

/** Names the observed Stack's service that would answer at the signal's address if it were not stopped, if there is one. */
export async function stoppedSignalService(
  { runtime, hosts }: Context,
  observer: MaintenanceObserver,
  address: SignalAddress,
  signal: AbortSignal,
): Promise<string | undefined> {
  for (const { stack, placement } of observedPlacements(runtime.cache, observer)) {
    const host = runtime.cache.get("Host", stack.metadata.namespace, placement.spec.host);
    if (!host || hosts.reach(host).state !== "Reachable") continue;

    const connection = await hosts.connect(host, signal);
    const isOrigin = observer.spec.host ? observer.spec.host.name === host.metadata.name : false;
    const isLocal = isLoopback(address.host) && (isOrigin || connection.transport === "socket");
    const isAddressed = isLocal || [host.spec.address, connection.hostname].includes(address.host);
    const routed = stack.spec.routes?.filter((route) => route.domain === address.host) ?? [];
    if (!isOrigin && !isAddressed && routed.length === 0) continue;

    for (const container of await stoppedContainers(connection, stack, signal)) {
      const service = container.Config.Labels[COMPOSE.service];
      const holdsSignal =
        (isOrigin && namesOf(container).includes(address.host)) ||
        (isAddressed && publishedPorts(container).includes(address.port)) ||
        routed.some((route) => route.service === service);
      if (holdsSignal) return `service ${service} of Stack ${stack.metadata.name}`;
    }
  }
  return undefined;
}

async function stoppedContainers({ engine }: HostConnection, stack: Stack, signal: AbortSignal) {
  const all = await engine.containers.list(ownedBy(keyOf(stack)), { signal });
  const stopped = all.filter(({ State, Labels }) => State !== "running" && isReplica(Labels));
  const details = await Promise.all(stopped.map(({ Id }) => engine.containers.inspect(Id, { signal })));
  return details.filter((container) => container !== undefined);
}

function namesOf({ Name, Config, NetworkSettings }: ContainerDetails): (string | undefined)[] {
  const aliases = Object.values(NetworkSettings.Networks ?? {}).flatMap((network) => network.Aliases ?? []);
  return [Name.slice(1), Config.Labels[COMPOSE.service], ...aliases];
}

function publishedPorts({ HostConfig }: ContainerDetails): number[] {
  const bindings: Record<string, { HostPort: string }[] | null> = HostConfig.PortBindings ?? {};
  return Object.values(bindings).flatMap((list) => list?.map(({ HostPort }) => Number(HostPort)) ?? []);
}
