import { pause } from "../../base/deadline.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { hasStatus } from "../../hosts/errors.ts";
import { isInNetworks } from "../../hosts/guard.ts";
import { isRunning } from "../container.ts";
import { networkHolder } from "./backends.ts";
import { findProxy, type ProxySite } from "./proxy.ts";

type DrainSite = Pick<ProxySite, "connection" | "signal">;

/** The proxy's sockets at one moment. */
export interface Sockets {
  /** The far addresses of its TCP connections, open or opening. */
  peers: string[];
  /** The inodes of its UDP sockets: name lookups, each of which a connection is about to follow. */
  lookups: string[];
}

const LIST = "cat /proc/net/udp /proc/net/udp6; echo tcp; cat /proc/net/tcp /proc/net/tcp6";
const OPEN_OR_OPENING = ["01", "02"];
const PAUSE = { first: 100, longest: 1000 };

/**
 * Waits until the proxy has no request in flight to these containers, which must have been taken out of their routes.
 * The kernel is asked, so a request counts for as long as its connection lives. Says whether that was so in time.
 */
export async function drain(
  site: DrainSite,
  containers: readonly ContainerDetails[],
  timeoutMs = 30_000,
): Promise<boolean> {
  const deadline = performance.now() + timeoutMs;
  const proxy = containers.length > 0 ? await findProxy(site) : undefined;
  if (!proxy || !isRunning(proxy)) return true;

  const leaving = await addressesOf(site, containers);
  let earlier: Sockets | undefined;

  for (let wait = PAUSE.first; ; wait = Math.min(wait * 1.5, PAUSE.longest)) {
    const sockets = await socketsOf(site, proxy);
    const isClear = ![...new Set(sockets.peers)].some((peer) => isInNetworks(peer, leaving));
    // A request that chose its container just before the switch may still have been looking up the name.
    if (isClear && earlier?.lookups.every((inode) => !sockets.lookups.includes(inode))) return true;
    if (performance.now() >= deadline) return false;

    const isFirstClear = isClear && !earlier;
    earlier = isClear ? (earlier ?? sockets) : undefined;
    if (!isFirstClear) await pause(wait, site.signal);
  }
}

/** Reads the kernel's tables of sockets: those for UDP, a line `tcp`, then those for TCP. */
export function parseSockets(listing: string): Sockets {
  const [udp = [], tcp = []] = listing.split(/^tcp$/m).map((table) =>
    table
      .split("\n")
      .map((line) => line.trim().split(/\s+/))
      .filter(([slot = ""]) => /^\d+:$/.test(slot))
      .map(([, , peer = "", state = "", , , , , , inode = ""]) => ({ peer, state, inode })),
  );

  const isOpen = ({ state }: { state: string }) => OPEN_OR_OPENING.includes(state);
  return {
    peers: tcp.filter(isOpen).map(({ peer }) => addressIn(peer)),
    lookups: udp.filter(isOpen).map(({ inode }) => inode),
  };
}

function addressIn(peer: string): string {
  const bytes = Buffer.from(peer.replace(/:.*/, ""), "hex").swap32();
  return bytes.length === 4 ? bytes.join(".") : bytes.toString("hex").replace(/.{4}(?=.)/g, "$&:");
}

async function socketsOf({ connection, signal }: DrainSite, proxy: ContainerDetails): Promise<Sockets> {
  try {
    const options = { signal, keep: 64 * 1024 * 1024 };
    return parseSockets((await connection.engine.containers.exec(proxy.Id, ["sh", "-c", LIST], options)).stdout);
  } catch (error) {
    // A proxy that has stopped has nothing in flight.
    if (hasStatus(error, 404, 409)) return { peers: [], lookups: [] };
    throw error;
  }
}

async function addressesOf(site: DrainSite, containers: readonly ContainerDetails[]): Promise<string[]> {
  const holders = await Promise.all(containers.map((container) => networkHolder(site, container)));
  return holders
    .flatMap((holder) => Object.values(holder.NetworkSettings.Networks ?? {}))
    .flatMap((network) => [network.IPAddress, network.GlobalIPv6Address])
    .filter(Boolean);
}
