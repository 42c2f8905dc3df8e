import type { Host } from "../../api/host.ts";
import { FINALIZER, GROUP } from "../../api/labels.ts";
import { isDeleting, keyOf } from "../../api/resource.ts";
import type { Cache, Index } from "../../runtime/cache.ts";
import { isAbandoned } from "../ownership.ts";

/** What still needs a Host, each by name. */
export interface HostUsers {
  stacks: string[];
  /** The finalizers of Longshore's other controllers, as for Recipes whose `onRemove` steps have yet to run. */
  finalizers: string[];
  /** Hosts that jump through it. */
  jumpingHosts: string[];
}

/** Who needs which Host, answered from the cache. */
export interface HostUsage {
  /** The Hosts that name a Host, by its key, as their jump host. */
  hostsBehind: Index<Host>;
  usersOf(host: Host): HostUsers;
  /** Whether a Host is leaving and nothing is left to do on it or through it. */
  isReleased(host: Host): boolean;
}

/** Whether a Host is to be vacated. */
export function isLeaving(host: Host): boolean {
  return isDeleting(host) || host.spec.lifecycle === "Decommissioned";
}

/** Indexes what needs each Host. */
export function indexHostUsage(cache: Cache): HostUsage {
  const placementsOn = cache.index("Placement", (it) => [`${it.metadata.namespace}/${it.spec.host}`]);
  const hostsBehind = cache.index("Host", (host) => referenceKeys(host, "jump"));

  function usersOf(host: Host): HostUsers {
    // Hosts in a cycle would wait for each other for ever.
    const jumpingHosts = hostsBehind(keyOf(host)).filter((other) => !jumpCycle(cache, other) && !isReleased(other));
    const stacks = placementsOn(keyOf(host)).map(({ spec }) => spec.stack);
    return {
      stacks: stacks.sort(),
      finalizers: (host.metadata.finalizers ?? []).filter((name) => name.startsWith(`${GROUP}/`) && name !== FINALIZER),
      jumpingHosts: jumpingHosts.map(({ metadata }) => metadata.name).sort(),
    };
  }

  function isReleased(host: Host): boolean {
    return isAbandoned(host) || (isLeaving(host) && Object.values(usersOf(host)).flat().length === 0);
  }

  return { hostsBehind, usersOf, isReleased };
}

/** The key of what a Host refers to, as a list for an index. */
export function referenceKeys(host: Host, field: "secretRef" | "jump"): string[] {
  const name = host.spec[field]?.name;
  return name === undefined ? [] : [`${host.metadata.namespace}/${name}`];
}

/** The names along a chain of jump Hosts that comes back to this one, if it does. */
export function jumpCycle(cache: Cache, host: Host): string[] | undefined {
  const chain = [host.metadata.name];

  for (let next = host.spec.jump?.name; next !== undefined; ) {
    if (chain.includes(next)) return next === chain[0] ? [...chain, next] : undefined;
    chain.push(next);
    next = cache.get("Host", host.metadata.namespace, next)?.spec.jump?.name;
  }
  return undefined;
}
