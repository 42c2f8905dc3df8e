import type { Migration, MigrationStatus } from "../api/migration.ts";
import type { MaintenanceObserver } from "../api/observer.ts";
import type { Placement } from "../api/placement.ts";
import type { Rollout } from "../api/rollout.ts";
import type { Stack, StackSpec } from "../api/stack.ts";
import type { RevertBlock } from "../deploy/host-record/history.ts";
import type { PlannedMode } from "../model/stack/mode.ts";
import { plannedMode } from "../model/stack/mode.ts";
import type { Index } from "../runtime/cache.ts";
import type { Context } from "./context.ts";
import type { AssignedDeployment, Deployment } from "./deployment.ts";
import type { HistoryRef } from "./migrations/history-store.ts";

/** What the three controllers of a Stack work with: its own, that of its Rollouts, and that of its Placements. */
export interface StackContext extends Context {
  migrations: Migrations;
  hooks: Hooks;
  /** By a Host's key. */
  placementsOn: Index<Placement>;
  /** By a Stack's key. Some may be left from an earlier Stack of that name. */
  rolloutsFor: Index<Rollout>;
  /** Whether an observer's stored state has been confirmed by this process. */
  isFresh(observer: MaintenanceObserver): boolean;
}

/** Adds the indexes to the other parts of a StackContext. */
export function stackContext(parts: Omit<StackContext, "placementsOn" | "rolloutsFor">): StackContext {
  const { cache } = parts.runtime;

  return {
    ...parts,
    placementsOn: cache.index("Placement", ({ metadata, spec }) => [`${metadata.namespace}/${spec.host}`]),
    rolloutsFor: cache.index("Rollout", ({ metadata, spec }) =>
      spec.stack ? [`${metadata.namespace}/${spec.stack.name}`] : [],
    ),
  };
}

/** A migration that would run. */
export interface PendingMigration {
  name: string;
  /** Its SQL files, in order. One that is recorded does not run. */
  files?: { path: string; action: "record" | "revert" | "apply"; cause?: string | undefined }[];
  /** Why its SQL files cannot be listed. */
  note?: string;
}

/** A Stack's migrations. All but `run`, `pending` and `retry` answer from the cache, and are cheap. */
export interface Migrations {
  /**
   * Runs, in order, those of the revision's migrations that are due at this point, or waits for the host that runs
   * them. Safe to call again after a crash. A failure, new or earlier, is a `TerminalError`, `MigrationFailed`.
   */
  run(delivery: AssignedDeployment, when: Migration["when"]): Promise<void>;
  /** The migrations that `run` would run. Changes nothing. */
  pending(deployment: Deployment): Promise<PendingMigration[]>;
  /** The services that migrations keep stopped on a host that is to run this revision. */
  heldServices(stack: Stack, host: string, revision: number): ReadonlySet<string>;
  /** The Hosts on which a migration of the Stack has started and not yet ended. */
  runningOn(stack: Stack): string[];
  /** The failed run that puts the Stack in Failed while this is its latest revision. */
  failure(stack: Stack, revision: number): MigrationStatus | undefined;
  /** The name of a started `blocksRevert` migration that forbids going back to a revision, on a host or on any. */
  revertBlocker(stack: Stack, revision: number, host?: string): string | undefined;
  /** The started `blocksRevert` migrations that cover a host, by name. */
  blocks(stack: Stack, host: string): Record<string, RevertBlock>;
  /** Stores that a host's record tells of such a migration in a revision. */
  noteBlock(migration: HistoryRef, revision: number): Promise<void>;
  /** Makes the migrations of the scope Host due again on a host whose data has been deleted. */
  forgetDone(stack: Stack, host: string): Promise<void>;
  /** The latest runs for `status.migrations`: failed and running ones first, at most 100. */
  statuses(stack: Stack): MigrationStatus[];
  /** Lets each failed run be tried once more, under a new run id. Safe to call again with the same token. */
  retry(stack: Stack, token: string): Promise<void>;
  /** Calls back with a Stack's key when any answer above may have changed. */
  onChange(listener: (stackKey: string) => void): void;
}

/** The name of a Stack's hook. */
export type HookName = keyof NonNullable<StackSpec["hooks"]>;

/** A Stack's hooks. */
export interface Hooks {
  /**
   * Runs the steps of `deployment.definition.hooks[hook]` on the host. Called again with the same `run`, as after a
   * crash, it goes on where it was and repeats no step. A failure is a `TerminalError`, `HookFailed`.
   */
  run(deployment: Deployment, hook: HookName, run: string): Promise<void>;
}

/** The mode to bring a host to. A change of mode waits for a running migration. */
export function modeFor({ runtime, migrations }: StackContext, stack: Stack, placement?: Placement): PlannedMode {
  const reached = (placement?.status?.reached ?? "Normal") as PlannedMode;
  const isWaiting = stack.spec.suspend || migrations.runningOn(stack).length > 0;
  return isWaiting ? reached : plannedMode(runtime.cache, stack).mode;
}
