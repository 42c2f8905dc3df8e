import type { Migration } from "../../api/migration.ts";
import { placementName } from "../../api/names.ts";
import { keyOf } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { failureAmong, heldServices, statusesOf } from "../../model/migration/status.ts";
import type { Context } from "../context.ts";
import type { AssignedDeployment, Deployment } from "../deployment.ts";
import type { Migrations } from "../stack-context.ts";
import { Ledgers, ledgerIn, stackOf } from "./history-store.ts";
import { complete, type Procedure, type Task, taskOf } from "./task.ts";
import { startWatchdog } from "./watchdog.ts";

/** Runs each Stack's migrations once, and says what follows from their runs. */
export function createMigrations(context: Context): Migrations {
  const { runtime } = context;
  const ledgers = new Ledgers(runtime);
  const attended = new Set<AssignedDeployment>();

  const placementOf = ({ metadata }: Stack, host: string) =>
    runtime.cache.get("Placement", metadata.namespace, placementName(metadata.name, host));

  /** What happened on a host that the Stack has left no longer concerns it. */
  const present = (stack: Stack) =>
    ledgers.of(stack).filter(({ host, run }) => !host || run?.phase === "Running" || placementOf(stack, host));

  startWatchdog(context, ledgers, (stack, host) =>
    [...attended].some((each) => each.stack.metadata.uid === stack.metadata.uid && each.host.metadata.name === host),
  );

  return {
    async run(delivery, when) {
      attended.add(delivery);
      try {
        for (const entry of entriesOf(delivery).filter(([, migration]) => migration.when === when)) {
          const task = await taskOf({ runtime, ledgers }, delivery, entry);
          await complete(task, await procedureOf(task));
        }
      } finally {
        attended.delete(delivery);
      }
    },

    async pending(deployment) {
      const names: string[] = [];
      for (const entry of entriesOf(deployment)) {
        const task = await taskOf({ runtime, ledgers }, deployment, entry);
        if (await isPending(task)) names.push(task.migration.name);
      }
      return names;
    },

    async retry(stack, token) {
      for (const each of ledgers.of(stack)) {
        // The token is noted, so that the same request cannot release a later failure.
        await ledgers.change({ ...each, stack }, (ledger) => {
          const { run } = ledger;
          if (ledger.retried === token || !run || run.phase === "Succeeded") return undefined;
          return { ...ledger, retried: token, run: { ...run, released: run.phase === "Failed" } };
        });
      }
    },

    heldServices: (stack, host, revision) =>
      heldServices(ledgers.of(stack, host), stack, placementOf(stack, host), revision),
    runningOn: (stack) => ledgers.of(stack).flatMap(({ run }) => (run?.phase === "Running" ? [run.host] : [])),
    failure: (stack, revision) => failureAmong(present(stack), stack, revision),
    revertBlocker: (stack, revision, host) => ledgers.of(stack, host).find(({ blocks = 0 }) => blocks > revision)?.name,
    statuses: (stack) => statusesOf(present(stack), stack),

    onChange(listener) {
      // A Rollout that completes ends what earlier runs hold.
      runtime.cache.onChange("Stack", (before, after) => {
        const hasCompleted = before?.status?.progress?.currentSequence !== after?.status?.progress?.currentSequence;
        if (before && after && hasCompleted && ledgers.of(after).length > 0) listener(keyOf(after));
      });
      runtime.cache.onChange("Record", (before, after) => {
        const record = after ?? before;
        const stack = ledgerIn(record) && stackOf(runtime.cache, record);
        if (stack) listener(keyOf(stack));
      });
    },
  };
}

function entriesOf({ definition }: Deployment): [number, Migration][] {
  return [...(definition.migrations ?? []).entries()];
}

async function procedureOf(task: Task): Promise<Procedure> {
  const { sql, container = {} } = task.migration;
  return sql
    ? (await import("./sql-run.ts")).sqlProcedure(task, sql)
    : (await import("./container-run.ts")).containerProcedure(task, container);
}

async function isPending(task: Task<Deployment>): Promise<boolean> {
  const { sql, container = {} } = task.migration;
  return sql
    ? (await import("./sql-run.ts")).isSqlPending(task, sql)
    : (await import("./container-run.ts")).isContainerPending(task, container);
}
