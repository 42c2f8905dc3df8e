// When a Stack asks its hosts what they hold, and when it holds their leases.

import { standingOf } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import { recordIn } from "../../deploy/host-record/record.ts";
import { listVolumes } from "../../deploy/host-record/volumes.ts";
import { discard } from "../../fleet/owned.ts";
import { leasesOf } from "../../fleet/refill/leases.ts";
import { askableHosts, refuseOperatorsStack } from "../../fleet/refill/next-revision.ts";
import { placeThoseWithoutRelease } from "../../fleet/refill/placements.ts";
import { type Refill, refillStore } from "../../fleet/refill/refill.ts";
import { refillStateOf } from "../../fleet/refill/state.ts";
import { ReleaseResolver } from "../../fleet/releases.ts";
import { NoReachableHostError } from "../../fleet/revisions/draft.ts";
import { latestRevision, listRevisions } from "../../fleet/revisions/store.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { placementOf, placementsOf, sameRelease } from "../../model/placement/placement.ts";
import { missingDataStanding } from "../../model/placement/storage.ts";
import { CHANGED_ELSEWHERE, isFoundOnHosts, markOf } from "../../model/refill/known.ts";
import { isFleetRollout, isOpen, purposeOf, rolloutsOf, type StackRollout } from "../../model/rollout/purpose.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** The reasons of a Rollout that is changing hosts or is about to, and is not waiting for anything else. */
const UNDER_WAY = ["Pending", "Progressing", "Soaking", "Reverting", "Migrating"];

/** Whether the store is known to be behind the hosts, or its files have yet to be judged against them. */
export function isBehindHosts(runtime: Runtime, stack: Stack, hosts: readonly Host[]): boolean {
  const isFlagged = hosts.some(({ metadata }) => awaitsRefill(runtime, stack, metadata.name));
  return refillStateOf(runtime).isHeld(stack) || isFlagged;
}

function awaitsRefill({ cache }: Runtime, stack: Stack, host: string): boolean {
  return placementOf(cache, stack, host)?.status?.reason === CHANGED_ELSEWHERE;
}

/** Lets work on the hosts go on. Says whether one of them waits for a refill and has not answered, so must be asked again. */
export function releaseHosts(runtime: Runtime, stack: Stack, { answers, failures }: Refill): boolean {
  const state = refillStateOf(runtime);
  if (state.isHeld(stack) || answers.some(({ name }) => awaitsRefill(runtime, stack, name))) state.release(stack);
  return [...failures.keys()].some((host) => awaitsRefill(runtime, stack, host));
}

/** Keeps a Stack whose spec only says where its hosts are up to date with them. Gives the latest revision that they keep. */
export async function followHosts(context: StackContext, stack: Stack, hosts: readonly Host[], signal: AbortSignal) {
  const { runtime } = context;

  if (listRevisions(runtime, stack).length === 0 || isBehindHosts(runtime, stack, hosts)) {
    const refill = await askHostsForRecords(context, stack, hosts, signal);
    refuseOperatorsStack(runtime, stack, refill.answers, false);
    await placeThoseWithoutRelease(
      runtime,
      stack,
      refill.answers.filter(({ record }) => !record?.removed),
    );
    releaseHosts(runtime, stack, refill);
  }

  const latest = await latestRevision(runtime, stack);
  if (latest) return latest;
  if (askableHosts(context, hosts).length === 0 && hosts.length > 0)
    throw new NoReachableHostError("none is reachable");
  throw new TerminalError("NoRelease", "No host keeps a release of this Stack. Deploy it with up");
}

/** A Placement that was made only to reach a host knows too little of it to deploy there. */
export async function dropPlacementsWithoutRelease(runtime: Runtime, stack: Stack): Promise<void> {
  const empty = placementsOf(runtime.cache, stack).filter(({ spec }) => spec.found && !spec.previous);
  await Promise.all(empty.map((placement) => discard(runtime, placement)));
}

