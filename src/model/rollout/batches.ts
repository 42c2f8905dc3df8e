import { LABELS } from "../../api/labels.ts";
import { type Policy, resolveAmount } from "../../api/policy.ts";

/** A policy whose strategy is settled: a Stack and a Recipe default to different ones. */
export type SettledPolicy = Policy & { strategy: NonNullable<Policy["strategy"]> };

const SIZES = { Canary: [1, "100%"], Staged: [1, "25%", "100%"], AllAtOnce: ["100%"] } as const;

/** Settles the strategy. Naming batches implies Staged. */
export function settlePolicy(policy: Policy, fallback: SettledPolicy["strategy"]): SettledPolicy {
  return { ...policy, strategy: policy.strategy ?? (policy.batches ? "Staged" : fallback) };
}

/** How many of the remaining targets go in a batch, counted from 1. */
export function sizeOfBatch(policy: SettledPolicy, batch: number, remaining: number): number {
  const sizes = (policy.strategy === "Staged" && policy.batches) || SIZES[policy.strategy];
  const size = sizes[Math.min(batch, sizes.length) - 1] ?? 1;
  return Math.min(remaining, Math.max(1, resolveAmount(size, remaining, Math.ceil)));
}

/** The number of the last batch, when some are behind and some targets remain. */
export function lastBatch(policy: SettledPolicy, behind: number, remaining: number): number {
  let batch = behind;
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
