import { request as httpRequest, type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import { request as httpsRequest } from "node:https";
import { isIP } from "node:net";
import { pause } from "../base/deadline.ts";
import { codeOf } from "../base/errors.ts";
import { createHttpAgent, proxyFromEnvironment } from "../base/http-proxy.ts";
import { guardedConnectOptions } from "../hosts/direct.ts";
import { isInNetworks, isLoopback } from "../hosts/guard.ts";

/** How this process may reach registries. */
export interface RegistryNetwork {
  /** Whether it may connect to the machine that it runs on. Token servers and redirects are checked too. */
  allowLocal: boolean;
  signal?: AbortSignal | undefined;
  /** For `HTTPS_PROXY` and `LONGSHORE_INSECURE_REGISTRIES`. */
  env?: NodeJS.ProcessEnv | undefined;
}

/** One HTTP request. */
export interface RegistryRequest {
  url: URL;
  method?: "GET" | "HEAD" | "POST";
  headers?: OutgoingHttpHeaders;
  body?: string;
}

const SILENCE_LIMIT = 30_000;
const MOST_REDIRECTS = 5;
const MOST_ATTEMPTS = 3;
/** A longer `Retry-After` is passed on to the caller, who has better things to do than wait. */
const LONGEST_WAIT = 10_000;
const PRIVATE_NETWORKS = ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "198.18.0.0/15", "fc00::/7"];

/** Sends a request, follows its redirects, and repeats it after a short `Retry-After`. The caller must read the reply. */
export async function sendToRegistry(request: RegistryRequest, network: RegistryNetwork): Promise<IncomingMessage> {
  for (let attempt = 1; ; attempt++) {
    const reply = await followRedirects(request, network);
    const wait = [429, 503].includes(reply.statusCode ?? 0) ? waitAskedBy(reply) : undefined;
    if (wait === undefined || wait > LONGEST_WAIT || attempt === MOST_ATTEMPTS) return reply;

    reply.destroy();
    await pause(wait, network.signal);
  }
}

/** The milliseconds that a reply's `Retry-After` asks for, in seconds or as a date. */
export function waitAskedBy({ headers }: Pick<IncomingMessage, "headers">, now = Date.now()): number | undefined {
  const text = headers["retry-after"]?.trim() ?? "";
  const wait = /^\d+$/.test(text) ? Number(text) * 1000 : Date.parse(text) - now;
  return Number.isNaN(wait) ? undefined : Math.max(wait, 0);
}

/** Whether a registry may be spoken to without TLS: it has a private address, or the user has listed it. */
export function mayUsePlainHttp({ host, hostname }: URL, env = process.env): boolean {
  const address = withoutBrackets(hostname);
  const listed = (env.LONGSHORE_INSECURE_REGISTRIES ?? "").split(",").map((name) => name.trim().toLowerCase());
  return listed.includes(host) || isLoopback(address) || (isIP(address) > 0 && isInNetworks(address, PRIVATE_NETWORKS));
}

/** Whether a TLS handshake failed because the server answered in plain HTTP. */
export function isNotTls(error: unknown): boolean {
  return ["EPROTO", "ERR_SSL_WRONG_VERSION_NUMBER", "ERR_SSL_PACKET_LENGTH_TOO_LONG"].includes(codeOf(error));
}

/** The whole of a reply, which may hold at most `limit` bytes. */
export async function readRegistryReply(reply: AsyncIterable<Buffer>, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of reply) {
    size += chunk.length;
    if (size > limit) throw new Error(`its reply is larger than ${limit} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function followRedirects(first: RegistryRequest, network: RegistryNetwork): Promise<IncomingMessage> {
  let request = first;

  for (let count = 0; count <= MOST_REDIRECTS; count++) {
    const reply = await sendOnce(request, network);
    const { location } = reply.headers;
    // A POST holds a token, so it goes nowhere else.
    if (!location || request.method === "POST" || !/^30[12378]$/.test(String(reply.statusCode))) return reply;

    reply.destroy();
    const url = new URL(location, request.url);
    // Blobs are served by other parties, who must not see the account and refuse a second one.
    const { authorization, ...anonymous } = first.headers ?? {};
    request = { ...first, url, headers: url.origin === first.url.origin ? (first.headers ?? {}) : anonymous };
  }
  throw new Error(`it redirects more than ${MOST_REDIRECTS} times`);
}

function sendOnce(
  { url, method = "GET", headers, body }: RegistryRequest,
  { allowLocal, signal, env }: RegistryNetwork,
): Promise<IncomingMessage> {
  if (url.protocol !== "https:" && !(url.protocol === "http:" && mayUsePlainHttp(url, env))) {
    throw new Error(`it points to ${url.protocol}//${url.host}, which is not HTTPS`);
  }

  const guard = guardedConnectOptions(withoutBrackets(url.hostname), allowLocal);
  const proxy = proxyFromEnvironment(url, env);
  // A proxy looks names up itself, and may well run on this machine.
  const agent = createHttpAgent(url, proxy, proxy ? {} : guard);
  const options = { method, agent, headers: { "user-agent": "longshore", ...headers }, timeout: SILENCE_LIMIT };

  return new Promise((resolve, reject) => {
    const call = (url.protocol === "https:" ? httpsRequest : httpRequest)(url, { ...options, signal }, resolve);
    call.on("timeout", () => call.destroy(new Error(`it was silent for ${SILENCE_LIMIT / 1000} s`)));
    call.on("error", reject).end(body);
  });
}

function withoutBrackets(hostname: string): string {
  return hostname.replace(/^\[|\]$/g, "");
}
