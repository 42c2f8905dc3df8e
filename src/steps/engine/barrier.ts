import { atMost } from "../../base/concurrency.ts";

/** Keeps the targets of a batch in step: none starts a step before all have finished the one before. */
export class Barrier {
  /** The position of the step that each target has come to. */
  readonly #positions = new Map<string, number>();
  readonly #waiting = new Set<{ position: number; go: () => void }>();
  readonly #limit: ReturnType<typeof atMost>;

  /** All targets of a batch are under way at once, so `concurrency` bounds the steps. */
  constructor(concurrency: number) {
    this.#limit = atMost(concurrency);
  }

  /** Call it for the whole batch before any target takes a step. */
  join(target: string): void {
    this.#positions.set(target, 0);
  }

  /** A target that has ended, well or not, holds nobody up. */
  leave(target: string): void {
    this.#positions.delete(target);
    this.#release();
  }

  /** Runs a target's step once every other target has come as far. */
  async run<T>(target: string, position: number, step: () => Promise<T>): Promise<T> {
    this.#positions.set(target, position);
    await new Promise<void>((go) => {
      this.#waiting.add({ position, go });
      this.#release();
    });
    return this.#limit(step);
  }

  #release(): void {
    const slowest = Math.min(...this.#positions.values());
    for (const waiter of this.#waiting) {
      if (waiter.position <= slowest && this.#waiting.delete(waiter)) waiter.go();
    }
  }
}
