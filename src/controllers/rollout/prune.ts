import type { Release } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { discard } from "../../fleet/owned.ts";
import { listInputs, listRevisions, unloadRevision } from "../../fleet/revisions/store.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { placementsOf } from "../../model/placement/placement.ts";
import { isCatchUpRollout, isFleetRollout, isOpen, purposeOf, rolloutsOf } from "../../model/rollout/purpose.ts";

/** Drops history past the Stack's limit, but nothing that a host runs or could go back to, and nothing a user wrote. */
export async function prune(context: StackContext, stack: Stack): Promise<void> {
  const { runtime } = context;
  const limit = stack.spec.revisionHistoryLimit;
  const rollouts = rolloutsOf(context.runtime.cache, stack);
  const { currentRevision, progress } = stack.status ?? {};

  const open = new Set(rollouts.filter(isOpen).map(({ metadata }) => metadata.name));
  const releases = placementsOf(runtime.cache, stack).flatMap(({ spec, status }): Release[] => {
    const mayGoBack = open.has(spec.rollout) || status?.gate?.outcome !== "Passed";
    return [spec.release, status?.running ?? [], (mayGoBack && spec.previous) || []].flat();
  });

  const revisions = listRevisions(runtime, stack);
  const inUse = new Set([
    ...[currentRevision, progress?.secretsRevision, revisions.at(-1)?.number],
    ...releases.map(({ revision }) => revision),
    ...rollouts.filter(isOpen).flatMap(({ spec }) => [spec.stack.to, spec.stack.from]),
  ]);
  const idle = revisions.filter(({ number }) => !inUse.has(number));
  for (const entry of idle) unloadRevision(entry);

  const oldestKept = revisions.at(-limit)?.number ?? 0;
  const inputs = new Set(releases.map((release) => release.inputs));
  const last = rollouts.findLast(isFleetRollout);
  const ended = rollouts.filter((rollout) => !isOpen(rollout) && rollout !== last);

  const outdated = [
    ...idle.filter(({ number }) => number < oldestKept).map(({ secret }) => secret),
    ...listInputs(runtime, stack).filter(({ metadata }) => !inputs.has(metadata.name)),
    ...ended.filter((rollout) => purposeOf(rollout) === "Release").slice(0, -limit),
    ...ended.filter(isCatchUpRollout).slice(0, -limit),
  ];
  await Promise.all(outdated.map((object) => discard(runtime, object)));
}
