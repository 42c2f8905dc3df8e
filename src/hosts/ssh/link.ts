import type { Duplex, Readable } from "node:stream";
import { ConnectionError, SilenceError } from "../errors.ts";
import { DEAD_AFTER, onBeat } from "../heartbeat.ts";
import { exitCodeOf, type Terminal } from "../output.ts";
import { VirtualSocket } from "../virtual-socket.ts";
import { type Channel, ChannelRefused, type ChannelTarget, type SshClient } from "./client.ts";

/** A command that runs on the host. */
export interface SshSession {
  /** Its standard input and output. */
  stream: Duplex;
  stderr: Readable;
  /** Its exit code, once all its output has been read. Rejects if the link breaks first. */
  exit: Promise<number>;
}

const KEEPALIVE_AFTER = 4;

/** One SSH connection. When it breaks, every stream on it fails with the cause; ssh2 would end them as if complete. */
export class SshLink {
  /** Hears of the end of the link, whatever the cause. */
  onClosed: (error: ConnectionError) => void = () => {};
  readonly #client: SshClient;
  readonly #failures = new Set<(error: Error) => void>();
  readonly #stopBeats = onBeat(() => this.#beat());
  #fault: ConnectionError | undefined;
  #closesWhenIdle = false;
  #silentBeats = 0;

  constructor(client: SshClient) {
    this.#client = client;
    client.onEnd((fault) => this.close(fault));
    client.onData(() => {
      this.#silentBeats = 0;
    });
  }

  get isOpen(): boolean {
    return !this.#fault;
  }

  /** Opens a stream to a Unix socket on the host. */
  openSocket(socket: string): Promise<Duplex> {
    return this.#channel({ socket }, (channel) => this.#wrap(channel));
  }

  /** Opens a TCP connection from the host. */
  forward(host: string, port: number): Promise<Duplex> {
    return this.#channel({ host, port }, (channel) => this.#wrap(channel));
  }

  /** Starts a command in the user's login shell. */
  exec(command: string, terminal?: Terminal): Promise<SshSession> {
    return this.#channel({ command, terminal }, (channel) => {
      const stopResizing = terminal?.onResize(() => {
        const { rows, columns } = terminal.size();
        channel.setWindow(rows, columns, 0, 0);
      });
      if (stopResizing) channel.once("close", stopResizing);
      return { stream: this.#wrap(channel, true), stderr: channel.stderr, exit: this.#exitOf(channel) };
    });
  }

  closeWhenIdle(): void {
    this.#closesWhenIdle = true;
  }

  close(fault = new ConnectionError("Unreachable", "the SSH connection was closed")): void {
    if (this.#fault) {
      return;
    }

    this.#fault = fault;
    this.#stopBeats();
    for (const fail of this.#failures) {
      fail(fault);
    }
    this.#client.close();
    this.onClosed(fault);
  }

  #beat(): void {
    this.#silentBeats++;
    if (this.#closesWhenIdle && this.#failures.size === 0) {
      this.close();
    } else if (this.#silentBeats >= DEAD_AFTER) {
      this.close(new SilenceError("link"));
    } else if (this.#silentBeats === KEEPALIVE_AFTER) {
      this.#client.ping();
    }
  }

  /** `wrap` runs in the client's callback, since a quick command's exit may come in the same packet as its start. */
  #channel<T>(target: ChannelTarget, wrap: (channel: Channel) => T): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#fault) {
        throw this.#fault;
      }

      this.#failures.add(reject);
      this.#client.openChannel(target, (result) => {
        this.#failures.delete(reject);
        if (result instanceof ChannelRefused) {
          reject(result);
        } else {
          resolve(wrap(result));
        }
      });
    });
  }

  #wrap(channel: Channel, isSession = false): Duplex {
    // A command that has closed its output may run on, and closing its channel would lose the exit code.
    const stream: Duplex = new VirtualSocket(channel, channel, () => {
      this.#failures.delete(fail);
      if (this.isOpen && !(isSession && stream.readableEnded)) {
        channel.close();
      }
    });
    const fail = (error: Error) => stream.destroy(error);
    this.#failures.add(fail);
    return stream;
  }

  #exitOf(channel: Channel): Promise<number> {
    const exit = new Promise<number>((resolve, reject) => {
      this.#failures.add(reject);
      channel.once("close", (code?: number | null, signal?: string) => {
        this.#failures.delete(reject);
        resolve(code === undefined ? 255 : exitCodeOf(code, signal));
      });
    });
    exit.catch(() => {});
    return exit;
  }
}
