// Finds the Stack that a command names, with what its hosts hold. `--filename` says where those are.

import { InputError } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import { placementsOf } from "../../model/placement/placement.ts";
import { followsHosts } from "../../model/refill/requests.ts";
import { type FollowHostsOptions, refillFromHosts, storeAsFollowing } from "../../operations/follow-hosts.ts";
import { objectsOf } from "../../operations/input.ts";
import { chooseStacks, requireStack } from "../../operations/lookup.ts";
import type { Session } from "../../operations/session.ts";
import type { StoreLocation } from "../../store/store.ts";
import type { StoreOptions } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { printWarning } from "../terminal/output.ts";
import { note } from "../terminal/progress.ts";
import type { InputFlags } from "./options.ts";

/** The flags of a command that names a Stack. */
export interface StackFlags extends Omit<InputFlags, "namespace"> {
  selector?: string | undefined;
  takeOver?: boolean | undefined;
}

type Intent = FollowHostsOptions["intent"];

/** The Stack that a command names, or those that its selector matches, once the store has what their hosts hold. */
export async function stacksFromHosts(session: Session, name: string | undefined, flags: StackFlags, intent: Intent) {
  await storeFiles(session, flags);
  await askHosts(session, chooseStacks(session, name, flags.selector), flags, intent);

  const stacks = chooseStacks(session, name, flags.selector);
  const missing = stacks.find((it) => isOnNoHost(session, it));
  if (missing) throw new InputError({ message: `no host that answered has the Stack ${missing.metadata.name}` });
  return stacks;
}

/** The same for one Stack, and a session that keeps its writes in memory. */
export async function stackFromHosts(session: Session, name: string, flags: StackFlags): Promise<Stack> {
  await stacksFromHosts(session, name, flags, "Read");
  return requireStack(session, name);
}

/** Gives the store what the hosts hold of every Stack in the files. */
export async function followStacksInFiles(session: Session, flags: StackFlags, intent: Intent): Promise<void> {
  await askHosts(session, await storeFiles(session, flags), flags, intent);
}

/** Gives work the store to read. With `--filename`, it also has, in memory, what the hosts hold of the files' Stacks. */
export function withStoreFromHosts<T>(
  flags: StoreOptions & StackFlags,
  work: (location: Pick<StoreLocation, "store" | "namespace">) => Promise<T>,
): Promise<T> {
  return withSession(flags, { inMemory: true }, async (session) => {
    const { runtime, namespace } = session;
    await followStacksInFiles(session, flags, "Read");

    const stacks = runtime.cache.list("Stack", namespace);
    for (const { metadata } of stacks.filter((it) => isOnNoHost(session, it)))
      printWarning(`no host that answered has the Stack ${metadata.name}`);
    return work({ store: runtime.store, namespace });
  });
}

function isOnNoHost({ runtime }: Session, stack: Stack): boolean {
  return followsHosts(stack) && placementsOf(runtime.cache, stack).length === 0;
}

async function storeFiles(session: Session, flags: StackFlags): Promise<Stack[]> {
  if (!flags.filename) return [];

  const { readInputFiles } = await import("./files.ts");
  const input = await readInputFiles(session, flags, { ship: false });
  await storeAsFollowing(session, input);
  return objectsOf(input, "Stack").flatMap(
    ({ object: { metadata } }) => session.runtime.cache.get("Stack", metadata.namespace, metadata.name) ?? [],
  );
}

async function askHosts(session: Session, stacks: Stack[], { takeOver }: StackFlags, intent: Intent): Promise<void> {
  const problems = await refillFromHosts(session, stacks, { intent, takeOver, onWait: note });
  for (const problem of problems) printWarning(`a host may hold more than this shows: ${problem}`);
}
