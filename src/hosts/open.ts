import { userInfo } from "node:os";
import type { Duplex } from "node:stream";
import { abortable, type CallOptions, TimeoutError, withDeadline } from "../base/deadline.ts";
import type { HostConnection } from "./connection.ts";
import { dialFromHost } from "./dial.ts";
import { formatAddress } from "./direct.ts";
import { findUserEngine } from "./docker-context.ts";
import { parseEndpoint } from "./endpoint.ts";
import { Engine } from "./engine/engine.ts";
import { EventStream } from "./engine/events.ts";
import { SocketPool } from "./engine/socket-pool.ts";
import { ConnectionError, describeFault } from "./errors.ts";
import { localShell } from "./local-shell.ts";
import type { Shell } from "./shell.ts";
import { SshTransport } from "./ssh/transport.ts";
import { socketTransport, tcpTransport } from "./tcp-transport.ts";
import type { ConnectionSettings, Transport, TransportListener } from "./transport.ts";

const DIAL_TIMEOUT = 20_000;
const COSTLY_SOCKETS = 6;

function localUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return process.env.USER;
  }
}

/** The Host `local` needs no Docker for its shell, so a fault in the user's Docker setup shows only on engine calls. */
function userEngineTransport(name: string, listener: TransportListener): Transport {
  try {
    const { endpoint, tls, source } = findUserEngine();
    const asDocker = { insecure: true, useUserSsh: true, refuseUnknownKey: true };
    if (parseEndpoint(endpoint).scheme === "local") {
      throw new ConnectionError("InvalidEndpoint", "DOCKER_HOST cannot be local://");
    }
    return createTransport({ name, endpoint, tls, credentialSource: source, ...asDocker }, listener);
  } catch (error) {
    const fault = new ConnectionError(
      "EngineUnavailable",
      `DOCKER_HOST or the Docker context: ${describeFault(error)}`,
    );
    return { kind: "socket", hostname: "localhost", openEngineSocket: () => Promise.reject(fault) };
  }
}

function createTransport(settings: ConnectionSettings, listener: TransportListener): Transport {
  const endpoint = parseEndpoint(settings.endpoint);
  if (endpoint.scheme === "ssh") {
    return new SshTransport(settings, endpoint, listener);
  }
  if (endpoint.scheme === "tcp") {
    return tcpTransport(settings, endpoint.host, endpoint.port);
  }

  if (settings.allowLocal === false) {
    const message = `${endpoint.scheme}:// is the operator's own machine, which needs --allow-local`;
    throw new ConnectionError("LocalNotAllowed", message);
  }
  if (settings.jump) {
    throw new ConnectionError("InvalidEndpoint", `${endpoint.scheme}:// cannot be reached through a jump host`);
  }
  return endpoint.scheme === "unix" ? socketTransport(endpoint.path) : userEngineTransport(settings.name, listener);
}

/** A HostConnection, with what its owner needs beside: to test it, give it new credentials and close it. */
export class Connection implements HostConnection {
  readonly name: string;
  /** Whether this is the Host `local`, whose shell is this machine's wherever its engine is. */
  readonly isLocal: boolean;
  readonly engine: Engine;
  readonly events: EventStream;
  readonly #pool = new SocketPool(() => this.#open.openEngineSocket());
  readonly #listener: TransportListener;
  readonly #fence: () => void;
  readonly #replaced = new Set<Transport>();
  /** Whoever keeps this shell goes on with the new credentials after a change. */
  readonly #remoteShell = this.#fenced(() => this.#open.shell as Shell);
  readonly #localShell = this.#fenced(() => localShell);
  #transport: Transport;
  #closed: ConnectionError | undefined;

  constructor(settings: ConnectionSettings, onLost: (error: Error) => void = () => {}) {
    this.#listener = { onLost, onCostlySockets: () => this.#pool.limit(COSTLY_SOCKETS) };
    this.#transport = createTransport(settings, this.#listener);
    this.#fence = settings.fence ?? (() => {});
    this.name = settings.name;
    this.isLocal = parseEndpoint(settings.endpoint).scheme === "local";
    this.engine = new Engine(this.#pool, this.#fence);
    this.events = new EventStream(this.engine);
  }

  get transport(): HostConnection["transport"] {
    return this.#transport.kind;
  }

  get hostname(): string {
    return this.#transport.hostname;
  }

  get user(): string | undefined {
    return this.isLocal ? localUser() : this.#transport.user;
  }

  get foundSocket(): string | undefined {
    return this.#transport.foundSocket;
  }

  /** The SSH host key to require from now on, if there is one. */
  get hostKey(): string | undefined {
    return this.#transport.hostKey;
  }

  get shell(): Shell | undefined {
    return this.isLocal ? this.#localShell : this.engineShell;
  }

  get engineShell(): Shell | undefined {
    if (this.#transport.shell) return this.#remoteShell;
    return this.isLocal && this.transport === "socket" ? this.#localShell : undefined;
  }

  #fenced(current: () => Shell): Shell {
    return {
      run: async (script, options) => {
        this.#fence();
        return current().run(script, options);
      },
    };
  }

  get #open(): Transport {
    if (this.#closed) {
      throw this.#closed;
    }
    return this.#transport;
  }

  /** Logs in, where the transport has a login. */
  async connect(signal?: AbortSignal): Promise<void> {
    await abortable(this.#open.connect?.() ?? Promise.resolve(), signal);
  }

  async dial(host: string, port: number, options: CallOptions = {}): Promise<Duplex> {
    if (!/^[\w:][\w.:%-]*$/.test(host) || !Number.isInteger(port) || port < 1 || port > 65535) {
      throw new Error(`${JSON.stringify(`${host}:${port}`)} is not a host name and a port from 1 to 65535`);
    }

    const address = formatAddress(host, port);
    const limits = { signal: options.signal, timeout: options.timeout ?? DIAL_TIMEOUT };
    return withDeadline(`Connecting to ${address}`, limits, (signal) =>
      dialFromHost(this.#open, this.engine, { host, port }, signal).catch((error: unknown) => {
        const isPlain = error instanceof ConnectionError || error instanceof TimeoutError;
        throw isPlain ? error : new Error(`cannot reach ${address} from ${this.name}: ${describeFault(error)}`);
      }),
    );
  }

  /** Goes on with other credentials for the same machine. What is in flight finishes on the old link. */
  reconfigure(settings: ConnectionSettings): void {
    const old = this.#open;
    this.#transport = createTransport(settings, this.#listener);
    this.#pool.closeIdle();
    this.engine.forgetVersion();
    this.events.restart();

    old.closeWhenIdle?.(() => this.#replaced.delete(old));
    if (old.closeWhenIdle) {
      this.#replaced.add(old);
    }
  }

  /** Fails whatever is in flight, and every later call. */
  close(): void {
    this.#closed ??= new ConnectionError("Unreachable", `the connection to ${this.name} was closed`);
    this.events.close();
    this.#pool.drop(this.#closed);
    for (const transport of [this.#transport, ...this.#replaced]) {
      transport.close?.();
    }
  }
}

/** Prepares a connection. Nothing is sent until the first call. Settings that cannot work throw a ConnectionError. */
export function openConnection(settings: ConnectionSettings, onLost?: (error: Error) => void): Connection {
  return new Connection(settings, onLost);
}
