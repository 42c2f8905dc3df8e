import type { Duplex } from "node:stream";
import { abortable } from "../../base/deadline.ts";
import { ConnectionError } from "../errors.ts";
import { findRemoteSocket, USUAL_SOCKET } from "../find-socket.ts";
import { awaitRelay, RELAY_SCRIPT } from "../relay.ts";
import { shellQuote } from "../shell.ts";
import type { ConnectionSettings, Transport, TransportListener } from "../transport.ts";
import { ChannelRefused } from "./client.ts";
import { SshLink } from "./link.ts";
import { type SshEndpoint, SshLogin } from "./login.ts";
import { SessionPool } from "./sessions.ts";
import { SshShell } from "./shell.ts";

/** Prints one word on why `$socket` could not be opened. sshd itself gives the same refusal for every cause. */
const DIAGNOSIS = [
  'if [ ! -e "$socket" ]; then echo missing',
  'elif [ ! -w "$socket" ]; then [ "$(id -G)" = "$(id -G "$(id -un)")" ] && echo denied || echo regrouped',
  "elif ! command -v docker >/dev/null; then echo silent",
  'elif docker -H "unix://$socket" version >/dev/null 2>&1; then echo forbidden',
  "else echo silent; fi",
].join("; ");

/** Reaches a host over one SSH connection, which is made on first use and again after a break. */
export class SshTransport implements Transport {
  readonly kind = "ssh";
  readonly hostname: string;
  readonly shell: SshShell;
  user: string | undefined;
  hostKey: string | undefined;
  foundSocket: string | undefined;
  readonly #settings: ConnectionSettings;
  readonly #endpoint: SshEndpoint;
  readonly #listener: TransportListener;
  readonly #login: SshLogin;
  readonly #links = new Set<SshLink>();
  readonly #closed = new AbortController();
  #main: Promise<SshLink> | undefined;
  #noDelayLink: SshLink | undefined;
  #refusal: ConnectionError | undefined;
  #diagnosis: Promise<string> | undefined;
  #usesDialStdio = false;
  #onIdleClosed: (() => void) | undefined;

  constructor(settings: ConnectionSettings, endpoint: SshEndpoint, listener: TransportListener) {
    this.#settings = settings;
    this.#endpoint = endpoint;
    this.#listener = listener;
    this.#login = new SshLogin(settings, endpoint);
    const sessions = new SessionPool(
      () => this.#link(),
      () => this.#logIn(),
    );
    this.shell = new SshShell(sessions);
    this.hostname = endpoint.host;
    this.user = endpoint.user ?? settings.username;
  }

  async connect(): Promise<void> {
    this.#refusal = undefined;
    await this.#link();
  }

  async openEngineSocket(): Promise<Duplex> {
    const link = await this.#link();
    if (this.#usesDialStdio) {
      return this.#dialStdio();
    }

    try {
      const socket = await link.openSocket(this.#socket);
      this.#enableNoDelay(link);
      return socket;
    } catch (error) {
      if (error instanceof ChannelRefused) {
        return this.#openAfterRefusal(link);
      }
      throw error;
    }
  }

  async forward(host: string, port: number, signal: AbortSignal): Promise<Duplex | undefined> {
    const opening = this.#link().then((link) => link.forward(host, port));
    try {
      return await abortable(opening, signal);
    } catch (error) {
      opening.then((late) => late.destroy()).catch(() => {});
      if (!(error instanceof ChannelRefused && error.isProhibited)) {
        throw error;
      }
    }

    const { stream, stderr } = await this.shell.openStream(RELAY_SCRIPT, [host, String(port)], signal);
    return awaitRelay({ stdin: stream, stdout: stream, stderr, close: () => stream.destroy() }, signal);
  }

  closeWhenIdle(onClosed: () => void): void {
    this.#onIdleClosed = onClosed;
    for (const link of this.#links) {
      link.closeWhenIdle();
    }
    if (!this.#main) {
      queueMicrotask(onClosed);
    }
  }

  close(): void {
    this.#closed.abort(new ConnectionError("Unreachable", "the SSH connection was closed"));
    for (const link of this.#links) {
      link.close();
    }
  }

  get #socket(): string {
    return this.foundSocket ?? this.#endpoint.socket ?? this.#settings.socket ?? USUAL_SOCKET;
  }

