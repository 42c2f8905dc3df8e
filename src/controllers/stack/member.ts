import { listSome } from "../../base/phrases.ts";
import { failureOf, gateOf } from "../../model/placement/placement.ts";
import { hasFailedDue } from "./catch-up.ts";
import type { Member } from "./survey.ts";

/** Whether a host runs what it was assigned, and is as it should be. */
export function isReady({ placement, absence }: Member): boolean {
  return !absence && placement?.status?.ready === true && gateOf(placement).outcome === "Passed";
}

/** What is wrong with a host, or what it is doing. */
export function describeMember(member: Member): string | undefined {
  const { placement, absence, due } = member;
  if (absence) return absence;
  if (due && due.wanted.kind !== "Resolved") return due.wanted.message;

  const failure = placement && failureOf(placement);
  if (failure && (hasFailedDue(member) || placement.spec.direction !== "Undo")) return failure.message;
  if (!placement) return "Waiting for its turn";

  const wentBack = failure && failure.release.revision > placement.spec.release.revision;
  return (
    placement.status?.message ??
    (wentBack ? `Revision ${failure.release.revision} failed: ${failure.message}` : undefined)
  );
}

/** What is wrong with the first few of some hosts. */
export function describeAll(members: readonly Member[]): string {
  return listSome(
    members.map((member) => `${member.name}: ${describeMember(member) ?? "getting ready"}`),
    "; ",
  );
}
