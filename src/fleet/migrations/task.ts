import { timestamp } from "../../api/conditions.ts";
import { durationMs } from "../../api/duration.ts";
import { type Migration, scopeOf } from "../../api/migration.ts";
import { TerminalError } from "../../api/problem.ts";
import { observe } from "../../deploy/containers/observe.ts";
import { dataMarkOf } from "../../deploy/containers/storage/record.ts";
import { readRecord } from "../../deploy/host-record/record.ts";
import { newRunId } from "../../migrate/host-runs.ts";
import { withDependencies } from "../../migrate/needs.ts";
import {
  type MigrationQuery,
  type MigrationRun,
  nextAction,
  stillDue,
  withRun,
} from "../../model/migration/history.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Values } from "../../values/variables.ts";
import type { AssignedDeployment, Deployment } from "../deployment.ts";
import { readValues } from "../sources.ts";
import type { HistoryStore } from "./history-store.ts";
import { RunRecorder } from "./run-recorder.ts";

/** One migration of a revision, as one host meets it. */
export interface MigrationTask<D extends Deployment = AssignedDeployment> {
  runtime: Runtime;
  deployment: D;
  migration: Migration;
  /** Where the migration is written, for messages. */
  field: string;
  recorder: RunRecorder;
  /** As in a MigrationQuery. */
  storage: string | undefined;
}

/** What differs between the kinds of migration. */
export interface MigrationDriver {
  query: MigrationQuery;
  /** Finds out whether the migration really is due, and then marks it done or claims a run. */
  begin(): Promise<void>;
  /** Takes a run that this host has claimed to its end, from wherever a crash may have left it. */
  execute(run: MigrationRun): Promise<void>;
  /** Whether this host has just seen for itself that nothing is left to do. */
  isDone?(): boolean;
  /** Notes that the migration is done for this host. */
  recordDone?(): Promise<void>;
}

/** The migration at an index of a revision's list. */
export async function migrationTask<D extends Deployment>(
  { runtime, histories }: { runtime: Runtime; histories: HistoryStore },
  deployment: D,
  [index, migration]: [number, Migration],
): Promise<MigrationTask<D>> {
  const { stack, site } = deployment;
  const isLocal = scopeOf(migration) === "Host";
  const host = isLocal ? deployment.host.metadata.name : undefined;
  const [info, record] = await Promise.all([
    isLocal ? site.connection.engine.info({ signal: site.signal }) : undefined,
    readRecord(site),
  ]);
  const storage = dataMarkOf(record?.storage, withDependencies(deployment.desired.project, migration.needs ?? []));

  const recorder = new RunRecorder(runtime, histories, { stack, name: migration.name, host, engine: info?.ID });
  return { runtime, deployment, migration, field: `spec.migrations[${index}]`, recorder, storage };
}

/** A task as it will be once the host has the deployment's storage, if that is new to what the migration needs. */
export async function onNewStorage(task: MigrationTask<Deployment>): Promise<MigrationTask<Deployment> | undefined> {
  const { site, desired, definition } = task.deployment;
  const { needs = [] } = task.migration;
  if (needs.length === 0 || definition.runtime === "Swarm") return undefined;

  const { record } = await observe(site, desired);
  const storage = dataMarkOf(record.storage, withDependencies(desired.project, needs));
  return storage === task.storage ? undefined : { ...task, storage };
}

/** Returns once the migration is done. Each round reads the history afresh, so any of them may be the first after a crash. */
export async function runUntilDone(task: MigrationTask, driver: MigrationDriver): Promise<void> {
  const { site } = task.deployment;
  while (!driver.isDone?.()) {
    site.signal.throwIfAborted();
    const action = nextAction(task.recorder.history, driver.query);

    switch (action.to) {
      case "Done":
        return driver.recordDone?.();
      case "Fail":
        return fail(task, action.run);
      case "Due":
        await driver.begin();
        break;
      case "Resume":
        site.onProgress?.(`Running migration ${action.run.name}`);
        await driver.execute(action.run).catch((error: unknown) => giveUp(task.recorder, action.run, error));
        break;
      case "Wait":
        site.onProgress?.(`Waiting for migration ${action.run.name} on ${action.run.host}`);
        await task.recorder.ended(action.run, site.signal);
    }
  }
}

/** A run that cannot go on has to end, since rollouts and maintenance wait for it. */
async function giveUp(recorder: RunRecorder, claimed: MigrationRun, error: unknown): Promise<void> {
  if (!(error instanceof TerminalError)) throw error;

  const run = recorder.latest(claimed);
  await recorder.end(run, { phase: "Failed", detail: error.message, unknown: run.started && run.kind === "container" });
}

/** A failure that a later revision runs into becomes that revision's. */
async function fail({ recorder, deployment }: MigrationTask, { runId, message }: MigrationRun): Promise<never> {
  const { revision } = deployment.desired;
  const { sequence } = deployment.placement.spec;
  await recorder.change((history) => {
    const { run } = history;
    return run?.runId === runId && run.revision < revision
      ? { ...history, run: { ...run, revision, sequence } }
      : undefined;
  });
  throw new TerminalError("MigrationFailed", message ?? "A migration failed");
}

/** A run that has yet to be claimed. */
export function newRun({ runtime, deployment, migration }: MigrationTask, query: MigrationQuery): MigrationRun {
  const now = runtime.clock.now();
  return {
    ...query,
    name: migration.name,
    phase: "Running",
    runId: newRunId(now),
    startedAt: timestamp(now),
    sequence: deployment.placement.spec.sequence,
    timeoutMs: durationMs(migration.timeout),
    started: false,
    stopServices: migration.stopServices ?? [],
    blocksRevert: migration.blocksRevert,
  };
}

/** Makes this the migration's run, unless another host has come first. */
export function claim(recorder: RunRecorder, query: MigrationQuery, run: MigrationRun): Promise<boolean> {
  return recorder.change((history) => (stillDue(query)(history) ? withRun(history, run) : undefined));
}

/** The migration's own values, as they are now. The redactor learns the secret ones. */
export function ownValues({ runtime, deployment, migration, field }: MigrationTask<Deployment>): Promise<Values> {
  return readValues(runtime, deployment.stack.metadata.namespace, migration.valuesFrom, `${field}.valuesFrom`);
}
