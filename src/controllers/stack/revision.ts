import type { Standing } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { pendingRequest } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { LeaseHeldError } from "../../deploy/host-record/lease.ts";
import { AwaitingHandoverError, prepareAdoption } from "../../fleet/handover.ts";
import { nextRevision, noticesFor, overtakenBy, takeOverFromOperator } from "../../fleet/refill/next-revision.ts";
import type { Refill } from "../../fleet/refill/refill.ts";
import { refillStateOf } from "../../fleet/refill/state.ts";
import {
  type DraftRequest,
  MOST_WARNINGS,
  NoReachableHostError,
  noneReachable,
  type RenderSummary,
  renderForHosts,
} from "../../fleet/revisions/draft.ts";
import { unpinned } from "../../fleet/revisions/pins.ts";
import { type StackSnapshot, storeGenerated, takeSnapshot } from "../../fleet/revisions/snapshot.ts";
import { latestRevision, writeRevision } from "../../fleet/revisions/store.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { REFUSALS } from "../../model/refill/refusals.ts";
import { followsHosts, type Overrule, pendingOverrules } from "../../model/refill/requests.ts";
import type { Revision } from "../../model/revision/revision.ts";
import { generatedSecretName } from "../../model/revision/revision.ts";
import { isFleetRollout, rolloutsOf } from "../../model/rollout/purpose.ts";
import { limitTargets, requireHosts } from "../../model/selection.ts";
import { sourcesOf, sourceVersions } from "../../model/sources.ts";
import { APPLYING, isBeingApplied } from "../../model/stack/applying.ts";

import { checkDependencies } from "../../model/stack/dependencies.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import {
  askHostsForRecords,
  dropPlacementsWithoutRelease,
  followHosts,
  isBehindHosts,
  leaseHosts,
  releaseHosts,
  takesUpRollout,
  wasCutOffElsewhere,
} from "./refill.ts";

/** What this process remembers of a Stack between reconciles, to save work. */
export interface RevisionMemo {
  /** The snapshot, and what it was taken of. */
  snapshot?: { of: string; value: StackSnapshot } | undefined;
  /** The attempt of the latest Rollout for which missing images were last looked for. */
  searchedFor?: string;
  /** What was to be said when the latest revision was made, or its tags were last looked up. */
  notes?: string[];
}

/** The outcome of bringing a Stack's revisions up to date. */
export interface RevisionOutcome {
  /** The newest revision, which is the spec's unless there is a problem. */
  latest: Revision | undefined;
  revisionProblem?: Standing | undefined;
  /** Whether the problem may go away with nothing to announce it. */
  isTransient?: boolean;
  warnings?: string[] | undefined;
  /** Whether the Stack only follows its hosts, so that nothing is rolled out unasked. */
  isFollowing?: boolean;
  /** Whether what another store had rolled back, or not finished, is to be rolled out again. */
  isTakenUp?: boolean;
  /** The annotation whose overrules have now been used. */
  overruled?: string | undefined;
}

/** Makes a new revision if the Stack, its sources or its tags have changed. Bad input changes nothing. */
export async function updateRevision(
  context: StackContext,
  stack: Stack,
  hosts: readonly Host[],
  memo: RevisionMemo,
  signal: AbortSignal,
): Promise<RevisionOutcome> {
  const { runtime } = context;

  try {
    if (isBeingApplied(stack, runtime.clock.now())) return await whileApplying(runtime, stack);

    requireHosts(stack, runtime.options.standalone);
    limitTargets(hosts.length);
    if (followsHosts(stack)) return { latest: await followHosts(context, stack, hosts, signal), isFollowing: true };

    await dropPlacementsWithoutRelease(runtime, stack);
    let refill = isBehindHosts(runtime, stack, hosts)
      ? await askHostsForRecords(context, stack, hosts, signal)
      : undefined;
    for (;;) {
      const outcome = await reviseFrom(context, { stack, hosts, memo, signal }, refill);
      if (outcome) return outcome;
      refill = await askHostsForRecords(context, stack, hosts, signal);
    }
  } catch (error) {
    signal.throwIfAborted();
    // A first attempt to connect may have ended meanwhile. Its failure is the Host's, and is reported as that.
    const isUnexplained = problemOf(error).revisionProblem?.reason === "Retrying";
    const problem = problemOf((isUnexplained && noneReachable(context, hosts)) || error);
    if (REFUSALS.includes(problem.revisionProblem?.reason ?? "")) refillStateOf(runtime).hold(stack);
    return { latest: await latestRevision(runtime, stack).catch(() => undefined), ...problem };
  }
}

