import type { Duplex } from "node:stream";
import type { CallOptions } from "../base/deadline.ts";
import type { Engine } from "./engine/engine.ts";
import type { EngineEvent } from "./engine/types.ts";
import type { Shell } from "./shell.ts";

/** Someone who follows a host's Docker events. */
export interface EventSubscriber {
  onEvent(event: EngineEvent): void;
  /** The stream has (re)connected. Events before this moment may have been missed, so check the host again. */
  onResync?(): void;
  /** The stream broke, or could not be opened. It retries by itself. */
  onLost?(error: Error): void;
}

/** A host's Docker events: one stream, open while anyone subscribes. */
export interface EventSource {
  /** Returns a function that ends the subscription. */
  subscribe(subscriber: EventSubscriber): () => void;
  /** How often the stream has broken, or failed to open. */
  readonly breaks: number;
}

/** Everything that can be done to one host. It connects on first use, and again after a break. */
export interface HostConnection {
  /** The Host's name, for messages. */
  readonly name: string;
  /** `socket` is the machine that Longshore runs on. */
  readonly transport: "ssh" | "tcp" | "socket";
  /** The endpoint's host name or address; `localhost` for a socket. */
  readonly hostname: string;
  /** The user that the shell runs as, if there is a shell. */
  readonly user: string | undefined;
  /** On a host without Docker its calls reject with a ConnectionError, `EngineUnavailable`. */
  readonly engine: Engine;
  /** The engine's socket on the far side of SSH, once it has been found elsewhere than the usual place. */
  readonly foundSocket?: string | undefined;
  readonly events: EventSource;
  /** Absent on `tcp://` and `unix://`. On the Host `local` it is the user's own machine, folder and environment. */
  readonly shell: Shell | undefined;
  /** A shell on the engine's machine. It differs from `shell` on the Host `local`, if DOCKER_HOST leads elsewhere. */
  readonly engineShell: Shell | undefined;
  /** Opens a TCP connection as the host would: `localhost` is the host, and containers' addresses work. */
  dial(host: string, port: number, options?: CallOptions): Promise<Duplex>;
}
