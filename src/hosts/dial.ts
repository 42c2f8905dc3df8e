import { isIP } from "node:net";
import type { Duplex } from "node:stream";
import { type CallOptions, TimeoutError, withDeadline } from "../base/deadline.ts";
import type { HostConnection } from "./connection.ts";
import { dialDirect, formatAddress } from "./direct.ts";
import type { Engine } from "./engine/engine.ts";
import type { ContainerSummary } from "./engine/types.ts";
import { ConnectionError, describeFault } from "./errors.ts";
import { attachedNetworks, isInNetworks, isLoopback } from "./guard.ts";
import { relayThroughContainer } from "./relay.ts";
import type { Transport } from "./transport.ts";

/** A port of a running container. */
export interface ContainerPort {
  /** The container's id. */
  container: string;
  /** Its address, or `localhost` if it uses the host's network. */
  host: string;
  port: number;
}

const RELAY_TIMEOUT = 20_000;
const PROJECT_LABEL = "com.docker.compose.project";

/** A container that a connection can be relayed through, and where it leads inside. */
interface Relay {
  container: ContainerSummary;
  target: { host: string; port: number };
}

function addressesOf(container: ContainerSummary): string[] {
  const networks = Object.values(container.NetworkSettings?.Networks ?? {});
  return networks.flatMap((network) => [network.IPAddress, network.GlobalIPv6Address]).filter(Boolean);
}

/** The running container that has this address or, for the host's own, that publishes this port. */
async function findRelay(engine: Engine, host: string | undefined, port: number, signal: AbortSignal) {
  const relays = (await engine.containers.list({ status: ["running"] }, { signal })).flatMap((container): Relay[] => {
    const addresses = addressesOf(container);
    if (host !== undefined) {
      return addresses.includes(host) ? [{ container, target: { host, port } }] : [];
    }

    const published = container.Ports?.find((each) => each.PublicPort === port && each.Type === "tcp");
    return published && addresses[0]
      ? [{ container, target: { host: addresses[0], port: published.PrivatePort } }]
      : [];
  });
  return relays[0];
}

/** The container's port behind a port that the host publishes, if it is one. */
export async function behindPublishedPort(
  engine: Engine,
  port: number,
  signal: AbortSignal,
): Promise<ContainerPort | undefined> {
  const relay = await findRelay(engine, undefined, port, signal);
  return relay && { container: relay.container.Id, ...relay.target };
}

async function dialByRelay(engine: Engine, relay: Relay, signal: AbortSignal): Promise<Duplex> {
  const socket = await relayThroughContainer(engine, relay.container.Id, relay.target, signal);
  if (!socket) {
    const name = relay.container.Names[0]?.slice(1);
    throw new Error(
      `the container ${name} has neither bash nor nc to relay with. Use an ssh:// endpoint with forwarding`,
    );
  }
  return socket;
}

/** With an engine in a virtual machine, this machine is not on the containers' networks. */
async function dialBesideSocket(engine: Engine, host: string, port: number, signal: AbortSignal): Promise<Duplex> {
  const isElsewhere = isIP(host) !== 0 && !isInNetworks(host, attachedNetworks());
  const relay = isElsewhere ? await findRelay(engine, host, port, signal).catch(() => undefined) : undefined;
  if (relay) {
    return dialByRelay(engine, relay, signal);
  }

  return dialDirect(host, port, { allowLocal: true, signal }).catch(async (error: unknown) => {
    // The socket may be forwarded from another machine, whose published ports are not on this one.
    const published = isLoopback(host) && (await findRelay(engine, undefined, port, signal).catch(() => undefined));
    if (!published) {
      throw error;
    }
    return dialByRelay(engine, published, signal);
  });
}

/** Opens a TCP connection as the host would, by the best way that the transport allows. */
export async function dialFromHost(
  transport: Transport,
  engine: Engine,
  { host, port }: { host: string; port: number },
  signal: AbortSignal,
): Promise<Duplex> {
  if (transport.kind === "socket") {
    return dialBesideSocket(engine, host, port, signal);
  }

  const forwarded = await transport.forward?.(host, port, signal);
  if (forwarded) {
    return forwarded;
  }

  const isHostItself = isLoopback(host) || host === transport.hostname;
  const relay = await findRelay(engine, isHostItself ? undefined : host, port, signal);
  if (isHostItself && transport.dialHost) {
    const relayed = relay && (await relayThroughContainer(engine, relay.container.Id, relay.target, signal));
    return relayed ?? transport.dialHost(port, signal);
  }
  if (relay) {
    return dialByRelay(engine, relay, signal);
  }

  throw new Error(
    transport.kind === "ssh"
      ? "sshd forbids TCP forwarding, and the host has neither bash nor nc. Set AllowTcpForwarding local"
      : "a tcp:// Host reaches only its own ports and its containers' addresses. Use an ssh:// endpoint",
  );
}

/**
 * Connects to a port of one container. A rootless engine's addresses mean nothing to its host, or belong to another
 * engine's containers, so there the connection is made from inside.
 */
export async function dialContainer(
  connection: Pick<HostConnection, "engine" | "dial">,
  target: ContainerPort,
  { signal, timeout = RELAY_TIMEOUT }: CallOptions = {},
): Promise<Duplex> {
  const { engine } = connection;
  if ((await engine.capabilities({ signal })).dialableContainers) {
    return connection.dial(target.host, target.port, { signal, timeout });
  }

  const address = formatAddress(target.host, target.port);
  return withDeadline(`Connecting to ${address}`, { signal, timeout }, (limited) =>
    relayWithinProject(engine, target, limited).catch((error: unknown) => {
      const isPlain = error instanceof ConnectionError || error instanceof TimeoutError;
      throw isPlain ? error : new Error(`cannot reach ${address}: ${describeFault(error)}`);
    }),
  );
}

/** An image may have no shell. Another container of the project, on the same network, may have one. */
async function relayWithinProject(engine: Engine, target: ContainerPort, signal: AbortSignal): Promise<Duplex> {
  const direct = await relayThroughContainer(engine, target.container, target, signal);
  if (direct) {
    return direct;
  }

  const running = await engine.containers.list({ status: ["running"] }, { signal });
  for (const { Id } of neighboursOf(target, running)) {
    const socket = await relayThroughContainer(engine, Id, target, signal);
    if (socket) {
      return socket;
    }
  }
  throw new Error(
    `${(await engine.capabilities({ signal })).name} hides its containers from the host, and none of the project's ` +
      "on this network has bash or nc to relay with. Publish the port, and use it without `service`",
  );
}

function neighboursOf({ container, host }: ContainerPort, running: readonly ContainerSummary[]): ContainerSummary[] {
  const networksOf = (each: ContainerSummary) => Object.entries(each.NetworkSettings?.Networks ?? {});
  const project = running.find(({ Id }) => Id === container)?.Labels[PROJECT_LABEL];
  const own = running.filter(({ Labels }) => project !== undefined && Labels[PROJECT_LABEL] === project);
  const [network] =
    own.flatMap(networksOf).find(([, each]) => [each.IPAddress, each.GlobalIPv6Address].includes(host)) ?? [];

  return own.filter((each) => each.Id !== container && networksOf(each).some(([name]) => name === network));
}
