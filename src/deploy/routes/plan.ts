import type { HostSpec } from "../../api/host.ts";
import { canonicalJson } from "../../base/json.ts";
import type { Change } from "../deployer.ts";
import { caddyConfig, isSameConfig } from "./caddy-config.ts";
import { fitsPointer, nextPointer, type Pointer } from "./pointers.ts";
import type { ProxyFiles, Update } from "./proxy-files.ts";
import { type RouteEntry, routeKey, routeName, type Table } from "./table.ts";

/** What one owner wants of the proxy. */
export interface RouteRequest {
  owner: string;
  /** Each entry with the addresses that get its requests: none for a 503, and undefined to keep those it has. */
  routes: { entry: RouteEntry; addresses: string[] | undefined }[];
  /** The networks that those addresses are on. */
  networks: string[];
}

/** What it takes to apply a request. */
export interface RoutePlan {
  changes: Change[];
  table: Table;
  /** Undefined if nothing is to be written. */
  update: Update | undefined;
}

/** Compares a request with what the proxy has. The claims of the owners in `evicted` are dropped. */
export function planRoutes(
  files: ProxyFiles,
  request: RouteRequest,
  settings: HostSpec["proxy"],
  evicted: string[] = [],
): RoutePlan {
  const before = files.table[request.owner];
  const present = new Map(before?.entries.map((entry) => [routeKey(entry), entry]));
  const routes = request.routes.map((route) => planRoute(route, present.get(routeKey(route.entry)), files));
  const keys = new Set(routes.map(({ entry }) => routeKey(entry)));

  const gone = [request.owner, ...evicted];
  const table = Object.fromEntries(Object.entries(files.table).filter(([owner]) => !gone.includes(owner)));
  // A network is left only with the whole claim, since requests may still be draining over it.
  const networks = [...new Set([...(before?.networks ?? []), ...request.networks])].sort();
  if (routes.length > 0) table[request.owner] = { entries: routes.map(({ entry }) => entry), networks };

  const dropped = gone
    .flatMap((owner) => files.table[owner]?.entries ?? [])
    .filter((entry) => !keys.has(routeKey(entry)));
  const config = JSON.stringify(caddyConfig(table, settings));
  const isNewConfig = routes.length > 0 && !isSameConfig(config, files.config);
  const isNew = isNewConfig || canonicalJson(table) !== canonicalJson(files.table);
  const commit = isNew ? { table, config, droppedKeys: dropped.map(routeKey) } : undefined;
  const pointers = new Map(
    routes.flatMap(({ entry, pointer }) => (pointer ? [[routeKey(entry), pointer] as const] : [])),
  );

  const changes = [
    ...routes.flatMap(({ change }) => change ?? []),
    ...dropped.map((entry) => changeOf("remove", entry, "it is no longer declared")),
  ];
  return { changes, table, update: commit || pointers.size > 0 ? { pointers, commit } : undefined };
}

function planRoute(
  route: RouteRequest["routes"][number],
  before: RouteEntry | undefined,
  files: ProxyFiles,
): { entry: RouteEntry; pointer: Pointer | undefined; change: Change | undefined } {
  const present = files.pointers.get(routeKey(route.entry));
  // A pointer without this owner's entry is left from an earlier one, whose containers must get nothing.
  const had = before ? (before.fixed ?? present?.addresses ?? []) : [];
  const addresses = [...(route.entry.fixed ?? route.addresses ?? had)].sort();

  const entry = { ...route.entry, fixed: route.entry.fixed ?? (fitsPointer(addresses) ? undefined : addresses) };
  const isPointed = entry.fixed !== undefined || addresses.join() === (present?.addresses ?? []).join();
  const pointer = isPointed ? undefined : nextPointer(present, addresses);

  if (!before) return { entry, pointer, change: changeOf("create", entry, "it is new") };

  const causes = [
    canonicalJson(before.tls) !== canonicalJson(entry.tls) && "its TLS changed",
    before.page !== entry.page && "its maintenance page changed",
    addresses.join() !== had.join() &&
      (addresses.length > 0 ? `requests go to ${addresses.join(", ")}` : "it answers 503"),
  ].filter(Boolean);
  return { entry, pointer, change: causes.length > 0 ? changeOf("update", entry, causes.join("; ")) : undefined };
}

function changeOf(action: Change["action"], entry: RouteEntry, cause: string): Change {
  return { action, kind: "route", name: routeName(entry), cause };
}
