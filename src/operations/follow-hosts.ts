// Lets a command work on a Stack that its store has never seen, or that others have deployed since.

import { standingOf } from "../api/conditions.ts";
import { ANNOTATIONS, FINALIZER } from "../api/labels.ts";
import { InputError, messageOf } from "../api/problem.ts";
import type { Stack } from "../api/stack.ts";
import { ensureLocalHost } from "../fleet/local-host.ts";
import { createMigrations } from "../fleet/migrations/migrations.ts";
import { whenLeaseIsFree } from "../fleet/refill/leases.ts";
import {
  askableHosts,
  overtakenBy,
  refuseOperatorsStack,
  takeOverFromOperator,
} from "../fleet/refill/next-revision.ts";
import { placeThoseWithoutRelease } from "../fleet/refill/placements.ts";
import { type Refill, type RefillContext, refillStore } from "../fleet/refill/refill.ts";
import { latestRevision } from "../fleet/revisions/store.ts";
import { placementsOf } from "../model/placement/placement.ts";
import { isFoundOnHosts } from "../model/refill/known.ts";
import { followAnnotation, followsHosts } from "../model/refill/requests.ts";
import { rolloutsOf } from "../model/rollout/purpose.ts";
import { activeHosts } from "../model/selection.ts";
import { historyOf, withHistory } from "../model/stack/history.ts";
import type { Identified, Runtime } from "../runtime/runtime.ts";
import { refOf } from "../store/store.ts";
import { applyInput, findStored } from "./apply.ts";
import type { Input } from "./input.ts";
import { withStackAnnotation } from "./overrules.ts";
import type { Session } from "./session.ts";

/** What a command is going to do with the Stacks that it asks about. */
export interface FollowHostsOptions {
  /** `Read` is for a session that keeps its writes in memory. */
  intent: "Read" | "Change" | "Remove" | "RemoveWithData";
  /** Go on although an operator manages them. */
  takeOver?: boolean | undefined;
  /** Hears for whom the command waits. */
  onWait?: ((message: string) => void) | undefined;
}

/** How long a command that only reads waits for hosts, if its store has an answer of its own. In milliseconds. */
const READ_PATIENCE = 5000;

/** The kinds that reaching a Stack's hosts takes. Anything else would start work of its own. */
const NEEDED_KINDS = ["Secret", "ConfigMap", "Host", "Stack"];

/** Stores those Stacks of an input that the store lacks, with their Hosts, such that their files are not deployed. */
export async function storeAsFollowing(session: Session, input: Input): Promise<Identified[]> {
  const stored = await Promise.all(input.objects.map(({ object }) => findStored(session.runtime, object)));
  const missing = input.objects.filter(({ object }, index) => !stored[index] && NEEDED_KINDS.includes(object.kind));
  if (!missing.some(({ object }) => object.kind === "Stack")) return [];

  const following = withStackAnnotation({ ...input, objects: missing }, ANNOTATIONS.followsHosts, followAnnotation);
  const applied = await applyInput(session, following);
  return applied.map(({ object }) => object);
}

/**
 * Brings the store up to date with the hosts of some Stacks. Resolves to why each host that may hold more could not be
 * asked. Where an operator runs the controllers, it does the asking.
 */
export async function refillFromHosts(
  session: Session,
  stacks: readonly Stack[],
  options: FollowHostsOptions,
): Promise<string[]> {
  const { runtime, controllers } = session;
  const isNew = (stack: Stack) => followsHosts(stack) && placementsOf(runtime.cache, stack).length === 0;
  if (stacks.length === 0) return [];

  if (options.intent === "Read" && !runtime.options.standalone && !stacks.some(isNew)) return [];
  const context =
    options.intent === "Read" ? await controllers.connectHosts() : await controllers.lead(stacks.map(refOf));
  if (!context) return (await Promise.all(stacks.filter(isNew).map((it) => awaitOperator(session, it)))).flat();

  const withMigrations = { ...context, migrations: createMigrations(context, { watches: false }) };
  const problems: string[] = [];
  for (const stack of stacks) {
    const wasNew = isNew(stack);
    const refill = await refillFor(session, withMigrations, stack, { ...options, wasNew });
    await placeFound(runtime, stack, refill, options);
    if (wasNew || options.intent === "Read")
      problems.push(...[...refill.failures].map(([host, error]) => `${host}: ${messageOf(error)}`));
  }
  return problems;
}

/** A Stack that the store knows has its say without the hosts that are slow or were unreachable. */
async function refillFor(
  session: Session,
  context: RefillContext,
  stack: Stack,
  { intent, takeOver, onWait, wasNew }: FollowHostsOptions & { wasNew: boolean },
): Promise<Refill> {
  const { runtime, interrupted: signal } = session;
  const { namespace } = stack.metadata;
  // No controller has seen a Stack that was just stored, and deleting it must wait for its Placements.
  await runtime.addFinalizer(stack, FINALIZER);
  if (runtime.options.standalone && !stack.spec.hosts) await ensureLocalHost(runtime, namespace);

  const active = activeHosts(runtime.cache, namespace, stack.spec.hosts);
  const hosts = wasNew ? active : askableHosts(context, active);
  const readOnly = intent === "Read";
  const firstAnswerWithin = readOnly && !wasNew ? READ_PATIENCE : undefined;
  const ask = () => refillStore(context, stack, hosts, { signal, readOnly, waitsForAll: wasNew, firstAnswerWithin });
  const refill = await whenLeaseIsFree(runtime, signal, ask, onWait);
  if (readOnly) return refill;

  refuseOperatorsStack(runtime, stack, refill.answers, takeOver === true);
  await takeOverFromOperator(runtime, stack, refill.answers);
  return refill;
}

/** Does what the Stack controller would do next, which is not running yet. */
async function placeFound(runtime: Runtime, stack: Stack, { answers }: Refill, { intent }: FollowHostsOptions) {
  const holding = answers.filter(({ record }) => !record?.removed || intent === "RemoveWithData");
  if (followsHosts(stack)) await placeThoseWithoutRelease(runtime, stack, holding);

  // Its files are out of date, and this command is not about them.
  if (overtakenBy(runtime, stack) && !followsHosts(stack)) {
    await runtime.patch(stack, { metadata: { annotations: { [ANNOTATIONS.followsHosts]: followAnnotation(stack) } } });
  }

  const rollouts = rolloutsOf(runtime.cache, stack);
  const latest = rollouts.some(isFoundOnHosts) ? await latestRevision(runtime, stack) : undefined;
  if (!latest) return;

  const { status } = withHistory(stack, historyOf(stack, rollouts, latest));
  await runtime.writeStatus(stack, { ...status, revision: latest.number });
}

async function awaitOperator(session: Session, { metadata: { namespace, name } }: Stack): Promise<string[]> {
  const { reason, message } = await session.until(() => {
    const stack = session.runtime.cache.get("Stack", namespace, name);
    if (!stack) throw new InputError({ message: `the Stack ${name} has been deleted` });

    const standing = standingOf(stack);
    return standing?.reason === "WaitingForLease" ? undefined : standing;
  });
  return reason === "HostsUnreachable" || reason === "Retrying" ? [message] : [];
}