/** The watches of two kinds keep no common order, so only the store can say that a change has arrived whole. */
async function isOutdated(runtime: Runtime, stack: Stack, versions: string): Promise<boolean> {
  const { namespace, name, generation } = stack.metadata;
  await Promise.all(sourcesOf(stack.spec).map((source) => runtime.refresh(source.kind, namespace, source.name)));

  const stored = await runtime.refresh("Stack", namespace, name);
  if (stored?.metadata.generation !== generation || (stored && isBeingApplied(stored, runtime.clock.now())))
    return true;
  return sourceVersions(runtime, namespace, stack.spec) !== versions;
}

async function whileApplying(runtime: Runtime, stack: Stack): Promise<RevisionOutcome> {
  return { latest: await latestRevision(runtime, stack), revisionProblem: APPLYING, isTransient: true };
}

/** Undefined if something is to change, and the hosts have to be asked first, or again. */
async function reviseFrom(
  context: StackContext,
  { stack, hosts, memo, signal }: { stack: Stack; hosts: readonly Host[]; memo: RevisionMemo; signal: AbortSignal },
  refill: Refill | undefined,
): Promise<RevisionOutcome | undefined> {
  const { runtime } = context;
  const latest = await latestRevision(runtime, stack);
  checkDependencies(runtime.cache, stack);

  await prepareAdoption(context, stack, hosts, signal);
  const versions = sourceVersions(runtime, stack.metadata.namespace, stack.spec);
  const snapshot = await snapshotOf(runtime, stack, latest, memo, signal);
  const summary = await renderForHosts(context, stack, hosts, snapshot.content);
  const warnings = () => warningsOf([...(memo.notes ?? []), ...summary.warnings]);
  if (hosts.length === 0) return { latest, warnings: warningsOf(summary.warnings) };

  const isRetried = pendingRequest(stack, "retry") !== undefined;
  const refresh = tagsToRefresh(runtime.cache, stack, latest, summary, memo, refill !== undefined);
  if (!refill) {
    const isSame = snapshot.content === latest?.content && !latest.hosts && !overtakenBy(runtime, stack);
    if (!isSame || refresh || isRetried) return undefined;

    await storeGenerated(runtime, stack, snapshot.fresh);
    return { latest, warnings: warnings(), overruled: overruleOf(stack) };
  }

  const imageWarnings = new Set<string>();
  const request = { stack, hosts, snapshot, latest, refresh, signal, onWarning: (it: string) => imageWarnings.add(it) };
  const overrules = overrulesOf(runtime, stack);
  const draft = await nextRevision(context, request, summary, refill, overrules);
  const isNew = draft.number !== latest?.number;
  const isSameRelease = draft !== latest && (!isNew || overrules.includes("overwrite-newer"));
  const isTakenUp = isSameRelease
    ? await takesUpRollout(context, stack, hosts)
    : !isNew && refillStateOf(runtime).isHeld(stack) && wasCutOffElsewhere(runtime, stack);
  if ((isNew || isTakenUp || isRetried) && !(await leaseHosts(runtime, stack, refill))) return undefined;

  if (refresh || draft !== latest) {
    const notices = draft === latest ? [] : await noticesFor(runtime, stack, draft, isTakenUp);
    memo.notes = [...notices, ...[...imageWarnings].sort()];
  }
  for (const warning of imageWarnings) runtime.event(stack, "Warning", "TagNotResolved", warning);

  if (draft !== latest && (await isOutdated(runtime, stack, versions))) return whileApplying(runtime, stack);

  await takeOverFromOperator(runtime, stack, refill.answers);
  await storeGenerated(runtime, stack, snapshot.fresh);
  if (draft !== latest) await writeRevision(runtime, stack, draft);
  if (isNew) runtime.event(stack, "Normal", "NewRevision", `Made revision ${draft.number}`);

  const isTransient = releaseHosts(runtime, stack, refill);
  const outcome = { warnings: warnings(), overruled: overruleOf(stack), isTakenUp, isTransient };
  return { latest: await latestRevision(runtime, stack), ...outcome };
}

