import { standingOf } from "../api/conditions.ts";
import type { Kind } from "../api/kinds.ts";
import { ANNOTATIONS } from "../api/labels.ts";
import { InputError } from "../api/problem.ts";
import type { Recipe } from "../api/recipe.ts";
import { isDeleting, keyOf } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { listSome } from "../base/phrases.ts";
import { EXIT } from "../cli/exit.ts";
import { readCheckedFiles } from "../cli/input/files.ts";
import type { InputFlags } from "../cli/input/options.ts";
import { type Session, withSession } from "../cli/session/command-session.ts";
import { type StoreOptions, stateDirOf } from "../cli/session/location.ts";
import { print, say, warn } from "../cli/terminal/output.ts";
import { sourceKeys } from "../model/sources.ts";
import { type Ref, refOf } from "../store/store.ts";
import { type Applied, type ApplyOptions, appliedFrom, applyInput, findStored, leftOver, shortName } from "./apply.ts";
import { dropUnusedContexts, keepBuildContexts } from "./build-contexts.ts";
import { inUse, leftBehind } from "./dependents.ts";
import { type Input, objectsOf } from "./input.ts";
import { removeObjects } from "./remove.ts";
import { annotate, request } from "./requests.ts";
import { follow } from "./wait/wait.ts";

interface UpOptions extends StoreOptions, InputFlags, ApplyOptions {
  prune?: boolean;
  watch?: boolean;
  timeout?: number;
}

// An idle operator writes nothing, and its Lease is not for its users to read, so nothing tells it from one that is down.
const UNCONFIRMED =
  "Nothing has changed, so this is the operator's last report. It is out of date if no operator runs.";

/** `longshore up`: applies files, and ends when all is Ready, or has failed or paused. */
export function up(_args: string[], options: UpOptions): Promise<number> {
  if (options.prune && options.filename?.includes("-")) {
    throw new InputError({
      message: "--prune needs a file or a folder: nothing tells one standard input from another",
    });
  }
  const resident = options.watch && stateDirOf(options) !== undefined;
  return withSession(options, (session) => deploy(session, options), {
    resident,
    contents: options.prune ? "ifAllowed" : "never",
  });
}

async function deploy(session: Session, options: UpOptions): Promise<number> {
  const { runtime } = session;
  const input = await readCheckedFiles(session, options);
  await keepBuildContexts(runtime, input);
  session.interrupted.throwIfAborted();

  // What an earlier `down` has begun to remove must go before it can come again, and may need a mended Host for that.
  const stored = await Promise.all(input.objects.map(({ object }) => findStored(runtime, object)));
  const leaving = stored.filter((object) => object !== undefined).filter(isDeleting);
  const partThat = (isLeaving: boolean): Input => ({
    ...input,
    objects: input.objects.filter((_, index) => leaving.some((it) => it === stored[index]) === isLeaving),
  });

  const hasChanged = await applyPart(session, partThat(false), options);
  const refs = input.objects.map(({ object }) => refOf(object));
  const stale = options.prune ? leftOver(runtime, input, session.namespace) : [];
  const needed = inUse(runtime.cache, stale);
  if (needed.length > 0) {
    throw new Error(`The files are stored, but nothing was pruned: ${needed.map((it) => it.message).join("; ")}`);
  }
  session.reconcile([...refs, ...stale.map(refOf)]);

  // What is pruned goes first too, since what replaces it may need its names and ports.
  const removal = await removeObjects(session, [...leaving, ...stale], options.timeout);
  if (leaving.length > 0 && removal !== EXIT.done) return removal;
  await applyPart(session, partThat(true), options);

  const status = await follow(session, refs, options);
  if (hasChanged || stale.length > 0) await dropUnusedContexts(runtime);
  else if (!session.stateDir && leaving.length === 0 && status === EXIT.done) say(UNCONFIRMED);

  if (options.watch && !session.interrupted.aborted)
    return (await import("../cli/terminal/watch.ts")).stay(session, refs);
  if (session.turn.controllers) {
    remindOfWatch(input);
    remindOfConsumers(session, refs);
  }
  return status === EXIT.done ? removal : status;
}

/** Says whether anything has changed. */
async function applyPart(session: Session, input: Input, options: UpOptions): Promise<boolean> {
  const applied = await applyInput(session, input, options);
  for (const { object, outcome } of applied) print(`${shortName(object)} ${outcome}`);

  await nudge(session, input, applied, options);
  return applied.some(({ outcome }) => outcome !== "unchanged");
}

/**
 * Asks for a retry of what is stalled. A change to a Secret gets one too: it makes no new generation, so only the answer
 * to a request tells the status from before it from the one after.
 */
async function nudge(
  session: Session,
  input: Input,
  applied: readonly Applied[],
  { message }: UpOptions,
): Promise<void> {
  const changed = applied.filter(({ outcome }) => outcome !== "unchanged");
  const changedKeys = new Set(changed.map(({ object }) => `${object.kind}/${keyOf(object)}`));

  for (const [index, { object, outcome }] of applied.entries()) {
    if (outcome === "created" || (object.kind !== "Stack" && object.kind !== "Recipe")) continue;

    const hasNewSource = sourceKeys(object.metadata.namespace, object.spec).some((key) => changedKeys.has(key));
    if (hasNewSource && outcome === "unchanged") {
      const cause = message ?? input.objects[index]?.object.metadata.annotations?.[ANNOTATIONS.changeCause];
      await annotate(session, object, { [ANNOTATIONS.changeCause]: cause ?? null });
    }
    if (mayRetry(object) && (hasNewSource || wasStalled(object))) await request(session, object, "retry");
  }
}

function wasStalled(object: Stack | Recipe): boolean {
  return standingOf({ ...object, metadata: { generation: object.status?.observedGeneration } })?.state === "Stalled";
}

// A migration that failed may have done half its work. Only a person who asks for just that may run it again.
function mayRetry(object: Stack | Recipe): boolean {
  const migrations = object.kind === "Stack" ? object.status?.migrations : undefined;
  return (
    object.kind === "Recipe" || (object.status?.mode !== "Failed" && !migrations?.some((it) => it.phase === "Failed"))
  );
}

function remindOfWatch(input: Input): void {
  const observers = objectsOf(input, "MaintenanceObserver").filter(({ object }) => object.spec.enabled);
  const schedules = objectsOf(input, "Recipe").filter(({ object }) => object.spec.schedule);
  const names = [...observers, ...schedules].map(({ object }) => shortName(object));

  if (names.length > 0) warn(`observers and schedules work only while up --watch runs: ${listSome(names)}`);
}

function remindOfConsumers({ runtime: { cache } }: Session, refs: readonly Ref<Kind>[]): void {
  const own = refs.flatMap(({ kind, namespace, name }) => (kind === "Stack" && cache.get(kind, namespace, name)) || []);

  for (const consumer of leftBehind(cache, own)) {
    const way = `up -f ${appliedFrom(consumer) ?? "with its files"}`;
    warn(`Stack ${consumer.metadata.name} still uses the old address of what it consumes; it follows with ${way}`);
  }
}
