import { isDeleting, splitKey } from "../../api/resource.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import type { KeyQueue } from "../../runtime/queue.ts";
import { reportStalled } from "../stalled.ts";
import { finalize } from "./finalize.ts";
import { reconcileStack } from "./reconcile.ts";
import type { Notes } from "./revise.ts";

/** Turns each Stack's spec into revisions and Rollouts, and its Placements into its status. Gives its queue. */
export function startStackController(context: StackContext): KeyQueue {
  const { runtime } = context;
  const allNotes = new Map<string, Notes>();

  return runtime.queue("stack", async (key, signal) => {
    const { namespace, name } = splitKey(key);
    const stack = runtime.cache.get("Stack", namespace, name);
    const notes = allNotes.get(key) ?? {};
    allNotes.delete(key);
    if (!stack || !runtime.manages(stack)) return;
    if (isDeleting(stack)) return finalize(context, stack);

    allNotes.set(key, notes);
    const isUnfinished = await reconcileStack(context, stack, notes, signal).catch(async (error: unknown) => {
      if (!signal.aborted) await reportStalled(runtime, stack, error);
      throw error;
    });
    if (isUnfinished) throw new Error("a revision could not be made; the Stack's status says why");
  });
}
