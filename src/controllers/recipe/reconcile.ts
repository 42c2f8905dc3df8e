import { standingOf } from "../../api/conditions.ts";
import { FINALIZER, requestAnnotation } from "../../api/labels.ts";
import { TerminalError } from "../../api/problem.ts";
import type { Recipe } from "../../api/recipe.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import type { Context } from "../../fleet/context.ts";
import { isAbandoned } from "../../model/ownership.ts";
import { dueOf, harvest, isOutdated, withoutFailures } from "../../model/recipe/history.ts";
import type { Timing } from "../../model/recipe/schedule.ts";
import { type Picture, statusFor, withTally } from "../../model/recipe/status.ts";
import { isRetiring, selects } from "../../model/selection.ts";
import { lastSoundName } from "./freeze.ts";
import { packBundles } from "./inputs.ts";
import { type Ledger, readLedger, writeLedger } from "./ledger.ts";
import { holdHosts, outcomeOf, place, prune, resume, rolloutOf, supersede, withOrder } from "./orders.ts";
import { writeSecret } from "./records.ts";
import { type Member, wantedBy } from "./wanted.ts";

/** Brings a Recipe's hosts towards what it describes. Gives the time at which its schedule needs another look. */
export async function reconcileRecipe(context: Context, recipe: Recipe): Promise<number | undefined> {
  const { runtime } = context;
  const { members, fault } = await membersOf(context, recipe);
  const timing = await timingFor(context, recipe, fault);

  const known = withRequests(recipe, await withResults(context, recipe));
  const leavers = leaversOf(context, recipe, known);
  const kept = known.visits.filter(
    ({ name }) => isMember(context, recipe, name) || leavers.some((it) => it.name === name),
  );
  const picture = { recipe, members, leavers, fault, nextAt: timing.nextAt };
  const ledger = withTally(
    await decide(context, picture, { ...known, visits: kept, schedule: timing.waiting }, timing),
    picture,
  );

  const visited = [...ledger.visits, ...(ledger.order?.hosts ?? [])].map(({ name }) => name);
  const isHolding = hasRemoval(recipe) && visited.length > 0;
  if (isHolding && !isDeleting(recipe)) await runtime.addFinalizer(recipe, FINALIZER);
  if (recipe.spec.hosts || ledger.sequence > 0) await writeLedger(runtime, recipe, ledger);
  if (isHolding || recipe.metadata.finalizers?.includes(FINALIZER))
    await holdHosts(runtime, recipe, new Set(isHolding ? visited : []));

  if (ledger.order && !ledger.order.isPlaced) {
    await place(runtime, recipe, ledger.order);
    await writeLedger(runtime, recipe, { ...ledger, order: { ...ledger.order, isPlaced: true } });
  }

  await runtime.writeStatus(
    recipe,
    statusFor(picture, ledger, rolloutOf(runtime, recipe, ledger.order), runtime.clock.now()),
  );
  await prune(runtime, recipe);
  if (!isHolding) await runtime.removeFinalizer(recipe, FINALIZER);
  return timing.nextAt;
}

function hasRemoval(recipe: Recipe): boolean {
  return Boolean(recipe.spec.onRemove?.length) && !isAbandoned(recipe) && !recipe.spec.rollout?.dryRun;
}

function isMember({ runtime }: Context, recipe: Recipe, name: string): boolean {
  const host = runtime.cache.get("Host", recipe.metadata.namespace, name);
  const { hosts } = recipe.spec;
  return host !== undefined && hosts !== undefined && !isDeleting(recipe) && !isRetiring(host) && selects(hosts, host);
}

/** A Recipe that is being deleted has no members. While it is sound, it keeps a copy for `onRemove`. */
async function membersOf(context: Context, recipe: Recipe): Promise<Pick<Picture, "members" | "fault">> {
  try {
    const { bundles, members } = await wantedBy(context, recipe);
    if (hasRemoval(recipe) && (recipe.spec.hosts || recipe.status?.rollout)) {
      await writeSecret(context.runtime, recipe, lastSoundName(recipe), packBundles(bundles, new Map()));
    }
    return { members: isDeleting(recipe) ? [] : members };
  } catch (error) {
    if (!(error instanceof TerminalError)) throw error;
    return { members: [], fault: isDeleting(recipe) ? undefined : error };
  }
}

async function timingFor({ runtime }: Context, recipe: Recipe, fault: unknown): Promise<Timing> {
  const { schedule } = readLedger(runtime.cache, recipe);
  if (!recipe.spec.schedule || isDeleting(recipe)) return { waiting: undefined };
  if (fault) return { waiting: schedule };

  const { timingOf } = await import("../../model/recipe/schedule.ts");
  return timingOf(recipe, schedule, runtime.clock.now());
}

