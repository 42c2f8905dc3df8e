import type { Standing } from "../../api/conditions.ts";
import { REQUESTS } from "../../api/labels.ts";
import type { Handled } from "../../api/resource.ts";
import { pendingRequest } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import type { StackRollout } from "../rollout/purpose.ts";
import { APPLYING } from "./applying.ts";

/** The requests that a reconcile of a Stack acts on. */
export interface StackRequests {
  /** The Stack's own, which its status then shows as handled. */
  handled: Handled;
  /** A retry that was asked of one of its Rollouts, which counts as one of the Stack. */
  rolloutRetry: string | undefined;
  /** The token of the retry to make now. */
  retry: string | undefined;
}

/** Decides which requests to answer now, and which have to wait. */
export function requestsToAnswer(
  stack: Stack,
  rollouts: readonly StackRollout[],
  revisionProblem: Standing | undefined,
  hasFailedMigration: boolean,
): StackRequests {
  // A failed migration shows before its Rollout has ended, and a retry that was spent in between would be lost.
  const isRetryEarly = hasFailedMigration && rollouts.some(({ status }) => status?.phase === "Progressing");

  const isBrief = revisionProblem?.reason === APPLYING.reason || revisionProblem?.reason === "WaitingForLease";

  // A request to look tags up again waits until that can be done.
  const waiting = [revisionProblem?.state === "Reconciling" && "reconcile", (isRetryEarly || isBrief) && "retry"];
  const tokens = REQUESTS.filter((verb) => !waiting.includes(verb)).map((verb) => [verb, pendingRequest(stack, verb)]);
  const handled: Handled = Object.fromEntries(tokens.filter(([, token]) => token));
  const rolloutRetry = isRetryEarly || isBrief ? undefined : retryOfRollout(stack, rollouts);

  // While the spec cannot be read, a retry would bring back what the user is trying to replace.
  return { handled, rolloutRetry, retry: revisionProblem ? undefined : (handled.retry ?? rolloutRetry) };
}

function retryOfRollout(stack: Stack, rollouts: readonly StackRollout[]): string | undefined {
  const asked = rollouts.find((rollout) => pendingRequest(rollout, "retry"));
  const token = asked && `${asked.metadata.name}/${pendingRequest(asked, "retry")}`;
  return token === stack.status?.progress?.rolloutRetry ? undefined : token;
}
