// How a wait ended, for a pipeline.

import type { Placement } from "../../api/placement.ts";
import type { Rollout } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import { compareNames } from "../../base/order.ts";
import { gateOf } from "../../model/placement/gate.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { isAllBack } from "../../model/rollout/outcome.ts";
import { isActiveHost, selectedHosts } from "../../model/selection.ts";
import { knownVersions, versionOf } from "../../model/stack/running.ts";
import type { Cache } from "../../runtime/cache.ts";
import { isHostUnusable, isWaitingForPerson, latestRolloutOf, type Waitable } from "./status.ts";
import type { ObjectStatus, WaitResult } from "./wait.ts";

/** From best to worst. Several objects have the worst outcome among them. */
const OUTCOMES = ["Ready", "Partial", "Waiting", "Reverted", "Failed"] as const;

/** How a command ended. `Partial` is done on every host but the unreachable ones. */
export type WaitOutcome = (typeof OUTCOMES)[number];

/** What became of one host. `Pending` has not been changed yet, and `Skipped` is not meant to be. */
export interface HostReport {
  name: string;
  result: "Ready" | "Failed" | "Reverted" | "Unreachable" | "Pending" | "Skipped";
  /** The last revision that passed its gate there. */
  revision: number | undefined;
  version: string | undefined;
  message: string | undefined;
}

/** What became of one Stack. */
export interface StackReport {
  namespace: string;
  name: string;
  outcome: WaitOutcome;
  /** The revision that the command was to bring. */
  revision: number | undefined;
  /** The last one that completed its rollout. */
  currentRevision: number | undefined;
  rollout: string | undefined;
  reason: string;
  message: string;
  hosts: HostReport[];
}

/** What `-o json` prints. `problems` has every object that is not Ready, of whatever kind. */
export interface WaitReport {
  outcome: WaitOutcome;
  /** Says that a timeout or an interrupt ended the wait, if one did. */
  stoppedBy?: string | undefined;
  stacks: StackReport[];
  problems: { kind: string; namespace: string; name: string; reason: string; message: string }[];
}

/** The outcome of a whole wait. */
export function outcomeOfWait(cache: Cache, result: WaitResult): WaitOutcome {
  const counted = result.objects.filter(({ isTolerated }) => !isTolerated);
  const outcomes = counted.map((each) => outcomeOfObject(cache, each));
  const worst = OUTCOMES.findLast((outcome) => outcomes.includes(outcome)) ?? "Ready";

  const isNothingDone = counted.every(({ object, status }) => object.kind === "Host" && status.state !== "ready");
  const isCutShort = result.deleted.length > 0 || (worst === "Ready" && !result.succeeded);
  return isCutShort || (worst === "Partial" && isNothingDone) ? "Failed" : worst;
}

/** A wait's result, with each Stack's hosts. */
export function reportOfWait(cache: Cache, result: WaitResult): WaitReport {
  const unready = result.objects.filter(({ status }) => status.state !== "ready");
  const gone = result.deleted.map((object) => ({
    object,
    status: { reason: "Deleted", message: "Deleted meanwhile" },
  }));

  return {
    outcome: outcomeOfWait(cache, result),
    stoppedBy: result.stoppedBy,
    stacks: result.objects.flatMap((each) => stackReport(cache, each) ?? []),
    problems: [...unready, ...gone].map(({ object: { kind, metadata }, status: { reason, message } }) => ({
      kind,
      namespace: metadata.namespace,
      name: metadata.name,
      reason,
      message,
    })),
  };
}

function outcomeOfObject(cache: Cache, { object, status }: ObjectStatus): WaitOutcome {
  const rollout = latestRolloutOf(cache, object);
  if (status.state === "ready") return awaitsEndOfMode(object) ? "Waiting" : "Ready";
  if (status.state === "blocked") return isWaitingForPerson(status) ? "Waiting" : "Failed";
  if (status.state === "unreachable" || status.reason === "HostsUnreachable")
    return isDoneElsewhere(object, rollout) ? "Partial" : "Failed";

  const isOfRollout = object.kind === "Rollout" || /^(Rollout)?(Reverted|Paused)$/.test(status.reason);
  return status.state === "failed" && isOfRollout && rollout && isAllBack(rollout) ? "Reverted" : "Failed";
}

