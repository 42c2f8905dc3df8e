import { formatDuration } from "../../api/duration.ts";
import { TimeoutError } from "../../base/deadline.ts";
import { systemClock } from "../../runtime/clock.ts";

/** How to wait. */
export interface UntilOptions {
  /** In milliseconds. */
  timeout?: number | undefined;
  /** Whether only a change can end the wait, so that there is no need to poll. */
  isIdle?: boolean;
}

/** How often a wait checks again without being woken. */
const TICK = { idle: 60_000, waiting: 250 };
/** A check that takes longer than so many milliseconds is followed by a pause. */
const COSTLY = 5;

/** Waits for conditions, checking again each time that it is woken. */
export class Waiter {
  /** Whether a wait has run out of time. */
  hasTimedOut = false;
  readonly #interrupted: AbortSignal;
  readonly #sleepers = new Set<() => void>();
  #failure: unknown;
  #isWaking = false;

  constructor(interrupted: AbortSignal) {
    this.#interrupted = interrupted;
    interrupted.addEventListener("abort", () => this.wake());
  }

  async until<T>(check: () => T | undefined, { timeout, isIdle }: UntilOptions = {}): Promise<T> {
    const deadline = performance.now() + (timeout ?? Number.POSITIVE_INFINITY);

    for (;;) {
      if (this.#failure) throw this.#failure;

      const began = performance.now();
      const result = check();
      if (result !== undefined) return result;

      this.#interrupted.throwIfAborted();
      if (performance.now() >= deadline) {
        this.hasTimedOut = true;
        throw new TimeoutError(`gave up after ${formatDuration(timeout ?? 0)}`);
      }

      // Checking a large fleet after each of its changes would leave the controllers no time.
      const took = performance.now() - began;
      const rest = took > COSTLY ? systemClock.sleep(Math.min(5 * took, 1000)) : undefined;
      await Promise.all([this.#sleep(isIdle ? TICK.idle : TICK.waiting), rest]);
    }
  }

  /** Has each wait check again, once the changes of this moment are in. */
  wake(): void {
    if (this.#isWaking) return;

    this.#isWaking = true;
    setImmediate(() => {
      this.#isWaking = false;
      for (const sleeper of [...this.#sleepers]) sleeper();
    });
  }

  /** Ends each wait, now and later, with an error. */
  fail(error: unknown): void {
    this.#failure ??= error;
    this.wake();
  }

  #sleep(longest: number): Promise<void> {
    return new Promise((resolve) => {
      const sleeper = () => {
        clearTimeout(timer);
        this.#sleepers.delete(sleeper);
        resolve();
      };
      const timer = setTimeout(sleeper, longest);
      this.#sleepers.add(sleeper);
    });
  }
}
