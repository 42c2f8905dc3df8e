import { FINALIZER, REQUESTS } from "../../api/labels.ts";
import { type Handled, pendingRequest } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { isCatchUpRollout, isFleetRollout, isOpen, rolloutsOf } from "../../model/rollout/purpose.ts";
import { activeHosts } from "../../model/selection.ts";
import { historyOf, type RolloutHistory, withoutRollbackHold } from "../../model/stack/history.ts";
import type { ModeCause } from "../../model/stack/mode.ts";
import { plannedMode } from "../../model/stack/mode.ts";
import { catchUp } from "./catch-up.ts";
import { forward, isPausedByFailure, release } from "./release.ts";
import { type Notes, type Revised, revise } from "./revise.ts";
import { announce, statusFor } from "./status.ts";
import { survey } from "./survey.ts";
import { vacate } from "./vacate.ts";

/** Makes the revisions and Rollouts that a Stack lacks, and says how it stands. Resolves to whether to try again. */
export async function reconcileStack(context: StackContext, stack: Stack, notes: Notes, signal: AbortSignal) {
  const { runtime } = context;
  const { namespace } = stack.metadata;
  await runtime.addFinalizer(stack, FINALIZER);

  const hosts = activeHosts(runtime.cache, namespace, stack.spec.hosts);
  const revised = await revise(context, { stack, hosts, notes, signal });
  const { latest, obstacle } = revised;

  const isEarly = isFailing(context, stack, revised);
  const requests = requestsOf(stack, revised, isEarly);
  const rolloutRetry = isEarly ? undefined : retryOfRollout(context, stack);

  // While the spec cannot be read, a retry would bring back what the user is trying to replace.
  const retry = obstacle ? undefined : (requests.retry ?? rolloutRetry);

  const history = await moveOn(context, stack, revised, requests, retry);
  const informed = withHistory(stack, history);
  const members = await survey(context, informed, hosts);
  await catchUp(context, informed, members, retry !== undefined);
  const leavers = await vacate(context, stack, members, requests.resume !== undefined);

  const unknownHosts = stack.spec.hosts?.names?.filter((name) => !runtime.cache.get("Host", namespace, name)) ?? [];
  const picture = {
    ...revised,
    stack,
    history: { ...history, rolloutRetry: rolloutRetry ?? history.rolloutRetry },
    mode: shownMode(context, stack, latest?.number ?? 0),
    members,
    leavers,
    rollouts: rolloutsOf(context.runtime.cache, stack),
    unknownHosts,
  };
  const stored = await runtime.writeStatus(stack, statusFor(context, picture, requests));
  if (stored) announce(runtime, stack, stored);
  return revised.isPassing === true;
}

/** A failed migration shows before its Rollout has ended, and a retry that was spent in between would be lost. */
function isFailing(context: StackContext, stack: Stack, { latest }: Revised): boolean {
  if (!latest || !context.migrations.failure(stack, latest.number)) return false;
  return rolloutsOf(context.runtime.cache, stack).some(({ status }) => status?.phase === "Progressing");
}

/** The requests to answer now. One to look tags up again waits until that can be done. */
function requestsOf(stack: Stack, { obstacle }: Revised, holdsRetry: boolean): Handled {
  const waiting = [obstacle?.state === "Reconciling" && "reconcile", holdsRetry && "retry"];
  const verbs = REQUESTS.filter((verb) => !waiting.includes(verb));
  return Object.fromEntries(verbs.map((verb) => [verb, pendingRequest(stack, verb)]).filter(([, token]) => token));
}

/** A retry that was asked of one of the Stack's Rollouts counts as one of the Stack. */
function retryOfRollout(context: StackContext, stack: Stack): string | undefined {
  const asked = rolloutsOf(context.runtime.cache, stack).find((rollout) => pendingRequest(rollout, "retry"));
  const token = asked && `${asked.metadata.name}/${pendingRequest(asked, "retry")}`;
  return token === stack.status?.progress?.rolloutRetry ? undefined : token;
}

/** Acts on requests and starts the Rollout that is due. Gives the history as it is afterwards. */
async function moveOn(
  context: StackContext,
  stack: Stack,
  { latest, obstacle }: Revised,
  { resume, cancel }: Handled,
  retry: string | undefined,
): Promise<RolloutHistory> {
  const rollouts = rolloutsOf(context.runtime.cache, stack);
  const history = historyOf(stack, rollouts, latest);
  const open = rollouts.filter(isOpen);
  const paused = open.filter(({ status }) => status?.phase === "Paused");

  if (cancel) await forward(context, stack, open, "cancel", cancel);
  if (resume) await forward(context, stack, paused, "resume", resume);
  if (retry) await context.migrations.retry(stack, retry);

  const isLaunched = latest && !obstacle && (await release(context, stack, latest, history, retry));
  const resumable = paused.filter(
    (it) => isPausedByFailure(it) && (isCatchUpRollout(it) || (isFleetRollout(it) && !isLaunched)),
  );
  if (retry) await forward(context, stack, resumable, "resume", `retry-${retry}`);

  return isLaunched
    ? historyOf(withHistory(stack, withoutRollbackHold(history)), rolloutsOf(context.runtime.cache, stack), latest)
    : history;
}

function withHistory(stack: Stack, { currentRevision, ...progress }: RolloutHistory): Stack {
  return { ...stack, status: { ...stack.status, currentRevision, progress } };
}

/** The mode that a Stack shows: the first that holds of Stopped, Failed, Migrating, Maintenance and Normal. */
function shownMode({ runtime, migrations }: StackContext, stack: Stack, revision: number): ModeCause {
  const planned = plannedMode(runtime.cache, stack);
  if (planned.mode === "Stopped") return planned;

  const failed = migrations.failure(stack, revision);
  if (failed) return { mode: "Failed", source: `migration/${failed.name}`, reason: failed.message };

  const running = migrations.statuses(stack).find(({ phase }) => phase === "Running");
  if (!running || migrations.runningOn(stack).length === 0) return planned;
  return { mode: "Migrating", source: `migration/${running.name}`, reason: `Migration ${running.name} is running` };
}
