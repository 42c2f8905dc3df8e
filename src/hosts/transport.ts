import type { Duplex } from "node:stream";
import type { CallOptions } from "../base/deadline.ts";
import type { Shell } from "./shell.ts";

/** PEM text for a TLS endpoint. */
export interface TlsMaterial {
  ca?: string | undefined;
  cert?: string | undefined;
  key?: string | undefined;
  /** False accepts any certificate from the engine, as a Docker context can ask. */
  verify?: boolean | undefined;
}

/** Opens a TCP connection from a jump host. */
export type JumpDial = (host: string, port: number, options?: CallOptions) => Promise<Duplex>;

/** Everything that it takes to reach a host. */
export interface ConnectionSettings {
  name: string;
  endpoint: string;
  /** Where the credentials come from, for messages: `Secret web-ssh`. */
  credentialSource?: string | undefined;
  /** The SSH user, if the endpoint names none. */
  username?: string | undefined;
  privateKey?: string | undefined;
  /** The OpenSSH certificate of `privateKey`. */
  certificate?: string | undefined;
  passphrase?: string | undefined;
  password?: string | undefined;
  /** Use the user's SSH config, agent, keys and `known_hosts`. */
  useUserSsh?: boolean | undefined;
  /** The SSH host keys and authorities that the user accepts, one on each line. */
  hostKey?: string | undefined;
  /** The key that was seen first. It is required unless `hostKey` or `known_hosts` says otherwise. */
  firstSeenKey?: string | undefined;
  /** Refuse a host whose key nothing vouches for, since there is nowhere to remember it. */
  refuseUnknownKey?: boolean | undefined;
  /** Docker's socket on the far side of SSH. */
  socket?: string | undefined;
  tls?: TlsMaterial | undefined;
  insecure?: boolean | undefined;
  /** Connect through another host. */
  jump?: JumpDial | undefined;
  /** False refuses endpoints that lead to this machine. The default is true. */
  allowLocal?: boolean | undefined;
  /** Called before each engine call and command. It throws when this process may no longer act. */
  fence?: (() => void) | undefined;
}

/** What a transport tells its connection. */
export interface TransportListener {
  /** The link that all streams share has broken. */
  onLost(error: Error): void;
  /** Each stream to the engine costs the host a process, so few should be open. */
  onCostlySockets(): void;
}

/** One way to reach a host. */
export interface Transport {
  readonly kind: "ssh" | "tcp" | "socket";
  readonly hostname: string;
  readonly user?: string | undefined;
  readonly shell?: Shell | undefined;
  /** The SSH host key to require from now on. There is none if an authority vouched for the host, or `ssh` knew it. */
  readonly hostKey?: string | undefined;
  /** The engine's socket on the far side of SSH, if it was found elsewhere than the usual place. */
  readonly foundSocket?: string | undefined;
  /** Makes sure of the link, where there is one apart from the engine. It tries even if it was refused a moment ago. */
  connect?(): Promise<void>;
  openEngineSocket(): Promise<Duplex>;
  /** Opens a connection from the host's side, where the transport has a way. Undefined means that it has none. */
  forward?(host: string, port: number, signal: AbortSignal): Promise<Duplex | undefined>;
  /** Opens a connection from this machine to the host's own address. */
  dialHost?(port: number, signal: AbortSignal): Promise<Duplex>;
  /** Closes as soon as what is in flight has ended. */
  closeWhenIdle?(onClosed: () => void): void;
  close?(): void;
}
