// When a Rollout counts the crashes on a host, and how many it allows.

import { durationMs } from "../../api/duration.ts";
import type { Placement } from "../../api/placement.ts";
import type { Policy } from "../../api/policy.ts";
import type { Cache } from "../../runtime/cache.ts";
import { identityOf } from "../ownership.ts";
import { isOpen } from "./purpose.ts";

/** The reason of a host whose container has crashed more often than `maxRestarts` allows. */
export const CRASHED = "Crashed";

/** Identifies an assignment in its host's record. A resume is a new one. */
export function crashWatchIdOf(placement: Placement): string {
  return `${identityOf(placement)}/${placement.spec.rollout}/${placement.spec.attempt}`;
}

/** The id under which a host's crashes count now: its Rollout is running, and has not failed it or taken it back. */
export function activeCrashWatchId(cache: Cache, placement: Placement | undefined): string | undefined {
  if (!placement || placement.spec.direction === "Undo" || placement.spec.failure) return undefined;

  const rollout = cache.get("Rollout", placement.metadata.namespace, placement.spec.rollout);
  return rollout && isOpen(rollout) ? crashWatchIdOf(placement) : undefined;
}

/** Why a host has had too many crashes, if it has. */
export function excessCrashes({ status }: Placement, policy: Pick<Policy, "maxRestarts" | "soak">): string | undefined {
  const allowed = policy.maxRestarts ?? (durationMs(policy.soak) > 0 ? 0 : 1);
  return status?.crashes && status.crashes.count > allowed ? status.crashes.message : undefined;
}
