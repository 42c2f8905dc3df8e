import { standingOf } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import type { Placement, Release } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { listSome } from "../../base/phrases.ts";
import type { Cache } from "../../runtime/cache.ts";
import { gateOf } from "../placement/gate.ts";
import { hasNewEngineId } from "../placement/machine.ts";
import { failureOf, placementOf, sameRelease } from "../placement/placement.ts";
import type { ReleaseResolution } from "../placement/release.ts";

/** One Active host that a Stack selects. */
export interface SelectedHost {
  name: string;
  placement: Placement | undefined;
  /** Why it cannot be worked on: it is unreachable, or has no engine. */
  unavailable: string | undefined;
  /** Whether its Host has changed, and nothing has checked yet what the machine behind it runs. */
  isUnconfirmed?: boolean;
  /** The revision that it should run unless a fleet Rollout moves it, and the release which that makes here. */
  due: { revision: number; resolution: ReleaseResolution } | undefined;
}

/** A host that a later Rollout has moved stays where that left it. Every other is due the current revision. */
export function dueRevision({ status }: Stack, placement: Placement | undefined): number | undefined {
  const current = status?.currentRevision;
  if (current === undefined || !placement) return current;

  const isBehind = placement.spec.sequence < (status?.progress?.currentSequence ?? 0);
  return isBehind || failureOf(placement)?.release.revision === current ? current : placement.spec.release.revision;
}

/** Whether a Placement's status is from before a maintenance, or may describe another machine than its Host does now. */
export function isUnconfirmed(host: Host, placement: Placement | undefined): boolean {
  const { home, ready, health } = placement?.status ?? {};
  return standingOf(host) === undefined || hasNewEngineId(home, host) || (ready === true && health === "Unknown");
}

/** Whether a Host in Maintenance has the Stack, where nothing checks or repairs it. */
export function isLeftInMaintenance(cache: Cache, stack: Stack, host: Host): boolean {
  return host.spec.lifecycle === "Maintenance" && placementOf(cache, stack, host.metadata.name) !== undefined;
}

/** Whether a host should be given another release than it has, and has not failed at that one. */
export function needsCatchUp(host: SelectedHost): boolean {
  const due = dueRelease(host);
  return due !== undefined && !sameRelease(due, host.placement?.spec.release) && !hasFailedDueRelease(host);
}

/** Whether a host has failed at exactly what it is due. That holds until a retry. */
export function hasFailedDueRelease(host: SelectedHost): boolean {
  return host.placement !== undefined && sameRelease(failureOf(host.placement)?.release, dueRelease(host));
}

/** The release that a host should run, if it can be given one. */
export function dueRelease({ due }: SelectedHost): Release | undefined {
  return due?.resolution.kind === "Resolved" ? due.resolution.release : undefined;
}

/** Whether a host runs what it was assigned, and is as it should be. */
export function isHostReady({ placement, unavailable }: SelectedHost): boolean {
  return !unavailable && placement?.status?.ready === true && gateOf(placement).state === "Passed";
}

/** What is wrong with a host, or what it is doing. */
export function describeHost(host: SelectedHost): string | undefined {
  const { placement, unavailable, due } = host;
  if (unavailable) return unavailable;
  if (due && due.resolution.kind !== "Resolved") return due.resolution.message;

  const failure = placement && failureOf(placement);
  if (failure && (hasFailedDueRelease(host) || placement.spec.direction !== "Undo")) return failure.message;
  if (!placement) return "Waiting for its turn";

  const wentBack = failure && failure.release.revision > placement.spec.release.revision;
  return (
    placement.status?.message ??
    (wentBack ? `Revision ${failure.release.revision} failed: ${failure.message}` : undefined)
  );
}

/** What is wrong with the first few of some hosts. */
export function describeHosts(hosts: readonly SelectedHost[]): string {
  return listSome(
    hosts.map((host) => `${host.name}: ${describeHost(host) ?? "getting ready"}`),
    "; ",
  );
}
