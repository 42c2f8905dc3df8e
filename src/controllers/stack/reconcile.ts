import { standingOf } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import type { Request } from "../../api/labels.ts";
import { ANNOTATIONS, API_VERSION, FINALIZER, REQUESTS, requestAnnotation } from "../../api/labels.ts";
import { fitName, shortHash } from "../../api/names.ts";
import { TerminalError } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import type { Context } from "../../fleet/context.ts";
import { whyUnreachable } from "../../fleet/context.ts";
import { createOwned } from "../../fleet/owned.ts";
import { refillStateOf } from "../../fleet/refill/state.ts";
import { ReleaseResolver } from "../../fleet/releases.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { annotatedAuthorship, requestAuthorship, withAuthorship } from "../../model/authorship.ts";
import { currentInputs, inputHostsOf } from "../../model/inputs.ts";
import { authorshipOf, ownedMetadata } from "../../model/ownership.ts";
import { placementOf, placementsOf } from "../../model/placement/placement.ts";
import type { StackRollout } from "../../model/rollout/purpose.ts";
import { isCatchUpRollout, isFleetRollout, isOpen, rolloutsOf } from "../../model/rollout/purpose.ts";
import { todaysSecretsFor } from "../../model/rollout/stack-targets.ts";
import { activeHosts, whyEngineUnavailable } from "../../model/selection.ts";
import { APPLYING } from "../../model/stack/applying.ts";
import { StackChanges } from "../../model/stack/changes.ts";
import { planDepartures } from "../../model/stack/departing-hosts.ts";
import type { RolloutHistory } from "../../model/stack/history.ts";
import { historyOf, withHistory, withoutRollbackHold } from "../../model/stack/history.ts";
import type { SelectedHost } from "../../model/stack/hosts.ts";
import { dueRevision, isLeftInMaintenance, isUnconfirmed } from "../../model/stack/hosts.ts";
import { plannedMode, shownMode } from "../../model/stack/mode.ts";
import type { StackRequests } from "../../model/stack/requests.ts";
import { requestsToAnswer } from "../../model/stack/requests.ts";
import type { NewRollout } from "../../model/stack/rollouts.ts";
import {
  dueCatchUpRollouts,
  dueFleetRollout,
  hostsThatMayCatchUp,
  isPausedByFailure,
} from "../../model/stack/rollouts.ts";
import type { StackStatusInputs } from "../../model/stack/standing.ts";
import { stackStatus } from "../../model/stack/status.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { releaseIdleLeases } from "./refill.ts";
import type { RevisionMemo, RevisionOutcome } from "./revision.ts";
import { updateRevision } from "./revision.ts";
import { readRevisionFacts } from "./revision-facts.ts";

/**
 * Makes the revision and the Rollouts that a Stack lacks, and writes its status. Resolves to when it has to be
 * tried again although nothing changes, if it has.
 */
