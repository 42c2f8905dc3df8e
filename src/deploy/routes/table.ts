import { TerminalError } from "../../api/problem.ts";
import { digest } from "../definition/digest.ts";

/** One domain and path that the proxy answers. */
export interface RouteEntry {
  domain: string;
  /** Without a slash at its end, but for `/`. */
  path: string;
  tls: "Auto" | "Internal" | "None" | { cert: string; key: string };
  /** The HTML that goes with a 503. */
  page?: string | undefined;
  /** Addresses that stand in the proxy's config itself. Without them, the route's pointer says where requests go. */
  fixed?: string[] | undefined;
}

/** What one Stack, or one route of a Recipe, has in the proxy. */
export interface Claim {
  entries: RouteEntry[];
  /** The networks that the proxy has joined for it. */
  networks: string[];
}

/** Every claim on one host's proxy, by owner. It is kept on the host, since several operators may share the proxy. */
export type Table = Record<string, Claim>;

/** A route that another owner holds, or serves with other TLS. */
export interface Conflict {
  owner: string;
  message: string;
}

/** The start of the owner of a route that a Recipe made. No Stack's `<namespace>/<name>` has a colon. */
export const RECIPE_OWNER = "recipe:";

const FORMAT = 1;

/** A route as people name it: `shop.example.com/api`. */
export function routeName({ domain, path }: Pick<RouteEntry, "domain" | "path">): string {
  return `${domain}${path}`;
}

/** What identifies a route on a host. The proxy matches paths without regard to case. */
export function routeKey(entry: Pick<RouteEntry, "domain" | "path">): string {
  return digest(routeName(entry).toLowerCase());
}

/** What stands in the way of an owner's entries. */
export function conflictsOf(table: Table, owner: string, entries: readonly RouteEntry[]): Conflict[] {
  const others = Object.entries(table).filter(([other]) => other !== owner);

  return others.flatMap(([other, claim]) => {
    const holder = other.startsWith(RECIPE_OWNER) ? "a Recipe" : `the Stack ${other}`;
    return claim.entries.flatMap((theirs) =>
      entries.flatMap((ours) => {
        const clash = clashOf(ours, theirs, holder);
        return clash ? [{ owner: other, message: clash }] : [];
      }),
    );
  });
}

/** Why two entries cannot both be served, if they cannot. `holder` names whose the earlier one is. */
export function clashOf(later: RouteEntry, earlier: RouteEntry, holder: string): string | undefined {
  if (later.domain !== earlier.domain) return undefined;
  if (later.path.toLowerCase() === earlier.path.toLowerCase()) {
    return `the route ${routeName(later)} is taken by ${holder}. Use another domain or path`;
  }

  const [ours, theirs] = [tlsKindOf(later), tlsKindOf(earlier)];
  if (ours === theirs || ours === "None" || theirs === "None") return undefined;
  return `the route ${routeName(later)} asks for ${ours}, but ${holder} serves that domain with ${theirs}. A domain has one certificate`;
}

/** The table as it is stored. */
export function formatRouteTable(table: Table): string {
  return JSON.stringify({ format: FORMAT, claims: table });
}

/** Reads a stored table. A proxy that has none has no claims. */
export function parseRouteTable(text: string): Table {
  if (text.trim() === "") return {};

  const stored = JSON.parse(text) as { format: number; claims: Table };
  if (stored.format !== FORMAT) {
    const message = "the proxy's routes were written by a later release of Longshore; upgrade to manage them";
    throw new TerminalError("UnknownFormat", message);
  }
  return stored.claims;
}

function tlsKindOf({ tls }: RouteEntry): string {
  if (typeof tls !== "string") return "tlsSecretRef";
  return tls === "None" ? tls : `tls: ${tls}`;
}
