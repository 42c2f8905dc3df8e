import type { Standing } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { pendingRequest } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { AwaitingHandoverError, prepareAdoption } from "../../fleet/handover.ts";
import {
  draftRevision,
  MOST_WARNINGS,
  NoReachableHostError,
  type RenderSummary,
  renderForHosts,
} from "../../fleet/revisions/draft.ts";
import { unpinned } from "../../fleet/revisions/pins.ts";
import { type StackSnapshot, storeGenerated, takeSnapshot } from "../../fleet/revisions/snapshot.ts";
import { latestRevision, writeRevision } from "../../fleet/revisions/store.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import type { Revision } from "../../model/revision/revision.ts";
import { generatedSecretName } from "../../model/revision/revision.ts";
import { isFleetRollout, rolloutsOf } from "../../model/rollout/purpose.ts";
import { limitTargets, requireHosts } from "../../model/selection.ts";
import { sourcesOf, sourceVersions } from "../../model/sources.ts";
import { APPLYING, isBeingApplied } from "../../model/stack/applying.ts";

import { checkDependencies } from "../../model/stack/dependencies.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** What this process remembers of a Stack between reconciles, to save work. */
export interface RevisionMemo {
  /** The snapshot, and what it was taken of. */
  snapshot?: { of: string; value: StackSnapshot } | undefined;
  /** The attempt of the latest Rollout for which missing images were last looked for. */
  searchedFor?: string;
  /** What was wrong with the tags when they were last looked up. */
  imageWarnings?: string[];
}

/** The outcome of bringing a Stack's revisions up to date. */
export interface RevisionOutcome {
  /** The newest revision, which is the spec's unless there is a problem. */
  latest: Revision | undefined;
  revisionProblem?: Standing | undefined;
  /** Whether the problem may go away with nothing to announce it. */
  isTransient?: boolean;
  warnings?: string[] | undefined;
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
  let latest: Revision | undefined;

  try {
    latest = await latestRevision(runtime, stack);
    if (isBeingApplied(stack, runtime.clock.now())) return { latest, revisionProblem: APPLYING, isTransient: true };

    requireHosts(stack, runtime.options.standalone);
    limitTargets(hosts.length);
    checkDependencies(runtime.cache, stack);

    await prepareAdoption(context, stack, hosts, signal);
    const versions = sourceVersions(runtime, stack.metadata.namespace, stack.spec);
    const snapshot = await snapshotOf(runtime, stack, latest, memo, signal);
    const summary = await renderForHosts(context, stack, hosts, snapshot.content);
    if (hosts.length === 0) return { latest, warnings: warningsOf(summary.warnings) };

    const refresh = tagsToRefresh(runtime.cache, stack, latest, summary, memo);
    const imageWarnings = new Set<string>();
    const onWarning = (warning: string) => imageWarnings.add(warning);
    const draft = await draftRevision(context, { stack, hosts, snapshot, latest, refresh, signal, onWarning }, summary);
    if (refresh || draft !== latest) memo.imageWarnings = [...imageWarnings].sort();
    for (const warning of imageWarnings) runtime.event(stack, "Warning", "TagNotResolved", warning);

    if (draft !== latest && (await isOutdated(runtime, stack, versions))) {
      return { latest, revisionProblem: APPLYING, isTransient: true };
    }

    await storeGenerated(runtime, stack, snapshot.fresh);
    if (draft !== latest) {
      await writeRevision(runtime, stack, draft);
      runtime.event(stack, "Normal", "NewRevision", `Made revision ${draft.number}`);
    }
    const warnings = warningsOf([...(memo.imageWarnings ?? []), ...summary.warnings]);
    return { latest: await latestRevision(runtime, stack), warnings };
  } catch (error) {
    signal.throwIfAborted();
    return { latest, ...problemOf(error) };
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
    taken.content.fingerprint === latest?.content.fingerprint ? { ...taken, content: latest.content } : taken;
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
) {
  if (pendingRequest(stack, "reconcile")) return "All";
  if (!latest || unpinned(summary.images, latest).length === 0) return undefined;

  const rollout = rolloutsOf(cache, stack).findLast(isFleetRollout);
  if (rollout?.status?.phase === "Completed") return undefined;

  const attempt = `${rollout?.metadata.uid} ${rollout?.status?.attempt}`;
  const isResumed = (rollout?.status?.attempt ?? 1) > 1 && memo.searchedFor !== attempt;
  memo.searchedFor = attempt;
  return isResumed || pendingRequest(stack, "retry") ? "Unpinned" : undefined;
}

function problemOf(error: unknown): Pick<RevisionOutcome, "revisionProblem" | "isTransient"> {
  const message = messageOf(error);
  if (error instanceof TerminalError) return { revisionProblem: { state: "Stalled", reason: error.reason, message } };
  if (error instanceof AwaitingHandoverError) {
    return { revisionProblem: { state: "Reconciling", reason: "AwaitingHandover", message } };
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
