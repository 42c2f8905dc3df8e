import { BlockList, isIPv4, isIPv6 } from "node:net";
import type { Network, Project } from "../../compose/model.ts";
import { replicasOf } from "../../compose/services.ts";
import { attachmentsOf } from "./networks.ts";

/** An IPv4 range: `size` addresses from `first` on. */
interface Block {
  first: number;
  size: number;
}

/** The addresses of a range that no replica can have: its first and last, the proxy's and a one-off's. */
const SPARE = 4;

/** Whether two subnets in CIDR form have an address in common. */
export function subnetsOverlap(a: string, b: string): boolean {
  return holdsBaseOf(a, b) || holdsBaseOf(b, a);
}

function holdsBaseOf(subnet: string, other: string): boolean {
  const [base = "", bits] = subnet.split("/");
  const [address = ""] = other.split("/");
  const family = isIPv4(base) && isIPv4(address) ? "ipv4" : isIPv6(base) && isIPv6(address) ? "ipv6" : undefined;
  if (!family || !(Number(bits) <= (family === "ipv4" ? 32 : 128))) return false;

  const list = new BlockList();
  list.addSubnet(base, Number(bits), family);
  return list.check(address, family);
}

/** The service that each fixed IPv4 address on a network belongs to. */
export function fixedAddresses(project: Project, network: string): Map<string, string> {
  const members = membersOf(project, network);
  return new Map(members.flatMap(({ name, address }) => (address ? [[address, name] as const] : [])));
}

/**
 * A network as it is created: where the project gives no `ip_range`, with one that holds no fixed address. The engine
 * reserves a fixed address only while its container runs, and would give it to whichever starts first.
 */
export function withDynamicRange(network: Network, project: Project): Network {
  const members = membersOf(project, network.name);
  const fixed = members.flatMap(({ address }) => (address && isIPv4(address) ? numberOf(address) : []));
  const { ipam } = network;
  if (fixed.length === 0 || !ipam?.config || (ipam.driver ?? "default") !== "default") return network;

  // An update may run each replica's old and new container side by side.
  const needed = SPARE + 2 * members.reduce((sum, { address, replicas }) => sum + (address ? 0 : replicas), 0);
  const config = ipam.config.map((pool) => {
    const subnet = pool.ip_range ? undefined : blockOf(pool.subnet);
    const free = subnet && largestFreeBlock(subnet, fixed);
    if (!subnet || !free || free === subnet || free.size < needed) return pool;

    // The engine would take the range's first address for the gateway, and Compose's is the subnet's.
    const gateway = pool.gateway ?? addressOf(subnet.first + 1);
    return { ...pool, gateway, ip_range: `${addressOf(free.first)}/${32 - Math.log2(free.size)}` };
  });
  return { ...network, ipam: { ...ipam, config } };
}

function membersOf(project: Project, network: string) {
  return Object.entries(project.services).flatMap(([name, service]) =>
    attachmentsOf(name, service, project)
      .filter((attachment) => attachment.network === network)
      .map(({ endpoint }) => ({ name, replicas: replicasOf(service), address: endpoint.IPAMConfig?.IPv4Address })),
  );
}

function largestFreeBlock(block: Block, taken: readonly number[]): Block | undefined {
  const { first, size } = block;
  if (!taken.some((address) => address >= first && address < first + size)) return block;
  if (size === 1) return undefined;

  const [low, high] = [first, first + size / 2].map((half) => largestFreeBlock({ first: half, size: size / 2 }, taken));
  return (low?.size ?? 0) > (high?.size ?? 0) ? low : high;
}

function blockOf(subnet = ""): Block | undefined {
  const [base = "", bits] = subnet.split("/");
  if (!isIPv4(base) || !/^([12]?\d|3[0-2])$/.test(bits ?? "")) return undefined;

  const size = 2 ** (32 - Number(bits));
  return { first: Math.floor(numberOf(base) / size) * size, size };
}

function numberOf(address: string): number {
  return address.split(".").reduce((sum, part) => sum * 256 + Number(part), 0);
}

function addressOf(number: number): string {
  return [24, 16, 8, 0].map((shift) => (number >>> shift) & 255).join(".");
}
