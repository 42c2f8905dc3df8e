import { abortable, pause } from "../../base/deadline.ts";
import { ConnectionError } from "../errors.ts";
import type { Terminal } from "../output.ts";
import { ChannelRefused } from "./client.ts";
import type { SshLink, SshSession } from "./link.ts";

/** The sessions of one link. */
interface LinkUsage {
  link: SshLink;
  running: number;
  /** How many of those that run have said that they may take long. */
  long: number;
  /** sshd's MaxSessions: its default, until a refusal shows it to be lower. */
  capacity: number;
  idleTimer?: NodeJS.Timeout;
}

const MAX_SESSIONS = 10;
const MOST_SPARE_LINKS = 7;
const SPARE_AFTER = 1000;
const SPARE_IDLE = 10_000;
const REFUSALS = 3;

/**
 * Starts commands within sshd's MaxSessions. A command waits for a free session on the main link; only when long
 * commands hold them all does a spare link open, so that a health check or a kill never waits for a build.
 */
export class SessionPool {
  readonly #mainLink: () => Promise<SshLink>;
  readonly #spareLink: () => Promise<SshLink>;
  readonly #waiting = new Set<() => void>();
  #main: LinkUsage | undefined;
  #spares: LinkUsage[] = [];
  #isAddingSpare = false;
  #lastFreed = 0;

  constructor(mainLink: () => Promise<SshLink>, spareLink: () => Promise<SshLink>) {
    this.#mainLink = mainLink;
    this.#spareLink = spareLink;
  }

  async start(command: string, signal?: AbortSignal, isLong = false, terminal?: Terminal): Promise<SshSession> {
    for (let refusals = 0; ; ) {
      const usage = await this.#reserveSession(isLong, signal);
      try {
        const session = await usage.link.exec(command, terminal);
        const free = () => this.#free(usage, isLong);
        session.exit.then(free, free);
        return session;
      } catch (error) {
        const others = usage.running - 1;
        if (error instanceof ChannelRefused) {
          usage.capacity = Math.max(1, Math.min(usage.capacity, others));
        }
        this.#free(usage, isLong);

        if (!(error instanceof ChannelRefused)) {
          throw error;
        }
        if (others === 0 && ++refusals >= REFUSALS) {
          throw new Error(`sshd lets this user run no command (${error.message}). Check MaxSessions`);
        }
        // sshd frees a session a moment after it says that it has ended.
        await pause(20, signal);
      }
    }
  }

  async #reserveSession(isLong: boolean, signal: AbortSignal | undefined): Promise<LinkUsage> {
    for (;;) {
      const link = await abortable(this.#mainLink(), signal);
      if (this.#main?.link !== link) {
        this.#main = { link, running: 0, long: 0, capacity: MAX_SESSIONS };
      }
      this.#spares = this.#spares.filter((spare) => spare.link.isOpen);

      const usages = [this.#main, ...this.#spares];
      const usage = usages.find(({ running, capacity }) => running < capacity);
      if (usage) {
        usage.running++;
        usage.long += Number(isLong);
        clearTimeout(usage.idleTimer);
        return usage;
      }
      if (usages.every(({ running, long }) => long === running)) {
        void this.#addSpare();
      }
      await this.#awaitFreeSession(signal);
    }
  }

  async #awaitFreeSession(signal: AbortSignal | undefined): Promise<void> {
    let wake = () => {};
    const woken = new Promise<void>((resolve) => {
      wake = resolve;
    });
    const spareTimer = setInterval(() => this.#wasFreedRecently || this.#addSpare(), SPARE_AFTER);

    this.#waiting.add(wake);
    try {
      await abortable(woken, signal);
    } finally {
      this.#waiting.delete(wake);
      clearInterval(spareTimer);
    }
  }

  get #wasFreedRecently(): boolean {
    return performance.now() - this.#lastFreed < SPARE_AFTER / 2;
  }

  #free(usage: LinkUsage, wasLong: boolean): void {
    usage.long -= Number(wasLong);
    usage.running--;
    this.#lastFreed = performance.now();
    this.#closeWhenIdle(usage);
    this.#wakeAll();
  }

  #closeWhenIdle(usage: LinkUsage): void {
    if (usage.running === 0 && this.#spares.includes(usage)) {
      usage.idleTimer = setTimeout(() => usage.link.close(), SPARE_IDLE).unref();
    }
  }

  #wakeAll(): void {
    for (const wake of this.#waiting) {
      wake();
    }
  }

  async #addSpare(): Promise<void> {
    if (this.#isAddingSpare || this.#spares.length >= MOST_SPARE_LINKS) {
      return;
    }

    this.#isAddingSpare = true;
    try {
      const usage = {
        link: await this.#spareLink(),
        running: 0,
        long: 0,
        capacity: this.#main?.capacity ?? MAX_SESSIONS,
      };
      this.#spares.push(usage);
      this.#closeWhenIdle(usage);
      this.#wakeAll();
    } catch (error) {
      // The commands go on waiting for the main link. A host that refuses a second login is not asked every second.
      const isRefusal = error instanceof ConnectionError && error.reason !== "Unreachable";
      await new Promise((resolve) => setTimeout(resolve, isRefusal ? 60_000 : 5000).unref());
    } finally {
      this.#isAddingSpare = false;
    }
  }
}
