import { API_VERSION, LABELS } from "../../api/labels.ts";
import { LIMITS } from "../../api/limits.ts";
import { fitName } from "../../api/names.ts";
import type { Placement } from "../../api/placement.ts";
import { pendingRequest } from "../../api/resource.ts";
import { hasEnded } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import { allEnded } from "../../base/concurrency.ts";
import { createOwned } from "../../fleet/owned.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { ownedMetadata } from "../../model/ownership.ts";
import { settlePolicy } from "../../model/rollout/batches.ts";
import { type Decision, decide, type Progress, type Situation } from "../../model/rollout/decide.ts";
import { holdOn } from "../../model/rollout/holds.ts";
import { isCatchUpRollout, isFleetRollout, rolloutsOf, type StackRollout } from "../../model/rollout/purpose.ts";
import { type HostTarget, type Scene, targetsOf } from "../../model/rollout/stack-targets.ts";
import { announce, entryOf, progressOf, type Report, statusOf } from "../../model/rollout/status.ts";
import { hasFailed, hasPassed } from "../../model/rollout/target.ts";
import { nextSequence } from "./admit.ts";
import { assign, condemn, undo } from "./assign.ts";
import type { Previews } from "./previews.ts";
import { rehearse, reportOf } from "./show.ts";

/** How long a host that has not answered yet keeps its place in the order, in milliseconds. */
const CONNECT_GRACE = 5000;

/** What a step needs beside the store. */
export interface Surroundings {
  context: StackContext;
  previews: Previews;
  /** When this process first saw the Rollout. */
  seenAt(rollout: StackRollout): number;
  hasLooked(placement: Placement): boolean;
  /** Whether the process is about to end, and starts nothing new. */
  isDraining(): boolean;
}

/** Moves one open Rollout on as far as it can go now. Resolves to the time of its next step, if that is known. */
export async function step(around: Surroundings, stack: Stack, rollout: StackRollout): Promise<number | undefined> {
  const { context, previews } = around;
  const now = context.runtime.clock.now();
  const graceEnd = around.seenAt(rollout) + CONNECT_GRACE;
  const hold = rollout.spec.dryRun ? undefined : holdOn(context, stack, rollout);
  const scene = { context, stack, rollout, stopped: hold?.stops === true, awaitsConnections: now < graceEnd };

  const targets = await targetsOf(scene);
  const progress = progressOf(rollout);
  const policy = settlePolicy(rollout.spec, "Canary");
  const ending = endOf(scene, targets);
  const migrating = migrationToAwait(scene, targets, ending !== undefined);
  const end = migrating ? undefined : ending;

  // A soak ends only on what this process has seen for itself.
  const isUnconfirmed = targets.some((it) => it.batch === progress.batch && hasPassed(it) && !isSeen(around, it));
  if (progress.soakingSince !== undefined && isUnconfirmed && !end) return undefined;

  const held = hold !== undefined || migrating || around.isDraining();
  const situation = { policy, progress, targets, held, end, now, ...requestsOf(scene, targets, progress) };
  const decision = rollout.spec.dryRun && !end ? undefined : decide(situation);
  const remark = migrating ? { reason: "Migrating", message: "Waiting for a migration to end" } : hold;
  const report = decision
    ? reportOf(previews, scene, situation, decision, remark)
    : rehearse(previews, scene, situation);

  const stored = await store(scene, report, migrating);
  if (stored && decision) await act({ ...scene, rollout: stored }, targets, decision);
  if (report.progress.phase !== "Paused" && (decision || hasEnded(report.progress.phase))) previews.forget(rollout);
  return Math.min(decision?.wakeAt ?? Infinity, scene.awaitsConnections ? graceEnd : Infinity);
}

function isSeen({ hasLooked }: Surroundings, { placement }: HostTarget): boolean {
  return placement === undefined || hasLooked(placement);
}

