import { timestamp } from "../../api/conditions.ts";
import { durationMs } from "../../api/duration.ts";
import { type Migration, scopeOf } from "../../api/migration.ts";
import { TerminalError } from "../../api/problem.ts";
import { newRunId } from "../../migrate/host-runs.ts";
import { type Ledger, nextMove, type Question, type Run, withRun } from "../../model/migration/history.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Values } from "../../values/variables.ts";
import type { AssignedDeployment, Deployment } from "../deployment.ts";
import { readValues } from "../sources.ts";
import type { Ledgers } from "./history-store.ts";
import { Journal } from "./run-recorder.ts";

/** One migration of a revision, as one host meets it. */
export interface Task<D extends Deployment = AssignedDeployment> {
  runtime: Runtime;
  deployment: D;
  migration: Migration;
  /** Where the migration is written, for messages. */
  field: string;
  journal: Journal;
}

/** What differs between the kinds of migration. */
export interface Procedure {
  question: Question;
  /** Finds out whether the migration really is due, and then settles the ledger or claims a run. */
  begin(): Promise<void>;
  /** Takes a run that this host has claimed to its end, from wherever a crash may have left it. */
  carryOut(run: Run): Promise<void>;
  /** Whether this host has just seen for itself that nothing is left to do. */
  isDone?(): boolean;
  /** Notes that the migration is done for this host. */
  pass?(): Promise<void>;
}

/** The migration at an index of a revision's list. */
export async function taskOf<D extends Deployment>(
  { runtime, ledgers }: { runtime: Runtime; ledgers: Ledgers },
  deployment: D,
  [index, migration]: [number, Migration],
): Promise<Task<D>> {
  const { stack, site } = deployment;
  const isLocal = scopeOf(migration) === "Host";
  const host = isLocal ? deployment.host.metadata.name : undefined;
  const engine = isLocal ? (await site.connection.engine.info({ signal: site.signal })).ID : undefined;

  const journal = new Journal(runtime, ledgers, { stack, name: migration.name, host, engine });
  return { runtime, deployment, migration, field: `spec.migrations[${index}]`, journal };
}

/** Returns once the migration is done. Each turn reads the ledger afresh, so any of them may be the first after a crash. */
export async function complete(task: Task, procedure: Procedure): Promise<void> {
  const { site } = task.deployment;
  while (!procedure.isDone?.()) {
    site.signal.throwIfAborted();
    const move = nextMove(task.journal.ledger, procedure.question);

    switch (move.to) {
      case "Done":
        return procedure.pass?.();
      case "Fail":
        return fail(task, move.run);
      case "Due":
        await procedure.begin();
        break;
      case "Resume":
        site.onProgress?.(`Running migration ${move.run.name}`);
        await procedure.carryOut(move.run).catch((error: unknown) => giveUp(task, move.run, error));
        break;
      case "Wait":
        site.onProgress?.(`Waiting for migration ${move.run.name} on ${move.run.host}`);
        await task.journal.ended(move.run, site.signal);
    }
  }
}

/** A run that cannot go on has to end, since rollouts and maintenance wait for it. */
async function giveUp({ journal }: Task, claimed: Run, error: unknown): Promise<void> {
  if (!(error instanceof TerminalError)) throw error;

  const run = journal.latest(claimed);
  await journal.end(run, { phase: "Failed", detail: error.message, unknown: run.started && run.kind === "container" });
}

/** A failure that a later revision runs into becomes that revision's. */
async function fail({ journal, deployment }: Task, { runId, message }: Run): Promise<never> {
  const { revision } = deployment.desired;
  const { sequence } = deployment.placement.spec;
  await journal.change((ledger) => {
    const { run } = ledger;
    return run?.runId === runId && run.revision < revision
      ? { ...ledger, run: { ...run, revision, sequence } }
      : undefined;
  });
  throw new TerminalError("MigrationFailed", message ?? "A migration failed");
}

/** A run that has yet to be claimed. */
export function newRun({ runtime, deployment, migration }: Task, question: Question): Run {
  const now = runtime.clock.now();
  return {
    ...question,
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

/** Tells whether a ledger still leaves the migration to this host. Another may have come first during any wait. */
export function stillDue(question: Question): (ledger: Ledger) => boolean {
  return (ledger) => nextMove(ledger, question).to === "Due";
}

/** Makes this the migration's run, unless another host has come first. */
export function claim({ journal }: Task, question: Question, run: Run): Promise<boolean> {
  return journal.change((ledger) => (stillDue(question)(ledger) ? withRun(ledger, run) : undefined));
}

/** The migration's own values, as they are now. The redactor learns the secret ones. */
export function ownValues({ runtime, deployment, migration, field }: Task<Deployment>): Promise<Values> {
  return readValues(runtime, deployment.stack.metadata.namespace, migration.valuesFrom, `${field}.valuesFrom`);
}
