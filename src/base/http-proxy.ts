import * as http from "node:http";
import * as https from "node:https";
import { BlockList, isIP, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import { type ConnectionOptions, connect as connectTls } from "node:tls";
import { HttpProxyAgent } from "http-proxy-agent";

const DEFAULT_PORTS: Record<string, number> = { "http:": 80, "https:": 443, "socks5:": 1080, "socks5h:": 1080 };
const TUNNEL_TIMEOUT = 10_000;

/** Reads a proxy's address. `source` names it in the error, which never quotes it, since it may hold a password. */
export function parseProxyUrl(text: string, source: string): URL {
  const written = text.includes("://") ? text.trim() : `http://${text.trim()}`;
  const url = URL.canParse(written) ? new URL(written) : undefined;
  if (url?.hostname && url.protocol in DEFAULT_PORTS) return url;
  throw new Error(`${source} is not a proxy's address. Write it like http://proxy:3128, or with https:// or socks5://`);
}

/** The proxy for a URL by `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`, by the rules of kubectl and Docker. */
export function proxyFromEnvironment(target: URL, env = process.env): URL | undefined {
  const read = (name: string) => env[name] || env[name.toLowerCase()] || "";
  const name = target.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const exceptions = ["127.0.0.0/8", "::1", ...read("NO_PROXY").toLowerCase().split(",")];
  const isDirect = target.hostname === "localhost" || exceptions.some((entry) => isExcepted(target, entry.trim()));
  return read(name) && !isDirect ? parseProxyUrl(read(name), name) : undefined;
}

/** An entry is `*`, a network, or an address or domain with an optional port. `.a.com` leaves out `a.com` itself. */
function isExcepted(target: URL, entry: string): boolean {
  const { host, port } = addressOf(target);
  const [, bracketed, plain, entryPort] = /^(?:\[(.+)\]|([^:]+)):(\d+)$/.exec(entry) ?? [];
  const name = bracketed ?? plain ?? entry;
  if (name === "" || (entryPort && Number(entryPort) !== port)) return false;
  if (name === "*") return true;
  if (isIP(host)) return isInNetwork(host, name);

  const domain = name.replace(/^\*\./, ".");
  return domain.startsWith(".") ? host.endsWith(domain) : host === domain || host.endsWith(`.${domain}`);
}

function isInNetwork(address: string, network: string): boolean {
  const [, base = "", length] = /^([^/]+)(?:\/(\d+))?$/.exec(network) ?? [];
  const [family, bits] = isIP(base) === 4 ? (["ipv4", 32] as const) : (["ipv6", 128] as const);
  if (isIP(base) !== isIP(address) || Number(length) > bits) return false;

  const list = new BlockList();
  list.addSubnet(base, Number(length ?? bits), family);
  return list.check(address, family);
}

/** An agent for requests to the origin of `target`, through the proxy if there is one. */
export function createHttpAgent(target: URL, proxy: URL | undefined, options: http.AgentOptions = {}): http.Agent {
  const isSecure = target.protocol === "https:";
  // Most proxies open tunnels only for HTTPS, so plain HTTP is handed to them as whole requests.
  if (proxy?.protocol.startsWith("http") && !isSecure) return new HttpProxyAgent(proxy, options);

  const agent = isSecure ? new https.Agent(options) : new http.Agent(options);
  if (!proxy) return agent;

  const createConnection = (settings: ConnectionOptions, done: (error: unknown, socket?: Duplex) => void) => {
    openTunnel(proxy, target)
      .then((socket) => (isSecure ? connectTls({ ...settings, socket }) : socket))
      .then((socket) => done(null, socket), done);
  };
  return Object.assign(agent, { createConnection });
}

async function openTunnel(proxy: URL, target: URL): Promise<Socket> {
  try {
    return await (proxy.protocol.startsWith("socks") ? tunnelBySocks(proxy, target) : tunnelByConnect(proxy, target));
  } catch (error) {
    throw new Error(`the proxy ${proxy.host} failed: ${error instanceof Error ? error.message : error}`);
  }
}

function tunnelByConnect(proxy: URL, target: URL): Promise<Socket> {
  const path = `${target.hostname}:${addressOf(target).port}`;
  const { userId, password } = credentialsOf(proxy);
  const token = Buffer.from(`${userId}:${password}`).toString("base64");
  const headers = { host: path, ...(userId && { "proxy-authorization": `Basic ${token}` }) };
  const { host, port } = addressOf(proxy);
  // Without a name of its own, the proxy's certificate would be checked against the Host header, which is the target's.
  const servername = isIP(host) ? "" : host;

  return new Promise((resolve, reject) => {
    const options = { host, port, servername, method: "CONNECT", path, headers, agent: false, timeout: TUNNEL_TIMEOUT };
    const call = (proxy.protocol === "https:" ? https : http).request(options);
    call.on("connect", ({ statusCode, statusMessage }, socket) => {
      if (statusCode === 200) return resolve(socket.setTimeout(0));
      socket.destroy();
      reject(new Error(`it answered ${statusCode} ${statusMessage}`));
    });
    call.on("timeout", () => call.destroy(new Error("it did not answer in time")));
    call.on("error", reject).end();
  });
}

async function tunnelBySocks(proxy: URL, target: URL): Promise<Socket> {
  const { SocksClient } = await import("socks");
  const { socket } = await SocksClient.createConnection({
    command: "connect",
    proxy: { type: 5, ...addressOf(proxy), ...credentialsOf(proxy) },
    destination: addressOf(target),
    timeout: TUNNEL_TIMEOUT,
  });
  return socket;
}

function addressOf(url: URL): { host: string; port: number } {
  return { host: url.hostname.replace(/^\[|\]$/g, ""), port: Number(url.port || DEFAULT_PORTS[url.protocol]) };
}

function credentialsOf({ username, password }: URL): { userId: string; password: string } {
  return { userId: decodeURIComponent(username), password: decodeURIComponent(password) };
}
