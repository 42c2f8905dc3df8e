import type { Request } from "../../api/labels.ts";
import { keyOf, pendingRequest, splitKey } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { gateOf, isGateOpen } from "../../model/placement/gate.ts";
import { isOpen, purposeOf, rolloutsOf, type StackRollout } from "../../model/rollout/purpose.ts";
import type { KeyQueue } from "../../runtime/queue.ts";
import { addPaced } from "../pace.ts";
import type { PlacementController } from "../placement/controller.ts";
import { reportStalled } from "../stalled.ts";
import { admitByHand, dismiss, dismissalOf } from "./admit.ts";
import { tidyAssignments } from "./assign.ts";
import { Previews } from "./previews.ts";
import { prune } from "./prune.ts";
import { type Surroundings, step } from "./step.ts";

/** Decides which host runs which release. Its key is the Stack's, since the Rollouts of one Stack share its hosts. */
export class RolloutController {
  readonly queue: KeyQueue;
  /** Set when the process is about to end. */
  isDraining = false;
  readonly #around: Surroundings;
  readonly #firstSeen = new Map<string, number>();

  constructor(context: StackContext, placements: PlacementController) {
    const { runtime } = context;
    const wake = (key: string) => addPaced(this.queue, key, this.#stackAt(key)?.status?.hostCounts?.total, "prompt");

    this.queue = runtime.queue("rollout", (key) => this.#reconcile(key), { minBackoff: 10 });
    this.#around = {
      context,
      previews: new Previews(wake),
      seenAt: (rollout) => this.#seenAt(rollout),
      hasLooked: (placement) => placements.hasLooked(placement),
      isDraining: () => this.isDraining,
    };

    placements.onLook(({ metadata, spec }) => wake(`${metadata.namespace}/${spec.stack}`));
    runtime.cache.onChange("Placement", (before, after) => {
      const hasEnded = before && after && isGateOpen(gateOf(before)) && !isGateOpen(gateOf(after));
      if (hasEnded) wake(`${after.metadata.namespace}/${after.spec.stack}`);
    });
    runtime.cache.onChange("Rollout", (before, after) => {
      if (!before || (after && isOpen(after))) return;
      this.#firstSeen.delete(before.metadata.uid);
      this.#around.previews.forget(before);
    });
  }

  async #reconcile(key: string): Promise<void> {
    const { context } = this.#around;
    const { runtime } = context;
    const all = (context.rolloutsFor(key) as StackRollout[]).filter((rollout) => runtime.manages(rollout));

    for (const rollout of all.filter(isOpen)) await this.#admit(key, rollout);
    for (const rollout of all) await this.#answer(key, rollout);

    const stack = this.#stackAt(key);
    if (!stack || stack.metadata.deletionTimestamp || !runtime.manages(stack)) return;

    await tidyAssignments(context, stack);
    for (const rollout of rolloutsOf(context.runtime.cache, stack).filter(isOpen)) {
      const wakeAt = await step(this.#around, stack, rollout).catch(async (error: unknown) => {
        await reportStalled(runtime, rollout, error);
        throw error;
      });
      if (wakeAt !== undefined && Number.isFinite(wakeAt)) this.queue.addAfter(key, wakeAt - runtime.clock.now());
    }
    await prune(context, stack);
  }

  async #admit(key: string, rollout: StackRollout): Promise<void> {
    const { context } = this.#around;
    const { namespace, name } = splitKey(key);

    // The Stack's own watch may be behind that of its Rollouts.
    const isInDoubt = dismissalOf(this.#stackAt(key), rollout) !== undefined;
    const stack = isInDoubt ? await context.runtime.refresh("Stack", namespace, name) : this.#stackAt(key);
    const dismissal = dismissalOf(stack, rollout);

    if (dismissal) await dismiss(context, rollout, dismissal);
    else if (stack && purposeOf(rollout) === "Rollback" && !rollout.status?.sequence) {
      await admitByHand(context, stack, rollout);
    }
  }

  /** Echoes a retry once the Stack has acted on it, and the requests that come too late to mean anything. */
  async #answer(key: string, { metadata }: StackRollout): Promise<void> {
    const { context } = this.#around;
    const rollout = context.runtime.cache.get("Rollout", metadata.namespace, metadata.name);
    if (!rollout?.status) return;

    const verbs: Request[] = isOpen(rollout) ? ["reconcile"] : ["reconcile", "resume", "cancel"];
    if (this.#isRetryDone(key, rollout)) verbs.push("retry");

    const answers = verbs.map((verb) => [verb, pendingRequest(rollout, verb)]).filter(([, token]) => token);
    if (answers.length === 0) return;

    const handled = { ...rollout.status.handled, ...Object.fromEntries(answers) };
    await context.runtime.writeStatus(rollout, { ...rollout.status, handled });
  }

  /** A retry of a Rollout that is not the Stack's, such as a refused one, has nothing to wait for. */
  #isRetryDone(key: string, rollout: Rollout): boolean {
    const retry = pendingRequest(rollout, "retry");
    const stack = this.#stackAt(key);
    if (!retry || !stack) return true;

    const isCounted = rolloutsOf(this.#around.context.runtime.cache, stack).some((it) => keyOf(it) === keyOf(rollout));
    return !isCounted || stack.status?.progress?.rolloutRetry === `${rollout.metadata.name}/${retry}`;
  }

  #stackAt(key: string): Stack | undefined {
    const { namespace, name } = splitKey(key);
    return this.#around.context.runtime.cache.get("Stack", namespace, name);
  }

  #seenAt({ metadata: { uid } }: StackRollout): number {
    const time = this.#firstSeen.get(uid) ?? this.#around.context.runtime.clock.now();
    this.#firstSeen.set(uid, time);
    return time;
  }
}