/** A Stack is Ready in a planned mode, even though a new revision waits for that to end. */
function awaitsEndOfMode(object: Waitable): boolean {
  if (object.kind !== "Stack") return false;

  const { mode, revision, currentRevision, progress } = object.status ?? {};
  const isPlanned = mode === "Maintenance" || mode === "Stopped";
  return isPlanned && revision !== currentRevision && progress?.rolledBackFrom === undefined;
}

function isDoneElsewhere(object: Waitable, rollout: Rollout | undefined): boolean {
  if (object.kind === "Host") return true;
  if (object.kind !== "Stack") return rollout?.status?.phase === "Completed";

  const { ready = 0, unreachable = 0, total = 0 } = object.status?.hostCounts ?? {};
  return ready > 0 && unreachable > 0 && ready + unreachable >= total;
}

function stackReport(cache: Cache, { object, status }: ObjectStatus): StackReport | undefined {
  const { namespace } = object.metadata;
  const asked = object.kind === "Rollout" ? object.spec : undefined;
  const stack = object.kind === "Stack" ? object : asked?.stack && cache.get("Stack", namespace, asked.stack.name);
  if (!stack) return undefined;

  const revision = asked?.stack?.to ?? stack.status?.revision;
  return {
    namespace,
    name: stack.metadata.name,
    outcome: outcomeOfObject(cache, { object, status }),
    revision,
    currentRevision: stack.status?.currentRevision,
    rollout: latestRolloutOf(cache, object)?.metadata.name,
    reason: status.reason,
    message: status.message,
    hosts: hostReports(cache, stack, revision, asked?.hosts?.names),
  };
}

/** From the Hosts and Placements, since a status lists only so many. */
function hostReports(cache: Cache, stack: Stack, wanted: number | undefined, only: string[] | undefined): HostReport[] {
  const entries = stack.status?.hosts ?? [];
  const messages = new Map(entries.map(({ name, message }) => [name, message]));
  const versions = knownVersions(stack);

  const reports = selectedHosts(cache, stack.metadata.namespace, stack.spec.hosts).map((host): HostReport => {
    const { name } = host.metadata;
    const placement = placementOf(cache, stack, name);
    const revision = placement?.status?.running?.revision;
    const isSkipped = !isActiveHost(host) || (only !== undefined && !only.includes(name));
    const result = isSkipped ? "Skipped" : isHostUnusable(host) ? "Unreachable" : resultOn(placement, wanted);
    const message = messages.get(name) ?? placement?.status?.message;

    // A host that lacks a value is never assigned, so only the Stack knows of it.
    const isRefused = entries.some((entry) => entry.name === name && entry.refused);
    return {
      name,
      result: isRefused && !isSkipped ? "Failed" : result,
      revision,
      version: versionOf(revision, versions),
      message,
    };
  });
  return reports.sort((a, b) => compareNames(a.name, b.name));
}

function resultOn(placement: Placement | undefined, wanted: number | undefined): HostReport["result"] {
  if (!placement) return "Pending";

  const { spec, status } = placement;
  const gate = gateOf(placement);
  if (gate.state === "Failed" || status?.stalled) return "Failed";
  if (gate.state !== "Passed") return "Pending";

  // A revert of an earlier revision says nothing of this one.
  const undone = spec.direction === "Undo" ? (spec.failure?.release.revision ?? wanted) : undefined;
  if (undone !== undefined && undone === wanted && (spec.failure || spec.release.revision !== wanted))
    return "Reverted";
  if (spec.failure?.release.revision === wanted) return "Failed";
  return status?.ready && status.running?.revision === wanted ? "Ready" : "Pending";
}
