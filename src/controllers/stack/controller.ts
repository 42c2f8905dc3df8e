import { isDeleting, splitKey } from "../../api/resource.ts";
import { LEASE_RETRY } from "../../fleet/refill/leases.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import type { KeyQueue } from "../../runtime/queue.ts";
import { reportStalled } from "../stalled.ts";
import { finalizeStack } from "./finalize.ts";
import { reconcileStack } from "./reconcile.ts";
import type { RevisionMemo } from "./revision.ts";

/** Turns each Stack's spec into revisions and Rollouts, and its Placements into its status. Gives its queue. */
export function startStackController(context: StackContext): KeyQueue {
  const { runtime } = context;
  const memos = new Map<string, RevisionMemo>();

  const queue: KeyQueue = runtime.queue("stack", async (key, signal) => {
    const { namespace, name } = splitKey(key);
    const stack = runtime.cache.get("Stack", namespace, name);
    const memo = memos.get(key) ?? {};
    memos.delete(key);
    if (!stack || !runtime.manages(stack)) return;
    if (isDeleting(stack)) return finalizeStack(runtime, stack);

    memos.set(key, memo);
    const retry = await reconcileStack(context, stack, memo, signal).catch(async (error: unknown) => {
      if (!signal.aborted) await reportStalled(runtime, stack, error);
      throw error;
    });
    if (retry === "AfterLease") queue.addAfter(key, LEASE_RETRY);
    if (retry === "WithBackoff") throw new Error("a revision could not be made; the Stack's status says why");
  });
  return queue;
}
