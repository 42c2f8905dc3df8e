// How a change affects the Stacks that depend on the changed ones, and that a command does not reconcile.
import type { Problem } from "../api/problem.ts";
import { isDeleting } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { listSome } from "../base/phrases.ts";
import { placementsOf } from "../model/placement/placement.ts";
import { ProviderResolver } from "../model/placement/providers.ts";
import { dependentsOf, offersFor } from "../model/stack/dependencies.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Identified } from "../runtime/runtime.ts";

/**
 * Why some objects cannot be deleted together: another Stack that stays depends on one. A deletion cannot be taken back,
 * so it would wait, and take the Stack and perhaps its data on the day that the other goes.
 */
export function deletionBlockers(cache: Cache, objects: readonly Identified[]): Problem[] {
  const going = new Set(objects.map(({ metadata }) => metadata.uid));
  const stays = (stack: Stack) =>
    !going.has(stack.metadata.uid) && !isDeleting(stack) && placementsOf(cache, stack).length > 0;

  return stacksAmong(cache, objects).flatMap((stack) => {
    const wouldWait =
      !isDeleting(stack) && stack.spec.deletionPolicy !== "Orphan" && placementsOf(cache, stack).length > 0;
    const users = wouldWait ? dependentsOf(cache, stack).filter(stays) : [];
    if (users.length === 0) return [];

    const names = listSome(users.map(({ metadata }) => `Stack ${metadata.name}`).sort());
    return { message: `Stack ${stack.metadata.name} is needed by ${names}; delete both, or remove the dependency` };
  });
}

/** The other Stacks that consume one of these at an address where it no longer serves. */
export function outdatedConsumers(cache: Cache, own: readonly Stack[]): Stack[] {
  const consumers = new Set(own.flatMap((stack) => dependentsOf(cache, stack)));
  return [...consumers].filter((consumer) => !own.includes(consumer) && usesOldAddress(cache, consumer));
}

function usesOldAddress(cache: Cache, consumer: Stack): boolean {
  const providers = new ProviderResolver(cache, consumer);
  const needs = Object.entries(consumer.spec.consumes ?? {}).filter(
    ([, need]) => offersFor(cache, consumer, need).length === 1,
  );

  return placementsOf(cache, consumer).some(({ metadata, spec }) => {
    const host = cache.get("Host", metadata.namespace, spec.host);
    const used = spec.release.values ?? {};
    const links = host && providers.addressesOn(host, Object.fromEntries(needs), used);
    return links && "values" in links && Object.entries(links.values).some(([name, value]) => used[name] !== value);
  });
}

function stacksAmong(cache: Cache, objects: readonly Identified[]): Stack[] {
  return objects.flatMap(
    ({ kind, metadata }) => (kind === "Stack" && cache.get("Stack", metadata.namespace, metadata.name)) || [],
  );
}
