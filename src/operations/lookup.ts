import { InputError } from "../api/problem.ts";
import type { Rollout } from "../api/rollout.ts";
import { matchesSelector, parseSelector } from "../api/selector.ts";
import type { Stack } from "../api/stack.ts";
import type { Cache } from "../runtime/cache.ts";
import { didYouMean } from "../values/suggest.ts";
import type { SessionScope } from "./session.ts";

/** The error for a name that nothing has, with the nearest one that something does. */
export function unknownName(
  session: SessionScope,
  what: string,
  name: string,
  known: { metadata: { name: string } }[],
) {
  const names = known.map(({ metadata }) => metadata.name);
  const place = `the namespace ${session.namespace} of ${session.runtime.store.location}`;
  return new InputError({ message: `there is no ${what} "${name}" in ${place}${didYouMean(name, names)}` });
}

/** The Stack of this name. */
export function requireStack(session: SessionScope, name: string): Stack {
  const stacks = session.runtime.cache.list("Stack", session.namespace);
  const stack = stacks.find(({ metadata }) => metadata.name === name.replace(/^(stacks?|stk)\//, ""));
  if (!stack) throw unknownName(session, "Stack", name, stacks);
  return stack;
}

/** The Stack that is named, or those that a selector matches. */
export function chooseStacks(session: SessionScope, name: string | undefined, selector: string | undefined): Stack[] {
  if ((name === undefined) === (selector === undefined)) {
    throw new InputError({ message: "give either a Stack's name, or -l with a selector" });
  }
  if (name !== undefined) return [requireStack(session, name)];

  // An unset shell variable must not come to mean every Stack.
  if (!selector?.trim()) throw new InputError({ field: "-l", message: "the selector is empty" });

  const wanted = parseSelector(selector);
  const all = session.runtime.cache.list("Stack", session.namespace);
  const stacks = all.filter(({ metadata }) => matchesSelector(wanted, metadata.labels));
  if (stacks.length === 0) throw new InputError({ message: `no Stack in ${session.namespace} matches ${selector}` });
  return stacks.sort((a, b) => a.metadata.name.localeCompare(b.metadata.name));
}

/** The Hosts that a Stack is placed on, or those of them that are named. */
export function placedHosts(cache: Cache, stack: Stack, names: readonly string[] | undefined): string[] {
  const placed = cache.ownedBy("Placement", stack.metadata.uid).map(({ spec }) => spec.host);
  const unknown = names?.find((name) => !placed.includes(name));
  if (unknown === undefined) return [...new Set(names ?? placed)].sort();

  const message = `the Stack ${stack.metadata.name} does not run on "${unknown}"${didYouMean(unknown, placed)}`;
  throw new InputError({ field: "--host", message });
}

/** A Stack's Rollouts, oldest first. Those of an earlier Stack of its name are left out. */
export function rolloutsByAge(cache: Cache, stack: Stack): Rollout[] {
  const { namespace, name, uid, creationTimestamp } = stack.metadata;
  const isOwn = ({ metadata, spec }: Rollout) =>
    spec.stack?.name === name &&
    (metadata.ownerReferences?.some((owner) => owner.uid === uid) ?? metadata.creationTimestamp >= creationTimestamp);

  const place = ({ status }: Rollout) => status?.sequence ?? 0;
  const byAge = (a: Rollout, b: Rollout) => a.metadata.creationTimestamp.localeCompare(b.metadata.creationTimestamp);
  return cache
    .list("Rollout", namespace)
    .filter(isOwn)
    .sort((a, b) => byAge(a, b) || place(a) - place(b));
}
