import { TerminalError } from "../../api/problem.ts";
import { inTurn } from "../../base/concurrency.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import type { Change } from "../deployer.ts";
import { ownedBy } from "../labels.ts";
import { planRoutes, type RoutePlan, type Wish } from "./plan.ts";
import { findProxy, joinNetworks, leaveNetwork, type ProxySite, proxyChange, removeProxy } from "./proxy.ts";
import { NO_FILES, type ProxyFiles, readFiles, rememberedFiles, StaleTableError, writeFiles } from "./proxy-files.ts";
import { runProxy } from "./proxy-start.ts";
import { conflictsOf, type Entry } from "./table.ts";

/** Works out a wish, given the networks that the proxy is on. */
export type Wisher = (joined: string[]) => Promise<Wish>;

/** What granting a wish changed or would change, and the entries that its owner had before. */
export interface Outcome {
  changes: Change[];
  before: Entry[];
}

/** The proxy as it is, and what a wish needs of it. */
interface Look extends Outcome {
  proxy: ContainerDetails | undefined;
  wish: Wish;
  files: ProxyFiles;
  plan: RoutePlan;
}

const MOST_ATTEMPTS = 8;

/** What `grant` would do. It changes nothing, and throws what `grant` would for a route that is taken. */
export function consider(site: ProxySite, wisher: Wisher): Promise<Outcome> {
  return inTurn(site.connection, "proxy", async () => look(site, await findProxy(site), wisher));
}

/** Makes the proxy serve what one owner wants, and leaves the others' routes alone. Safe to repeat after a crash. */
export function grant(site: ProxySite, wisher: Wisher): Promise<Outcome> {
  return inTurn(site.connection, "proxy", async () => {
    const first = await look(site, await findProxy(site), wisher);
    if (first.wish.routes.length === 0 && !first.plan.update) return first;
    if (Object.keys(first.plan.table).length === 0) return removeProxy(site).then(() => first);

    const proxy = await runProxy(site, first.proxy);
    for (let attempt = 1; ; attempt++) {
      try {
        await carryOut(site, proxy, proxy === first.proxy && attempt === 1 ? first : await look(site, proxy, wisher));
        return first;
      } catch (error) {
        if (!(error instanceof StaleTableError) || attempt === MOST_ATTEMPTS) throw error;
      }
    }
  });
}

async function look(site: ProxySite, proxy: ContainerDetails | undefined, wisher: Wisher): Promise<Look> {
  const joined = networksOf(proxy);
  const wish = await wisher(joined);
  const { files, plan } = await planFor(site, proxy, wish);

  const missing = proxy ? wish.networks.filter((network) => !joined.includes(network)) : [];
  const changes: Change[] = [
    ...[wish.routes.length > 0 ? proxyChange(site, proxy) : undefined].flatMap((change) => change ?? []),
    ...missing.map(
      (name) =>
        ({ action: "update", kind: "route", name: "proxy", cause: `it is not on the network ${name}` }) as const,
    ),
    ...plan.changes,
  ];
  return { proxy, wish, files, plan, changes, before: files.table[wish.owner]?.entries ?? [] };
}

async function planFor(site: ProxySite, proxy: ContainerDetails | undefined, wish: Wish) {
  const remembered = proxy ? rememberedFiles(site, proxy) : NO_FILES;
  const plan = remembered && planRoutes(remembered, wish, site.host.proxy);
  if (remembered && plan && !(proxy && plan.update?.commit)) return { files: remembered, plan };

  // The table is to change, so the other owners' claims count, and another process may have changed those.
  const files = await readFiles(site, proxy as ContainerDetails);
  return { files, plan: planRoutes(files, wish, site.host.proxy, await evictions(site, files, wish)) };
}

/** The owners whose routes are in the way though they have no container left. Any other owner in the way is an error. */
async function evictions({ connection, signal }: ProxySite, { table }: ProxyFiles, wish: Wish): Promise<string[]> {
  const entries = wish.routes.map(({ entry }) => entry);
  const conflicts = conflictsOf(table, wish.owner, entries);

  for (const { owner, message } of conflicts) {
    const isAlive =
      table[owner]?.entries.some(({ fixed }) => fixed) ||
      (await connection.engine.containers.list(ownedBy(owner), { signal })).length > 0;
    if (isAlive) throw new TerminalError("RouteConflict", message);
  }
  return conflicts.map(({ owner }) => owner);
}

async function carryOut(site: ProxySite, proxy: ContainerDetails, { wish, files, plan }: Look): Promise<void> {
  const joined = networksOf(proxy);
  const needed = new Set(Object.values(plan.table).flatMap(({ networks }) => networks));
  // A proxy that was made anew has its routes from the volume, and joins the networks of all of them.
  const wanted = joined.length <= 1 ? [...needed] : wish.networks;
  await joinNetworks(
    site,
    proxy.Id,
    wanted.filter((network) => !joined.includes(network)),
  );

  if (plan.update) await writeFiles(site, proxy, files, plan.update);

  const unneeded = Object.values(files.table).flatMap(({ networks }) => networks.filter((it) => !needed.has(it)));
  for (const network of unneeded) await leaveNetwork(site, network);
}

function networksOf(proxy: ContainerDetails | undefined): string[] {
  return Object.keys(proxy?.NetworkSettings.Networks ?? {});
}