  #link(): Promise<SshLink> {
    // Offering a refused credential on every call would get this machine banned. Only `connect` tries it again.
    if (this.#refusal) {
      return Promise.reject(this.#refusal);
    }

    if (!this.#main) {
      const isMain = () => this.#main === opening;
      const opening: Promise<SshLink> = this.#logIn((error) => isMain() && this.#lose(error));
      this.#main = opening;
      opening.catch((error: unknown) => {
        this.#main = undefined;
        this.#refusal = error instanceof ConnectionError && error.reason !== "Unreachable" ? error : undefined;
      });
    }
    return this.#main;
  }

  #lose(error: Error): void {
    this.#main = undefined;
    this.#usesDialStdio = false;
    if (!this.#onIdleClosed && !this.#closed.signal.aborted) {
      this.#listener.onLost(error);
    }
  }

  async #logIn(onClosed?: (error: Error) => void): Promise<SshLink> {
    this.#closed.signal.throwIfAborted();
    const { client, user } = await this.#login.connect(this.#closed.signal);
    const link = new SshLink(client);

    this.user = user;
    this.hostKey = client.hostKey;
    this.#links.add(link);
    link.onClosed = (error) => {
      this.#links.delete(link);
      onClosed?.(error);
      if (this.#links.size === 0) {
        this.#onIdleClosed?.();
      }
    };
    if (this.#onIdleClosed) {
      link.closeWhenIdle();
    }
    return link;
  }

  /** sshd sets TCP_NODELAY only once a connection has run a command. Until then, most replies come 40 ms late. */
  #enableNoDelay(link: SshLink): void {
    if (this.#noDelayLink === link) {
      return;
    }

    this.#noDelayLink = link;
    this.shell.run(":", { timeout: 15_000 }).catch(() => {});
  }

  async #dialStdio(): Promise<Duplex> {
    const { stream, stderr } = await this.shell.openStream('exec docker -H "unix://$1" system dial-stdio', [
      this.#socket,
    ]);
    stderr.resume();
    return stream;
  }

  /** Finds out why the socket did not open, and takes another way if there is one. */
  async #openAfterRefusal(link: SshLink): Promise<Duplex> {
    this.#diagnosis ??= this.#diagnose(link).finally(() => {
      this.#diagnosis = undefined;
    });

    const finding = await this.#diagnosis;
    const path = this.#socket;
    if (finding === "forbidden") {
      this.#usesDialStdio = true;
      this.#listener.onCostlySockets();
      return this.#dialStdio();
    }

    // The engine may have come up since the refusal.
    return (await this.#link()).openSocket(path).catch((error: unknown) => {
      if (!(error instanceof ChannelRefused)) {
        throw error;
      }

      const denied = `the user ${this.user} may not use ${path}. Add the user to the group docker`;
      const messages = new Map([
        [
          "missing",
          `there is no Docker socket at ${path}. Install or start Docker or podman.socket, or set spec.socket`,
        ],
        ["denied", denied],
        ["regrouped", denied],
      ]);
      const silent = `nothing answers at ${path}. Start Docker, and check that sshd allows socket forwarding`;
      throw new ConnectionError("EngineUnavailable", messages.get(finding) ?? silent);
    });
  }

  async #diagnose(link: SshLink): Promise<string> {
    const script = `socket=${shellQuote(this.#socket)}; ${DIAGNOSIS}`;
    const result = await this.shell.run(script, { timeout: 15_000 }).catch(() => undefined);
    const finding = result?.stdout.trim() ?? "";

    if (["missing", "denied"].includes(finding) && (await this.#findOtherSocket())) {
      return this.#diagnose(link);
    }
    if (finding === "regrouped") {
      // Groups are fixed at login, and this user has joined another since, as after installing Docker.
      this.#main = undefined;
      link.closeWhenIdle();
    } else if (finding === "forbidden") {
      const probe = await link.openSocket(this.#socket).catch(() => undefined);
      probe?.destroy();
      return probe ? "started" : finding;
    }
    return finding;
  }

  /** Looks for a rootless Docker or a Podman, unless the Host names its socket. */
  async #findOtherSocket(): Promise<boolean> {
    if (this.#endpoint.socket || this.#socket !== USUAL_SOCKET) return false;

    const found = await findRemoteSocket(this.shell);
    this.foundSocket = found === USUAL_SOCKET ? undefined : found;
    return this.foundSocket !== undefined;
  }
}
