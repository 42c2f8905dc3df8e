import type { Kind } from "../api/kinds.ts";
import { ANNOTATIONS } from "../api/labels.ts";
import { isDeleting, keyOf, shortName } from "../api/resource.ts";
import { listSome } from "../base/phrases.ts";
import { hasObservedInputs } from "../model/inputs.ts";
import { sourceKeys } from "../model/sources.ts";
import type { Cache } from "../runtime/cache.ts";
import type { AnyResource } from "../runtime/runtime.ts";
import type { Ref } from "../store/store.ts";
import { refOf } from "../store/store.ts";
import type { Applied, ApplyOptions } from "./apply.ts";
import { appliedFrom, applyInput, findStored, prunable } from "./apply.ts";
import { deletionBlockers, outdatedConsumers } from "./dependents.ts";
import type { Input } from "./input.ts";
import { objectsOf } from "./input.ts";
import type { DeletionOptions } from "./remove.ts";
import { removeObjects } from "./remove.ts";
import { checkRenames } from "./renames.ts";
import { annotate, sendRequest } from "./requests.ts";
import { type RetryOptions, requestRetries } from "./retries.ts";
import type { Author, Session } from "./session.ts";
import { type AffectedObject, affectedBy, stacksAndRecipesIn } from "./wait/affected.ts";

/** How to bring objects up, and who hears of it. */
export interface UpOptions extends ApplyOptions, DeletionOptions, RetryOptions {
  /** Delete what the input's PATHs applied before, and no longer hold. */
  prune?: boolean | undefined;
  onApplied?: (applied: Applied) => void;
}

/** What was stored. */
export interface UpResult {
  /** The objects to wait for. Undefined if one of them could not be stored, since its deletion has not finished. */
  refs: Ref<Kind>[] | undefined;
  /** The Stacks and Recipes, in the files or not, that an operator now has to reconcile because an input has changed. */
  affected: AffectedObject[];
  hasChanged: boolean;
  /** Whether all that had to be deleted is gone. */
  isPruned: boolean;
}

/** Stores an input's objects, deletes what they replace, and has them reconciled. It does not wait for Ready. */
export async function bringUp(session: Session, input: Input, options: UpOptions): Promise<UpResult> {
  const { runtime } = session;

  const namespaces = input.objects.map(({ object }) => object.metadata.namespace);
  for (const namespace of namespaces) await session.watchNamespace(namespace);
  const renames = options.prune
    ? checkRenames(runtime.cache, input, prunable(runtime.cache, input, session.namespace))
    : [];
  const candidates = stacksAndRecipesIn(
    runtime.cache,
    namespaces.filter((it) => session.controllers.hasOperator(it)),
  );

  // What an earlier `down` has begun to remove must go before it can come again, and may need a fixed Host for that.
  const stored = await Promise.all(input.objects.map(({ object }) => findStored(runtime, object)));
  const deleting = stored.filter((object) => object !== undefined).filter(isDeleting);
  const partThat = (isBeingDeleted: boolean): Input => ({
    ...input,
    objects: input.objects.filter((_, index) => deleting.some((it) => it === stored[index]) === isBeingDeleted),
  });

  const changed = await applyPart(session, partThat(false), options);
  const refs = input.objects.map(({ object }) => refOf(object));
  const pruned = options.prune ? prunable(runtime.cache, input, session.namespace) : [];
  const blockers = deletionBlockers(runtime.cache, pruned);
  if (blockers.length > 0) {
    throw new Error(`The files are stored, but nothing was pruned: ${blockers.map((it) => it.message).join("; ")}`);
  }
  session.controllers.reconcile([...refs, ...pruned.map(refOf)]);

  // What is pruned goes first too, since what replaces it may need its names and ports.
  const isPruned = await removeObjects(session, [...deleting, ...pruned], options);
  const hasChanged = changed.length + pruned.length + deleting.length > 0;
  if (deleting.length > 0 && !isPruned) return { refs: undefined, affected: [], hasChanged, isPruned };

  // Until it has answered a request, its status may be from when the old Stack was in its way.
  for (const { to } of renames) {
    const successor = runtime.cache.get("Stack", to.metadata.namespace, to.metadata.name);
    if (successor) await sendRequest(session, successor, "retry");
  }

  changed.push(...(await applyPart(session, partThat(true), options)));
  const affected = affectedBy(runtime.cache, candidates, [...changed, ...pruned]);
  return { refs, affected, hasChanged, isPruned };
}

