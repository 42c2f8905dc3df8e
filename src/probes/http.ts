import { request as httpRequest, type IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { LIMITS } from "../api/limits.ts";
import { type CallOptions, onAbort, withDeadline } from "../base/deadline.ts";
import { codeOf } from "../base/errors.ts";
import type { HostConnection } from "../hosts/connection.ts";
import { dialDirect } from "../hosts/direct.ts";
import { ConnectionError, describeFault } from "../hosts/errors.ts";
import { decodeSaved } from "../hosts/saved-text.ts";
import { startTls } from "../hosts/tcp-transport.ts";

/** One HTTP request. */
export interface HttpProbe {
  url: string;
  method?: string | undefined;
  headers?: Readonly<Record<string, string>> | undefined;
  body?: string | undefined;
  /** Accept any TLS certificate. */
  insecure?: boolean | undefined;
  /** False takes a redirect as the answer. */
  followRedirects?: boolean | undefined;
  /** True leaves the reply's body unread, whatever its size. */
  statusOnly?: boolean | undefined;
}

/** The answer to a request, whatever its status. */
export interface HttpReply {
  status: number;
  body: string;
}

/** Where a request starts: on a host, or on this machine under the address guard. */
export type RequestOrigin = Pick<HostConnection, "dial"> | { allowLocal: boolean };

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 10;

// No message repeats a URL, whose query or user part may hold a secret.
function parseUrl(text: string, base?: URL): URL {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    throw new Error(`${base ? "the redirect" : "the URL"} is not an http:// or https:// address`);
  }
  return url;
}

async function connect(url: URL, probe: HttpProbe, via: RequestOrigin, signal: AbortSignal): Promise<Duplex> {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const isSecure = url.protocol === "https:";
  const port = Number(url.port || (isSecure ? 443 : 80));
  const socket = await ("dial" in via ? via.dial(host, port, { signal }) : dialDirect(host, port, { ...via, signal }));

  // With a Host header, the certificate is that site's and not the address's.
  const named = Object.entries(probe.headers ?? {}).find(([name]) => name.toLowerCase() === "host")?.[1];
  const site = named?.replace(/:\d+$/, "") ?? host;
  return isSecure ? startTls(socket, site, { rejectUnauthorized: !probe.insecure, signal }) : socket;
}

function ask(socket: Duplex, url: URL, probe: HttpProbe): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const headers = { Host: url.host, "User-Agent": "longshore", Accept: "*/*", ...probe.headers };
    const request = httpRequest(url, {
      method: probe.method,
      headers,
      protocol: "http:",
      createConnection: () => socket,
    });
    request.on("error", reject).once("response", resolve).end(probe.body);
  });
}

async function readBody(response: IncomingMessage): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;

  for await (const chunk of response) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > LIMITS.probeReplyBytes) {
      throw new Error("the reply is larger than the limit of 1 MiB");
    }
  }
  return decodeSaved(Buffer.concat(chunks));
}

/** Any header may be a credential, so none goes to another site. A step from http to https is the same site. */
function redirected(probe: HttpProbe, status: number, from: URL, to: URL): HttpProbe {
  const isUpgrade = to.protocol === "https:" && to.host === from.host;
  const keepsMethod = status >= 307 || probe.method === "HEAD";
  return {
    ...probe,
    headers: to.origin === from.origin || isUpgrade ? probe.headers : undefined,
    ...(keepsMethod ? {} : { method: "GET", body: undefined }),
  };
}

async function follow(
  url: URL,
  probe: HttpProbe,
  via: RequestOrigin,
  signal: AbortSignal,
  hops = 0,
): Promise<HttpReply> {
  const socket = await connect(url, probe, via, signal);
  const detach = onAbort(signal, (reason) => socket.destroy(reason));
  let status: number;
  let location: string | undefined;

  try {
    const response = await ask(socket, url, probe);
    response.on("error", () => {});
    status = response.statusCode ?? 0;
    location = REDIRECTS.includes(status) && probe.followRedirects !== false ? response.headers.location : undefined;
    if (location === undefined) {
      return { status, body: probe.statusOnly ? "" : await readBody(response) };
    }
  } finally {
    detach();
    socket.destroy();
  }

  if (hops >= MOST_REDIRECTS) {
    throw new Error(`there are more than ${MOST_REDIRECTS} redirects`);
  }
  const next = parseUrl(location, url);
  return follow(next, redirected(probe, status, url, next), via, signal, hops + 1);
}

/** Makes a request and follows its redirects, each under the same guard. The default `timeout` is 10 s. */
export function fetchHttp(probe: HttpProbe, via: RequestOrigin, options: CallOptions = {}): Promise<HttpReply> {
  const limits = { signal: options.signal, timeout: options.timeout ?? 10_000 };

  return withDeadline("The request", limits, async (signal) => {
    const url = parseUrl(probe.url.trim());
    return follow(url, probe, via, signal).catch((error: unknown) => {
      if (error instanceof ConnectionError || codeOf(error) === "") {
        throw error;
      }
      const fault = codeOf(error).startsWith("HPE_") ? "the reply is not HTTP" : describeFault(error);
      throw new Error(`the request to ${url.host} failed: ${fault}`);
    });
  });
}
