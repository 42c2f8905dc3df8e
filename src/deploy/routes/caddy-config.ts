import { isIP } from "node:net";
import type { HostSpec } from "../../api/host.ts";
import { digest } from "../definition/digest.ts";
import { INSIDE } from "./layout.ts";
import { MOST_POINTED, pointerPattern } from "./pointers.ts";
import { type RouteEntry, routeKey, type Table } from "./table.ts";

type Settings = HostSpec["proxy"];

/** The admin API has no port, so only a command that the engine runs inside the container can reach it. */
export const ADMIN = { listen: `unix/${INSIDE.adminSocket}`, config: { persist: false } };

const RETRY_AFTER_SECONDS = 30;

/** Keeps WebSockets open through a reload. Caddy before 2.7 refuses the field, so it is taken out for those. */
const KEEP_STREAMS = { stream_close_delay: "8760h" };

/** That field as a configuration's text has it. */
export const KEEP_STREAMS_TEXT = `${JSON.stringify(KEEP_STREAMS).slice(1, -1)},`;

const DEFAULT_PAGE = `<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Back soon</title>
<body style="font-family: system-ui, sans-serif; margin: 20vh auto; max-width: 30em; padding: 0 1em">
<h1>Back soon</h1><p>This service is down for maintenance. Please try again in a moment.</p></body></html>
`;

/** Caddy's whole configuration for a table. It depends on no container, so an update leaves it as it is. */
export function caddyConfig(table: Table, settings: Settings): object {
  const entries = Object.values(table)
    .flatMap((claim) => claim.entries)
    .sort(mostSpecificFirst);
  const secure = entries.filter(({ tls }) => tls !== "None");

  const onHttp = (entry: RouteEntry) => (entry.tls === "None" ? forward(entry) : redirect(settings));
  const http = { listen: [":80"], routes: routesOf(entries, onHttp) };
  const https = {
    listen: [":443"],
    protocols: ["h1", "h2"],
    routes: routesOf(secure, forward),
    automatic_https: {
      disable_redirects: true,
      skip_certificates: domainsOf(secure, ({ tls }) => tls instanceof Object),
    },
    // A client that is given an IP address sends no name.
    tls_connection_policies: [{ default_sni: secure.find(({ domain }) => isIP(domain))?.domain }],
  };

  return {
    admin: ADMIN,
    apps: {
      http: { servers: secure.length > 0 ? { http, https } : { http } },
      tls: tlsApp(secure, settings),
      pki: secure.length > 0 ? { certificate_authorities: { local: { install_trust: false } } } : undefined,
    },
  };
}

/** Whether two configurations serve alike. `KEEP_STREAMS` alone is no reason to reload: that closes what it keeps. */
export function isSameConfig(a: string, b: string): boolean {
  return a.replaceAll(KEEP_STREAMS_TEXT, "") === b.replaceAll(KEEP_STREAMS_TEXT, "");
}

/** Where the certificates of a private ACME directory are put. The name changes with them, and so does the config. */
export function acmeBundlePath({ acme }: Settings): string | undefined {
  return acme?.caBundle && `${INSIDE.folder}/acme-${digest(acme.caBundle)}.pem`;
}

function mostSpecificFirst(a: RouteEntry, b: RouteEntry): number {
  const isWild = ({ domain }: RouteEntry) => Number(domain.startsWith("*"));
  return isWild(a) - isWild(b) || b.path.length - a.path.length || (routeKey(a) < routeKey(b) ? -1 : 1);
}

/** A request takes the first entry that matches, then that entry's pointer, and failing that a page. */
function routesOf(entries: RouteEntry[], handlerOf: (entry: RouteEntry) => object): object[] {
  const matcherOf = ({ domain, path }: RouteEntry) => ({
    host: [domain],
    path: path === "/" ? undefined : [path, `${path}/*`],
  });
  const pointer = { root: `${INSIDE.folder}/pointers`, try_files: ["/{http.vars.route}/*"] };

  return [
    ...entries.map((entry) => ({ group: "entry", match: [matcherOf(entry)], handle: [handlerOf(entry)] })),
    { group: "entry", handle: [{ handler: "static_response", status_code: 404, body: "No route has this address\n" }] },
    { match: [{ file: pointer }], handle: [{ handler: "vars", pointer: "{http.matchers.file.relative}" }] },
    ...Array.from({ length: MOST_POINTED }, (_, index) => pointedRoute(index + 1)),
    ...entries.flatMap((entry) =>
      entry.page === undefined
        ? []
        : { match: [{ vars: { route: [routeKey(entry)] } }], handle: [unavailable(entry.page)] },
    ),
    { handle: [unavailable(DEFAULT_PAGE)] },
  ];
}

function forward(entry: RouteEntry): object {
  return entry.fixed ? reverseProxy(entry.fixed) : { handler: "vars", route: routeKey(entry) };
}

function pointedRoute(count: number): object {
  const addresses = Array.from({ length: count }, (_, index) => `{http.regexp.to.${index + 1}}`);
  const match = [{ vars_regexp: { pointer: { name: "to", pattern: pointerPattern(count) } } }];
  return { match, handle: [reverseProxy(addresses)] };
}

function reverseProxy(addresses: string[]): object {
  return {
    handler: "reverse_proxy",
    ...KEEP_STREAMS,
    upstreams: addresses.map((dial) => ({ dial })),
    // A replica that has just died costs a request a retry on another, even with the operator away.
    load_balancing: { selection_policy: { policy: "round_robin" }, try_duration: "10s", try_interval: "100ms" },
    // Idle connections go quickly: draining waits for them, and the service is never the first to close one.
    transport: {
      protocol: "http",
      dial_timeout: "1s",
      keep_alive: { idle_timeout: "500ms", max_idle_conns_per_host: 64 },
    },
  };
}

function redirect({ httpsPort }: Settings): object {
  const location = `https://{http.request.host}${httpsPort === 443 ? "" : `:${httpsPort}`}{http.request.uri}`;
  return { handler: "static_response", status_code: 308, headers: { Location: [location] } };
}

function unavailable(page: string): object {
  const headers = {
    "Content-Type": ["text/html; charset=utf-8"],
    "Retry-After": [String(RETRY_AFTER_SECONDS)],
    "Cache-Control": ["no-store"],
  };
  // Caddy would fill in what looks like one of its placeholders.
  const body = page.includes("{") ? page.replace(/[{}]/g, "\\$&") : page;
  return { handler: "static_response", status_code: 503, headers, body };
}

function tlsApp(entries: RouteEntry[], settings: Settings): object {
  const own = entries.flatMap(({ tls }) => (typeof tls === "string" ? [] : [{ certificate: tls.cert, key: tls.key }]));
  const policies = [
    { subjects: domainsOf(entries, ({ tls }) => tls === "Internal"), issuers: [{ module: "internal" }] },
    { subjects: settings.acme ? domainsOf(entries, ({ tls }) => tls === "Auto") : [], issuers: [acmeIssuer(settings)] },
  ];

  return {
    certificates: own.length > 0 ? { load_pem: own } : undefined,
    automation: { policies: policies.filter(({ subjects }) => subjects.length > 0) },
  };
}

function acmeIssuer(settings: Settings): object {
  const bundle = acmeBundlePath(settings);
  const { directory, email } = settings.acme ?? {};
  return { module: "acme", ca: directory, email, trusted_roots_pem_files: bundle ? [bundle] : undefined };
}

function domainsOf(entries: RouteEntry[], isWanted: (entry: RouteEntry) => boolean): string[] {
  return [...new Set(entries.filter(isWanted).map(({ domain }) => domain))];
}
