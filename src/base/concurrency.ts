const queues = new WeakMap<object, Map<string, Promise<unknown>>>();

/** Runs `work` once all earlier work under the same scope and key has ended. */
export async function withLock<T>(scope: object, key: string, work: () => Promise<T>): Promise<T> {
  const queue = queues.get(scope) ?? new Map<string, Promise<unknown>>();
  queues.set(scope, queue);

  const result = (queue.get(key) ?? Promise.resolve()).then(work, work);
  queue.set(key, result);
  try {
    return await result;
  } finally {
    if (queue.get(key) === result) queue.delete(key);
  }
}

/** Makes a function that runs at most `width` pieces of work at once, in the order in which they come. */
export function atMost(width: number): <T>(work: () => Promise<T>) => Promise<T> {
  const waiting: (() => void)[] = [];
  let free = width;

  return async (work) => {
    if (free > 0) {
      free -= 1;
    } else {
      await new Promise<void>((resolve) => waiting.push(resolve));
    }

    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free += 1;
    }
  };
}

/**
 * Makes a function that asks one question at a time. Whoever comes while it is being asked shares the next answer, and
 * never that one, so no answer is older than its caller's call.
 */
export function sharingAnswers<T>(ask: () => Promise<T>): () => Promise<T> {
  let asking: Promise<T> | undefined;
  let next: Promise<T> | undefined;

  const begin = () => {
    next = undefined;
    asking = ask().finally(() => {
      asking = undefined;
    });
    return asking;
  };
  return () => {
    next ??= asking?.then(begin, begin);
    return next ?? begin();
  };
}

/** Like `Promise.all`, but leaves nothing running behind a failure. */
export async function allEnded<T>(work: Iterable<Promise<T>>): Promise<T[]> {
  const outcomes = await Promise.allSettled(work);

  return outcomes.map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });
}
