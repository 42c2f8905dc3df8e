import type { Request } from "../../../api/labels.ts";
import type { Placement } from "../../../api/placement.ts";
import { isDeleting, keyOf, pendingRequest, splitKey } from "../../../api/resource.ts";
import type { Stack } from "../../../api/stack.ts";
import { discard } from "../../../fleet/owned.ts";
import { listInputs, listRevisions, unloadRevision } from "../../../fleet/revisions/store.ts";
import type { StackContext } from "../../../fleet/stack-context.ts";
import { gateOf, isGateOpen } from "../../../model/placement/gate.ts";
import { placementsOf } from "../../../model/placement/placement.ts";
import { awaitsRetry, isOpen, rolloutsOf, type StackRollout } from "../../../model/rollout/purpose.ts";
import { expiredRollouts, releasesInUse } from "../../../model/rollout/retention.ts";
import type { KeyQueue } from "../../../runtime/queue.ts";
import type { Runtime } from "../../../runtime/runtime.ts";
import { addPaced } from "../../pace.ts";
import { reportStalled } from "../../stalled.ts";
import { advanceRollout } from "../driver.ts";
import { admitRollout } from "./admission.ts";
import { rollBackHosts } from "./assignments.ts";
import { TargetPreviews } from "./previews.ts";
import { StackTargets } from "./targets.ts";

/** What the Rollouts of Stacks need to know of the Placement controller. */
export interface PlacementChecks {
  /** Whether this process has checked the host itself, and not only read the Placement's stored status. */
  hasChecked(placement: Placement): boolean;
  /** Calls back when that becomes true. */
  onFirstCheck(listener: (placement: Placement) => void): void;
}

/** How long after a Rollout is first seen a host that has not answered keeps its place in the order, in milliseconds. */
const CONNECT_GRACE = 5000;

/** Decides which host runs which release. Its key is the Stack's, since the Rollouts of one Stack share its hosts. */
export class StackRolloutController {
  readonly queue: KeyQueue;
  /** Set when the process is about to end. No further host is started. */
  isDraining = false;
  readonly #context: StackContext;
  readonly #placements: PlacementChecks;
  readonly #previews: TargetPreviews;
  /** By the uid of an open Rollout. */
  readonly #connectDeadlines = new Map<string, number>();

  constructor(context: StackContext, placements: PlacementChecks) {
    const { runtime } = context;
    const wake = (key: string) => addPaced(this.queue, key, this.#stackAt(key)?.status?.hostCounts?.total, "prompt");

    this.queue = runtime.queue("rollout", (key) => this.#reconcile(key), { minBackoff: 10 });
    this.#context = context;
    this.#placements = placements;
    this.#previews = new TargetPreviews(context, wake);

    placements.onFirstCheck(({ metadata, spec }) => wake(`${metadata.namespace}/${spec.stack}`));
    runtime.cache.onChange("Placement", (before, after) => {
      const hasGateEnded = before && after && isGateOpen(gateOf(before)) && !isGateOpen(gateOf(after));
      if (hasGateEnded) wake(`${after.metadata.namespace}/${after.spec.stack}`);
    });
    runtime.cache.onChange("Rollout", (before, after) => {
      if (!before || (after && isOpen(after))) return;
      this.#connectDeadlines.delete(before.metadata.uid);
      this.#previews.forget(before);
    });
  }

  async #reconcile(key: string): Promise<void> {
    const context = this.#context;
    const { runtime } = context;
    const all = (context.rolloutsFor(key) as StackRollout[]).filter((rollout) => runtime.manages(rollout));

    for (const rollout of all.filter(isOpen)) await admitRollout(context, rollout);
    for (const rollout of all) await acknowledgeRequests(runtime, rollout);

    const stack = this.#stackAt(key);
    if (!stack || isDeleting(stack) || !runtime.manages(stack)) return;

    await rollBackHosts(context, stack);
    for (const rollout of rolloutsOf(runtime.cache, stack).filter(isOpen)) await this.#advance(stack, rollout);
    await pruneHistory(runtime, stack);
  }

  async #advance(stack: Stack, rollout: StackRollout): Promise<void> {
    const { runtime } = this.#context;
    const { uid } = rollout.metadata;
    const connectDeadline = this.#connectDeadlines.get(uid) ?? runtime.clock.now() + CONNECT_GRACE;
    const awaitsConnections = runtime.clock.now() < connectDeadline;
    this.#connectDeadlines.set(uid, connectDeadline);

    const targets = new StackTargets(this.#context, stack, rollout, {
      previews: this.#previews,
      awaitsConnections,
      isDraining: () => this.isDraining,
      isChecked: (placement) => this.#placements.hasChecked(placement),
    });
    try {
      const wakeAt = await advanceRollout(runtime, rollout, targets);
      if (wakeAt !== undefined) this.queue.addAfter(keyOf(stack), wakeAt - runtime.clock.now());
      if (awaitsConnections) this.queue.addAfter(keyOf(stack), connectDeadline - runtime.clock.now());
    } catch (error) {
      await reportStalled(runtime, rollout, error);
      throw error;
    }
  }

  #stackAt(key: string): Stack | undefined {
    const { namespace, name } = splitKey(key);
    return this.#context.runtime.cache.get("Stack", namespace, name);
  }
}

/** Acknowledges a retry once the Stack has acted on it, and the requests that come too late to mean anything. */
async function acknowledgeRequests(runtime: Runtime, { metadata, spec }: StackRollout): Promise<void> {
  const rollout = runtime.cache.get("Rollout", metadata.namespace, metadata.name);
  if (!rollout?.status) return;

  const stack = runtime.cache.get("Stack", metadata.namespace, spec.stack.name);
  const verbs: Request[] = isOpen(rollout) ? ["reconcile"] : ["reconcile", "resume", "cancel", "pause", "skip-soak"];
  if (!stack || !awaitsRetry(runtime.cache, stack, rollout)) verbs.push("retry");

  const answers = verbs.map((verb) => [verb, pendingRequest(rollout, verb)]).filter(([, token]) => token);
  if (answers.length === 0) return;

  const handled = { ...rollout.status.handled, ...Object.fromEntries(answers) };
  await runtime.writeStatus(rollout, { ...rollout.status, handled });
}

/** Deletes the revisions and Rollouts past `revisionHistoryLimit`, and the hosts' values that no release uses. */
async function pruneHistory(runtime: Runtime, stack: Stack): Promise<void> {
  const limit = stack.spec.revisionHistoryLimit;
  const rollouts = rolloutsOf(runtime.cache, stack);
  const inUse = releasesInUse(stack, rollouts, placementsOf(runtime.cache, stack));

  const revisions = listRevisions(runtime, stack);
  const unused = revisions.slice(0, -1).filter(({ number }) => !inUse.revisions.has(number));
  for (const entry of unused) unloadRevision(entry);

  const oldestKept = revisions.at(-limit)?.number ?? 0;
  const expired = [
    ...unused.filter(({ number }) => number < oldestKept).map(({ secret }) => secret),
    ...listInputs(runtime, stack).filter(({ metadata }) => !inUse.inputs.has(metadata.name)),
    ...expiredRollouts(rollouts, limit),
  ];
  await Promise.all(expired.map((object) => discard(runtime, object)));
}
