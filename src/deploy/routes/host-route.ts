import { isIP } from "node:net";
import { TerminalError } from "../../api/problem.ts";
import { formatAddress } from "../../hosts/direct.ts";
import { isLoopback } from "../../hosts/guard.ts";
import { domainAndPath, routeEntries } from "./entries.ts";
import { PROXY } from "./layout.ts";
import type { ProxySite } from "./proxy.ts";
import { previewProxyUpdate, updateProxy } from "./proxy-update.ts";
import { RECIPE_OWNER, type RouteEntry, routeKey } from "./table.ts";

/** A route to a port of the host, or of another machine, that belongs to no Stack. */
export interface HostRoute {
  domain: string;
  path?: string | undefined;
  port: number;
  /** The host itself if unset. */
  address?: string | undefined;
  tls?: "Auto" | "Internal" | "None" | undefined;
}

/** What a call did, or with `dryRun` would do, and the route that was there before. */
export interface HostRouteResult {
  changed: boolean;
  previous: HostRoute | undefined;
}

interface Options {
  dryRun?: boolean | undefined;
}

/** Keeps a route in the host's proxy, which is started if it does not run. */
export async function setHostRoute(site: ProxySite, route: HostRoute, options: Options = {}): Promise<HostRouteResult> {
  const { domain, path = "/", port, address = "localhost", tls } = route;
  const isAddress = isIP(address) !== 0 || /^\w[\w.-]*$/.test(address);
  if (!isAddress || !Number.isInteger(port) || port < 1 || port > 65535) {
    const written = JSON.stringify(`${address}:${port}`);
    throw new TerminalError("InvalidRoute", `${written} is not a host name and a port from 1 to 65535`);
  }

  const fixed = [formatAddress(isLoopback(address) ? PROXY.hostAlias : address, port)];
  const entries = routeEntries([{ domain, path, tls }]).map((entry) => ({ ...entry, fixed }));
  return apply(site, route, entries, options);
}

/** Takes a route that `setHostRoute` made out of the proxy. */
export function removeHostRoute(site: ProxySite, route: Pick<HostRoute, "domain" | "path">, options: Options = {}) {
  return apply(site, route, [], options);
}

async function apply(
  site: ProxySite,
  { domain, path = "/" }: Pick<HostRoute, "domain" | "path">,
  entries: RouteEntry[],
  { dryRun }: Options,
): Promise<HostRouteResult> {
  const owner = `${RECIPE_OWNER}${routeKey(domainAndPath({ domain, path }))}`;
  const request = { owner, routes: entries.map((entry) => ({ entry, addresses: undefined })), networks: [] };

  const { changes, before } = await (dryRun ? previewProxyUpdate : updateProxy)(site, async () => request);
  return { changed: changes.length > 0, previous: before[0] && routeOf(before[0]) };
}

function routeOf({ domain, path, tls, fixed = [] }: RouteEntry): HostRoute {
  const [, address, port] = /^\[?(.*?)\]?:(\d+)$/.exec(fixed[0] ?? "") ?? [];
  return {
    domain,
    path,
    port: Number(port),
    address: address === PROXY.hostAlias ? undefined : address,
    tls: typeof tls === "string" ? tls : undefined,
  };
}
