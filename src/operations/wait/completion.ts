// What a status alone does not say: whether it is up to date, and whether all that it set off has ended.

import { standingOf } from "../../api/conditions.ts";
import { resolveAmount } from "../../api/policy.ts";
import type { Rollout } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import { sameJson } from "../../base/json.ts";
import { listSome } from "../../base/phrases.ts";
import { hasObservedInputs } from "../../model/inputs.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { DATA_MISSING, missingDataStanding } from "../../model/placement/storage.ts";
import { REFUSALS } from "../../model/refill/refusals.ts";
import { definitionOf } from "../../model/revision/revision.ts";
import { failedTargets, outcomeOfRollout } from "../../model/rollout/outcome.ts";
import { isCatchUpRollout, isOpen, rolloutsOf } from "../../model/rollout/purpose.ts";
import { activeHosts } from "../../model/selection.ts";
import type { Cache } from "../../runtime/cache.ts";
import { targetReports } from "../run/report.ts";
import type { AffectedObject } from "./affected.ts";
import { isHostUnusable, PENDING, type Waitable, type WaitStatus, waitStatusOf } from "./status.ts";

/** What tells a status from before a change of its inputs from one after it. */
export interface InputEvidence {
  /** Whether the cache holds the Secrets and ConfigMaps. */
  holdsContents: boolean;
  /** Set if this command has changed an input of the object. */
  affected: AffectedObject | undefined;
}

/** How an object stands for a command that waits for it to be done. */
export function completionStatusOf(cache: Cache, object: Waitable, evidence: InputEvidence): WaitStatus {
  if (isOutOfDate(cache, object, evidence)) return PENDING;

  const usual = waitStatusOf(cache, object);
  if (object.kind === "Rollout") {
    if (usual.state === "ready") return endedRolloutStatus(cache, object, usual);
    return (usual.state === "working" && missingDataStatus(cache, object)) || usual;
  }

  const isStillChanging = object.kind === "Stack" && usual.state === "failed" && changesHosts(cache, object);
  return isStillChanging ? { ...usual, state: "working" } : usual;
}

/** A Stack that is Ready with someone else's later release has not done what the command that stored `applied` asked. */
export function unlessOverwritten(object: Waitable, status: WaitStatus, applied: Stack | undefined): WaitStatus {
  if (object.kind !== "Stack" || !applied || status.state !== "ready") return status;
  if (sameJson(definitionOf(applied.spec), definitionOf(object.spec))) return status;

  const message = "Someone else changed it while this command waited, so the hosts do not run these files";
  return { state: "failed", reason: "Overwritten", message };
}

function isOutOfDate(cache: Cache, object: Waitable, { holdsContents, affected }: InputEvidence): boolean {
  if (object.kind !== "Stack" && object.kind !== "Recipe") return false;
  if (!hasObservedInputs(cache, object, holdsContents)) return true;

  // Without the right to list Secrets, all that can be told is that the status has moved on.
  const before = affected?.hasNewSource ? affected.before.status?.observedInputs?.sources : undefined;
  return !holdsContents && before !== undefined && before === object.status?.observedInputs?.sources;
}

/** A Stack shows a failed migration before its hosts have stopped, and an old failure while single hosts catch up. */
function changesHosts(cache: Cache, stack: Stack): boolean {
  // The hosts of a Stack that was refused are left alone, whatever Rollouts it had begun.
  if (REFUSALS.includes(standingOf(stack)?.reason ?? "")) return false;

  const isMigrationFailure = stack.status?.mode === "Failed";

  return rolloutsOf(cache, stack)
    .filter((rollout) => isOpen(rollout) && waitStatusOf(cache, rollout).state === "working")
    .some((rollout) => (isMigrationFailure ? rollout.status?.counts?.Running : isCatchUpRollout(rollout)));
}

/** A host whose data is missing neither passes nor fails, so its Rollout runs until a person acts. */
function missingDataStatus(cache: Cache, { metadata, spec, status }: Rollout): WaitStatus | undefined {
  const stack = spec.stack && cache.get("Stack", metadata.namespace, spec.stack.name);
  if (!stack) return undefined;

  const running = status?.targets?.filter(({ phase }) => phase === "Running") ?? [];
  const placements = running.flatMap(({ name }) => placementOf(cache, stack, name) ?? []);
  const standing = missingDataStanding(stack, placements);
  const isStuck = standing?.state === "Stalled" && placements.every((it) => it.status?.reason === DATA_MISSING);
  return isStuck ? { ...standing, state: "failed" } : undefined;
}

/** A Rollout is Ready once it has nothing left to do, which does not mean that every host has its change. */
function endedRolloutStatus(cache: Cache, rollout: Rollout, usual: WaitStatus): WaitStatus {
  const { phase, message = usual.message } = outcomeOfRollout(rollout);
  if (rollout.spec.dryRun) return usual;
  if (phase !== "Completed" || failedTargets(rollout).length > 0) return { ...usual, state: "failed", message };

  const stack = rollout.spec.stack && cache.get("Stack", rollout.metadata.namespace, rollout.spec.stack.name);
  if (stack) return skippedHostsStatus(cache, stack, rollout) ?? usual;

  const isMissed = rollout.spec.recipe && targetReports(cache, rollout).some((target) => target.isMissed);
  return isMissed ? { ...usual, state: "failed", reason: "HostsUnreachable" } : usual;
}

/** Hosts that a Stack's Rollout skipped count as `up` counts them, until they have caught up. */
function skippedHostsStatus(cache: Cache, stack: Stack, { metadata, spec, status }: Rollout): WaitStatus | undefined {
  if (!spec.hosts && stack.status?.currentRevision !== spec.stack?.to && stack.status?.rollout !== metadata.name)
    return undefined;

  const skipped = new Set(status?.targets?.filter(({ phase }) => phase === "Skipped").map(({ name }) => name));
  const hosts = activeHosts(cache, metadata.namespace, stack.spec.hosts);
  const revisionOn = (name: string) => placementOf(cache, stack, name)?.status?.running?.revision;
  const behind = hosts.filter(
    (host) =>
      skipped.has(host.metadata.name) && (isHostUnusable(host) || revisionOn(host.metadata.name) !== spec.stack?.to),
  );
  if (behind.length === 0) return undefined;

  const names = listSome(behind.map((host) => host.metadata.name));
  if (behind.every(isHostUnusable)) {
    const allowed = spec.hosts ? 0 : resolveAmount(stack.spec.rollout.maxUnreachable, hosts.length, Math.floor);
    const message = `Done on every host but the unreachable: ${names}`;
    return behind.length > allowed ? { state: "unreachable", reason: "HostsUnreachable", message } : undefined;
  }

  const isCatchingUp = waitStatusOf(cache, stack).state === "working" || changesHosts(cache, stack);
  return isCatchingUp
    ? { state: "working", reason: "CatchingUp", message: `Catching up on ${names}` }
    : { state: "failed", reason: "HostsSkipped", message: `Not done on ${names}` };
}
