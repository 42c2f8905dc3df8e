import { keyOf, pendingRequest, splitKey } from "../../api/resource.ts";
import { hasEnded, type Rollout } from "../../api/rollout.ts";
import type { Context } from "../../fleet/context.ts";
import { addPaced, pauseFor } from "../pace.ts";
import type { Execution } from "./execution.ts";

/** What can let a Rollout that waits go on. */
const AWAITED = ["Host", "Recipe", "Stack", "Secret", "ConfigMap", "Record"] as const;

/** Every step of every target changes a Record, so those changes are gathered for at least this long. */
const PROGRESS_MS = 200;

/** Runs the Rollouts that name a Recipe. The engine is loaded when there is a first one. */
export function startRecipeRollouts(context: Context): void {
  const { runtime, hosts } = context;
  const { cache } = runtime;
  const executions = new Map<string, Execution>();
  const isOpen = (rollout: Rollout) => rollout.spec.recipe !== undefined && !hasEnded(rollout.status?.phase);
  const openIn = cache.index("Rollout", (rollout) => (isOpen(rollout) ? [rollout.metadata.namespace] : []));

  const queue = runtime.queue("recipe-rollout", async (key) => {
    const { namespace, name } = splitKey(key);
    const { advanceRollout } = await import("./advance.ts");
    const rollout = cache.get("Rollout", namespace, name);
    if (!rollout || !isOpen(rollout) || !runtime.manages(rollout)) return;

    const wake = (delay?: number) => (delay === undefined ? addSoon(rollout) : queue.addAfter(key, delay));
    await advanceRollout({ context, executions, wake }, rollout);
  });

  const targetsOf = ({ metadata }: Rollout) => executions.get(metadata.uid)?.players.length ?? 0;
  const addSoon = (rollout: Rollout): void => addPaced(queue, keyOf(rollout), targetsOf(rollout), "prompt");

  const wakeAll = (namespace: string, isProgress = false) => {
    for (const rollout of openIn(namespace).filter((it) => runtime.manages(it))) {
      const delay = isProgress ? Math.max(PROGRESS_MS, pauseFor(targetsOf(rollout), "leisurely")) : 0;
      queue.addAfter(keyOf(rollout), delay);
    }
  };

  const release = async (uid: string, isDeleted: boolean) => {
    const execution = executions.get(uid);
    executions.delete(uid);
    if (isDeleted) {
      execution?.halt("Cancelled");
      await execution?.sweep();
    }
    execution?.close();
  };

  cache.onChange("Rollout", (before, after) => {
    const { uid = "", namespace = "" } = (after ?? before)?.metadata ?? {};
    if (!after || !isOpen(after)) void release(uid, !after);

    // A reconcile may be waiting for the very command that is to be cancelled.
    if (after && pendingRequest(after, "cancel")) executions.get(uid)?.halt("Cancelled");
    if (after && isOpen(after) && runtime.manages(after)) addSoon(after);
    if (before?.status?.phase !== after?.status?.phase) wakeAll(namespace);
  });
  for (const kind of AWAITED) {
    cache.onChange(kind, (before, after) => wakeAll((after ?? before)?.metadata.namespace ?? "", kind === "Record"));
  }
  hosts.onChange((hostKey) => wakeAll(splitKey(hostKey).namespace));
}
