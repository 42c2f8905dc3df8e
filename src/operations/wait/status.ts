import { standingOf } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import type { Kind } from "../../api/kinds.ts";
import { isDeleting, pendingRequest } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import { objectDependencies } from "../../model/dependencies.ts";
import { PAUSED_BY_REQUEST } from "../../model/rollout/status.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { StatusResource } from "../../runtime/runtime.ts";
import type { Ref } from "../../store/store.ts";

/** An object that a command can wait for. */
export type Waitable = Exclude<StatusResource, { kind: "Placement" }>;

/** What a command that waits for an object should make of it. Only `working` and `unreachable` may end by themselves. */
export interface WaitStatus {
  state: "ready" | "working" | "unreachable" | "blocked" | "failed";
  reason: string;
  message: string;
}

/** The status of an object that no controller has reconciled since it, or one of its inputs, changed. */
export const PENDING: WaitStatus = { state: "working", reason: "Pending", message: "" };

/** The reason of a Stack that waits for a resume before it leaves hosts. */
export const AWAITING_RESUME = "AwaitingResume";

/** The reasons for which an object is in progress, and will stay so until a person acts. */
const NEEDS_A_PERSON = new Set([
  "AwaitingApproval",
  AWAITING_RESUME,
  "NoHosts",
  "Suspended",
  "Frozen",
  "Held",
  PAUSED_BY_REQUEST,
]);

/** The object at a place, if it is one that has conditions. */
export function findWaitable(cache: Cache, { kind, namespace, name }: Ref<Kind>): Waitable | undefined {
  const hasConditions = kind !== "Secret" && kind !== "ConfigMap" && kind !== "Record" && kind !== "Placement";
  return hasConditions ? cache.get(kind, namespace, name) : undefined;
}

/** The Active Hosts that an object works on. */
export function activeHostsOf(cache: Cache, object: Waitable): Host[] {
  const subject = subjectOf(cache, object);
  const all = subject ? waitableDependencies(cache, subject) : [];
  return all.filter((it): it is Host => it.kind === "Host" && it.spec.lifecycle === "Active");
}

/** Whether a Host has been tried, and cannot be worked on. */
export function isHostUnusable(host: Host): boolean {
  const standing = standingOf(host);
  if (standing?.state !== "Reconciling") return standing?.state === "Stalled";
  return host.status?.unreachableSince !== undefined || standing.reason === "EngineUnavailable";
}

/** How an object stands, by its own status and by that of what it waits for. */
export function waitStatusOf(cache: Cache, object: Waitable, asking: readonly Waitable[] = []): WaitStatus {
  const standing = standingOf(object);
  const isAsked = (["retry", "resume", "cancel"] as const).some((verb) => isAwaited(object, verb));
  if (!standing || isAsked) return PENDING;

  const { reason, message } = standing;
  if (reason === AWAITING_RESUME) return { state: "blocked", reason, message };
  if (standing.state === "Stalled") return { state: "failed", reason, message };
  if (standing.state === "Ready" && !isDeleting(object)) return { state: "ready", reason, message };
  if (NEEDS_A_PERSON.has(reason)) return { state: "blocked", reason, message };
  if (isBlockedByUnreachable(cache, object)) return { state: "unreachable", reason, message };

  const blocked = /Depend|Waiting/.test(reason)
    ? blockedDependencyState(cache, object, [...asking, object])
    : undefined;
  return { state: blocked ?? "working", reason, message };
}

/** Whether all is well, and an object only waits for a person or a window. */
export function isWaitingForPerson({ state, reason }: WaitStatus): boolean {
  return state === "blocked" && reason !== "NoHosts";
}

// Requests that a kind does not answer are not waited for.
function isAwaited(object: Waitable, verb: "retry" | "resume" | "cancel"): boolean {
  const isAnswered = object.kind === "Rollout" ? verb !== "retry" : object.kind === "Stack" || object.kind === "Recipe";
  return isAnswered && pendingRequest(object, verb) !== undefined;
}

/** What an object depends on. For a Rollout, that is also its Stack or Recipe. */
export function waitableDependencies(cache: Cache, object: Waitable): Waitable[] {
  return [...new Set(objectDependencies(cache, object).flatMap((ref) => findWaitable(cache, ref) ?? []))];
}

/** Whether all that is left to do needs a host or a signal that is unreachable. */
function isBlockedByUnreachable(cache: Cache, object: Waitable): boolean {
  if (object.kind === "Host") return isHostUnusable(object);

  const counts = object.kind === "Stack" ? object.status?.hostCounts : undefined;
  const reason = standingOf(object)?.reason;
  // Hosts in a soak count as ready, and have yet to pass it.
  const isDoneElsewhere = counts && reason !== "Soaking" && counts.ready + counts.unreachable >= counts.total;
  if (isDoneElsewhere && counts.unreachable > 0) return true;

  if (reason === "HostsUnreachable" || isSignalUnreadable(object)) return true;
  if (reason === "ObserverUnknown")
    return waitableDependencies(cache, subjectOf(cache, object) ?? object).some(isSignalUnreadable);

  const hosts = activeHostsOf(cache, object);
  return hosts.length > 0 && hosts.every(isHostUnusable);
}

function isSignalUnreadable(object: Waitable): boolean {
  return object.kind === "MaintenanceObserver" && (object.status?.consecutiveFailures ?? 0) > 0;
}

/** A Stack's Rollout has the hosts and the dependencies of its Stack. */
function subjectOf(cache: Cache, object: Waitable): Waitable | undefined {
  const stack = object.kind === "Rollout" && object.spec.stack;
  return stack ? cache.get("Stack", object.metadata.namespace, stack.name) : object;
}

/** How a Stack or Recipe that this one waits for is stuck, if one is. */
function blockedDependencyState(
  cache: Cache,
  object: Waitable,
  asking: readonly Waitable[],
): "failed" | "blocked" | "unreachable" | undefined {
  const needed = objectDependencies(cache, subjectOf(cache, object) ?? object).filter(
    ({ kind }) => kind === "Stack" || kind === "Recipe",
  );
  const states = needed.map((ref) => {
    const other = findWaitable(cache, ref);
    if (!other || asking.includes(other)) return "failed";

    const { state } = waitStatusOf(cache, other, asking);
    return state === "ready" && other.kind === "Stack" && other.status?.mode !== "Normal" ? "blocked" : state;
  });

  if (states.includes("failed")) return "failed";
  if (states.includes("blocked")) return "blocked";
  return states.includes("unreachable") ? "unreachable" : undefined;
}

/** A Rollout itself, or the latest of a Stack or a Recipe. */
export function latestRolloutOf(cache: Cache, object: Waitable): Rollout | undefined {
  if (object.kind === "Rollout") return object;

  const name = object.kind === "Stack" || object.kind === "Recipe" ? object.status?.rollout : undefined;
  return name ? cache.get("Rollout", object.metadata.namespace, name) : undefined;
}
