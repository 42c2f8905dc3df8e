import { lastRunMs, needsStop } from "../container.ts";
import { SHORT_RUN_MS } from "../health/crashes/loop.ts";
import type { Operation, PlanAction } from "./plan/operation.ts";
import type { StackCache } from "./stack-cache.ts";

const FREE_ATTEMPTS = 3;
const FIRST_BACKOFF_MS = 1000;
const LONGEST_BACKOFF_MS = 5 * 60_000;

/** An attempt that nothing has followed for this long beyond its backoff is forgotten. */
const FORGOTTEN_AFTER_MS = 60_000;

/** How long repair waits after this many attempts in a row. */
export function backoffAfter(attempts: number): number {
  return attempts < FREE_ATTEMPTS
    ? 0
    : Math.min(FIRST_BACKOFF_MS * 2 ** (attempts - FREE_ATTEMPTS), LONGEST_BACKOFF_MS);
}

/** The replicas that repair leaves alone because it does not last, each with the time until the next attempt. */
export function replicasInBackoff({ attempts }: Pick<StackCache, "attempts">, now: number): Map<string, number> {
  const left = [...attempts].map(([key, { count, at }]) => [key, at + backoffAfter(count) - now] as const);
  return new Map(left.filter(([, time]) => time > 0));
}

/** Counts the repairs that may be turns of a loop. What a person stopped or removed is repaired at once every time. */
export function noteAttempts(
  cache: Pick<StackCache, "attempts" | "signalled">,
  operations: Operation[],
  now: number,
): void {
  for (const { action } of operations) {
    if (!("replica" in action) || !mayLoop(action, cache.signalled)) continue;

    const { key, kept } = action.replica;
    const earlier = cache.attempts.get(key);
    const hasLasted = kept && !kept.State.Error && lastRunMs(kept) > SHORT_RUN_MS;
    const isInRow = earlier && !hasLasted && now - earlier.at < backoffAfter(earlier.count) + FORGOTTEN_AFTER_MS;
    cache.attempts.set(key, { count: isInRow ? earlier.count + 1 : 1, at: now });
  }
}

function mayLoop(action: PlanAction, signalled: ReadonlySet<string>): boolean {
  if (action.do === "finish-start") return true;
  if (action.do === "create") return action.replica.outgoing.some(needsStop);
  return action.do === "start" && action.replica.kept !== undefined && !signalled.has(action.replica.kept.Id);
}
