import { boundMessage, timestamp } from "../../api/conditions.ts";
import { listSome } from "../../base/phrases.ts";
import { heldBy, type Ledger, type Run, withRun } from "../../model/migration/history.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { LedgerRef, Ledgers } from "./history-store.ts";

/** How a run ended. `detail` says what it did, or what went wrong. */
export interface Ending extends Pick<Run, "exitCode" | "result" | "log" | "unknown"> {
  phase: "Succeeded" | "Failed";
  detail?: string | undefined;
}

/** Leaves room in a message for the advice that follows the cause. */
const DETAIL_LENGTH = 1400;

/** Writes the steps of one migration's runs to its ledger, and tells people of each once it is stored. */
export class Journal {
  readonly #runtime: Runtime;
  readonly #ledgers: Ledgers;
  readonly #ref: LedgerRef;

  constructor(runtime: Runtime, ledgers: Ledgers, ref: LedgerRef) {
    this.#runtime = runtime;
    this.#ledgers = ledgers;
    this.#ref = ref;
  }

  get ledger(): Ledger {
    return this.#ledgers.read(this.#ref);
  }

  /** A run as it is stored by now, or as it was given if another has taken its place. */
  latest(run: Run): Run {
    const stored = this.ledger.run;
    return stored?.runId === run.runId ? stored : run;
  }

  /** As `Ledgers.change`. */
  change(change: (ledger: Ledger) => Ledger | undefined): Promise<boolean> {
    return this.#ledgers.change(this.#ref, change);
  }

  /** Resolves once this run has ended, whoever ends it. */
  ended({ runId }: Run, signal: AbortSignal): Promise<void> {
    return this.#ledgers.ended(this.#ref, runId, signal);
  }

  /** Changes fields of a run that is still going on. False if it has ended. */
  amend(run: Run, fields: Partial<Run>): Promise<boolean> {
    return this.change((ledger) =>
      isRunning(ledger, run) ? withRun(ledger, { ...this.latest(run), ...fields }) : undefined,
    );
  }

  /** Says that a claimed run is about to stop services and change data. Undefined if the claim has been lost. */
  async start(claimed: Run): Promise<Run | undefined> {
    const run = { ...claimed, started: true };
    if (!(await this.amend(run, run))) return undefined;

    const message = `Migration ${run.name} started on ${run.host}`;
    this.#runtime.event(this.#ref.stack, "Normal", "MigrationStarted", message);
    this.#audit(run, message);
    return run;
  }

  /** Ends a run, unless it has been ended already. With `isDue`, it records one that never got as far as a claim. */
  async end(run: Run, ending: Ending, isDue?: (ledger: Ledger) => boolean): Promise<void> {
    const { detail, ...outcome } = ending;
    const finishedAt = timestamp(this.#runtime.clock.now());
    let message = "";

    const isStored = await this.change((ledger) => {
      if (!(isDue ? isDue(ledger) : isRunning(ledger, run))) return undefined;

      const next = withRun(ledger, { ...run, ...outcome, finishedAt });
      message = this.#describe(next.run ?? run, detail);
      return { ...next, run: next.run && { ...next.run, message } };
    });
    if (isStored) this.#announce({ ...run, ...outcome }, message);
  }

  #describe(run: Run, detail: string | undefined): string {
    const said = boundMessage(this.#runtime.redactor.text(detail ?? "").replace(/\.$/, ""), DETAIL_LENGTH);
    const opening = `Migration ${run.name} ${run.phase.toLowerCase()} on ${run.host}${said && `: ${said}`}`;
    if (run.phase === "Succeeded") return opening;

    const held = heldBy(run);
    const stopped = held.length > 0 ? ` ${listSome(held)} ${held.length > 1 ? "stay" : "stays"} stopped.` : "";
    const retry = `longshore rollout retry ${this.#ref.stack.metadata.name}`;
    const advice = run.unknown ? `Check the data, then run ${retry}` : `Change the Stack, or run ${retry}`;
    return `${opening}.${stopped} ${advice}`;
  }

  #announce(run: Run, message: string): void {
    const { stack } = this.#ref;
    const { namespace, name } = stack.metadata;
    const isFailure = run.phase === "Failed";

    this.#runtime.event(stack, isFailure ? "Warning" : "Normal", `Migration${run.phase}`, message);
    this.#runtime.metrics.count("migration_runs", { namespace, stack: name, result: run.phase.toLowerCase() });
    this.#audit(run, message);
    if (isFailure) this.#runtime.notify({ type: "MigrationFailed", object: stack, message, details: detailsOf(run) });
  }

  #audit(run: Run, message: string): void {
    this.#runtime.audit({ action: "migration", object: this.#ref.stack, message, details: detailsOf(run) });
  }
}

function isRunning({ run }: Ledger, { runId }: Run): boolean {
  return run?.runId === runId && run.phase === "Running";
}

function detailsOf({ name, host, revision, runId, phase, exitCode }: Run) {
  return { migration: name, host, revision, runId, phase, exitCode };
}
