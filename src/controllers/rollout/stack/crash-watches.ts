import { messageOf } from "../../../api/problem.ts";
import { keyOf } from "../../../api/resource.ts";
import type { Stack } from "../../../api/stack.ts";
import { atMost } from "../../../base/concurrency.ts";
import { withDeadline } from "../../../base/deadline.ts";
import { endWatch } from "../../../deploy/health/crashes/watch.ts";
import { updateRecord } from "../../../deploy/host-record/record.ts";
import type { Context } from "../../../fleet/context.ts";
import { crashWatchIdOf } from "../../../model/rollout/crashes.ts";
import type { StackTarget } from "../../../model/rollout/stack-targets.ts";
import { hasPassed, hasStarted } from "../../../model/rollout/target.ts";

const HOSTS_AT_ONCE = 50;
const TIMEOUT_MS = 10_000;

/**
 * Tells hosts that their crashes no longer count, so that no later Rollout takes them for those of an unfinished one.
 * A host that misses this errs on the safe side, so it delays nothing.
 */
export async function endCrashWatches(
  { runtime, hosts }: Context,
  stack: Stack,
  targets: readonly StackTarget[],
  hasCompleted: boolean,
): Promise<void> {
  const limited = atMost(HOSTS_AT_ONCE);

  const end = async (target: StackTarget, signal: AbortSignal) => {
    if (!target.placement) return;

    const id = crashWatchIdOf(target.placement);
    const site = { connection: await hosts.connect(target.host, signal), owner: keyOf(stack), signal };
    const isDone = hasCompleted && hasPassed(target);
    await updateRecord(site, (record) => ({ ...record, crashWatch: endWatch(record.crashWatch, id, isDone) }));
  };

  const ending = targets
    .filter((target) => hasStarted(target) && !target.unreachable)
    .map((target) =>
      limited(() =>
        withDeadline("Writing the record", { timeout: TIMEOUT_MS, signal: runtime.signal }, (signal) =>
          end(target, signal),
        ),
      ).catch((error: unknown) => {
        runtime.signal.throwIfAborted();
        runtime.event(stack, "Warning", "RecordNotWritten", `${target.name}: ${messageOf(error)}`);
      }),
    );
  await Promise.all(ending);
}