export async function reconcileStack(
  context: StackContext,
  cached: Stack,
  memo: RevisionMemo,
  signal: AbortSignal,
): Promise<"WithBackoff" | "AfterLease" | undefined> {
  const { runtime, migrations } = context;
  const { cache } = runtime;
  const { namespace } = cached.metadata;
  await runtime.addFinalizer(cached, FINALIZER);

  // Both are read before any input is, so that the status never claims a change that this pass has missed.
  const observedInputs = currentInputs(cache, cached);
  const selected = inputHostsOf(cache, cached);
  const changes = new StackChanges(cache, cached, selected);
  const stack = withAuthorship(cached, changes.authorOfStack());

  const active = activeHosts(cache, namespace, stack.spec.hosts);
  const revised = await updateRevision(context, stack, active, memo, signal);
  const { latest, revisionProblem, warnings } = revised;

  const hasFailedMigration = latest !== undefined && migrations.failure(stack, latest.number) !== undefined;
  const requests = requestsToAnswer(stack, rolloutsOf(cache, stack), revisionProblem, hasFailedMigration);
  const history = await startFleetRollout(context, stack, revised, requests);

  const current = withHistory(stack, history);
  const hosts = await resolveHosts(context, current, active);
  const isLeftAlone = revised.isFollowing || refillStateOf(runtime).isHeld(stack);
  const catchUps = dueCatchUpRollouts(current, hosts, rolloutsOf(cache, stack), requests.retry !== undefined);
  for (const rollout of isLeftAlone || revisionProblem === APPLYING ? [] : catchUps) {
    await createRollout(
      runtime,
      withAuthorship(stack, changes.authorOfHosts(rollout.spec.hosts?.names ?? [])),
      rollout,
    );
  }
  const departing = isLeftAlone
    ? []
    : await markDepartures(context, stack, hosts, requests.handled.resume !== undefined);
  await releaseIdleLeases(runtime, stack);

  const runs = migrations.statuses(stack);
  const running = migrations.runningOn(stack).length > 0 ? runs.find(({ phase }) => phase === "Running") : undefined;
  const inputs: StackStatusInputs = {
    stack,
    latest: latest?.number,
    revisionProblem,
    warnings,
    history: {
      ...history,
      rolloutRetry: requests.rolloutRetry ?? history.rolloutRetry,
      overruled: revised.overruled ?? history.overruled,
    },
    mode: shownMode(plannedMode(cache, stack), migrations.failure(stack, latest?.number ?? 0), running),
    hosts,
    departing,
    rollouts: rolloutsOf(cache, stack),
    migrations: runs,
    inMaintenance: selected.filter((host) => isLeftInMaintenance(cache, stack, host)).map((it) => it.metadata.name),
    ...(await readRevisionFacts(runtime, current, latest, hosts)),
    unknownHosts: stack.spec.hosts?.names?.filter((name) => !cache.get("Host", namespace, name)) ?? [],
  };
  const dueHosts = hostsThatMayCatchUp(hosts, inputs.rollouts);
  const stored = await runtime.writeStatus(cached, {
    ...stackStatus(inputs, requests.handled, runtime.clock.now()),
    observedInputs,
    creditedChanges: changes.credited(revisionProblem?.state === "Reconciling", dueHosts),
  });
  if (stored) reportChanges(runtime, stack, withAuthorship(stored, changes.authorOfStack()));
  if (revisionProblem?.reason === "WaitingForLease") return "AfterLease";
  return revised.isTransient ? "WithBackoff" : undefined;
}

/** Passes requests on to the open Rollouts, and creates the fleet Rollout that is due. Gives the history after that. */
async function startFleetRollout(
  { runtime, migrations }: Pick<StackContext, "runtime" | "migrations">,
  stack: Stack,
  { latest, revisionProblem, isFollowing, isTakenUp }: RevisionOutcome,
  { handled: { resume, cancel, pause, "skip-soak": skipSoak }, retry }: StackRequests,
): Promise<RolloutHistory> {
  const rollouts = () => rolloutsOf(runtime.cache, stack);
  const history = historyOf(stack, rollouts(), latest);
  const open = rollouts().filter(isOpen);
  const paused = open.filter(({ status }) => status?.phase === "Paused");
  const request = (verb: Request, token: string, targets: readonly StackRollout[]) => {
    const { actor } = annotatedAuthorship(stack);
    const annotate = (rollout: StackRollout) => {
      const annotations = { ...requestAuthorship(rollout, actor), [requestAnnotation(verb)]: token };
      return runtime.patch(rollout, { metadata: { annotations } });
    };
    return Promise.all(targets.map(annotate));
  };

  if (cancel) await request("cancel", cancel, open);
  if (pause) await request("pause", pause, open);
  if (skipSoak) await request("skip-soak", skipSoak, open);
  if (resume) await request("resume", resume, [...paused, ...open.filter(({ status }) => status?.pausing)]);
  if (retry) await migrations.retry(stack, retry);

  const isAsked = retry !== undefined || isTakenUp === true;
  const mayStart = latest && !revisionProblem && (isAsked || !isFollowing);
  const due = mayStart && dueFleetRollout(stack, latest.number, history, rollouts(), isAsked);
  if (due) await createRollout(runtime, stack, due);

  const resumable = paused.filter(
    (it) => isPausedByFailure(it) && (isCatchUpRollout(it) || (isFleetRollout(it) && !due)),
  );
  if (retry) await request("resume", `retry-${retry}`, resumable);

  return due ? historyOf(withHistory(stack, withoutRollbackHold(history)), rollouts(), latest) : history;
}

