import { TerminalError } from "../api/problem.ts";
import { backoff } from "../base/backoff.ts";
import { LONGEST_TIMER } from "../base/deadline.ts";
import { ConflictError } from "../store/errors.ts";
import type { Logger } from "./log.ts";
import type { Metrics } from "./metrics.ts";

/** Does what is missing for a key. An error is retried with backoff, unless it is a `TerminalError`. */
export type Reconcile = (key: string, signal: AbortSignal) => Promise<void>;

/** The first and the longest wait after a failure, in milliseconds. */
export interface QueueOptions {
  minBackoff?: number;
  maxBackoff?: number;
}

/** What a queue reports to, and what stops it. */
export interface QueueContext {
  signal: AbortSignal;
  log: Logger;
  metrics: Metrics;
}

/** The reason with which a run's signal aborts on `interrupt`. */
export class SupersededError extends Error {}

interface Run {
  abort: AbortController;
  done: Promise<void>;
}

/** Runs each key at most once at a time, and any number of keys at once, so that a long wait delays nobody else. */
export class KeyQueue {
  readonly name: string;
  readonly #reconcile: Reconcile;
  readonly #context: QueueContext;
  readonly #options: QueueOptions;
  readonly #waiting = new Set<string>();
  readonly #running = new Map<string, Run>();
  readonly #timers = new Map<string, { due: number; timer: NodeJS.Timeout }>();
  readonly #failures = new Map<string, number>();
  #scheduled = false;

  constructor(name: string, reconcile: Reconcile, context: QueueContext, options: QueueOptions = {}) {
    this.name = name;
    this.#reconcile = reconcile;
    this.#context = context;
    this.#options = options;
    context.signal.addEventListener("abort", () => this.#stop(), { once: true });
  }

  /** How many keys wait for a run, are in one, and failed in their last. */
  get depth(): { waiting: number; running: number; failing: number } {
    return { waiting: this.#waiting.size, running: this.#running.size, failing: this.#failures.size };
  }

  /** Runs the key soon, never within this call. If it is running, it runs once more afterwards. */
  add(key: string): void {
    if (this.#context.signal.aborted) return;

    this.#waiting.add(key);
    this.#schedule();
  }

  /** Runs the key after a delay. The earliest time wins, and any run before then cancels it: ask again in each run. */
  addAfter(key: string, milliseconds: number): void {
    // Running early is harmless: a reconcile reads the clock.
    const delay = Math.min(Math.max(Math.ceil(milliseconds), 0), LONGEST_TIMER);
    const due = performance.now() + delay;
    const earlier = this.#timers.get(key);
    if (this.#context.signal.aborted || (earlier && earlier.due <= due)) return;

    this.#cancelTimer(key);
    const timer = setTimeout(() => {
      this.#timers.delete(key);
      this.add(key);
    }, delay);
    this.#timers.set(key, { due, timer });
  }

  /** Aborts the signal of the key's run, if there is one, and runs the key again once that has ended. */
  interrupt(key: string): void {
    this.#running.get(key)?.abort.abort(new SupersededError("interrupted by a newer change"));
    this.add(key);
  }

  /** Whether the key is running, or is about to. */
  isBusy(key: string): boolean {
    return this.#running.has(key) || this.#waiting.has(key);
  }

  /** Resolves when no key runs or is about to. Keys that wait for a timer do not count. */
  async idle(): Promise<void> {
    while (this.#running.size > 0 || this.#waiting.size > 0) {
      await Promise.all([...this.#running.values()].map((run) => run.done));
      await new Promise(setImmediate);
    }
  }

  #schedule(): void {
    if (this.#scheduled) return;

    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      for (const key of [...this.#waiting]) {
        if (!this.#running.has(key) && this.#waiting.delete(key)) this.#start(key);
      }
    });
  }

  #start(key: string): void {
    this.#cancelTimer(key);

    const run: Run = { abort: new AbortController(), done: Promise.resolve() };
    this.#running.set(key, run);
    run.done = this.#run(key, run.abort.signal).finally(() => {
      this.#running.delete(key);
      if (this.#waiting.has(key)) this.#schedule();
    });
  }

  async #run(key: string, signal: AbortSignal): Promise<void> {
    const started = performance.now();
    let result = "success";

    try {
      await this.#reconcile(key, signal);
      this.#failures.delete(key);
    } catch (error) {
      result = signal.aborted ? "interrupted" : this.#fail(key, error);
    }

    this.#context.metrics.count("reconciles", { controller: this.name, result });
    this.#context.metrics.timeReconcile(this.name, (performance.now() - started) / 1000);
  }

  #fail(key: string, err: unknown): string {
    const { log } = this.#context;

    if (err instanceof TerminalError) {
      this.#failures.delete(key);
      log.warn({ controller: this.name, key, err }, "reconcile cannot go on until something changes");
      return "terminal";
    }

    const failures = this.#failures.get(key) ?? 0;
    const retryIn = backoff(failures, this.#options.minBackoff ?? 100, this.#options.maxBackoff ?? 30_000);
    this.#failures.set(key, failures + 1);
    this.addAfter(key, retryIn);

    // Losing a race for a write is routine, and the next run settles it.
    const level = err instanceof ConflictError ? "debug" : "warn";
    log[level]({ controller: this.name, key, err, retryIn }, "reconcile failed");
    return "error";
  }

  #cancelTimer(key: string): void {
    clearTimeout(this.#timers.get(key)?.timer);
    this.#timers.delete(key);
  }

  #stop(): void {
    this.#waiting.clear();
    for (const key of [...this.#timers.keys()]) this.#cancelTimer(key);
    for (const run of this.#running.values()) run.abort.abort(this.#context.signal.reason);
  }
}
