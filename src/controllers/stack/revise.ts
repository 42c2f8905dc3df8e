import type { Standing } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { pendingRequest } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import {
  draftRevision,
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
import { requireHosts } from "../../model/selection.ts";
import { sourceVersions } from "../../model/sources.ts";
import { checkDependencies } from "../../model/stack/dependencies.ts";

/** What this process remembers of a Stack between reconciles, to save work. */
export interface Notes {
  /** The snapshot, and what it was taken of. */
  snapshot?: { of: string; value: StackSnapshot } | undefined;
  /** The attempt of the latest Rollout for which missing images were last looked for. */
  searchedFor?: string;
}

/** The outcome of bringing a Stack's revisions up to date. */
export interface Revised {
  /** The newest revision, which is the spec's unless there is an obstacle. */
  latest: Revision | undefined;
  obstacle?: Standing | undefined;
  /** Whether the obstacle may go away with nothing to announce it. */
  isPassing?: boolean;
  warnings?: string[] | undefined;
}

/** What to revise. */
export interface Revising {
  stack: Stack;
  hosts: readonly Host[];
  notes: Notes;
  signal: AbortSignal;
}

/** Makes a new revision if the Stack, its sources or its tags have changed. Bad input changes nothing. */
export async function revise(context: StackContext, revising: Revising): Promise<Revised> {
  const { runtime } = context;
  const { stack, hosts, signal } = revising;
  let latest: Revision | undefined;

  try {
    latest = await latestRevision(runtime, stack);
    requireHosts(stack, runtime.options.standalone);
    checkDependencies(runtime.cache, stack);

    const snapshot = await snapshotOf(context, revising, latest);
    const found = await renderForHosts(context, stack, hosts, snapshot.content);
    const warnings = found.warnings.length > 0 ? found.warnings : undefined;
    if (hosts.length === 0) return { latest, warnings };

    const refresh = refreshOf(context, revising, latest, found);
    const draft = await draftRevision(context, { stack, hosts, snapshot, latest, refresh, signal }, found);
    await storeGenerated(runtime, stack, snapshot.fresh);
    if (draft !== latest) {
      await writeRevision(runtime, stack, draft);
      runtime.event(stack, "Normal", "NewRevision", `Made revision ${draft.number}`);
    }
    return { latest: await latestRevision(runtime, stack), warnings };
  } catch (error) {
    signal.throwIfAborted();
    return { latest, ...obstacleOf(error) };
  }
}

async function snapshotOf({ runtime }: StackContext, { stack, notes }: Revising, latest: Revision | undefined) {
  const { namespace, uid, generation } = stack.metadata;
  const generated = runtime.cache.get("Secret", namespace, generatedSecretName(stack))?.metadata.resourceVersion;
  const of = [uid, generation, generated, sourceVersions(runtime, namespace, stack.spec)].join();
  const taken = notes.snapshot?.of === of ? notes.snapshot.value : await takeSnapshot(runtime, stack, latest?.content);

  // Renders are remembered for each content, so the revision's own is the one to keep.
  const value =
    taken.content.fingerprint === latest?.content.fingerprint ? { ...taken, content: latest.content } : taken;
  notes.snapshot = Object.keys(value.fresh).length > 0 ? undefined : { of, value };
  return value;
}

/** An image that was missing may have been pushed before a retry or a resume. */
function refreshOf(
  context: StackContext,
  { stack, notes }: Revising,
  latest: Revision | undefined,
  found: RenderSummary,
) {
  if (pendingRequest(stack, "reconcile")) return "All";
  if (!latest || unpinned(found.images, latest).length === 0) return undefined;

  const lead = rolloutsOf(context.runtime.cache, stack).findLast(isFleetRollout);
  if (lead?.status?.phase === "Completed") return undefined;

  const attempt = `${lead?.metadata.uid} ${lead?.status?.attempt}`;
  const isResumed = (lead?.status?.attempt ?? 1) > 1 && notes.searchedFor !== attempt;
  notes.searchedFor = attempt;
  return isResumed || pendingRequest(stack, "retry") ? "Unpinned" : undefined;
}

function obstacleOf(error: unknown): Pick<Revised, "obstacle" | "isPassing"> {
  const message = messageOf(error);
  if (error instanceof TerminalError) return { obstacle: { state: "Stalled", reason: error.reason, message } };
  if (error instanceof NoReachableHostError) {
    return {
      obstacle: { state: "Reconciling", reason: "HostsUnreachable", message: `Waiting for a host: ${message}` },
    };
  }
  return {
    obstacle: { state: "Reconciling", reason: "Retrying", message: `Making a revision: ${message}` },
    isPassing: true,
  };
}
