import { TerminalError } from "../../../api/problem.ts";
import { atMost } from "../../../base/concurrency.ts";
import { onAbort } from "../../../base/deadline.ts";
import type { Operation } from "../plan/operation.ts";

/** Does one operation. `waits` aborts when there is no more point in waiting for anything. */
export type Perform = (operation: Operation, waits: AbortSignal) => Promise<void>;

/** An operation that did not succeed. */
export interface Failure {
  operation: Operation;
  error: unknown;
}

const CALLS_AT_ONCE = 16;
const WAITING = new Set(["await", "admit", "stop", "nothing"]);

/**
 * Runs operations as parallel as their order allows, and gives the failures, the first one first. What waits for a
 * failure is left undone. With `cautious`, a failure also ends all waits, and nothing more is stopped.
 */
export async function execute(
  operations: readonly Operation[],
  perform: Perform,
  { signal, cautious }: { signal: AbortSignal; cautious: boolean },
): Promise<Failure[]> {
  const byId = new Map(operations.map((operation) => [operation.id, operation]));
  const outcomes = new Map<string, Promise<boolean>>();
  const failures: Failure[] = [];
  const limit = atMost(CALLS_AT_ONCE);
  const waits = new AbortController();
  const release = onAbort(signal, (reason) => waits.abort(reason));

  const run = async (operation: Operation): Promise<boolean> => {
    // A long chain of operations must not become a deep stack.
    await undefined;
    const earlier = await Promise.all(operation.after.map(outcomeOf));
    if (earlier.includes(false) || signal.aborted || (waits.signal.aborted && operation.action.do === "stop"))
      return false;

    try {
      const work = () => perform(operation, waits.signal);
      await (WAITING.has(operation.action.do) ? work() : limit(work));
      return true;
    } catch (error) {
      if (error !== waits.signal.reason) failures.push({ operation, error });
      if (cautious || !(error instanceof TerminalError)) waits.abort();
      return false;
    }
  };

  const outcomeOf = (id: string): Promise<boolean> => {
    const outcome = outcomes.get(id) ?? run(byId.get(id) as Operation);
    outcomes.set(id, outcome);
    return outcome;
  };

  await Promise.all([...byId.keys()].map(outcomeOf)).finally(release);
  signal.throwIfAborted();
  return failures;
}
