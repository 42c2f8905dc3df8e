import type { Host } from "../../api/host.ts";
import { placementName } from "../../api/names.ts";
import type { Placement, Release } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { sameJson } from "../../base/json.ts";
import type { Cache } from "../../runtime/cache.ts";
import { isOwnedBy } from "../ownership.ts";
import { gateOf } from "./gate.ts";

/** A Placement with the two resources that it joins. */
export interface PlacedStack {
  placement: Placement;
  stack: Stack;
  host: Host;
}

/** A Stack's Placement on a Host. */
export function placementOf(cache: Cache, stack: Stack, host: string): Placement | undefined {
  const placement = cache.get("Placement", stack.metadata.namespace, placementName(stack.metadata.name, host));
  return placement && isOwnedBy(placement, stack) ? placement : undefined;
}

/** All of a Stack's Placements. */
export function placementsOf(cache: Cache, stack: Stack): Placement[] {
  return cache.ownedBy("Placement", stack.metadata.uid);
}

/** Whether two releases put the same on a host. */
export function sameRelease(a: Release | undefined, b: Release | undefined): boolean {
  return a !== undefined && b !== undefined && sameJson({ ...a, todaysSecrets: false }, { ...b, todaysSecrets: false });
}

/** How the last change of the host failed, whether or not it has gone back since. */
export function failureOf(placement: Placement): NonNullable<Placement["spec"]["failure"]> | undefined {
  const { failure, release, withdrawn } = placement.spec;
  const gate = gateOf(placement);
  if (failure || withdrawn || gate.state !== "Failed") return failure;
  return { release, reason: gate.reason, message: gate.message };
}

/** Whether the host has passed its gate with this release. */
export function hasPassedWith(placement: Placement | undefined, release: Release): boolean {
  return !!placement && gateOf(placement).state === "Passed" && sameRelease(placement.spec.release, release);
}

/** What the host goes back to if its next change fails. */
export function fallbackOf(placement: Placement): Release | undefined {
  const { spec, status } = placement;
  return spec.direction === "Undo" ? spec.release : spec.failure || spec.found ? spec.previous : status?.running;
}
