import { type Request, requestAnnotation } from "../../api/labels.ts";
import { policyFields } from "../../api/policy.ts";
import type { Stack } from "../../api/stack.ts";
import { sameJson } from "../../base/json.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { authorshipOf } from "../../model/ownership.ts";
import type { Revision } from "../../model/revision/revision.ts";
import { isFleetRollout, isOpen, purposeOf, rolloutsOf, type StackRollout } from "../../model/rollout/purpose.ts";
import type { RolloutHistory } from "../../model/stack/history.ts";
import { launch } from "./launch.ts";

/** Starts a Rollout of the latest revision if one is due. Resolves to whether it did. */
export async function release(
  context: StackContext,
  stack: Stack,
  latest: Revision,
  history: RolloutHistory,
  retry: string | undefined,
): Promise<boolean> {
  const lead = rolloutsOf(context.runtime.cache, stack).findLast(isFleetRollout);
  if (!isDue(stack, latest, history, lead, retry !== undefined)) return false;

  const serial = history.attempted === latest.number ? (history.attempts ?? 1) + 1 : 1;
  await launch(context.runtime, stack, {
    suffix: serial > 1 ? `${latest.number}-${serial}` : String(latest.number),
    purpose: "Release",
    serial,
    spec: { stack: { name: stack.metadata.name, from: history.currentRevision, to: latest.number } },
  });
  return true;
}

/** Passes a request that was made of a Stack on to some of its Rollouts. */
export async function forward(
  { runtime }: StackContext,
  stack: Stack,
  rollouts: readonly StackRollout[],
  request: Request,
  token: string,
): Promise<void> {
  const annotations = { ...authorshipOf(stack), [requestAnnotation(request)]: token };
  await Promise.all(rollouts.map((rollout) => runtime.patch(rollout, { metadata: { annotations } })));
}

/** Whether a Rollout is paused after a failure, and not for an approval. */
export function isPausedByFailure({ status }: StackRollout): boolean {
  return status?.phase === "Paused" && status.pausedFor === "Failure";
}

function isDue(
  stack: Stack,
  latest: Revision,
  history: RolloutHistory,
  lead: StackRollout | undefined,
  retry: boolean,
) {
  if (history.rolledBackFrom !== undefined) return retry;
  if (history.attempted !== latest.number) return true;
  if (!lead) return retry && history.currentRevision !== latest.number;
  if (purposeOf(lead) === "Rollback") return true;
  if (lead.spec.dryRun) return retry || !stack.spec.rollout.dryRun;
  if (!isOpen(lead)) return retry && lead.status?.phase !== "Completed";

  // A Rollout's spec is immutable, so a new policy takes a new one: at once if it has not begun, or else on a retry.
  const mayBeReplaced = !lead.status?.batch || (retry && isPausedByFailure(lead));
  return mayBeReplaced && !hasPolicyOf(lead, stack);
}

function hasPolicyOf({ spec }: StackRollout, { spec: { rollout } }: Stack): boolean {
  const fields = Object.keys(policyFields) as (keyof typeof policyFields)[];
  return fields.every((field) => sameJson(spec[field], rollout[field]));
}
