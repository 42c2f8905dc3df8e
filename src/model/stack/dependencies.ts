import { standingOf } from "../../api/conditions.ts";
import { TerminalError } from "../../api/problem.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Need } from "../../api/route.ts";
import type { Stack } from "../../api/stack.ts";
import { listSome } from "../../base/phrases.ts";
import type { Cache } from "../../runtime/cache.ts";

/** One entry of a Stack's `serves`. */
export interface ProviderOffer {
  provider: Stack;
  offer: string;
}

/** The offers that answer a need. One of a Stack that is being deleted counts only while there is no other. */
export function offersFor(cache: Cache, consumer: Stack, need: Need): ProviderOffer[] {
  const { namespace } = consumer.metadata;
  const stacks = need.stack ? [cache.get("Stack", namespace, need.stack) ?? []].flat() : cache.list("Stack", namespace);

  const all = stacks
    .filter((stack) => need.stack || stack.metadata.uid !== consumer.metadata.uid)
    .flatMap((provider) =>
      Object.entries(provider.spec.serves ?? {})
        .filter(([offer, { type }]) => (need.name ?? offer) === offer && (need.type ?? type) === type)
        .map(([offer]) => ({ provider, offer })),
    );
  const lasting = all.filter(({ provider }) => !isDeleting(provider));
  return lasting.length > 0 ? lasting : all;
}

/** The one offer that answers an entry of `consumes`, or undefined while no Stack that could exists. */
export function offerFor(cache: Cache, consumer: Stack, name: string, need: Need): ProviderOffer | undefined {
  const provisions = offersFor(cache, consumer, need);
  const field = `spec.consumes.${name}`;

  if (provisions.length > 1) {
    const names = listSome(
      provisions.map(({ provider, offer }) => `${offer} of Stack ${provider.metadata.name}`).sort(),
    );
    throw new TerminalError("AmbiguousProvider", `${field}: several offers match (${names}); set stack and name`);
  }
  if (provisions.length === 0 && need.stack && cache.get("Stack", consumer.metadata.namespace, need.stack)) {
    throw new TerminalError(
      "NoSuchOffer",
      `${field}: Stack ${need.stack} serves ${need.name ? `no ${need.name}` : "nothing"}`,
    );
  }
  return provisions[0];
}

/** The names of the Stacks that a Stack depends on or consumes. */
export function stackDependencies(cache: Cache, stack: Stack): string[] {
  const named = (stack.spec.dependsOn ?? []).flatMap((dependency) => dependency.stack ?? []);
  const consumed = Object.values(stack.spec.consumes ?? {}).flatMap((need) => {
    const [only, other] = offersFor(cache, stack, need);
    return need.stack ?? (only && !other ? only.provider.metadata.name : []);
  });
  return [...new Set([...named, ...consumed])];
}

/** The names along a chain of dependencies that leads from a Stack back to itself, if there is one. */
export function cycleThrough(cache: Cache, stack: Stack): string[] | undefined {
  const seen = new Set<string>();

  const follow = (from: Stack, path: string[]): string[] | undefined => {
    for (const name of stackDependencies(cache, from)) {
      if (name === stack.metadata.name) return [...path, name];

      const next = seen.has(name) ? undefined : cache.get("Stack", stack.metadata.namespace, name);
      seen.add(name);
      const cycle = next && follow(next, [...path, name]);
      if (cycle) return cycle;
    }
    return undefined;
  };
  return follow(stack, [stack.metadata.name]);
}

/** Throws a TerminalError if a Stack's dependencies can never be met as they are written. */
export function checkDependencies(cache: Cache, stack: Stack): void {
  for (const [name, need] of Object.entries(stack.spec.consumes ?? {})) offerFor(cache, stack, name, need);

  const cycle = cycleThrough(cache, stack);
  if (cycle) throw new TerminalError("DependencyCycle", `Stacks depend on each other: ${cycle.join(" -> ")}`);
}

/** Says which Stack this one still waits for. */
export function awaitedStack(cache: Cache, stack: Stack): string | undefined {
  for (const name of stackDependencies(cache, stack)) {
    const other = cache.get("Stack", stack.metadata.namespace, name);
    if (!other) return `Waiting for Stack ${name}, which does not exist`;
    if (isDeleting(other) || standingOf(other)?.state !== "Ready") return `Waiting for Stack ${name} to be Ready`;
    if (other.status?.mode !== "Normal") return `Waiting for Stack ${name} to leave ${other.status?.mode} mode`;
  }
  return undefined;
}

/** The Stacks that are removed before this one. A cycle has no order, so there are none. */
export function dependentsOf(cache: Cache, stack: Stack): Stack[] {
  const { namespace, name } = stack.metadata;

  // While several offers answer a need, any of them may be the one in use.
  const mayConsume = (other: Stack) =>
    Object.values(other.spec.consumes ?? {}).some((need) =>
      offersFor(cache, other, need).some(({ provider }) => provider.metadata.name === name),
    );
  const dependents = cache
    .list("Stack", namespace)
    .filter((other) => mayConsume(other) || stackDependencies(cache, other).includes(name));
  return dependents.length > 0 && cycleThrough(cache, stack) ? [] : dependents;
}