async function withResults({ runtime }: Context, recipe: Recipe): Promise<Ledger> {
  const ledger = readLedger(runtime.cache, recipe);
  const { order } = ledger;
  if (!order) return ledger;

  // Only the store can say that it is gone, and not just late in the cache.
  if (!rolloutOf(runtime, recipe, order)) await runtime.refresh("Rollout", recipe.metadata.namespace, order.rollout);
  const rollout = rolloutOf(runtime, recipe, order);
  if (!rollout && !order.isPlaced) return { ...ledger, order: undefined };

  return harvest(ledger, { ...order, isPlaced: true }, outcomeOf(runtime, recipe, order, rollout));
}

function withRequests(recipe: Recipe, ledger: Ledger): Ledger {
  const [retry, reconcile] = (["retry", "reconcile"] as const).map(
    (verb) => recipe.metadata.annotations?.[requestAnnotation(verb)],
  );
  const isRetried = retry !== undefined && retry !== ledger.handled.retry;
  const cycle = ledger.cycle + (reconcile !== undefined && reconcile !== ledger.handled.reconcile ? 1 : 0);
  return { ...(isRetried ? withoutFailures(ledger) : ledger), cycle, handled: { retry, reconcile } };
}

/** The hosts where steps have run, that are no longer selected, and that `onRemove` can still be owed to. */
function leaversOf(context: Context, recipe: Recipe, { visits }: Ledger): Member[] {
  if (!hasRemoval(recipe)) return [];

  return visits.flatMap(({ name }): Member[] => {
    const host = context.runtime.cache.get("Host", recipe.metadata.namespace, name);
    if (!host || isAbandoned(host) || isMember(context, recipe, name)) return [];

    const reach = context.hosts.reach(host);
    const state = host.spec.lifecycle === "Maintenance" ? "Maintenance" : reach.state;
    const message = reach.state === "Unreachable" ? `out of reach: ${reach.message}` : state.toLowerCase();
    return [
      {
        name,
        fingerprint: `removal ${recipe.metadata.generation}`,
        obstacle: state === "Reachable" ? undefined : { state, message },
      },
    ];
  });
}

/** Makes way for what is wanted now, or orders it. One Rollout at a time, so that no two runs overlap on a host. */
async function decide(context: Context, picture: Picture, ledger: Ledger, timing: Timing): Promise<Ledger> {
  const { runtime } = context;
  const { recipe, members, leavers, fault } = picture;
  if (recipe.spec.suspend && !isDeleting(recipe)) return ledger;

  const rollout = rolloutOf(runtime, recipe, ledger.order);
  if (rollout) {
    // A fault leaves a Rollout to what it froze. Hosts can still leave, as that needs no sound spec.
    if (!fault || ledger.order?.isRemoval) await steer(context, picture, ledger, rollout, timing);
    return ledger;
  }

  const timed = timing.served ? { ...ledger, schedule: timing.served, cycle: ledger.cycle + 1 } : ledger;
  const isHeld = ({ name, fingerprint }: Member) =>
    ledger.visits.some(
      (visit) => visit.name === name && visit.state === "RemovalFailed" && visit.fingerprint === fingerprint,
    );

  for (const [isRemoval, due] of [
    [false, dueOf(timed, members)],
    [true, leavers.filter((it) => !isHeld(it))],
  ] as const) {
    if (due.some(({ obstacle }) => obstacle?.state === "Connecting")) return timed;

    const hosts = due.filter(({ obstacle }) => !obstacle).map(({ name, fingerprint }) => ({ name, fingerprint }));
    if (hosts.length > 0) return withOrder(runtime, recipe, timed, { hosts, isRemoval: isRemoval || undefined });
  }
  return timed;
}

async function steer({ runtime }: Context, picture: Picture, ledger: Ledger, rollout: Rollout, timing: Timing) {
  const { order, handled, cycle } = ledger;
  const { recipe, members, leavers } = picture;
  if (!order) return;

  const hasFailed = rollout.status?.pausedFor === "Failure";
  const isStranded = standingOf(rollout)?.reason === "HostsUnreachable" || standingOf(rollout)?.reason === "NoHosts";
  const isOrdered = ({ name }: Member) => order.hosts.some((host) => host.name === name);
  const othersWait = dueOf(ledger, members).some((member) => !member.obstacle && !isOrdered(member));

  const isOvertaken = hasFailed && (order.isRemoval ? othersWait : timing.served || cycle > order.cycle);
  if (isOutdated(order, members, leavers, rollout.status?.phase) || isStranded || isOvertaken)
    return supersede(runtime, rollout);

  const isRetried = handled.retry !== readLedger(runtime.cache, recipe).handled.retry;
  if (hasFailed && isRetried && handled.retry) await resume(runtime, rollout, handled.retry);
}
