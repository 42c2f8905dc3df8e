import type { Host } from "../../api/host.ts";
import { InputError } from "../../api/problem.ts";
import { matchesSelector, parseSelector } from "../../api/selector.ts";
import type { Stack } from "../../api/stack.ts";
import { compareNames } from "../../base/order.ts";
import { placementsOf } from "../../model/placement/placement.ts";
import { placedHosts, unknownName } from "../lookup.ts";
import type { SessionScope } from "../session.ts";

/** The Hosts that are named, and those that match a selector. With neither, all. */
export interface HostFilter {
  host?: readonly string[] | undefined;
  hostSelector?: string | undefined;
}

/** Whether a filter chooses some hosts, and not just all. */
export function isNarrowing({ host, hostSelector }: HostFilter): boolean {
  return host !== undefined || hostSelector !== undefined;
}

/** The Host of this name. */
export function requireHost(session: SessionScope, name: string): Host {
  const { cache } = session.runtime;
  const host = cache.get("Host", session.namespace, name.replace(/^hosts?\//, ""));
  if (!host) throw unknownName(session, "Host", name, cache.list("Host", session.namespace));
  return host;
}

/** The namespace's Hosts that a filter chooses, by name. */
export function chooseHosts(session: SessionScope, filter: HostFilter): Host[] {
  const all = session.runtime.cache.list("Host", session.namespace);
  const named = filter.host?.map((name) => requireHost(session, name)) ?? [];
  const chosen = isNarrowing(filter) ? [...new Set([...named, ...matching(all, filter.hostSelector)])] : all;
  return chosen.toSorted((a, b) => compareNames(a.metadata.name, b.metadata.name));
}

/** Those of them that a Stack is placed on. There is at least one. */
export function chooseHostsOf(session: SessionScope, stack: Stack, filter: HostFilter): Host[] {
  const { cache } = session.runtime;
  placedHosts(cache, stack, filter.host);

  const placed = new Set(placementsOf(cache, stack).map(({ spec }) => spec.host));
  const hosts = chooseHosts(session, filter).filter(({ metadata }) => placed.has(metadata.name));
  if (hosts.length > 0) return hosts;

  const which = filter.hostSelector === undefined ? "" : ` that matches ${filter.hostSelector}`;
  throw new InputError({ message: `the Stack ${stack.metadata.name} runs on no host${which}` });
}

function matching(hosts: readonly Host[], text: string | undefined): Host[] {
  if (text === undefined) return [];

  // An unset shell variable must not come to mean every Host.
  if (!text.trim()) throw new InputError({ field: "--host-selector", message: "the selector is empty" });

  const selector = parseSelector(text);
  const found = hosts.filter(({ metadata }) => matchesSelector(selector, metadata.labels));
  if (found.length === 0) throw new InputError({ field: "--host-selector", message: `no Host matches ${text}` });
  return found;
}
