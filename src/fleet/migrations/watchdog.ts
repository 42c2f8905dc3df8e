import { messageOf } from "../../api/problem.ts";
import { keyOf, splitKey } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { runContainerState } from "../../migrate/container.ts";
import type { MigrationRun } from "../../model/migration/history.ts";
import type { Context } from "../context.ts";
import { finishRun, followToEnd } from "./container-outcome.ts";
import { type HistoryStore, historyIn, ownerStack } from "./history-store.ts";
import { RunRecorder } from "./run-recorder.ts";

/** How long a run is left to its host's placement, which can also read its log. */
const GRACE_MS = 15_000;

/**
 * Ends runs that no placement is running, as when their host is gone for good. Rollouts and maintenance wait for a
 * running migration, so without this they would wait for ever.
 */
export function startWatchdog(
  context: Context,
  histories: HistoryStore,
  isActive: (stack: Stack, host: string) => boolean,
): void {
  const { runtime } = context;
  const orphanedSince = new Map<string, number>();

  const queue = runtime.queue("migration", async (key, signal) => {
    const { namespace, name } = splitKey(key);
    const record = runtime.cache.get("Record", namespace, name);
    const [history, stack] = [historyIn(record), ownerStack(runtime.cache, record)];
    const run = history?.run;
    if (!history || !stack || run?.phase !== "Running" || !runtime.manages(stack))
      return void orphanedSince.delete(key);

    const now = runtime.clock.now();
    const grace = Math.min(GRACE_MS, run.timeoutMs);
    if (isActive(stack, run.host) || !orphanedSince.has(key)) orphanedSince.set(key, now);
    queue.addAfter(key, Math.max(grace, 1000));

    const orphanedFor = now - (orphanedSince.get(key) ?? now);
    if (orphanedFor < grace) return;

    const recorder = new RunRecorder(runtime, histories, { ...history, stack });
    await takeOver(context, { stack, recorder, run, isOverdue: orphanedFor >= run.timeoutMs }, signal);
  });

  runtime.cache.onChange("Record", (before, after) => {
    const isRunning = [before, after].some((record) => historyIn(record)?.run?.phase === "Running");
    const record = after ?? before;
    if (isRunning && record) queue.add(keyOf(record));
  });
}

interface Orphan {
  stack: Stack;
  recorder: RunRecorder;
  run: MigrationRun;
  isOverdue: boolean;
}

async function takeOver({ runtime, hosts }: Context, { stack, recorder, run, isOverdue }: Orphan, signal: AbortSignal) {
  const host = runtime.cache.get("Host", stack.metadata.namespace, run.host);
  let cause = "its host is no longer being worked on";

  try {
    if (!host) throw new Error("the Host is gone");
    const site = { connection: await hosts.connect(host, signal), owner: keyOf(stack), signal };

    if (run.kind === "container") {
      const mayHaveRun = run.started && (await runContainerState(site, run.runId)) !== "Unused";
      const options = { now: runtime.clock.now(), resultFile: "", redactor: undefined };
      if (mayHaveRun) return await followToEnd(recorder, site, run, options);
      if (isOverdue)
        return await finishRun(recorder, site, run, { phase: "Failed", detail: `it did not start: ${cause}` });
    }
  } catch (error) {
    signal.throwIfAborted();
    cause = messageOf(error);
  }

  if (!isOverdue) return;
  const detail = `${run.started ? "its outcome is not known" : "it did not start"}: ${cause}`;
  await recorder.end(run, { phase: "Failed", unknown: run.started && run.kind === "container", detail });
}
