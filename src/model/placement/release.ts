import type { Placement, Release } from "../../api/placement.ts";
import { TerminalError } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import { isOwnedBy } from "../ownership.ts";
import type { ReleaseInputs } from "../revision/revision.ts";

/** A release that a host could be given now. */
export interface ResolvedRelease {
  kind: "Resolved";
  release: Release;
  inputs: ReleaseInputs | undefined;
}

/** What a host would run of a revision, or why it cannot yet, or cannot at all. */
export type ReleaseResolution =
  ResolvedRelease | { kind: "Waiting"; message: string } | { kind: "Invalid"; reason: string; message: string };

/** Throws a TerminalError, `RouteConflict`, if another Stack claimed one of a release's routes on the host first. */
export function refuseTakenRoutes(stack: Stack, { routes = [] }: Release, onHost: readonly Placement[]): void {
  const own = onHost.find((placement) => isOwnedBy(placement, stack));
  const others = onHost.filter(({ spec }) => spec.stack !== stack.metadata.name);

  for (const route of routes) {
    const first = others.find((other) => claimRank(other, route) < claimRank(own, route));
    if (!first) continue;

    const message = `Stack ${first.spec.stack} already routes ${route} on this host; change the domain or the path`;
    throw new TerminalError("RouteConflict", message);
  }
}

/** Sorts claims on a route: one that serves comes before one that is assigned, and an older before a newer. */
function claimRank(placement: Placement | undefined, route: string): string {
  const serves = placement?.status?.running?.routes?.includes(route);
  if (!placement || !(serves || placement.spec.release.routes?.includes(route))) return "none";
  return `${serves ? 0 : 1} ${placement.metadata.creationTimestamp} ${placement.spec.stack}`;
}
