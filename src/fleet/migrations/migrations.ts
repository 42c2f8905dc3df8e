import type { Migration } from "../../api/migration.ts";
import { placementName } from "../../api/names.ts";
import { keyOf } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { withRetry } from "../../model/migration/history.ts";
import { blockingFailure, heldServices, migrationStatuses } from "../../model/migration/status.ts";
import type { Context } from "../context.ts";
import type { AssignedDeployment, Deployment } from "../deployment.ts";
import type { Migrations, PendingMigration } from "../stack-context.ts";
import { HistoryStore, historyIn, ownerStack } from "./history-store.ts";
import { type MigrationDriver, type MigrationTask, migrationTask, onNewStorage, runUntilDone } from "./task.ts";
import { startWatchdog } from "./watchdog.ts";

/** Runs each Stack's migrations once, and says what follows from their runs. */
export function createMigrations(context: Context, { watches = true } = {}): Migrations {
  const { runtime } = context;
  const histories = new HistoryStore(runtime);
  const active = new Set<AssignedDeployment>();

  const placementOf = ({ metadata }: Stack, host: string) =>
    runtime.cache.get("Placement", metadata.namespace, placementName(metadata.name, host));

  /** What happened on a host that the Stack has left no longer concerns it. */
  const present = (stack: Stack) =>
    histories.of(stack).filter(({ host, run }) => !host || run?.phase === "Running" || placementOf(stack, host));

  const isActive = (stack: Stack, host: string) =>
    [...active].some((each) => each.stack.metadata.uid === stack.metadata.uid && each.host.metadata.name === host);
  if (watches) startWatchdog(context, histories, isActive);

  return {
    async run(deployment, when) {
      active.add(deployment);
      try {
        for (const entry of entriesOf(deployment).filter(([, migration]) => migration.when === when)) {
          const task = await migrationTask({ runtime, histories }, deployment, entry);
          await runUntilDone(task, await driverOf(task));
        }
      } finally {
        active.delete(deployment);
      }
    },

    async pending(deployment) {
      const pending: PendingMigration[] = [];
      for (const entry of entriesOf(deployment)) {
        const task = await migrationTask({ runtime, histories }, deployment, entry);
        const moved = await onNewStorage(task);
        // The database that could be asked now is not the one that the files will meet.
        const note = "it runs on new storage, so the files are not listed";
        const found = moved?.migration.sql ? { name: task.migration.name, note } : await pendingOf(moved ?? task);
        if (found) pending.push(found);
      }
      return pending;
    },

    async retry(stack, token) {
      for (const each of histories.of(stack)) {
        await histories.change({ ...each, stack }, (history) => withRetry(history, token));
      }
    },

    async noteBlock(migration, revision) {
      await histories.change(migration, (it) =>
        (it.blocks ?? 0) < revision ? { ...it, blocks: revision } : undefined,
      );
    },

    async forgetDone(stack, host) {
      for (const each of histories.of(stack).filter((it) => it.host === host)) {
        await histories.change({ ...each, stack }, (history) => ({ ...history, done: [], storages: undefined }));
      }
    },

    blocks(stack, host) {
      const blocks = histories.of(stack, host).flatMap(({ name, blocks: revision, host: on }) => {
        return revision ? [[name, { revision, scope: on ? "Host" : "Stack" }] as const] : [];
      });
      return Object.fromEntries(blocks);
    },

    heldServices: (stack, host, revision) =>
      heldServices(histories.of(stack, host), stack, placementOf(stack, host), revision),
    runningOn: (stack) => histories.of(stack).flatMap(({ run }) => (run?.phase === "Running" ? [run.host] : [])),
    failure: (stack, revision) => blockingFailure(present(stack), stack, revision),
    revertBlocker: (stack, revision, host) =>
      histories.of(stack, host).find(({ blocks = 0 }) => blocks > revision)?.name,
    statuses: (stack) => migrationStatuses(present(stack), stack),

    onChange(listener) {
      // A Rollout that completes ends what earlier runs hold.
      runtime.cache.onChange("Stack", (before, after) => {
        const hasCompleted = before?.status?.progress?.currentSequence !== after?.status?.progress?.currentSequence;
        if (before && after && hasCompleted && histories.of(after).length > 0) listener(keyOf(after));
      });
      runtime.cache.onChange("Record", (before, after) => {
        const record = after ?? before;
        const stack = historyIn(record) && ownerStack(runtime.cache, record);
        if (stack) listener(keyOf(stack));
      });
    },
  };
}

function entriesOf({ definition }: Deployment): [number, Migration][] {
  return [...(definition.migrations ?? []).entries()];
}

async function driverOf(task: MigrationTask): Promise<MigrationDriver> {
  const { sql, container = {} } = task.migration;
  return sql
    ? (await import("./sql-run.ts")).sqlDriver(task, sql)
    : (await import("./container-run.ts")).containerDriver(task, container);
}

async function pendingOf(task: MigrationTask<Deployment>): Promise<PendingMigration | undefined> {
  const { name, sql, container = {} } = task.migration;
  if (sql) return (await import("./sql-run.ts")).pendingSql(task, sql);
  return (await (await import("./container-run.ts")).isContainerPending(task, container)) ? { name } : undefined;
}