/** An earlier command may have told the store to leave these Stacks' files out of account. */
async function stopFollowingHosts({ runtime }: Session, applied: readonly Applied[]): Promise<void> {
  for (const { object } of applied.filter((it) => it.object.metadata.annotations?.[ANNOTATIONS.followsHosts])) {
    await runtime.patch(object, { metadata: { annotations: { [ANNOTATIONS.followsHosts]: null } } });
  }
}

/** Gives the objects that have changed. */
async function applyPart(session: Session, input: Input, options: UpOptions): Promise<AnyResource[]> {
  const applied = await applyInput(session, input, options);
  for (const each of applied) options.onApplied?.(each);

  await stopFollowingHosts(session, applied);
  await noteCauses(session, input, applied, options.message);
  await requestRetries(session, applied, options);
  return applied.filter(({ outcome }) => outcome !== "unchanged").map(({ object }) => object);
}

/** Gives a Recipe the cause of a change that is only in its Secrets or ConfigMaps. */
async function noteCauses(session: Author, input: Input, applied: readonly Applied[], message: string | undefined) {
  const changed = applied.filter(({ outcome }) => outcome !== "unchanged");
  const changedKeys = new Set(changed.map(({ object }) => `${object.kind}/${keyOf(object)}`));

  for (const [index, { object, outcome }] of applied.entries()) {
    if (outcome !== "unchanged" || object.kind !== "Recipe") continue;
    if (!sourceKeys(object.metadata.namespace, object.spec).some((key) => changedKeys.has(key))) continue;

    const cause = message ?? input.objects[index]?.object.metadata.annotations?.[ANNOTATIONS.changeCause];
    await annotate(session, object, { [ANNOTATIONS.changeCause]: cause ?? null });
  }
}

/** What will not happen once a command that ran the controllers itself has exited. */
export function standaloneWarnings(cache: Cache, input: Input): string[] {
  const observers = objectsOf(input, "MaintenanceObserver").filter(({ object }) => object.spec.enabled);
  const schedules = objectsOf(input, "Recipe").filter(({ object }) => object.spec.schedule);
  const timed = [...observers, ...schedules].map(({ object }) => shortName(object));

  const stacks = objectsOf(input, "Stack").flatMap(
    ({ object: { metadata } }) => cache.get("Stack", metadata.namespace, metadata.name) ?? [],
  );
  const consumers = outdatedConsumers(cache, stacks).map((consumer) => {
    const command = `up -f ${appliedFrom(consumer) ?? "with its files"}`;
    return `Stack ${consumer.metadata.name} still uses the old address of what it consumes; it follows with ${command}`;
  });
  const outdated = [...consumers, ...unappliedInputs(cache, input)];
  return timed.length > 0
    ? [`observers and schedules work only while up --watch runs: ${listSome(timed)}`, ...outdated]
    : outdated;
}

/** A command reconciles only its own objects, so others have not acted on the Hosts and Secrets that it stored. */
function unappliedInputs(cache: Cache, input: Input): string[] {
  const stored = input.objects.flatMap(
    ({ object: { kind, metadata } }) => cache.get(kind, metadata.namespace, metadata.name) ?? [],
  );
  const candidates = stacksAndRecipesIn(
    cache,
    stored.map(({ metadata }) => metadata.namespace),
  );
  const others = candidates.filter((it) => !stored.includes(it) && !hasObservedInputs(cache, it, true));

  return affectedBy(cache, others, stored).map(({ before: object }) => {
    const command = `up -f ${appliedFrom(object) ?? "with its files"}`;
    return `${object.kind} ${object.metadata.name} has not acted on a change of its Hosts or values; it follows with ${command}`;
  });
}
