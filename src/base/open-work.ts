import { abortable } from "./deadline.ts";

/** Short work that cleans up after itself, and that a process should therefore not end in the middle of. */
export class OpenWork {
  readonly #running = new Set<Promise<unknown>>();
  #isClosed = false;

  /** After `finish`, work does not begin. It waits for its signal, so that nobody takes it for a failure. */
  async run<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T> {
    if (this.#isClosed) await abortable(new Promise(() => {}), signal);

    const running = work();
    this.#running.add(running);
    return running.finally(() => this.#running.delete(running));
  }

  /** Lets no more begin, and resolves once all that has begun has ended. */
  async finish(): Promise<void> {
    this.#isClosed = true;
    await Promise.allSettled(this.#running);
  }
}
