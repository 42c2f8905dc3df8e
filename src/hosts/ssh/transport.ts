import type { Duplex } from "node:stream";
import { abortable } from "../../base/deadline.ts";
import { ConnectionError } from "../errors.ts";
import { awaitRelay, RELAY_SCRIPT } from "../relay.ts";
import { shellQuote } from "../shell.ts";
import type { ConnectionSettings, Transport, TransportListener } from "../transport.ts";
import { ChannelRefused, Link } from "./link.ts";
import { prepareLogin, type SshEndpoint } from "./login.ts";
import { Sessions } from "./sessions.ts";
import { SshShell, viaSh } from "./shell.ts";

const DEFAULT_SOCKET = "/var/run/docker.sock";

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
  readonly #settings: ConnectionSettings;
  readonly #endpoint: SshEndpoint;
  readonly #listener: TransportListener;
  readonly #sessions: Sessions;
  readonly #links = new Set<Link>();
  readonly #closed = new AbortController();
  #main: Promise<Link> | undefined;
  #hurried: Link | undefined;
  #refusal: ConnectionError | undefined;
  #diagnosis: Promise<string> | undefined;
  #usesDialStdio = false;
  #onRetired: (() => void) | undefined;

  constructor(settings: ConnectionSettings, endpoint: SshEndpoint, listener: TransportListener) {
    this.#settings = settings;
    this.#endpoint = endpoint;
    this.#listener = listener;
    this.#sessions = new Sessions(
      () => this.#link(),
      () => this.#logIn(),
    );
    this.shell = new SshShell(this.#sessions);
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
      this.#hurry(link);
      return socket;
    } catch (error) {
      if (error instanceof ChannelRefused) {
        return this.#workAround(link);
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

    const { stream, stderr } = await this.#sessions.start(viaSh(RELAY_SCRIPT, host, String(port)), signal);
    return awaitRelay({ stdin: stream, stdout: stream, stderr, close: () => stream.destroy() }, signal);
  }

  retire(onClosed: () => void): void {
    this.#onRetired = onClosed;
    for (const link of this.#links) {
      link.retire();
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
    return this.#endpoint.socket ?? this.#settings.socket ?? DEFAULT_SOCKET;
  }

  #link(): Promise<Link> {
    // Offering a refused credential on every call would get this machine banned. Only `connect` tries it again.
    if (this.#refusal) {
      return Promise.reject(this.#refusal);
    }

    if (!this.#main) {
      const isMain = () => this.#main === opening;
      const opening: Promise<Link> = this.#logIn((error) => isMain() && this.#lose(error));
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
    if (!this.#onRetired && !this.#closed.signal.aborted) {
      this.#listener.onLost(error);
    }
  }

  async #logIn(onClosed?: (error: Error) => void): Promise<Link> {
    this.#closed.signal.throwIfAborted();
    const firstSeenKey = this.hostKey ?? this.#settings.firstSeenKey;
    const login = await prepareLogin({ ...this.#settings, firstSeenKey }, this.#endpoint);
    const link = await Link.open(login, this.#closed.signal);

    this.user = login.user;
    this.hostKey = link.hostKey;
    this.#links.add(link);
    link.onClosed = (error) => {
      this.#links.delete(link);
      onClosed?.(error);
      if (this.#links.size === 0) {
        this.#onRetired?.();
      }
    };
    if (this.#onRetired) {
      link.retire();
    }
    return link;
  }

  /** sshd sets TCP_NODELAY only once a connection has run a command. Until then, most replies come 40 ms late. */
  #hurry(link: Link): void {
    if (this.#hurried === link) {
      return;
    }

    this.#hurried = link;
    this.shell.run(":", { timeout: 15_000 }).catch(() => {});
  }

  async #dialStdio(): Promise<Duplex> {
    const { stream, stderr } = await this.#sessions.start(
      viaSh('exec docker -H "unix://$1" system dial-stdio', this.#socket),
    );
    stderr.resume();
    return stream;
  }

  /** Finds out why the socket did not open, and takes another way if there is one. */
  async #workAround(link: Link): Promise<Duplex> {
    const path = this.#socket;
    this.#diagnosis ??= this.#diagnose(link).finally(() => {
      this.#diagnosis = undefined;
    });

    const finding = await this.#diagnosis;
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
        ["missing", `there is no Docker socket at ${path}. Install or start Docker, or set spec.socket`],
        ["denied", denied],
        ["regrouped", denied],
      ]);
      const silent = `nothing answers at ${path}. Start Docker, and check that sshd allows socket forwarding`;
      throw new ConnectionError("EngineUnavailable", messages.get(finding) ?? silent);
    });
  }

  async #diagnose(link: Link): Promise<string> {
    const script = `socket=${shellQuote(this.#socket)}; ${DIAGNOSIS}`;
    const result = await this.shell.run(script, { timeout: 15_000 }).catch(() => undefined);
    const finding = result?.stdout.trim() ?? "";

    if (finding === "regrouped") {
      // Groups are fixed at login, and this user has joined another since, as after installing Docker.
      this.#main = undefined;
      link.retire();
    } else if (finding === "forbidden") {
      const probe = await link.openSocket(this.#socket).catch(() => undefined);
      probe?.destroy();
      return probe ? "started" : finding;
    }
    return finding;
  }
}
