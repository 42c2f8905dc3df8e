import { LABELS } from "../../api/labels.ts";
import { LIMITS } from "../../api/limits.ts";
import { type Policy, resolveAmount } from "../../api/policy.ts";
import { isQueued, type RolloutTarget } from "./target.ts";

/** A policy with its strategy filled in: a Stack and a Recipe default to different ones. */
export type RolloutPolicy = Policy & { strategy: NonNullable<Policy["strategy"]> };

const SIZES = { Canary: [1, "100%"], Staged: [1, "25%", "100%"], AllAtOnce: ["100%"] } as const;

/** Fills in the strategy. Naming batches implies Staged. */
export function withStrategy(policy: Policy, fallback: RolloutPolicy["strategy"]): RolloutPolicy {
  return { ...policy, strategy: policy.strategy ?? (policy.batches ? "Staged" : fallback) };
}

/** How many of the remaining targets go in a batch, counted from 1. */
export function sizeOfBatch(policy: RolloutPolicy, batch: number, remaining: number): number {
  const sizes = (policy.strategy === "Staged" && policy.batches) || SIZES[policy.strategy];
  const size = sizes[Math.min(batch, sizes.length) - 1] ?? 1;
  return Math.min(remaining, Math.max(1, resolveAmount(size, remaining, Math.ceil)));
}

/** How many targets of a batch may fail before the batch does. */
export function allowedFailures(policy: Policy, batchSize: number): number {
  return resolveAmount(policy.failureThreshold, batchSize, Math.floor);
}

/** The targets that the batch after this one could start now, at most as many as a status lists. */
export function nextBatchOf<T extends RolloutTarget>(policy: RolloutPolicy, batch: number, targets: readonly T[]): T[] {
  const queued = targets.filter(isQueued);
  const size = Math.min(sizeOfBatch(policy, batch + 1, queued.length), LIMITS.statusEntries);
  return queued.slice(0, size).filter(({ state }) => state === "Waiting");
}

/** The number of the last batch, given how many have begun and how many targets remain. */
export function lastBatch(policy: RolloutPolicy, begun: number, remaining: number): number {
  let batch = begun;
  for (let left = remaining; left > 0; left -= sizeOfBatch(policy, batch, left)) {
    batch++;
  }
  return batch;
}

type Named = { metadata: { name: string; labels?: Record<string, string> } };

/** Hosts in the order of a rollout: canaries first, then by name. */
export function inRolloutOrder<T extends Named>(hosts: readonly T[]): T[] {
  const rank = (host: T) => (host.metadata.labels?.[LABELS.canary] === "true" ? 0 : 1);
  return hosts.toSorted((a, b) => rank(a) - rank(b) || (a.metadata.name < b.metadata.name ? -1 : 1));
}