/** Takes in what the reachable hosts hold. A Stack with no revision cannot go on unless one of them answers. */
export async function askHostsForRecords(
  context: StackContext,
  stack: Stack,
  hosts: readonly Host[],
  signal: AbortSignal,
) {
  const isNew = listRevisions(context.runtime, stack).length === 0;
  const mayMakePasswords = isNew && Object.values(stack.spec.variables ?? {}).some(({ generate }) => generate);
  const refill = await refillStore(context, stack, askableHosts(context, hosts), {
    signal,
    waitsForAll: mayMakePasswords,
  });

  const [host, error] = [...refill.failures][0] ?? [];
  if (!isNew || refill.answers.length > 0 || !host) return refill;

  const message = `${host}: ${messageOf(error)}`;
  throw error instanceof TerminalError
    ? new TerminalError(error.reason, message)
    : new Error(message, { cause: error });
}

/** Takes the leases for a Rollout. Resolves to false if a host has changed since it was asked, and must be asked again. */
export async function leaseHosts(runtime: Runtime, stack: Stack, { answers }: Refill): Promise<boolean> {
  const taken = await leasesOf(runtime).holdForRollout(stack, new Map(answers.map(({ name, site }) => [name, site])));
  const checking = answers
    .filter(({ name }) => taken.includes(name))
    .map(async ({ site, record }) => markOf(recordIn(await listVolumes(site))) === markOf(record));
  return (await Promise.all(checking)).every(Boolean);
}

/** Gives the leases up once no Rollout is under way, so that one which waits for a person or a window excludes nobody. */
export async function releaseIdleLeases(runtime: Runtime, stack: Stack): Promise<void> {
  const isUnderWay = (rollout: StackRollout) =>
    isOpen(rollout) && UNDER_WAY.includes(standingOf(rollout)?.reason ?? "Pending");
  // A Rollout that waits for missing data still calls itself Progressing.
  const awaitsData = missingDataStanding(stack, placementsOf(runtime.cache, stack))?.state === "Stalled";
  const isIdle =
    awaitsData || refillStateOf(runtime).isHeld(stack) || !rolloutsOf(runtime.cache, stack).some(isUnderWay);
  if (isIdle) await leasesOf(runtime).releaseForRollout(stack);
}

/**
 * Whether files that turn out to be the hosts' latest release are rolled out although that was tried before. A command
 * tries again, as any `up` does, unless a rollback holds or only Hosts have changed. An operator only finishes what was cut off.
 */
export async function takesUpRollout(context: StackContext, stack: Stack, hosts: readonly Host[]): Promise<boolean> {
  const { runtime } = context;
  const last = rolloutsOf(runtime.cache, stack).findLast(isFleetRollout);
  if (!last || !isFoundOnHosts(last) || last.spec.stack.hold) return false;

  const isRollback = purposeOf(last) === "Rollback";
  if (runtime.options.isOperator) return wasCutOffElsewhere(runtime, stack);
  return isRollback ? !(await hasNewHostValues(context, stack, hosts)) : last.status?.phase !== "Completed";
}

/** Whether the last Rollout is another store's release that neither completed nor failed. */
export function wasCutOffElsewhere({ cache }: Runtime, stack: Stack): boolean {
  const last = rolloutsOf(cache, stack).findLast(isFleetRollout);
  return !!last && isFoundOnHosts(last) && purposeOf(last) === "Release" && last.status?.phase === "Cancelled";
}

async function hasNewHostValues(context: StackContext, stack: Stack, hosts: readonly Host[]): Promise<boolean> {
  const releases = new ReleaseResolver(context, stack);
  const latest = listRevisions(context.runtime, stack).at(-1)?.number;

  for (const host of hosts) {
    const running = placementOf(context.runtime.cache, stack, host.metadata.name)?.status?.running;
    const due = running && (await releases.resolve(host, running.revision, running.todaysSecrets ? latest : undefined));
    if (due?.kind === "Resolved" && !sameRelease(due.release, running)) return true;
  }
  return false;
}
