import { messageOf } from "../../api/problem.ts";
import { keyOf, splitKey } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { runContainerState } from "../../migrate/container.ts";
import type { Run } from "../../model/migration/history.ts";
import type { Context } from "../context.ts";
import { conclude, seeToEnd } from "./container-outcome.ts";
import { type Ledgers, ledgerIn, stackOf } from "./history-store.ts";
import { Journal } from "./run-recorder.ts";

/** How long a run is left to its host's placement, which can also read its log. */
const GRACE_MS = 15_000;

/**
 * Ends runs that no placement is seeing to, as when their host is gone for good. Rollouts and maintenance wait for a
 * running migration, so without this they would wait for ever.
 */
export function startWatchdog(
  context: Context,
  ledgers: Ledgers,
  isAttended: (stack: Stack, host: string) => boolean,
): void {
  const { runtime } = context;
  const aloneSince = new Map<string, number>();

  const queue = runtime.queue("migration", async (key, signal) => {
    const { namespace, name } = splitKey(key);
    const record = runtime.cache.get("Record", namespace, name);
    const [ledger, stack] = [ledgerIn(record), stackOf(runtime.cache, record)];
    const run = ledger?.run;
    if (!ledger || !stack || run?.phase !== "Running" || !runtime.manages(stack)) return void aloneSince.delete(key);

    const now = runtime.clock.now();
    const grace = Math.min(GRACE_MS, run.timeoutMs);
    if (isAttended(stack, run.host) || !aloneSince.has(key)) aloneSince.set(key, now);
    queue.addAfter(key, Math.max(grace, 1000));

    const alone = now - (aloneSince.get(key) ?? now);
    if (alone < grace) return;

    const journal = new Journal(runtime, ledgers, { ...ledger, stack });
    await takeOver(context, { stack, journal, run, isOverdue: alone >= run.timeoutMs }, signal);
  });

  runtime.cache.onChange("Record", (before, after) => {
    const isRunning = [before, after].some((record) => ledgerIn(record)?.run?.phase === "Running");
    const record = after ?? before;
    if (isRunning && record) queue.add(keyOf(record));
  });
}

interface Orphan {
  stack: Stack;
  journal: Journal;
  run: Run;
  isOverdue: boolean;
}

async function takeOver({ runtime, hosts }: Context, { stack, journal, run, isOverdue }: Orphan, signal: AbortSignal) {
  const host = runtime.cache.get("Host", stack.metadata.namespace, run.host);
  let cause = "its host is no longer being worked on";

  try {
    if (!host) throw new Error("the Host is gone");
    const site = { connection: await hosts.connect(host, signal), owner: keyOf(stack), signal };

    if (run.kind === "container") {
      const mayHaveRun = run.started && (await runContainerState(site, run.runId)) !== "Unused";
      const options = { now: runtime.clock.now(), resultFile: "", redactor: undefined };
      if (mayHaveRun) return await seeToEnd(journal, site, run, options);
      if (isOverdue)
        return await conclude(journal, site, run, { phase: "Failed", detail: `it did not start: ${cause}` });
    }
  } catch (error) {
    signal.throwIfAborted();
    cause = messageOf(error);
  }

  if (!isOverdue) return;
  const detail = `${run.started ? "its outcome is not known" : "it did not start"}: ${cause}`;
  await journal.end(run, { phase: "Failed", unknown: run.started && run.kind === "container", detail });
}
