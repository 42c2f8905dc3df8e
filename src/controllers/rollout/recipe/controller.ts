import { keyOf, pendingRequest, splitKey } from "../../../api/resource.ts";
import type { Rollout } from "../../../api/rollout.ts";
import type { Context } from "../../../fleet/context.ts";
import { isOpen } from "../../../model/rollout/purpose.ts";
import type { RecipeExecution } from "../../../runs/execution.ts";
import { addPaced, pauseFor } from "../../pace.ts";
import { advanceRollout } from "../driver.ts";

/** The kinds whose change can let a waiting Rollout continue. */
const AWAITED = ["Host", "Recipe", "Stack", "Secret", "ConfigMap", "Record"] as const;

/** Every step of every target changes a Record, so those changes are gathered for at least this long. */
const PROGRESS_MS = 200;

/** Runs the Rollouts that name a Recipe, each under its own key. The step engine is loaded when there is a first one. */
export function startRecipeRolloutController(context: Context): void {
  const { runtime, hosts } = context;
  const { cache } = runtime;
  const executions = new Map<string, RecipeExecution>();
  const isOpenRun = (rollout: Rollout) => rollout.spec.recipe !== undefined && isOpen(rollout);
  const openIn = cache.index("Rollout", (rollout) => (isOpenRun(rollout) ? [rollout.metadata.namespace] : []));

  const queue = runtime.queue("recipe-rollout", async (key) => {
    const { namespace, name } = splitKey(key);
    const { RecipeTargets } = await import("./targets.ts");
    const rollout = cache.get("Rollout", namespace, name);
    if (!rollout || !isOpenRun(rollout) || !runtime.manages(rollout)) return;

    const targets = new RecipeTargets(context, rollout, executions, () => wake(rollout));
    const wakeAt = await advanceRollout(runtime, rollout, targets).finally(() => {
      // A Rollout that was deleted while its execution was being opened had none to close then.
      const { uid } = rollout.metadata;
      if (cache.get("Rollout", namespace, name)?.metadata.uid !== uid) void closeExecution(uid, true);
    });
    if (wakeAt !== undefined) queue.addAfter(key, wakeAt - runtime.clock.now());
  });

  const sizeOf = ({ metadata }: Rollout) => executions.get(metadata.uid)?.targets.length ?? 0;
  const wake = (rollout: Rollout): void => addPaced(queue, keyOf(rollout), sizeOf(rollout), "prompt");

  const wakeAll = (namespace: string, isProgress = false) => {
    for (const rollout of openIn(namespace).filter((it) => runtime.manages(it))) {
      const delay = isProgress ? Math.max(PROGRESS_MS, pauseFor(sizeOf(rollout), "leisurely")) : 0;
      queue.addAfter(keyOf(rollout), delay);
    }
  };

  const closeExecution = async (uid: string, isDeleted: boolean) => {
    const execution = executions.get(uid);
    executions.delete(uid);
    if (isDeleted) {
      execution?.halt("Cancelled");
      await execution?.cleanUp().catch((err) => runtime.log.warn({ err }, "could not clean up after a deleted run"));
    }
    execution?.close();
  };

  cache.onChange("Rollout", (before, after) => {
    const { uid = "", namespace = "" } = (after ?? before)?.metadata ?? {};
    if (!after || !isOpenRun(after)) void closeExecution(uid, !after);

    // A reconcile may be waiting for the very command that is to be cancelled.
    if (after && pendingRequest(after, "cancel")) executions.get(uid)?.halt("Cancelled");
    if (after && isOpenRun(after) && runtime.manages(after)) wake(after);
    if (before?.status?.phase !== after?.status?.phase) wakeAll(namespace);
  });
  for (const kind of AWAITED) {
    cache.onChange(kind, (before, after) => wakeAll((after ?? before)?.metadata.namespace ?? "", kind === "Record"));
  }
  hosts.onChange((hostKey) => wakeAll(splitKey(hostKey).namespace));
}
