import type { Host } from "../../api/host.ts";
import { ANNOTATIONS, LOCAL_HOST } from "../../api/labels.ts";
import type { Placement } from "../../api/placement.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { whyUnreachable } from "../../fleet/context.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { isAbandoned } from "../../model/ownership.ts";
import { hasOtherEngine } from "../../model/placement/home.ts";
import { placementOf, placementsOf } from "../../model/placement/placement.ts";
import { isRetiring, selectedHosts, selects } from "../../model/selection.ts";
import { dependentsOf } from "../../model/stack/dependencies.ts";

/** How a Stack leaves a host: by letting go of it, by removing its containers, or not yet. */
export type Departure =
  | { kind: "Release" }
  | { kind: "Remove"; deleteData: boolean }
  | { kind: "Wait"; reason: string; message: string; stalled?: true | undefined };

const RELEASE = { kind: "Release" } as const;

/** Whether a Stack is on its way off a host. */
export function isLeaving(placement: Placement, stack: Stack, host: Host): boolean {
  const isVacated = placement.metadata.annotations?.[ANNOTATIONS.vacate] === "now" && !selects(stack.spec.hosts, host);
  return isDeleting(stack) || isRetiring(host) || isVacated;
}

/** Decides whether and how a Stack leaves a host now. */
export function departureOf(
  context: StackContext,
  placement: Placement,
  stack: Stack,
  host: Host,
): Departure | undefined {
  const { home } = placement.status ?? {};
  const isRebuilt = hasOtherEngine(home, host) && host.spec.endpoint !== LOCAL_HOST.endpoint;
  if (isRebuilt || isAbandoned(stack) || isAbandoned(host)) return RELEASE;
  if (!isLeaving(placement, stack, host)) return isDeleting(placement) ? RELEASE : undefined;
  if (stack.spec.deletionPolicy === "Orphan") return RELEASE;

  // A Placement without a home never got as far as changing the host.
  if (!home && !(isDeleting(stack) && stack.spec.deletionPolicy === "DeleteData")) return RELEASE;

  const deleteData = isDeleting(stack) && stack.spec.deletionPolicy === "DeleteData";
  return obstacleTo(context, stack, host) ?? twinOf(context, stack, host) ?? { kind: "Remove", deleteData };
}

function obstacleTo(context: StackContext, stack: Stack, host: Host): Departure | undefined {
  const { cache } = context.runtime;
  const { name } = host.metadata;

  if (host.spec.lifecycle === "Maintenance" && !isDeleting(host)) {
    return wait("HostInMaintenance", "The Host is in Maintenance; the Stack leaves it once it is Active");
  }
  if (stack.spec.suspend && !isDeleting(stack)) return wait("Suspended", "The Stack leaves once it is not suspended");
  if (context.migrations.runningOn(stack).includes(name)) return wait("Migrating", "Waiting for a migration to end");
  if (!isRetiring(host) && !isDeleting(stack)) return undefined;

  const dependent = dependentsOf(cache, stack).find((other) =>
    isRetiring(host) ? placementOf(cache, other, name) : placementsOf(cache, other).length > 0,
  );
  if (!dependent) return undefined;

  const user = `Stack ${dependent.metadata.name}`;
  return isDeleting(dependent) || isRetiring(host)
    ? wait("AwaitingDependents", `Waiting for ${user} to be removed first`)
    : wait("InUse", `${user} depends on this one; delete it too, or remove the dependency`, true);
}

/** A Host that was renamed is a new Host on the same engine, and removal would take the containers from both. */
function twinOf(context: StackContext, stack: Stack, host: Host): Departure | undefined {
  if (isDeleting(stack)) return undefined;

  const others = selectedHosts(context.runtime.cache, stack.metadata.namespace, stack.spec.hosts).filter(
    (other) => other.metadata.name !== host.metadata.name && !isRetiring(other),
  );
  const id = host.status?.engine?.id;
  const isTwin = (other: Host) => (id && other.status?.engine?.id === id) || other.spec.endpoint === host.spec.endpoint;
  if (others.some((other) => isTwin(other) && other.spec.socket === host.spec.socket)) return RELEASE;

  const isUnknown = (other: Host) => !other.status?.conditions && !whyUnreachable(context, other);
  const unknown = others.find(isUnknown);
  return unknown && wait("AwaitingHost", `Waiting to see whether Host ${unknown.metadata.name} is the same engine`);
}

function wait(reason: string, message: string, stalled?: true): Departure {
  return { kind: "Wait", reason, message, stalled };
}
