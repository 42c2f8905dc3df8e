import { formatAddress } from "../../hosts/direct.ts";
import type { EngineEvent } from "../../hosts/engine/types.ts";
import type { Change, ResolvedRoute } from "../deployer.ts";
import { type Backend, locate } from "./backends.ts";
import { routeEntries } from "./entries.ts";
import { PROXY } from "./layout.ts";
import { type ProxySite, pullProxyImage } from "./proxy.ts";
import { previewProxyUpdate, type RouteRequestBuilder, updateProxy } from "./proxy-update.ts";

export { drain } from "./drain.ts";
export { disconnectProxy as leaveNetwork } from "./proxy.ts";
export { transferRoutes } from "./proxy-update.ts";

/** Who gets each service's requests. With none its routes answer 503; a service that is left out keeps what it has. */
export type Serving = ReadonlyMap<string, readonly Backend[]>;

/** One Stack on one host's proxy. */
export type RouteSite = ProxySite & { owner: string };

/** Refuses routes that are wrong or taken, and pulls the proxy's image. It changes nothing that runs. */
export async function prepareRoutes(site: RouteSite, routes: readonly ResolvedRoute[]): Promise<void> {
  if (routes.length === 0) return;

  const changes = await previewRoutes(site, routes, new Map());
  if (changes.some(({ name }) => name === "proxy")) await pullProxyImage(site);
}

/** What `syncRoutes` would do. Changes nothing. */
export async function previewRoutes(
  site: RouteSite,
  routes: readonly ResolvedRoute[],
  serving: Serving,
): Promise<Change[]> {
  return (await previewProxyUpdate(site, requestBuilderOf(site, routes, serving))).changes;
}

/** Makes the host's proxy serve exactly these routes for the Stack. Each route's traffic moves in one atomic step. */
export async function syncRoutes(
  site: RouteSite,
  routes: readonly ResolvedRoute[],
  serving: Serving,
): Promise<Change[]> {
  return (await updateProxy(site, requestBuilderOf(site, routes, serving))).changes;
}

/** Whether an event says that the proxy has stopped or gone. */
export function isProxyEvent({ Type, Action, Actor }: EngineEvent): boolean {
  return Type === "container" && Actor.Attributes.name === PROXY.container && /^(die|pause|destroy)$/.test(Action);
}

function requestBuilderOf(site: RouteSite, routes: readonly ResolvedRoute[], serving: Serving): RouteRequestBuilder {
  const entries = routeEntries(routes);

  return async (joined) => {
    const located = await Promise.all(
      routes.map(async ({ service, port }) => {
        const backends = serving.get(service);
        const places = backends && (await Promise.all(backends.map((backend) => locate(site, backend, joined))));
        return { places, addresses: places?.map(({ host }) => formatAddress(host, port)) };
      }),
    );

    const networks = located.flatMap(({ places = [] }) => places.flatMap(({ network }) => network ?? []));
    return {
      owner: site.owner,
      routes: entries.map((entry, index) => ({ entry, addresses: located[index]?.addresses })),
      networks: [...new Set(networks)],
    };
  };
}
