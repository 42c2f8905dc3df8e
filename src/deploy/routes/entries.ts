import { createPrivateKey, X509Certificate } from "node:crypto";
import { isIP } from "node:net";
import { domainToASCII } from "node:url";
import { TerminalError } from "../../api/problem.ts";
import { tidyPem } from "../../hosts/saved-text.ts";
import type { ResolvedRoute } from "../deployer.ts";
import { clashOf, type RouteEntry } from "./table.ts";

/** The fields of a route that say what the proxy answers, and how. */
export type RouteFields = Pick<ResolvedRoute, "domain" | "path" | "tls" | "certificate" | "page">;

const LABEL = /^[a-z0-9_]([a-z0-9_-]{0,61}[a-z0-9_])?$/;
// Caddy would read * and braces as patterns, and it matches the decoded path.
const PATH = /^\/[^\s\p{Cc}*{}?#%[\]\\]*$/u;

/** Checks routes and puts them in the proxy's terms, in the same order. Throws a TerminalError that names the route. */
export function routeEntries(routes: readonly RouteFields[]): RouteEntry[] {
  const entries: RouteEntry[] = [];

  for (const route of routes) {
    const entry = { ...domainAndPath(route), tls: route.certificate ?? route.tls ?? "Auto", page: route.page };
    entry.tls = checkedTls(entry);

    const clash = entries.map((earlier) => clashOf(entry, earlier, "an earlier route")).find(Boolean);
    if (clash) throw new TerminalError("InvalidRoute", clash);
    entries.push(entry);
  }
  return entries;
}

/** A route's domain and path in their one spelling. */
export function domainAndPath(route: Pick<RouteFields, "domain" | "path">): Pick<RouteEntry, "domain" | "path"> {
  const written = route.domain.trim().replace(/\.$/, "");
  const name = written.replace(/^\*\./, "");
  const ascii = /[\s/\\:?#@%]/.test(name) ? "" : domainToASCII(name);
  if (!ascii.split(".").every((label) => LABEL.test(label)) || ascii.length > 253) {
    throw invalid(route, "the domain is not a host name. Write it like shop.example.com, with no scheme, port or path");
  }

  const segments = route.path.split("/").filter(Boolean);
  if (!PATH.test(route.path) || segments.some((segment) => /^\.\.?$/.test(segment))) {
    throw invalid(route, `the path ${JSON.stringify(route.path)} is not a plain prefix. Write it like /api`);
  }
  return { domain: name === written ? ascii : `*.${ascii}`, path: `/${segments.join("/")}` };
}

function checkedTls(entry: RouteEntry): RouteEntry["tls"] {
  const { domain, tls } = entry;
  if (tls === "Auto" && domain.startsWith("*.")) {
    throw invalid(entry, "a wildcard cannot get a certificate by tls: Auto. Give one with tlsSecretRef");
  }
  if (typeof tls === "string") return tls;

  const [cert, key] = [tidyPem(tls.cert), tidyPem(tls.key)];
  const certificate = parsed(entry, "tls.crt is not a PEM certificate", () => new X509Certificate(cert));
  const privateKey = parsed(entry, "tls.key is not an unencrypted PEM key", () => createPrivateKey(key));
  if (!certificate.checkPrivateKey(privateKey)) throw invalid(entry, "tls.key is not the key of tls.crt");

  const covers = isIP(domain) ? certificate.checkIP(domain) : certificate.checkHost(domain.replace("*", "any-name"));
  if (!covers) throw invalid(entry, `tls.crt is not for this domain, but for ${certificate.subjectAltName ?? "none"}`);
  return { cert, key };
}

function parsed<T>(entry: RouteEntry, fault: string, parse: () => T): T {
  try {
    return parse();
  } catch {
    throw invalid(entry, fault);
  }
}

function invalid({ domain }: { domain: string }, fault: string): TerminalError {
  return new TerminalError("InvalidRoute", `the route for ${JSON.stringify(domain)}: ${fault}`);
}
