import { conditionsFor, timestamp } from "../../api/conditions.ts";
import { isDeleting, ownerReference } from "../../api/resource.ts";
import type { RolloutPhase } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import { listRevisions } from "../../fleet/revisions/store.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { isOwnedBy } from "../../model/ownership.ts";
import { placementsOf } from "../../model/placement/placement.ts";
import { purposeOf, rolloutsOf, type StackRollout } from "../../model/rollout/purpose.ts";
import { announce } from "../../model/rollout/status.ts";
import { activeHosts, selects } from "../../model/selection.ts";

/** Why a Rollout ends without having run its course. */
export interface Dismissal {
  phase: RolloutPhase;
  reason: string;
  message: string;
}

/** The next place among a Stack's Rollouts. Nothing that has been pruned can have had a later one. */
export function nextSequence(context: StackContext, stack: Stack): number {
  const ofRollouts = rolloutsOf(context.runtime.cache, stack).map(({ status }) => status?.sequence ?? 0);
  const ofPlacements = placementsOf(context.runtime.cache, stack).map(({ spec }) => spec.sequence);
  return Math.max(stack.status?.progress?.sequence ?? 0, ...ofRollouts, ...ofPlacements) + 1;
}

/** Accepts a Rollout that was written by hand, which makes it the Stack's, or refuses it for good. */
export async function admitByHand(context: StackContext, stack: Stack, rollout: StackRollout): Promise<void> {
  const { runtime } = context;
  const refusal = refusalOf(context, stack, rollout);
  if (refusal) return dismiss(context, rollout, { phase: "Failed", reason: "Refused", message: `Refused: ${refusal}` });

  const ownerReferences = [
    ...(rollout.metadata.ownerReferences ?? []),
    { ...ownerReference(stack), controller: false },
  ];
  const owned = isOwnedBy(rollout, stack) ? rollout : await runtime.patch(rollout, { metadata: { ownerReferences } });
  const standing = { state: "Reconciling", reason: "Pending", message: "Waiting to start" } as const;
  const conditions = conditionsFor(owned, standing, runtime.clock.now());
  await runtime.writeStatus(owned, { ...conditions, phase: "Pending", sequence: nextSequence(context, stack) });

  const { from, to } = rollout.spec.stack;
  const message = `Rollback of Stack ${stack.metadata.name} from revision ${from} to ${to}`;
  runtime.audit({ action: "rollback", object: rollout, message, details: { from, to, dryRun: rollout.spec.dryRun } });
}

/** Why an open Rollout cannot go on, if its Stack is gone or going. */
export function dismissalOf(stack: Stack | undefined, rollout: StackRollout): Dismissal | undefined {
  const { name } = rollout.spec.stack;
  const isNew = purposeOf(rollout) === "Rollback" && rollout.status?.sequence === undefined;
  if (stack && !isDeleting(stack) && (isNew || isOwnedBy(rollout, stack))) return undefined;

  return isNew
    ? { phase: "Failed", reason: "Refused", message: `Refused: there is no Stack ${name}` }
    : { phase: "Cancelled", reason: "Cancelled", message: `Cancelled: Stack ${name} was deleted` };
}

/** Ends a Rollout, leaving its targets as they were last seen. */
export async function dismiss({ runtime }: StackContext, rollout: StackRollout, dismissal: Dismissal): Promise<void> {
  const { phase, reason, message } = dismissal;
  const now = runtime.clock.now();
  const conditions = conditionsFor(rollout, { state: "Stalled", reason, message }, now);

  const after = await runtime.writeStatus(rollout, {
    ...rollout.status,
    ...conditions,
    phase,
    finishedAt: timestamp(now),
  });
  if (after) announce(runtime, rollout, after);
}

function refusalOf(context: StackContext, stack: Stack, { spec }: StackRollout): string | undefined {
  const { runtime, migrations } = context;
  const { from, to, force } = spec.stack;
  const kept = listRevisions(runtime, stack).map(({ number }) => number);
  const latest = kept.at(-1);

  if (latest === undefined) return `Stack ${stack.metadata.name} has no revision yet`;
  if (from !== latest) return `spec.stack.from must be the Stack's latest revision, which is ${latest}`;
  if (to === latest) return `revision ${to} is the latest; to try it again, ask the Stack to retry`;
  if (!kept.includes(to)) return `revision ${to} is not kept; there are ${kept.join(", ")}`;

  const hosts = activeHosts(runtime.cache, stack.metadata.namespace, stack.spec.hosts);
  const chosen = spec.hosts && hosts.filter((host) => selects(spec.hosts, host));
  if (chosen?.length === 0) return "spec.hosts matches none of the Stack's Active hosts";

  const places = chosen?.map(({ metadata }) => metadata.name) ?? [undefined];
  const blocker = places.map((host) => migrations.revertBlocker(stack, to, host)).find(Boolean);
  if (!blocker || force) return undefined;
  return `migration ${blocker} has run, and says that older code must not; set spec.stack.force to go back anyway`;
}
