import { isActive, lastRunMs } from "../container.ts";
import { SHORT_RUN_MS } from "../health/verdict.ts";
import type { Memory } from "./memory.ts";
import type { Action, Operation } from "./plan/operation.ts";

const FREE_ATTEMPTS = 3;
const FIRST_REST_MS = 1000;
const LONGEST_REST_MS = 5 * 60_000;

/** An attempt that nothing has followed for this long beyond its rest is forgotten. */
const FORGOTTEN_AFTER_MS = 60_000;

/** How long repair waits after this many attempts in a row. */
export function restAfter(attempts: number): number {
  return attempts < FREE_ATTEMPTS ? 0 : Math.min(FIRST_REST_MS * 2 ** (attempts - FREE_ATTEMPTS), LONGEST_REST_MS);
}

/** The replicas that repair leaves alone because it does not last, each with the time until the next attempt. */
export function restingReplicas({ attempts }: Pick<Memory, "attempts">, now: number): Map<string, number> {
  const left = [...attempts].map(([key, { count, at }]) => [key, at + restAfter(count) - now] as const);
  return new Map(left.filter(([, time]) => time > 0));
}

/** Counts the repairs that may be turns of a loop. What a person stopped or removed is mended at once every time. */
export function noteAttempts(
  memory: Pick<Memory, "attempts" | "signalled">,
  operations: Operation[],
  now: number,
): void {
  for (const { action } of operations) {
    if (!("replica" in action) || !mayLoop(action, memory.signalled)) continue;

    const { key, kept } = action.replica;
    const earlier = memory.attempts.get(key);
    const hasLasted = kept && !kept.State.Error && lastRunMs(kept) > SHORT_RUN_MS;
    const isInRow = earlier && !hasLasted && now - earlier.at < restAfter(earlier.count) + FORGOTTEN_AFTER_MS;
    memory.attempts.set(key, { count: isInRow ? earlier.count + 1 : 1, at: now });
  }
}

function mayLoop(action: Action, signalled: ReadonlySet<string>): boolean {
  if (action.do === "finish-start") return true;
  if (action.do === "create") return action.replica.outgoing.some(isActive);
  return action.do === "start" && action.replica.kept !== undefined && !signalled.has(action.replica.kept.Id);
}
