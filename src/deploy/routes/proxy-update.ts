import { TerminalError } from "../../api/problem.ts";
import { withLock } from "../../base/concurrency.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import type { Change } from "../deployer.ts";
import { containersOf, takeInventory } from "../inventory.ts";
import { planRoutes, type RoutePlan, type RouteRequest } from "./plan.ts";
import { connectProxy, disconnectProxy, findProxy, type ProxySite, proxyChange, removeProxy } from "./proxy.ts";
import {
  NO_FILES,
  type ProxyFiles,
  readProxyFiles,
  rememberedFiles,
  StaleTableError,
  writeProxyFiles,
} from "./proxy-files.ts";
import { runProxy } from "./proxy-start.ts";
import { conflictsOf, type RouteEntry } from "./table.ts";

/** Works out a request, given the networks that the proxy is on. */
export type RouteRequestBuilder = (joined: string[]) => Promise<RouteRequest>;

/** What applying a request changed or would change, and the entries that its owner had before. */
export interface ProxyUpdate {
  changes: Change[];
  before: RouteEntry[];
}

/** The proxy as it is, and what a request needs of it. */
interface ProxyPlan extends ProxyUpdate {
  proxy: ContainerDetails | undefined;
  request: RouteRequest;
  files: ProxyFiles;
  plan: RoutePlan;
}

const MOST_ATTEMPTS = 8;

/** What `updateProxy` would do. It changes nothing, and throws what that would for a route that is taken. */
export function previewProxyUpdate(site: ProxySite, buildRequest: RouteRequestBuilder): Promise<ProxyUpdate> {
  return withLock(site.connection, "proxy", async () => planProxy(site, await findProxy(site), buildRequest));
}

/** Makes the proxy serve what one owner wants, and leaves the others' routes alone. Safe to repeat after a crash. */
export function updateProxy(site: ProxySite, buildRequest: RouteRequestBuilder): Promise<ProxyUpdate> {
  return withLock(site.connection, "proxy", async () => {
    const first = await planProxy(site, await findProxy(site), buildRequest);
    if (first.request.routes.length === 0 && !first.plan.update) return first;
    if (Object.keys(first.plan.table).length === 0) return removeProxy(site).then(() => first);

    const proxy = await runProxy(site, first.proxy);
    for (let attempt = 1; ; attempt++) {
      try {
        await applyProxyPlan(
          site,
          proxy,
          proxy === first.proxy && attempt === 1 ? first : await planProxy(site, proxy, buildRequest),
        );
        return first;
      } catch (error) {
        if (!(error instanceof StaleTableError) || attempt === MOST_ATTEMPTS) throw error;
      }
    }
  });
}

/** Gives one owner's routes to another. The proxy's configuration stays, and so does where requests go. */
export function transferRoutes(site: ProxySite, from: string, to: string): Promise<void> {
  return withLock(site.connection, "proxy", async () => {
    const found = await findProxy(site);
    if (!found) return;

    const proxy = await runProxy(site, found);
    const files = await readProxyFiles(site, proxy);
    const { [from]: claim, ...others } = files.table;
    if (!claim || others[to]) return;

    const commit = { table: { ...others, [to]: claim }, config: files.config, droppedKeys: [] };
    await writeProxyFiles(site, proxy, files, { pointers: new Map(), commit });
  });
}

async function planProxy(
  site: ProxySite,
  proxy: ContainerDetails | undefined,
  buildRequest: RouteRequestBuilder,
): Promise<ProxyPlan> {
  const joined = networksOf(proxy);
  const request = await buildRequest(joined);
  const { files, plan } = await planFor(site, proxy, request);

  const missing = proxy ? request.networks.filter((network) => !joined.includes(network)) : [];
  const changes: Change[] = [
    ...[request.routes.length > 0 ? proxyChange(site, proxy) : undefined].flatMap((change) => change ?? []),
    ...missing.map(
      (name) =>
        ({ action: "update", kind: "route", name: "proxy", cause: `it is not on the network ${name}` }) as const,
    ),
    ...plan.changes,
  ];
  return { proxy, request, files, plan, changes, before: files.table[request.owner]?.entries ?? [] };
}

async function planFor(site: ProxySite, proxy: ContainerDetails | undefined, request: RouteRequest) {
  const remembered = proxy ? rememberedFiles(site, proxy) : NO_FILES;
  const plan = remembered && planRoutes(remembered, request, site.host.proxy);
  if (remembered && plan && !(proxy && plan.update?.commit)) return { files: remembered, plan };

  // The table is to change, so the other owners' claims count, and another process may have changed those.
  const files = await readProxyFiles(site, proxy as ContainerDetails);
  return { files, plan: planRoutes(files, request, site.host.proxy, await evictions(site, files, request)) };
}

/** The owners whose routes are in the way though they have no container left. Any other owner in the way is an error. */
async function evictions(site: ProxySite, { table }: ProxyFiles, request: RouteRequest): Promise<string[]> {
  const entries = request.routes.map(({ entry }) => entry);
  const conflicts = conflictsOf(table, request.owner, entries);

  for (const { owner, message } of conflicts) {
    const isAlive =
      table[owner]?.entries.some(({ fixed }) => fixed) ||
      containersOf(await takeInventory({ ...site, owner: request.owner }), owner).length > 0;
    if (isAlive) throw new TerminalError("RouteConflict", message);
  }
  return conflicts.map(({ owner }) => owner);
}

async function applyProxyPlan(
  site: ProxySite,
  proxy: ContainerDetails,
  { request, files, plan }: ProxyPlan,
): Promise<void> {
  const joined = networksOf(proxy);
  const needed = new Set(Object.values(plan.table).flatMap(({ networks }) => networks));
  // A proxy that was made anew has its routes from the volume, and joins the networks of all of them.
  const wanted = joined.length <= 1 ? [...needed] : request.networks;
  await connectProxy(
    site,
    proxy.Id,
    wanted.filter((network) => !joined.includes(network)),
  );

  if (plan.update) await writeProxyFiles(site, proxy, files, plan.update);

  const unneeded = Object.values(files.table).flatMap(({ networks }) => networks.filter((it) => !needed.has(it)));
  for (const network of unneeded) await disconnectProxy(site, network);
}

function networksOf(proxy: ContainerDetails | undefined): string[] {
  return Object.keys(proxy?.NetworkSettings.Networks ?? {});
}
