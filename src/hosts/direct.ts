import { lookup } from "node:dns";
import { connect, isIP, type LookupFunction, type NetConnectOpts, type Socket } from "node:net";
import { type CallOptions, onAbort, withDeadline } from "../base/deadline.ts";
import { ConnectionError } from "./errors.ts";
import { localAddressKind } from "./guard.ts";

/** How to connect from the machine that Longshore runs on. */
export interface DirectOptions extends CallOptions {
  allowLocal: boolean;
}

/** The default time to open a connection. */
export const CONNECT_TIMEOUT = 10_000;

/** An address and port as people write them, with an IPv6 address in brackets. */
export function formatAddress(host: string, port: number): string {
  return isIP(host) === 6 ? `[${host}]:${port}` : `${host}:${port}`;
}

function refusal(host: string, addresses: string[]): ConnectionError | undefined {
  const kind = addresses.map((address) => localAddressKind(address)).find(Boolean);
  const what = kind === "own" ? "the operator's own address" : `a reserved address (${kind})`;
  return kind && new ConnectionError("LocalNotAllowed", `${host} is ${what}, which needs --allow-local`);
}

// The socket connects to the very addresses that were checked, so a name cannot change its answer in between.
const guardedLookup: LookupFunction = (host, options, done) => {
  lookup(host, options, (error, found, family) => {
    const addresses = typeof found === "string" ? [found] : (found ?? []).map(({ address }) => address);
    done(error ?? refusal(host, addresses) ?? null, found, family);
  });
};

/** Connects a socket, and closes it again if the signal aborts first. */
export function connectSocket(target: NetConnectOpts, signal?: AbortSignal): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connect(target);
    const detach = onAbort(signal, (reason) => socket.destroy(reason));

    socket.once("connect", () => {
      detach();
      resolve(socket);
    });
    socket.on("error", (error) => {
      detach();
      reject(error instanceof AggregateError ? error.errors.at(-1) : error);
    });
  });
}

/** The options with which a socket refuses local addresses, after DNS. Throws at once for one that needs no lookup. */
export function guardedConnectOptions(host: string, allowLocal: boolean): { lookup?: LookupFunction } {
  const refused = !allowLocal && isIP(host) ? refusal(host, [host]) : undefined;
  if (refused) {
    throw refused;
  }
  return allowLocal ? {} : { lookup: guardedLookup };
}

/** Opens a TCP connection from this machine. Without `allowLocal` it refuses local addresses, after DNS. */
export async function dialDirect(host: string, port: number, options: DirectOptions): Promise<Socket> {
  const limits = { signal: options.signal, timeout: options.timeout ?? CONNECT_TIMEOUT };
  const guard = guardedConnectOptions(host, options.allowLocal);
  // Node gives each of a name's addresses only 250 ms by default, too little for a distant host.
  const target = { host, port, noDelay: true, autoSelectFamilyAttemptTimeout: 2000, ...guard };
  return withDeadline(`Connecting to ${formatAddress(host, port)}`, limits, (signal) => connectSocket(target, signal));
}
