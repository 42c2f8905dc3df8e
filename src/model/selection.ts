import type { Host } from "../api/host.ts";
import { LOCAL_HOST } from "../api/labels.ts";
import { LIMITS } from "../api/limits.ts";
import { InputError } from "../api/problem.ts";
import { isDeleting } from "../api/resource.ts";
import { inSet, type ObjectSet } from "../api/selector.ts";
import type { Stack } from "../api/stack.ts";
import type { Cache } from "../runtime/cache.ts";
import { inRolloutOrder } from "./rollout/batches.ts";

/** What a spec without `hosts` runs on. */
const OWN_MACHINE: ObjectSet = { names: [LOCAL_HOST.name] };

/** Whether a Host belongs to a set. The user's own machine only ever does by name, so `selector: {}` spares it. */
export function selects(set: ObjectSet | undefined, host: Host): boolean {
  const { names, selector } = set ?? OWN_MACHINE;
  return inSet({ names, selector: host.spec.endpoint === LOCAL_HOST.endpoint ? undefined : selector }, host);
}

/** Whether a Host takes part in rollouts. */
export function isActiveHost(host: Host): boolean {
  return host.spec.lifecycle === "Active" && !isDeleting(host);
}

/** Whether a Host is to lose all that runs on it. */
export function isRetiring(host: Host): boolean {
  return host.spec.lifecycle === "Decommissioned" || isDeleting(host);
}

/** The Hosts of a set, whatever their lifecycle, in the order of a rollout. */
export function selectedHosts(cache: Cache, namespace: string, set: ObjectSet | undefined): Host[] {
  const { names = [], selector } = set ?? OWN_MACHINE;
  const named = [...new Set(names)].flatMap((name) => cache.get("Host", namespace, name) ?? []);
  const matching = selector ? cache.list("Host", namespace).filter((host) => selects({ selector }, host)) : [];
  return inRolloutOrder([...new Set([...named, ...matching])]);
}

/** The Active Hosts of a set, in the order of a rollout. */
export function activeHosts(cache: Cache, namespace: string, set: ObjectSet | undefined): Host[] {
  return selectedHosts(cache, namespace, set).filter(isActiveHost);
}

/** Why a reachable Host cannot run containers, if it cannot. */
export function whyEngineUnavailable({ status }: Host): string | undefined {
  return status?.conditions?.find(({ reason }) => reason === "NoDocker" || reason === "EngineUnavailable")?.message;
}

/** Throws unless a Stack says where it runs. Only a state directory has a machine of its own. */
export function requireHosts(stack: Stack, standalone: boolean): void {
  if (stack.spec.hosts || standalone) return;
  throw new InputError({ field: "spec.hosts", message: "is required in a cluster; give names or a selector" });
}

/** Says so if a Rollout cannot have this many targets. */
export function excessOfTargets(count: number): string | undefined {
  return count > LIMITS.targets ? `${count} targets pass the limit of ${LIMITS.targets} for a Rollout` : undefined;
}

/** Throws an InputError if a Rollout cannot have this many targets. */
export function limitTargets(count: number): void {
  const message = excessOfTargets(count);
  if (message) throw new InputError({ field: "spec.hosts", message });
}
