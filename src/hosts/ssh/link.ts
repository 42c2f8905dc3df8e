import type { Duplex, Readable } from "node:stream";
import type { Client, ClientChannel, ServerHostKeyAlgorithm } from "ssh2";
import { onAbort, startDeadline, TimeoutError } from "../../base/deadline.ts";
import { ConnectionError, describeFault, SilenceError } from "../errors.ts";
import { DEAD_AFTER, onBeat } from "../heartbeat.ts";
import { exitCodeOf } from "../output.ts";
import { VirtualSocket } from "../virtual-socket.ts";
import { formatHostKey, hostKeyAlgorithms } from "./host-keys.ts";
import type { Login } from "./login.ts";

/** A command that runs on the host. */
export interface Session {
  /** Its standard input and output. */
  stream: Duplex;
  stderr: Readable;
  /** Its exit code, once all its output has been read. Rejects if the link breaks first. */
  exit: Promise<number>;
}

/** sshd would not open a channel. */
export class ChannelRefused extends Error {
  /** Whether its configuration forbids such channels, as opposed to the target not answering. */
  readonly isProhibited: boolean;

  constructor(cause: Error & { reason?: unknown }) {
    super(cause.message.replace("(SSH) Channel open failure: ", "").toLowerCase());
    this.isProhibited = cause.reason === 1 || cause.reason === 3;
  }
}

type Opened = (error: Error | undefined, channel: ClientChannel) => void;

const LOGIN_TIMEOUT = 20_000;
const KEEPALIVE_AFTER = 4;

/** One SSH connection. When it breaks, every stream on it fails with the cause; ssh2 would end them as if complete. */
export class Link {
  /** The key that the host showed. */
  hostKey = "";
  /** Hears of the end of the link, whatever the cause. */
  onClosed: (error: ConnectionError) => void = () => {};
  readonly #client: Client;
  readonly #socket: Duplex;
  readonly #failures = new Set<(error: Error) => void>();
  readonly #stopBeats = onBeat(() => this.#beat());
  #fault: ConnectionError | undefined;
  #isReady = false;
  #isRetired = false;
  #silentBeats = 0;

  private constructor(client: Client, socket: Duplex) {
    this.#client = client;
    this.#socket = socket;
  }

  /** Connects and logs in. */
  static async open(login: Login, signal: AbortSignal): Promise<Link> {
    const deadline = startDeadline("The login", LOGIN_TIMEOUT, signal);
    try {
      const { default: ssh2 } = await import("ssh2");
      const link = new Link(new ssh2.Client(), await login.dial(deadline.signal));
      await link.#logIn(login, deadline.signal);
      return link;
    } finally {
      deadline.release();
    }
  }

  get isOpen(): boolean {
    return !this.#fault;
  }

  /** Opens a stream to a Unix socket on the host. */
  openSocket(path: string): Promise<Duplex> {
    return this.#channel(
      (opened) => this.#client.openssh_forwardOutStreamLocal(path, opened),
      (channel) => this.#wrap(channel),
    );
  }

  /** Opens a TCP connection from the host. */
  forward(host: string, port: number): Promise<Duplex> {
    return this.#channel(
      (opened) => this.#client.forwardOut("127.0.0.1", 0, host, port, opened),
      (channel) => this.#wrap(channel),
    );
  }

  /** Starts a command in the user's login shell. */
  exec(command: string): Promise<Session> {
    return this.#channel(
      (opened) => this.#client.exec(command, opened),
      (channel) => ({ stream: this.#wrap(channel, true), stderr: channel.stderr, exit: this.#exitOf(channel) }),
    );
  }

  /** Closes the link once nothing uses it. */
  retire(): void {
    this.#isRetired = true;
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
    this.#client.end();
    this.#socket.destroy();
    this.onClosed(fault);
  }

  #logIn(login: Login, signal: AbortSignal): Promise<void> {
    const lose = (cause: string) => {
      const stage = this.#isReady ? "broke" : "failed";
      this.close(new ConnectionError("Unreachable", `the SSH connection to ${login.address} ${stage}: ${cause}`));
    };
    const hostVerifier = (blob: Buffer) => {
      this.hostKey = formatHostKey(blob);
      const fault = login.judgeKey(this.hostKey);
      if (fault) {
        this.close(fault);
      }
      return !fault;
    };

    this.#socket.once("end", () => lose("the host closed it"));
    this.#socket.once("close", () => lose("the host closed it"));
    this.#client.on("error", (error) => {
      if (error.level === "client-authentication" || /too many authentication failures/i.test(error.message)) {
        this.close(new ConnectionError("AuthenticationFailed", login.refusal));
      } else if (error.level !== "agent") {
        lose(describeFault(error));
      }
    });

    return new Promise<void>((resolve, reject) => {
      const detach = onAbort(signal, (reason) => lose(reason instanceof TimeoutError ? "no answer" : reason.message));
      this.#client.once("change password", () => {
        this.close(new ConnectionError("AuthenticationFailed", `the password of ${login.user} has expired`));
      });
      this.#client.once("ready", () => {
        detach();
        this.#isReady = true;
        this.#socket.on("data", () => {
          this.#silentBeats = 0;
        });
        resolve();
      });
      this.onClosed = reject;
      if (this.#fault) {
        throw this.#fault;
      }

      // ssh2's first choices, X25519 and AES-128-GCM, are also the quickest that sshd offers.
      this.#client.connect({
        sock: this.#socket,
        username: login.user,
        authHandler: login.methods,
        hostVerifier,
        algorithms: { serverHostKey: hostKeyAlgorithms(login.expectedKeys) as ServerHostKeyAlgorithm[] },
        readyTimeout: 0,
        strictVendor: false,
      });
    });
  }

  #beat(): void {
    if (!this.#isReady) {
      return;
    }

    this.#silentBeats++;
    if (this.#isRetired && this.#failures.size === 0) {
      this.close();
    } else if (this.#silentBeats >= DEAD_AFTER) {
      this.close(new SilenceError("link"));
    } else if (this.#silentBeats === KEEPALIVE_AFTER) {
      // ssh2's own keep-alive goes out on a busy link too, and calls it dead when the answer queues behind an upload.
      (this.#client as unknown as { _protocol: { ping(): void } })._protocol.ping();
    }
  }

  /** `adopt` runs in ssh2's callback, since a quick command's exit may come in the same packet as its start. */
  #channel<T>(open: (opened: Opened) => void, adopt: (channel: ClientChannel) => T): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#fault) {
        throw this.#fault;
      }

      this.#failures.add(reject);
      open((error, channel) => {
        this.#failures.delete(reject);
        if (error) {
          reject(new ChannelRefused(error));
        } else {
          resolve(adopt(channel));
        }
      });
    });
  }

  #wrap(channel: ClientChannel, isSession = false): Duplex {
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

  #exitOf(channel: ClientChannel): Promise<number> {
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
