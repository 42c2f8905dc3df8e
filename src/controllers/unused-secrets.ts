import { isDeleting } from "../api/resource.ts";
import { isOpen } from "../model/rollout/purpose.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Runtime } from "../runtime/runtime.ts";

/** How long a secret is still masked after its last use, in milliseconds. */
const KEPT_FOR = 60 * 60_000;
const SWEEP_INTERVAL = 10 * 60_000;

/** Has the redactor forget the values that have gone out of use, such as rotated keys. Each use adds a value again. */
export function forgetUnusedSecrets({ redactor, cache, signal }: Pick<Runtime, "redactor" | "cache" | "signal">): void {
  const sweep = () => redactor.forgetUnused((namespace) => oldestWorkIn(cache, namespace) - KEPT_FOR);
  const timer = setInterval(sweep, SWEEP_INTERVAL).unref();
  signal.addEventListener("abort", () => clearInterval(timer), { once: true });
}

/** Steps, hooks and migrations read their values once, and may print them for as long as they run. */
function oldestWorkIn(cache: Cache, namespace: string): number {
  const rollouts = cache.list("Rollout", namespace).filter(isOpen);
  const removals = [...cache.list("Stack", namespace), ...cache.list("Host", namespace)].filter(isDeleting);
  const starts = [
    ...rollouts.map(({ metadata }) => metadata.creationTimestamp),
    ...removals.flatMap(({ metadata }) => metadata.deletionTimestamp ?? []),
  ];
  return Math.min(Date.now(), ...starts.map(Date.parse));
}