/** Creates a Rollout under the Stack's policy. Its name is predictable, so a repeat finds the first. */
async function createRollout(runtime: Runtime, stack: Stack, rollout: NewRollout): Promise<void> {
  const annotations = {
    ...authorshipOf(stack),
    ...rollout.annotations,
    [ANNOTATIONS.purpose]: rollout.purpose,
    [ANNOTATIONS.serial]: String(rollout.serial),
  };
  const create = (name: string) =>
    createOwned(runtime, stack, {
      apiVersion: API_VERSION,
      kind: "Rollout",
      metadata: { ...ownedMetadata(stack, fitName(name)), annotations },
      spec: { ...stack.spec.rollout, ...rollout.spec },
    });

  const name = `${stack.metadata.name}-${rollout.suffix}`;
  try {
    await create(name);
  } catch (error) {
    // A Recipe may have the Stack's name, and a user may have taken this one for a rollback.
    if (!(error instanceof TerminalError && error.reason === "NameTaken")) throw error;
    await create(`${name}-${shortHash(stack.metadata.uid, 5)}`);
  }
}

/** Works out the release that each host is due. `stack.status` must hold the present history. */
async function resolveHosts(context: StackContext, stack: Stack, active: readonly Host[]): Promise<SelectedHost[]> {
  const releases = new ReleaseResolver(context, stack);
  const hosts: SelectedHost[] = [];

  for (const host of active) {
    const { name } = host.metadata;
    const placement = placementOf(context.runtime.cache, stack, name);
    const revision = dueRevision(stack, placement);
    const resolution =
      revision && (await releases.resolve(host, revision, todaysSecretsFor(stack, placement, revision)));

    const unavailable = whyUnreachable(context, host) ?? whyEngineUnavailable(host);
    hosts.push({
      name,
      placement,
      unavailable,
      isUnconfirmed: isUnconfirmed(host, placement),
      due: resolution ? { revision, resolution } : undefined,
    });
  }
  return hosts;
}

/** Marks the Placements that may now leave their hosts. The Placement controller removes them. */
async function markDepartures(context: Context, stack: Stack, selected: readonly SelectedHost[], resume: boolean) {
  const { runtime } = context;
  const placed = placementsOf(runtime.cache, stack).flatMap((placement) => {
    const host = runtime.cache.get("Host", stack.metadata.namespace, placement.spec.host);
    if (!host) return [];

    const isUnavailable = host.spec.lifecycle === "Maintenance" || whyUnreachable(context, host) !== undefined;
    return [{ host, placement, isUnavailable }];
  });

  const { departing, marks } = planDepartures(stack, selected, placed, resume);
  const marking = marks.map(({ placement, mark }) =>
    runtime.patch(placement, { metadata: { annotations: { [ANNOTATIONS.vacate]: mark ?? null } } }),
  );
  await Promise.all(marking);
  return departing;
}

/** Emits events for what changed between two stored statuses, so a restart repeats nothing. */
function reportChanges(runtime: Runtime, before: Stack, after: Stack): void {
  const [was = {}, is = {}] = [before.status, after.status];

  for (const action of REQUESTS.filter((verb) => was.handled?.[verb] !== is.handled?.[verb])) {
    runtime.audit({ action, object: after, message: `${action} of Stack ${after.metadata.name} was requested` });
  }

  if (is.mode !== (was.mode ?? "Normal")) {
    const message = [`The Stack is in ${is.mode} mode`, is.modeReason].filter(Boolean).join(": ");
    const details = { from: was.mode, to: is.mode, source: is.modeSource };
    runtime.audit({ action: "mode", object: after, message, details });
    runtime.event(after, is.mode === "Failed" ? "Warning" : "Normal", "ModeChanged", message);
    runtime.notify({ type: "ModeChanged", object: after, message, details });
  }

  const standing = standingOf(after);
  const isNewReason = standing && standing.reason !== was.conditions?.[0]?.reason && standing.state !== "Reconciling";
  if (isNewReason)
    runtime.event(after, standing.state === "Stalled" ? "Warning" : "Normal", standing.reason, standing.message);
}
