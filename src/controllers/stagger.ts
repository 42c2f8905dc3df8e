import { abortable } from "../base/deadline.ts";

const AT_ONCE = 48;
const LONGEST_TURN_MS = 500;

/**
 * Spreads attempts out, since a thousand at once would fill the memory and all run out of time together. An attempt
 * that gets no answer gives up its turn and goes on waiting, so dead hosts do not hold the others up.
 */
export class Stagger {
  readonly #waiting: (() => void)[] = [];
  #free = AT_ONCE;

  async run<T>(attempt: () => Promise<T>, signal: AbortSignal): Promise<T> {
    const turn = this.#take();
    try {
      await abortable(turn, signal);
      return await attempt();
    } finally {
      void turn.then((end) => end());
    }
  }

  async #take(): Promise<() => void> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));

    let hasEnded = false;
    const end = () => {
      if (hasEnded) return;
      hasEnded = true;
      clearTimeout(timer);

      const next = this.#waiting.shift();
      if (next) next();
      else this.#free++;
    };
    const timer = setTimeout(end, LONGEST_TURN_MS);
    return end;
  }
}
