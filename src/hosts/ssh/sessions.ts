import { abortable, pause } from "../../base/deadline.ts";
import { ConnectionError } from "../errors.ts";
import { ChannelRefused, type Link, type Session } from "./link.ts";

/** The sessions of one link. */
interface Lane {
  link: Link;
  running: number;
  /** How many of those that run have said that they may take long. */
  long: number;
  /** sshd's MaxSessions: its default, until a refusal shows it to be lower. */
  capacity: number;
  idleTimer?: NodeJS.Timeout;
}

const MAX_SESSIONS = 10;
const MOST_SPARE_LINKS = 7;
const PATIENCE = 1000;
const SPARE_IDLE = 10_000;
const REFUSALS = 3;

/**
 * Starts commands within sshd's MaxSessions. A command waits for a free session on the main link; only when long
 * commands hold them all does a spare link open, so that a health check or a kill never waits for a build.
 */
export class Sessions {
  readonly #mainLink: () => Promise<Link>;
  readonly #spareLink: () => Promise<Link>;
  readonly #waiting = new Set<() => void>();
  #main: Lane | undefined;
  #spares: Lane[] = [];
  #isAddingSpare = false;
  #lastFreed = 0;

  constructor(mainLink: () => Promise<Link>, spareLink: () => Promise<Link>) {
    this.#mainLink = mainLink;
    this.#spareLink = spareLink;
  }

  async start(command: string, signal?: AbortSignal, isLong = false): Promise<Session> {
    for (let refusals = 0; ; ) {
      const lane = await this.#takeLane(isLong, signal);
      try {
        const session = await lane.link.exec(command);
        const free = () => this.#free(lane, isLong);
        session.exit.then(free, free);
        return session;
      } catch (error) {
        const others = lane.running - 1;
        if (error instanceof ChannelRefused) {
          lane.capacity = Math.max(1, Math.min(lane.capacity, others));
        }
        this.#free(lane, isLong);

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

  async #takeLane(isLong: boolean, signal: AbortSignal | undefined): Promise<Lane> {
    for (;;) {
      const link = await abortable(this.#mainLink(), signal);
      if (this.#main?.link !== link) {
        this.#main = { link, running: 0, long: 0, capacity: MAX_SESSIONS };
      }
      this.#spares = this.#spares.filter((spare) => spare.link.isOpen);

      const lanes = [this.#main, ...this.#spares];
      const lane = lanes.find(({ running, capacity }) => running < capacity);
      if (lane) {
        lane.running++;
        lane.long += Number(isLong);
        clearTimeout(lane.idleTimer);
        return lane;
      }
      if (lanes.every(({ running, long }) => long === running)) {
        void this.#addSpare();
      }
      await this.#awaitRoom(signal);
    }
  }

  async #awaitRoom(signal: AbortSignal | undefined): Promise<void> {
    let wake = () => {};
    const woken = new Promise<void>((resolve) => {
      wake = resolve;
    });
    const impatience = setInterval(() => this.#isMoving || this.#addSpare(), PATIENCE);

    this.#waiting.add(wake);
    try {
      await abortable(woken, signal);
    } finally {
      this.#waiting.delete(wake);
      clearInterval(impatience);
    }
  }

  get #isMoving(): boolean {
    return performance.now() - this.#lastFreed < PATIENCE / 2;
  }

  #free(lane: Lane, wasLong: boolean): void {
    lane.long -= Number(wasLong);
    lane.running--;
    this.#lastFreed = performance.now();
    this.#closeWhenIdle(lane);
    this.#wakeAll();
  }

  #closeWhenIdle(lane: Lane): void {
    if (lane.running === 0 && this.#spares.includes(lane)) {
      lane.idleTimer = setTimeout(() => lane.link.close(), SPARE_IDLE).unref();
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
      const lane = {
        link: await this.#spareLink(),
        running: 0,
        long: 0,
        capacity: this.#main?.capacity ?? MAX_SESSIONS,
      };
      this.#spares.push(lane);
      this.#closeWhenIdle(lane);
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
