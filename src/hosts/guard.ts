import { BlockList, isIP } from "node:net";
import { networkInterfaces } from "node:os";

/** How an address leads to the machine that Longshore runs on, or to what only that machine should see. */
export type LocalAddressKind = "loopback" | "link-local" | "unspecified" | "cloud metadata" | "own";

const RANGES: [LocalAddressKind, string[]][] = [
  ["loopback", ["127.0.0.0/8", "::1/128"]],
  ["unspecified", ["0.0.0.0/8", "::/128"]],
  ["link-local", ["169.254.0.0/16", "fe80::/10"]],
  // The metadata services that lie outside the link-local ranges: AWS and Google over IPv6, and Alibaba.
  ["cloud metadata", ["fd00:ec2::/32", "fd20:ce::254/128", "100.100.100.200/32"]],
];

function familyOf(address: string): "ipv4" | "ipv6" {
  return isIP(address) === 4 ? "ipv4" : "ipv6";
}

/** Whether an address lies in any of these networks, each written `10.0.0.0/8`. */
export function isInNetworks(address: string, networks: readonly string[]): boolean {
  const list = new BlockList();
  for (const network of networks) {
    const [base = "", length] = network.split("/");
    const prefix = Number(length ?? (familyOf(base) === "ipv4" ? 32 : 128));
    list.addSubnet(base, prefix, familyOf(base));

    // BlockList sees through ::ffff:a.b.c.d by itself, but not through NAT64.
    if (familyOf(base) === "ipv4") {
      list.addSubnet(`64:ff9b::${base}`, 96 + prefix, "ipv6");
    }
  }

  const bare = address.replace(/%.*$/, "");
  return list.check(bare, familyOf(bare));
}

function interfaces() {
  return Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
}

function ownAddresses(): string[] {
  return interfaces().map(({ address }) => address);
}

/** The networks that this machine is attached to. */
export function attachedNetworks(): string[] {
  return interfaces().flatMap(({ cidr }) => cidr ?? []);
}

/** Why an IP address needs `--allow-local`, or undefined if it does not. */
export function localAddressKind(
  address: string,
  own: readonly string[] = ownAddresses(),
): LocalAddressKind | undefined {
  const range = RANGES.find(([, networks]) => isInNetworks(address, networks));
  return range?.[0] ?? (isInNetworks(address, own) ? "own" : undefined);
}

/** Whether a name or address means "this machine" to whoever dials it. */
export function isLoopback(host: string): boolean {
  if (!isIP(host)) {
    return /(^|\.)localhost\.?$/i.test(host);
  }
  const kind = localAddressKind(host, []);
  return kind === "loopback" || kind === "unspecified";
}
