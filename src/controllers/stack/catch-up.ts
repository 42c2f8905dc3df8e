import { ANNOTATIONS } from "../../api/labels.ts";
import type { Release } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { digest } from "../../deploy/definition/digest.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { failureOf, sameRelease } from "../../model/placement/placement.ts";
import {
  isCatchUpRollout,
  isFleetRollout,
  isOpen,
  rolloutsOf,
  type StackRollout,
  serialOf,
} from "../../model/rollout/purpose.ts";
import { launch } from "./launch.ts";
import type { Member } from "./survey.ts";

/** Starts Rollouts for the hosts that do not run what they are due: they joined, were away, or have new values. */
export async function catchUp(context: StackContext, stack: Stack, members: readonly Member[], retry: boolean) {
  const rollouts = rolloutsOf(context.runtime.cache, stack);
  const lead = rollouts.findLast(isFleetRollout);

  // A Rollout of the whole Stack that is about to begin takes the newcomers along.
  if (stack.spec.rollout.dryRun || (lead && isOpen(lead) && !lead.status?.phase)) return;

  const open = new Set(rollouts.filter(isOpen).map(({ metadata }) => metadata.name));
  const holding = holdingSides(rollouts, members).filter((side) => isOpen(side) || !retry);
  const spokenFor = new Set(holding.flatMap(({ spec }) => spec.hosts?.names ?? []));
  const isFree = ({ name, placement }: Member) =>
    !spokenFor.has(name) && !(placement && !placement.spec.withdrawn && open.has(placement.spec.rollout));

  const lagging = members.filter(
    (member) => !member.absence && isFree(member) && (lags(member) || (retry && hasFailedDue(member))),
  );
  const groups = new Map<string, Member[]>();
  for (const member of lagging) {
    const key = `${member.due?.revision} ${isBehind(member)}`;
    groups.set(key, [...(groups.get(key) ?? []), member]);
  }

  let serial = stack.status?.progress?.catchUps ?? 0;
  for (const group of groups.values()) await launchSide(context, stack, group, ++serial);
}

/** The Rollouts for single hosts that are open, or that failed at what their hosts are still due. */
export function holdingSides(rollouts: readonly StackRollout[], members: readonly Member[]): StackRollout[] {
  const byName = new Map(members.map((member) => [member.name, member]));
  const sides = rollouts.filter(isCatchUpRollout).sort((a, b) => serialOf(a) - serialOf(b));
  const lastSideOf = new Map(
    sides.flatMap((side) => side.spec.hosts?.names?.map((name) => [name, side] as const) ?? []),
  );

  return sides.filter((side) => {
    const names = side.spec.hosts?.names ?? [];
    if (isOpen(side)) return true;
    if (side.status?.phase === "Completed" || side.status?.phase === "Superseded") return false;

    const wanted = identify(names.flatMap((name) => byName.get(name) ?? []));
    const isLast = names.every((name) => lastSideOf.get(name) === side);
    return isLast && side.metadata.annotations?.[ANNOTATIONS.releases] === wanted;
  });
}

/** Whether a host should be given another release than it has, and has not failed at that one. */
export function lags(member: Member): boolean {
  const wanted = wantedRelease(member);
  return wanted !== undefined && !sameRelease(wanted, member.placement?.spec.release) && !hasFailedDue(member);
}

/** Whether a host has failed at exactly what it is due. That holds until a retry. */
export function hasFailedDue(member: Member): boolean {
  return member.placement !== undefined && sameRelease(failureOf(member.placement)?.release, wantedRelease(member));
}

function wantedRelease({ due }: Member): Release | undefined {
  return due?.wanted.kind === "Resolved" ? due.wanted.release : undefined;
}

function isBehind({ placement, due }: Member): boolean {
  return placement?.status?.running?.revision !== due?.revision;
}

function identify(members: readonly Member[]): string {
  return digest(members.map((member) => [member.name, wantedRelease(member)]));
}

function launchSide({ runtime }: StackContext, stack: Stack, members: Member[], serial: number): Promise<void> {
  const to = members[0]?.due?.revision ?? 0;
  const purpose = members.some(isBehind) ? "CatchUp" : "Inputs";

  // One without `from` follows the current revision, and is superseded with it.
  const from = to === stack.status?.currentRevision ? undefined : to;
  return launch(runtime, stack, {
    suffix: `${to}-hosts-${serial}`,
    purpose,
    serial,
    spec: {
      stack: { name: stack.metadata.name, from, to },
      hosts: { names: members.map(({ name }) => name) },
      approve: "Never",
    },
    annotations: { [ANNOTATIONS.releases]: identify(members) },
  });
}
