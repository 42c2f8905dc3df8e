// Which Rollouts a Stack creates.

import { ANNOTATIONS } from "../../api/labels.ts";
import { policyFields } from "../../api/policy.ts";
import type { RolloutSpec } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import { sameJson } from "../../base/json.ts";
import { digest } from "../../deploy/definition/digest.ts";
import type { Purpose, StackRollout } from "../rollout/purpose.ts";
import { isCatchUpRollout, isFleetRollout, isOpen, purposeOf, serialOf } from "../rollout/purpose.ts";
import type { RolloutHistory } from "./history.ts";
import type { SelectedHost } from "./hosts.ts";
import { dueRelease, hasFailedDueRelease, needsCatchUp } from "./hosts.ts";

/** A Rollout that a Stack is to create. */
export interface NewRollout {
  /** What follows the Stack's name in its own. */
  suffix: string;
  purpose: Purpose;
  serial: number;
  /** What it sets beside the Stack's policy. */
  spec: Partial<RolloutSpec>;
  annotations?: Record<string, string>;
}

/** The Rollout that brings all hosts to the latest revision, if one is due. */
export function dueFleetRollout(
  stack: Stack,
  latest: number,
  history: RolloutHistory,
  rollouts: readonly StackRollout[],
  retry: boolean,
): NewRollout | undefined {
  if (!isDue(stack, latest, history, rollouts.findLast(isFleetRollout), retry)) return undefined;

  const serial = history.attempted === latest ? (history.attempts ?? 1) + 1 : 1;
  return {
    suffix: serial > 1 ? `${latest}-${serial}` : String(latest),
    purpose: "Release",
    serial,
    spec: { stack: { name: stack.metadata.name, from: history.currentRevision, to: latest } },
  };
}

function isDue(stack: Stack, latest: number, history: RolloutHistory, last: StackRollout | undefined, retry: boolean) {
  if (history.rolledBackFrom !== undefined) return retry;
  if (history.attempted !== latest) return true;
  if (!last) return retry && history.currentRevision !== latest;
  if (purposeOf(last) === "Rollback") return true;
  if (last.spec.dryRun) return retry || !stack.spec.rollout.dryRun;
  if (!isOpen(last)) return retry && last.status?.phase !== "Completed";

  // A Rollout's spec is immutable, so a new policy takes a new one: at once if it has not begun, or else on a retry.
  const mayBeReplaced = !last.status?.batch || (retry && isPausedByFailure(last));
  return mayBeReplaced && !hasPolicyOf(last, stack);
}

function hasPolicyOf({ spec }: StackRollout, { spec: { rollout } }: Stack): boolean {
  const fields = Object.keys(policyFields) as (keyof typeof policyFields)[];
  return fields.every((field) => sameJson(spec[field], rollout[field]));
}

/** Whether a Rollout is paused after a failure, and not for an approval. */
export function isPausedByFailure({ status }: StackRollout): boolean {
  return status?.phase === "Paused" && status.pausedFor === "Failure";
}

/** The Rollouts for hosts that do not run what they are due: they joined, were unreachable, or have new values. */
export function dueCatchUpRollouts(
  stack: Stack,
  hosts: readonly SelectedHost[],
  rollouts: readonly StackRollout[],
  retry: boolean,
): NewRollout[] {
  // A fleet Rollout that is about to begin takes new hosts along.
  const fleetRollout = rollouts.findLast(isFleetRollout);
  if (stack.spec.rollout.dryRun || (fleetRollout && isOpen(fleetRollout) && !fleetRollout.status?.phase)) return [];

  const open = new Set(rollouts.filter(isOpen).map(({ metadata }) => metadata.name));
  const blocking = blockingCatchUps(rollouts, hosts).filter((rollout) => isOpen(rollout) || !retry);
  const blocked = new Set(blocking.flatMap(({ spec }) => spec.hosts?.names ?? []));
  const isFree = ({ name, placement }: SelectedHost) =>
    !blocked.has(name) && !(placement && !placement.spec.withdrawn && open.has(placement.spec.rollout));

  const behind = hosts.filter(
    (host) => !host.unavailable && isFree(host) && (needsCatchUp(host) || (retry && hasFailedDueRelease(host))),
  );
  const groups = new Map<string, SelectedHost[]>();
  for (const host of behind) {
    const key = `${host.due?.revision} ${runsOtherRevision(host)}`;
    groups.set(key, [...(groups.get(key) ?? []), host]);
  }

  const made = stack.status?.progress?.catchUps ?? 0;
  return [...groups.values()].map((group, index) => catchUpRollout(stack, group, made + index + 1));
}

/** The hosts that may yet get a Rollout of their own. While a fleet Rollout is under way, that is not known of any. */
export function hostsThatMayCatchUp(hosts: readonly SelectedHost[], rollouts: readonly StackRollout[]): Set<string> {
  const fleetRollout = rollouts.findLast(isFleetRollout);
  const isUnderWay = fleetRollout && isOpen(fleetRollout) && fleetRollout.status?.phase !== "Paused";
  return new Set(hosts.filter((host) => isUnderWay || needsCatchUp(host)).map(({ name }) => name));
}

function catchUpRollout(stack: Stack, hosts: readonly SelectedHost[], serial: number): NewRollout {
  const to = hosts[0]?.due?.revision ?? 0;

  // One without `from` follows the current revision, and is superseded with it.
  const from = to === stack.status?.currentRevision ? undefined : to;
  return {
    suffix: `${to}-hosts-${serial}`,
    purpose: hosts.some(runsOtherRevision) ? "CatchUp" : "Inputs",
    serial,
    spec: {
      stack: { name: stack.metadata.name, from, to },
      hosts: { names: hosts.map(({ name }) => name) },
      approve: "Never",
    },
    annotations: { [ANNOTATIONS.releases]: digestOfDueReleases(hosts) },
  };
}

/** The catch-up Rollouts that are open, or that failed at what their hosts are still due. */
export function blockingCatchUps(rollouts: readonly StackRollout[], hosts: readonly SelectedHost[]): StackRollout[] {
  const byName = new Map(hosts.map((host) => [host.name, host]));
  const catchUps = rollouts.filter(isCatchUpRollout).sort((a, b) => serialOf(a) - serialOf(b));
  const lastCatchUpOf = new Map(
    catchUps.flatMap((catchUp) => catchUp.spec.hosts?.names?.map((name) => [name, catchUp] as const) ?? []),
  );

  return catchUps.filter((catchUp) => {
    const names = catchUp.spec.hosts?.names ?? [];
    if (isOpen(catchUp)) return true;
    if (catchUp.status?.phase === "Completed" || catchUp.status?.phase === "Superseded") return false;

    const wanted = digestOfDueReleases(names.flatMap((name) => byName.get(name) ?? []));
    const isLast = names.every((name) => lastCatchUpOf.get(name) === catchUp);
    return isLast && catchUp.metadata.annotations?.[ANNOTATIONS.releases] === wanted;
  });
}

function runsOtherRevision({ placement, due }: SelectedHost): boolean {
  return placement?.status?.running?.revision !== due?.revision;
}

function digestOfDueReleases(hosts: readonly SelectedHost[]): string {
  return digest(hosts.map((host) => [host.name, dueRelease(host)]));
}
