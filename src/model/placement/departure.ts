import type { Host } from "../../api/host.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import type { Placement } from "../../api/placement.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import type { Cache } from "../../runtime/cache.ts";
import { isAbandoned } from "../ownership.ts";
import { isRetiring, selectedHosts, selects } from "../selection.ts";
import { dependentsOf } from "../stack/dependencies.ts";
import { hasSameAddress, hasSameEngineId, mayShareEngine } from "./machine.ts";
import type { PlacedStack } from "./placement.ts";
import { placementOf, placementsOf } from "./placement.ts";

/** How a Stack leaves a host. */
export type Departure =
  /** Delete the Placement, and leave the host as it is. */
  | { kind: "Forget" }
  /** Remove the containers, unless one of the staying Hosts in `possibleAliases` turns out to be the same engine. */
  | { kind: "Remove"; deleteData: boolean; possibleAliases: Host[] }
  | { kind: "Wait"; reason: string; message: string; stalled?: true | undefined };

/** What a departure depends on beside the resources. */
export interface DepartureInputs {
  /** Whether a migration of the Stack is running on the departing host. */
  isMigrating: boolean;
  isUnreachable(host: Host): boolean;
}

const FORGET = { kind: "Forget" } as const;

/** Whether a Stack is on its way off a host. */
export function isDeparting({ placement, stack, host }: PlacedStack): boolean {
  const isDeselected = departureMarkOf(placement) === "now" && !selects(stack.spec.hosts, host);
  return isDeleting(stack) || isRetiring(host) || isDeselected;
}

/** How far the Stack controller lets a deselected host's departure go: `approved` by a resume, or to be done `now`. */
export function departureMarkOf({ metadata }: Placement): string | undefined {
  return metadata.annotations?.[ANNOTATIONS.vacate];
}

/** Whether a Stack's data goes with its containers. */
export function deletesData(stack: Stack): boolean {
  return isDeleting(stack) && stack.spec.deletionPolicy === "DeleteData";
}

/** Decides whether and how a Stack leaves a host now. */
export function departureOf(cache: Cache, placed: PlacedStack, inputs: DepartureInputs): Departure | undefined {
  const { placement, stack, host } = placed;
  if (isAbandoned(stack) || isAbandoned(host)) return FORGET;
  if (!isDeparting(placed)) return isDeleting(placement) ? FORGET : undefined;
  if (stack.spec.deletionPolicy === "Orphan") return FORGET;

  // A Placement without a home never got as far as changing the host.
  if (!placement.status?.home && !deletesData(stack)) return FORGET;

  if (host.spec.lifecycle === "Maintenance" && !isDeleting(host)) {
    return wait("HostInMaintenance", "The Host is in Maintenance; the Stack leaves it once it is Active");
  }
  if (stack.spec.suspend && !isDeleting(stack)) return wait("Suspended", "The Stack leaves once it is not suspended");
  if (inputs.isMigrating) return wait("Migrating", "Waiting for a migration to end");

  return waitForDependents(cache, stack, host) ?? removalFrom(cache, stack, host, inputs);
}

function waitForDependents(cache: Cache, stack: Stack, host: Host): Departure | undefined {
  if (!isRetiring(host) && !isDeleting(stack)) return undefined;

  const dependent = dependentsOf(cache, stack).find((other) =>
    isRetiring(host) ? placementOf(cache, other, host.metadata.name) : placementsOf(cache, other).length > 0,
  );
  if (!dependent) return undefined;

  const user = `Stack ${dependent.metadata.name}`;
  return isDeleting(dependent) || isRetiring(host)
    ? wait("AwaitingDependents", `Waiting for ${user} to be removed first`)
    : wait("InUse", `${user} depends on this one; delete it too, or remove the dependency`, true);
}

/** A Host that was renamed is a new Host on the same engine, and removal would take the containers from both. */
function removalFrom(cache: Cache, stack: Stack, host: Host, { isUnreachable }: DepartureInputs): Departure {
  if (isDeleting(stack)) return { kind: "Remove", deleteData: deletesData(stack), possibleAliases: [] };

  const staying = selectedHosts(cache, stack.metadata.namespace, stack.spec.hosts).filter(
    (other) => other.metadata.name !== host.metadata.name && !isRetiring(other),
  );
  if (staying.some((other) => hasSameAddress(cache, host, other))) return FORGET;

  // The machine has a new address, and the old one will never answer.
  if (staying.some((other) => hasSameEngineId(host, other)) && isUnreachable(host)) return FORGET;

  const unchecked = staying.find((other) => !other.status?.conditions && !isUnreachable(other));
  if (unchecked)
    return wait("AwaitingHost", `Waiting to see whether Host ${unchecked.metadata.name} is the same engine`);

  return { kind: "Remove", deleteData: false, possibleAliases: staying.filter((other) => mayShareEngine(host, other)) };
}

function wait(reason: string, message: string, stalled?: true): Departure {
  return { kind: "Wait", reason, message, stalled };
}
