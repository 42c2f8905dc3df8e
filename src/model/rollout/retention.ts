// What a Stack keeps of its history. Nothing goes that a host runs or could roll back to, and nothing that a user wrote.

import { ANNOTATIONS, GROUP } from "../../api/labels.ts";
import type { Placement, Release } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { isCatchUpRollout, isFleetRollout, isOpen, purposeOf, type StackRollout } from "./purpose.ts";

/** The numbers of the revisions, and the names of the Secrets with a host's own values, that must be kept. */
export function releasesInUse(stack: Stack, rollouts: readonly StackRollout[], placements: readonly Placement[]) {
  const open = rollouts.filter(isOpen);
  const openNames = new Set(open.map(({ metadata }) => metadata.name));
  const releases = placements.flatMap(({ spec, status }): Release[] => {
    const mayRollBack = openNames.has(spec.rollout) || status?.gate?.outcome !== "Passed";
    return [spec.release, status?.running ?? [], (mayRollBack && spec.previous) || []].flat();
  });

  const revisions = new Set([
    stack.status?.currentRevision,
    stack.status?.progress?.secretsRevision,
    ...releases.map(({ revision }) => revision),
    ...open.flatMap(({ spec }) => [spec.stack.to, spec.stack.from]),
  ]);
  return { revisions, inputs: new Set(releases.map(({ inputs }) => inputs)) };
}

/** The ended Rollouts past the limit. Releases, rollbacks and catch-ups are counted apart, so none displaces another. */
export function expiredRollouts(rollouts: readonly StackRollout[], limit: number): StackRollout[] {
  const last = rollouts.findLast(isFleetRollout);
  const ended = rollouts.filter((rollout) => !isOpen(rollout) && rollout !== last);
  return [
    ...ended.filter((rollout) => purposeOf(rollout) === "Release").slice(0, -limit),
    ...ended.filter(isCatchUpRollout).slice(0, -limit),
    ...ended.filter((rollout) => isCommandRollback(rollout) && !rollout.spec.dryRun).slice(0, -limit),
    ...ended.filter((rollout) => isCommandRollback(rollout) && rollout.spec.dryRun).slice(0, -limit),
  ];
}

/** Whether `longshore rollback` made it. One from a file would be applied again once it was gone, and run again. */
function isCommandRollback(rollout: StackRollout): boolean {
  const { annotations = {}, labels = {} } = rollout.metadata;
  const marks = [...Object.keys(annotations), ...Object.keys(labels)];
  const isOwnMark = (key: string) => key.startsWith(`${GROUP}/`) || key === ANNOTATIONS.changeCause;
  const isSigned = ANNOTATIONS.actor in annotations && !(ANNOTATIONS.appliedFrom in annotations);
  return purposeOf(rollout) === "Rollback" && isSigned && marks.every(isOwnMark);
}