function overruleOf({ metadata }: Stack): string | undefined {
  return metadata.annotations?.[ANNOTATIONS.overrule];
}

/** Whoever asks an operator for a retry means its spec, whatever has been deployed past it. */
function overrulesOf({ options }: Runtime, stack: Stack): Overrule[] {
  const isRetried = options.isOperator && pendingRequest(stack, "retry");
  return [...pendingOverrules(stack), ...(isRetried ? ["overwrite-newer" as const] : [])];
}

function warningsOf(all: string[]): string[] | undefined {
  return all.length > 0 ? all.slice(0, MOST_WARNINGS) : undefined;
}

async function snapshotOf(
  runtime: Runtime,
  stack: Stack,
  latest: Revision | undefined,
  memo: RevisionMemo,
  signal: AbortSignal,
) {
  const { namespace, uid, generation } = stack.metadata;
  const generated = runtime.cache.get("Secret", namespace, generatedSecretName(stack))?.metadata.resourceVersion;
  const renewal = stack.metadata.annotations?.[ANNOTATIONS.renewAnonVolumes];
  const of = [uid, generation, generated, renewal, sourceVersions(runtime, namespace, stack.spec)].join();
  const refresh =
    latest?.content.definition.artifacts !== undefined && pendingRequest(stack, "reconcile") !== undefined;
  const known = memo.snapshot?.of === of && !refresh ? memo.snapshot.value : undefined;
  const taken = known ?? (await takeSnapshot(runtime, stack, latest?.content, { refresh, signal }));

  // Renders are remembered for each content, so the revision's own is the one to keep.
  const value =
    taken.content.fingerprint === latest?.content.fingerprint && !latest.hosts
      ? { ...taken, content: latest.content }
      : taken;
  memo.snapshot = Object.keys(value.fresh).length > 0 ? undefined : { of, value };
  return value;
}

/** An image that was missing may have been pushed before a retry or a resume. */
function tagsToRefresh(
  cache: Cache,
  stack: Stack,
  latest: Revision | undefined,
  summary: RenderSummary,
  memo: RevisionMemo,
  willSearch: boolean,
): DraftRequest["refresh"] {
  if (pendingRequest(stack, "reconcile")) return "All";
  if (!latest || unpinned(summary.images, latest).length === 0) return undefined;

  const rollout = rolloutsOf(cache, stack).findLast(isFleetRollout);
  if (rollout?.status?.phase === "Completed") return undefined;

  const attempt = `${rollout?.metadata.uid} ${rollout?.status?.attempt}`;
  const isResumed = (rollout?.status?.attempt ?? 1) > 1 && memo.searchedFor !== attempt;
  if (willSearch || !isResumed) memo.searchedFor = attempt;
  return isResumed || pendingRequest(stack, "retry") ? "Unpinned" : undefined;
}

function problemOf(error: unknown): Pick<RevisionOutcome, "revisionProblem" | "isTransient"> {
  const message = messageOf(error);
  if (error instanceof TerminalError) return { revisionProblem: { state: "Stalled", reason: error.reason, message } };
  if (error instanceof AwaitingHandoverError) {
    return { revisionProblem: { state: "Reconciling", reason: "AwaitingHandover", message } };
  }
  if (error instanceof LeaseHeldError) {
    return { revisionProblem: { state: "Reconciling", reason: "WaitingForLease", message } };
  }
  if (error instanceof NoReachableHostError) {
    return {
      revisionProblem: { state: "Reconciling", reason: "HostsUnreachable", message: `Waiting for a host: ${message}` },
    };
  }
  return {
    revisionProblem: { state: "Reconciling", reason: "Retrying", message: `Making a revision: ${message}` },
    isTransient: true,
  };
}
