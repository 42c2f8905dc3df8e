import { standingOf } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import type { Kind } from "../../api/kinds.ts";
import { isDeleting, pendingRequest } from "../../api/resource.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { StatusResource } from "../../runtime/runtime.ts";
import { dependenciesOf } from "../../runtime/scope.ts";
import type { Ref } from "../../store/store.ts";

/** An object that a command can wait for. */
export type Followed = Exclude<StatusResource, { kind: "Placement" }>;

/** What a command that waits for an object should make of it. Only `working` and `unreachable` may end by themselves. */
export interface Verdict {
  state: "ready" | "working" | "unreachable" | "held" | "failed";
  reason: string;
  message: string;
}

/** The reason of a Stack that waits for a resume before it leaves hosts. */
export const AWAITING_RESUME = "AwaitingResume";

/** The reasons for which an object is in progress, and will stay so until a person acts. */
const HELD = new Set(["AwaitingApproval", AWAITING_RESUME, "NoHosts", "Suspended", "Frozen", "Held"]);

/** The object at a place, if it is one that has conditions. */
export function findFollowed(cache: Cache, { kind, namespace, name }: Ref<Kind>): Followed | undefined {
  const hasConditions = kind !== "Secret" && kind !== "ConfigMap" && kind !== "Record" && kind !== "Placement";
  return hasConditions ? cache.get(kind, namespace, name) : undefined;
}

/** The Active Hosts that an object works on. */
export function hostsOf(cache: Cache, object: Followed): Host[] {
  const subject = subjectOf(cache, object);
  const all = subject ? needsOf(cache, subject) : [];
  return all.filter((it): it is Host => it.kind === "Host" && it.spec.lifecycle === "Active");
}

/** Whether a Host has been tried, and cannot be worked on. */
export function isDown(host: Host): boolean {
  const standing = standingOf(host);
  if (standing?.state !== "Reconciling") return standing?.state === "Stalled";
  return host.status?.unreachableSince !== undefined || standing.reason === "EngineUnavailable";
}

/** How an object stands, by its own status and by that of what it waits for. */
export function verdictOf(cache: Cache, object: Followed, asking: readonly Followed[] = []): Verdict {
  const standing = standingOf(object);
  const isAsked = (["retry", "resume", "cancel"] as const).some((verb) => isAwaited(object, verb));
  if (!standing || isAsked) return { state: "working", reason: "Pending", message: "" };

  const { reason, message } = standing;
  if (standing.state === "Stalled") return { state: "failed", reason, message };
  if (standing.state === "Ready" && !isDeleting(object)) return { state: "ready", reason, message };
  if (HELD.has(reason)) return { state: "held", reason, message };
  if (isCutOff(cache, object)) return { state: "unreachable", reason, message };

  const obstacle = /Depend|Waiting/.test(reason) ? obstacleOf(cache, object, [...asking, object]) : undefined;
  return { state: obstacle ?? "working", reason, message };
}

// Requests that a kind does not answer are not waited for.
function isAwaited(object: Followed, verb: "retry" | "resume" | "cancel"): boolean {
  const isAnswered = object.kind === "Rollout" ? verb !== "retry" : object.kind === "Stack" || object.kind === "Recipe";
  return isAnswered && pendingRequest(object, verb) !== undefined;
}

/** What an object depends on. For a Rollout, that is also its Stack or Recipe. */
export function needsOf(cache: Cache, object: Followed): Followed[] {
  return [...new Set(dependenciesOf(cache, object).flatMap((ref) => findFollowed(cache, ref) ?? []))];
}

/** Whether all that is left to do is on hosts, or waits for a signal, out of reach. */
function isCutOff(cache: Cache, object: Followed): boolean {
  if (object.kind === "Host") return isDown(object);

  const counts = object.kind === "Stack" ? object.status?.hostCounts : undefined;
  if (counts && counts.unreachable > 0 && counts.ready + counts.unreachable >= counts.total) return true;

  const reason = standingOf(object)?.reason;
  if (reason === "HostsUnreachable" || isBlind(object)) return true;
  if (reason === "ObserverUnknown") return needsOf(cache, subjectOf(cache, object) ?? object).some(isBlind);

  const hosts = hostsOf(cache, object);
  return hosts.length > 0 && hosts.every(isDown);
}

function isBlind(object: Followed): boolean {
  return object.kind === "MaintenanceObserver" && (object.status?.consecutiveFailures ?? 0) > 0;
}

/** A Stack's Rollout has the hosts and the dependencies of its Stack. */
function subjectOf(cache: Cache, object: Followed): Followed | undefined {
  const stack = object.kind === "Rollout" && object.spec.stack;
  return stack ? cache.get("Stack", object.metadata.namespace, stack.name) : object;
}

/** How a Stack or Recipe that this one waits for is stuck, if one is. */
function obstacleOf(cache: Cache, object: Followed, asking: readonly Followed[]): "held" | "unreachable" | undefined {
  const needed = dependenciesOf(cache, subjectOf(cache, object) ?? object).filter(
    ({ kind }) => kind === "Stack" || kind === "Recipe",
  );
  const states = needed.map((ref) => {
    const other = findFollowed(cache, ref);
    if (!other || asking.includes(other)) return "held";

    const { state } = verdictOf(cache, other, asking);
    return state === "ready" && other.kind === "Stack" && other.status?.mode !== "Normal" ? "held" : state;
  });

  if (states.includes("held") || states.includes("failed")) return "held";
  return states.includes("unreachable") ? "unreachable" : undefined;
}
