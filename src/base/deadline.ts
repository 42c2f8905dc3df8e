/** A call or a wait passed its deadline. */
export class TimeoutError extends Error {}

/** What every call to a host takes. */
export interface CallOptions {
  /** Ends the call, which then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
  /** Milliseconds until the call rejects with a TimeoutError. `Infinity` leaves only the signal and a dead link. */
  timeout?: number | undefined;
}

/** A signal that follows the caller's and also aborts when time is up. */
export interface Deadline {
  readonly signal: AbortSignal;
  /** Starts the time again, for work that is making progress. */
  extend(): void;
  /** Lets go of the timer and of the caller's signal. */
  release(): void;
}

/** Timers overflow past 24.8 days, and would fire at once. */
export const LONGEST_TIMER = 2 ** 31 - 1;

/** Starts a deadline. `what` begins the message, as in "GET /info" + " did not finish within 30s". */
export function startDeadline(what: string, timeout: number, outer?: AbortSignal): Deadline {
  const controller = new AbortController();
  const expire = () => controller.abort(new TimeoutError(`${what} did not finish within ${timeout / 1000}s`));
  const timer = timeout <= LONGEST_TIMER ? setTimeout(expire, timeout) : undefined;
  const detach = onAbort(outer, (reason) => controller.abort(reason));

  return {
    signal: controller.signal,
    extend: () => timer?.refresh(),
    release() {
      clearTimeout(timer);
      detach();
    },
  };
}

/** Runs `work` under a deadline, and rejects on time even if the work ignores its signal. */
export async function withDeadline<T>(
  what: string,
  options: CallOptions & { timeout: number },
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  options.signal?.throwIfAborted();
  const deadline = startDeadline(what, options.timeout, options.signal);
  try {
    return await abortable(work(deadline.signal), deadline.signal);
  } finally {
    deadline.release();
  }
}

/** Waits for a promise that others may share, giving up when the signal aborts. */
export function abortable<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) {
    return promise;
  }
  return new Promise((resolve, reject) => {
    promise.then(resolve, reject).finally(onAbort(signal, reject));
  });
}

type AbortListener = (reason: Error) => void;

// Hundreds of calls may share one signal. Each signal gets one listener, so Node sees no leak to warn about.
const listeners = new WeakMap<AbortSignal, Set<AbortListener>>();

function listenersOf(signal: AbortSignal): Set<AbortListener> {
  const known = listeners.get(signal);
  if (known) {
    return known;
  }

  const all = new Set<AbortListener>();
  listeners.set(signal, all);
  signal.addEventListener("abort", () => {
    for (const listener of all) {
      listener(signal.reason);
    }
  });
  return all;
}

/** Calls `listener` when the signal aborts, at once if it has. Returns a function that stops listening. */
export function onAbort(signal: AbortSignal | undefined, listener: AbortListener): () => void {
  if (signal?.aborted) {
    listener(signal.reason);
  }
  if (!signal || signal.aborted) {
    return () => {};
  }

  const all = listenersOf(signal);
  all.add(listener);
  return () => all.delete(listener);
}

/** Waits, and rejects with the signal's reason if it aborts first. */
export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  let timer: NodeJS.Timeout;
  const elapsed = new Promise<void>((resolve) => {
    timer = setTimeout(resolve, milliseconds);
  });
  return abortable(elapsed, signal).finally(() => clearTimeout(timer));
}

/** Waits for some work, but no longer than so many milliseconds. Says whether it ended. */
export async function settlesWithin(milliseconds: number, work: Promise<unknown>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => {
    timer = setTimeout(resolve, milliseconds, false);
  });

  return Promise.race([work.then(() => true), late]).finally(() => clearTimeout(timer));
}
