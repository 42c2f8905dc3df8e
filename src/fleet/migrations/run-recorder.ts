import { boundMessage, timestamp } from "../../api/conditions.ts";
import { listSome } from "../../base/phrases.ts";
import { type MigrationHistory, type MigrationRun, stoppedServicesOf, withRun } from "../../model/migration/history.ts";
import type { RunOutcome } from "../../model/migration/outcome.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { HistoryRef, HistoryStore } from "./history-store.ts";

/** Leaves room in a message for the advice that follows the cause. */
const DETAIL_LENGTH = 1400;

/** Writes the steps of one migration's runs to its history, and tells people of each once it is stored. */
export class RunRecorder {
  readonly #runtime: Runtime;
  readonly #histories: HistoryStore;
  readonly #ref: HistoryRef;

  constructor(runtime: Runtime, histories: HistoryStore, ref: HistoryRef) {
    this.#runtime = runtime;
    this.#histories = histories;
    this.#ref = ref;
  }

  get history(): MigrationHistory {
    return this.#histories.read(this.#ref);
  }

  /** A run as it is stored by now, or as it was given if another has taken its place. */
  latest(run: MigrationRun): MigrationRun {
    const stored = this.history.run;
    return stored?.runId === run.runId ? stored : run;
  }

  /** As `HistoryStore.change`. */
  change(change: (history: MigrationHistory) => MigrationHistory | undefined): Promise<boolean> {
    return this.#histories.change(this.#ref, change);
  }

  /** Resolves once this run has ended, whoever ends it. */
  ended({ runId }: MigrationRun, signal: AbortSignal): Promise<void> {
    return this.#histories.ended(this.#ref, runId, signal);
  }

  /** Changes fields of a run that is still going on. False if it has ended. */
  update(run: MigrationRun, fields: Partial<MigrationRun>): Promise<boolean> {
    return this.change((history) =>
      isRunning(history, run) ? withRun(history, { ...this.latest(run), ...fields }) : undefined,
    );
  }

  /** Says that a claimed run is about to stop services and change data. Undefined if the claim has been lost. */
  async start(claimed: MigrationRun): Promise<MigrationRun | undefined> {
    const run = { ...claimed, started: true };
    if (!(await this.update(run, run))) return undefined;

    const message = `Migration ${run.name} started on ${run.host}`;
    this.#runtime.event(this.#ref.stack, "Normal", "MigrationStarted", message);
    this.#audit(run, message);
    return run;
  }

  /** Ends a run, unless it has been ended already. With `isDue`, it records one that never got as far as a claim. */
  async end(
    run: MigrationRun,
    { detail, ...outcome }: RunOutcome,
    isDue?: (history: MigrationHistory) => boolean,
  ): Promise<void> {
    const finishedAt = timestamp(this.#runtime.clock.now());
    let message = "";

    const isStored = await this.change((history) => {
      if (!(isDue ? isDue(history) : isRunning(history, run))) return undefined;

      const next = withRun(history, { ...run, ...outcome, finishedAt });
      message = this.#describe(next.run ?? run, detail);
      return { ...next, run: next.run && { ...next.run, message } };
    });
    if (isStored) this.#report({ ...run, ...outcome }, message);
  }

  #describe(run: MigrationRun, detail: string | undefined): string {
    const redactor = this.#runtime.redactor.in(this.#ref.stack.metadata.namespace);
    const said = boundMessage(redactor.text(detail ?? "").replace(/\.$/, ""), DETAIL_LENGTH);
    const opening = `Migration ${run.name} ${run.phase.toLowerCase()} on ${run.host}${said && `: ${said}`}`;
    if (run.phase === "Succeeded") return opening;

    const held = stoppedServicesOf(run);
    const stopped = held.length > 0 ? ` ${listSome(held)} ${held.length > 1 ? "stay" : "stays"} stopped.` : "";
    const retry = `longshore rollout retry ${this.#ref.stack.metadata.name}`;
    const advice = run.unknown ? `Check the data, then run ${retry}` : `Change the Stack, or run ${retry}`;
    return `${opening}.${stopped} ${advice}`;
  }

  #report(run: MigrationRun, message: string): void {
    const { stack } = this.#ref;
    const { namespace, name } = stack.metadata;
    const isFailure = run.phase === "Failed";

    this.#runtime.event(stack, isFailure ? "Warning" : "Normal", `Migration${run.phase}`, message);
    this.#runtime.metrics.count("migration_runs", { namespace, stack: name, result: run.phase.toLowerCase() });
    this.#audit(run, message);
    if (isFailure) this.#runtime.notify({ type: "MigrationFailed", object: stack, message, details: detailsOf(run) });
  }

  #audit(run: MigrationRun, message: string): void {
    this.#runtime.audit({ action: "migration", object: this.#ref.stack, message, details: detailsOf(run) });
  }
}

function isRunning({ run }: MigrationHistory, { runId }: MigrationRun): boolean {
  return run?.runId === runId && run.phase === "Running";
}

function detailsOf({ name, host, revision, runId, phase, exitCode }: MigrationRun) {
  return { migration: name, host, revision, runId, phase, exitCode };
}
