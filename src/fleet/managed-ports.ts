import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import type { PlacementStatus } from "../api/placement.ts";
import { TerminalError } from "../api/problem.ts";
import type { DeploySite } from "../deploy/deployer.ts";
import { allocatePorts } from "../deploy/ports.ts";
import { isLoopback } from "../hosts/guard.ts";
import type { StackDefinition } from "../model/revision/revision.ts";

/** A Host's address, and the IP address that managed ports listen on for it. */
export type Binding = NonNullable<PlacementStatus["bound"]>;

/** A name is looked up once and the answer kept, so that a change in DNS recreates no container. */
export async function bindingFor(
  site: DeploySite,
  address: string | undefined,
  known: Binding | undefined,
): Promise<Binding> {
  const name = address ?? site.connection.hostname;
  if (known?.name === name) return known;

  const ip = isIP(name) ? name : await resolve(name);
  return { name, ip: isLoopback(ip) ? await bridgeAddress(site) : ip };
}

async function resolve(name: string): Promise<string> {
  try {
    return (await lookup(name, { family: 4 }).catch(() => lookup(name))).address;
  } catch {
    throw new TerminalError("NoAddress", `${name} is not in DNS; set the Host's spec.address to its IP address`);
  }
}

/** A container's loopback is its own, but every container of the machine reaches the default bridge. */
async function bridgeAddress({ connection, signal }: DeploySite): Promise<string> {
  const bridge = await connection.engine.networks.inspect("bridge", { signal });
  const gateway = bridge?.IPAM?.Config?.find(({ Gateway }) => Gateway && isIP(Gateway) === 4)?.Gateway;
  if (gateway) return gateway;
  throw new TerminalError("NoAddress", "containers cannot reach a port on loopback; set the Host's spec.address");
}

/** The port of each entry of `serves` on a host. Allocates those that are missing, unless `readOnly`. */
export async function portsFor(
  site: DeploySite,
  { serves }: StackDefinition,
  known: PlacementStatus["ports"],
  readOnly = false,
) {
  if (!serves) return undefined;

  const offers = Object.entries(serves);
  const managed = offers.filter(([, { publish }]) => publish === "auto").map(([name]) => name);
  const missing = readOnly ? [] : managed.filter((name) => !known?.[name]);
  const allocated = { ...known, ...(missing.length > 0 ? await allocatePorts(site, missing) : {}) };

  const entries = offers.map(([name, { publish }]) => [name, publish === "auto" ? allocated[name] : Number(publish)]);
  return Object.fromEntries(entries.filter(([, port]) => port !== undefined)) as Record<string, number>;
}