function endOf({ context, stack, rollout }: Scene, targets: readonly HostTarget[]): Situation["end"] {
  if (pendingRequest(rollout, "cancel")) return "Cancelled";

  const all = rolloutsOf(context.runtime.cache, stack);
  const newer = all
    .slice(all.findIndex(({ metadata }) => metadata.uid === rollout.metadata.uid) + 1)
    .filter(isFleetRollout);
  if (!isCatchUpRollout(rollout)) {
    const isOvertaken = newer.some(({ spec }) => !spec.dryRun || rollout.spec.dryRun);
    return isFleetRollout(rollout) && isOvertaken ? "Superseded" : undefined;
  }

  const isOutdated = (stack.status?.progress?.currentSequence ?? 0) > (rollout.status?.sequence ?? Infinity);
  const isBehind = rollout.spec.stack.to !== stack.status?.currentRevision && rollout.spec.stack.from === undefined;
  const isPointless = targets.every(({ state }) => state === "Unfit");
  return isOutdated || isBehind || isPointless ? "Superseded" : undefined;
}

/** A Rollout neither ends nor begins while a migration of its Stack runs. */
function migrationToAwait({ context, stack, rollout }: Scene, targets: readonly HostTarget[], isEnding: boolean) {
  const hosts = rollout.spec.dryRun ? [] : context.migrations.runningOn(stack);
  const isOwn = (host: string) => targets.some(({ name, batch }) => name === host && batch !== undefined);
  return isEnding ? hosts.some(isOwn) : hosts.some((host) => !isOwn(host));
}

function requestsOf({ context, stack, rollout }: Scene, targets: readonly HostTarget[], progress: Progress) {
  const failed = targets.filter((target) => hasFailed(target) && target.batch === progress.batch);
  const isMended = progress.pausedFor === "Failure" && failed.length > 0 && failed.every(({ mended }) => mended);
  const isBlocked = ({ from, batch, name }: HostTarget) =>
    batch !== undefined && from !== undefined && context.migrations.revertBlocker(stack, from, name) !== undefined;

  return {
    resume: pendingRequest(rollout, "resume") !== undefined || isMended,
    revertBlocked: targets.some(isBlocked),
  };
}

async function store({ context, stack, rollout }: Scene, report: Report, keepsCancel: boolean) {
  const { runtime } = context;
  const status = statusOf(rollout, report);
  const handled = keepsCancel ? { ...status.handled, cancel: rollout.status?.handled?.cancel } : status.handled;
  const sequence = rollout.status?.sequence ?? nextSequence(context, stack);

  if (hasEnded(status.phase) && report.targets.length > LIMITS.statusEntries)
    await keepTargets(context, rollout, report);
  const stored = await runtime.writeStatus(rollout, { ...status, handled, sequence }, { ifUnchanged: true });
  if (stored) announce(runtime, rollout, stored);
  return stored;
}

/** While a Rollout is open its Placements are the whole list. Afterwards they belong to the next one. */
function keepTargets({ runtime }: StackContext, rollout: StackRollout, { targets }: Report): Promise<void> {
  const entries = targets.map(entryOf).map((entry) => ({ ...entry, message: entry.message?.slice(0, 200) }));
  const metadata = ownedMetadata(rollout, fitName(`${rollout.metadata.name}.targets`));

  return createOwned(runtime, rollout, {
    apiVersion: API_VERSION,
    kind: "Record",
    metadata: { ...metadata, labels: { [LABELS.record]: "targets" } },
    spec: { type: "targets", format: 1, data: { targets: runtime.redactor.json(entries) } },
  });
}

async function act({ context, stack, rollout }: Scene, targets: readonly HostTarget[], decision: Decision) {
  const { progress, start, fail, revert } = decision;

  const acting = targets.map(async ({ name, host, placement, fit, message }) => {
    if (fit && start.includes(name)) await assign(context, stack, { rollout, progress, host, fit });
    if (placement && fail.includes(name)) await condemn(context, placement, `Did not stay healthy: ${message}`);
    if (placement && revert.includes(name)) await undo(context, placement);
  });
  await allEnded(acting);
}
