import { formatDuration } from "../../api/duration.ts";
import { shortHash } from "../../api/names.ts";
import { startDeadline } from "../../base/deadline.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { type ActionContext, type StepCommand, StepFailure } from "../actions/action.ts";
import type { Reversal, StepPlace } from "../actions/task.ts";
import { runContainerJob } from "../host/container-job.ts";
import { type JobLimits, type JobResult, runJob } from "../host/job.ts";
import { type InspectedHost, withReconnect } from "../host/step-host.ts";
import { assignments } from "../host/text.ts";
import { TOOLKIT } from "../host/toolkit.ts";
import { becomeCommand, createStepContainer, enter } from "./commands.ts";
import type { StepJournal } from "./journal.ts";
import type { RecipeRun } from "./run.ts";

/** One step on one host. */
export interface StepOnHost {
  run: RecipeRun;
  journal: StepJournal;
  /** The step's name in the journal. */
  step: string;
  /** Tells the step from every other of the run. */
  key: string;
  host: InspectedHost;
  place: StepPlace;
}

/** One try at a step. */
export interface StepTry {
  round: number;
  number: number;
  dryRun: boolean;
  reversible: boolean;
}

const SCRIPT_FILE = /\/var\/tmp\/longshore-\S+?\.script/g;

/** Gives an action its context for one try, under the step's timeout. */
export async function withActionContext<T>(
  onHost: StepOnHost,
  attempt: StepTry,
  act: (context: ActionContext) => Promise<T>,
): Promise<T> {
  const deadline = startDeadline("it", onHost.place.timeoutMs, onHost.run.settings.signal);
  try {
    return await act(new StepActionContext(onHost, attempt, deadline.signal));
  } catch (error) {
    throw error === deadline.signal.reason && !onHost.run.settings.signal.aborted ? timedOut(onHost.place) : error;
  } finally {
    deadline.release();
  }
}

class StepActionContext implements ActionContext {
  readonly host: InspectedHost;
  readonly place: StepPlace;
  readonly dir: string;
  readonly dryRun: boolean;
  readonly reversible: boolean;
  readonly id: string;
  readonly signal: AbortSignal;
  readonly #onHost: StepOnHost;
  readonly #try: StepTry;

  constructor(onHost: StepOnHost, attempt: StepTry, signal: AbortSignal) {
    this.#onHost = onHost;
    this.#try = attempt;
    this.host = onHost.host;
    this.place = onHost.place;
    this.dir = onHost.run.settings.dirOn?.(onHost.host) ?? onHost.host.dir;
    this.dryRun = attempt.dryRun;
    this.reversible = attempt.reversible && !attempt.dryRun;
    this.id = shortHash(`${onHost.run.settings.id} ${this.#keyFor("")}`, 12);
    this.signal = signal;
  }

  get storablePlace(): StepPlace {
    const { run, journal } = this.#onHost;
    const sensitive = [journal, run.settings.shared]
      .flatMap(({ inMemory }) => [...inMemory.outputs.values()])
      .filter(Boolean);
    const env = Object.entries(this.place.env).filter(
      ([, value]) => !sensitive.some((output) => value.includes(output)),
    );
    return { ...this.place, env: Object.fromEntries(env) };
  }

  isSecret(text: string): boolean {
    const { run, journal, step } = this.#onHost;
    return Boolean(journal.entry(step)?.sensitive) || run.settings.redactor.text(text) !== text;
  }

  async script(purpose: string, body: string, { keep }: { keep?: number } = {}): Promise<JobResult> {
    const { owner, mode } = this.place;
    const values = assignments({ owner, mode, dry: this.dryRun, reversible: this.reversible });
    const result = await this.#job(purpose, `job=$_job base=$_base\n${values}\n${TOOLKIT}\n${body}`, { keep });

    if (result.changes.length > 0) this.#note({ type: "notes", key: this.#keyFor(purpose), place: this.storablePlace });
    return this.#ended(result);
  }

  async command(purpose: string, command: StepCommand): Promise<JobResult> {
    const { run, journal, key, host, place } = this.#onHost;
    const { cancel, signal } = run.settings;
    if ((place.image ?? place.service) === undefined) {
      const result = await this.#job(purpose, becomeCommand(command, place), { cancel });
      return this.#ended({ ...result, stderr: result.stderr.replace(SCRIPT_FILE, "sh") });
    }

    const name = `longshore-step-${this.id}-${purpose}`;
    const create = (connection: HostConnection) =>
      createStepContainer({ run, host, place, connection }, { name, step: key, command });
    journal.noteLeftover({ host: host.name, container: "*" });
    return this.#ended(await runContainerJob(host, name, create, { signal, cancel, timeoutMs: place.timeoutMs }));
  }

  connected<T>(use: (connection: HostConnection) => Promise<T>): Promise<T> {
    return withReconnect(this.host, { signal: this.signal }, use);
  }

  async direct<T>(use: (connection: HostConnection) => Promise<T>): Promise<T> {
    return use(await this.connected(async (connection) => connection));
  }

  onlyOnce<T>(use: (connection: HostConnection) => Promise<T>): Promise<T> {
    const { journal, step } = this.#onHost;
    if (journal.entry(step)?.sent === this.#try.number) {
      throw new StepFailure(
        "it was cut off, and whether it took effect is unknown; check the host, and then resume to run it again",
      );
    }

    return this.direct(async (connection) => {
      journal.update(step, { sent: this.#try.number });
      await journal.flush();
      return use(connection);
    });
  }

  async recordUndo(reversal: Reversal): Promise<void> {
    this.#note(reversal);
    this.#onHost.journal.update(this.#onHost.step, { touched: true });
    await this.#onHost.journal.flush();
  }

  async discardLater(container: string): Promise<void> {
    this.#onHost.journal.noteLeftover({ host: this.host.name, container });
    await this.#onHost.journal.flush();
  }

  #note(reversal: Reversal): void {
    const { journal, step, host } = this.#onHost;
    if (this.reversible) journal.addReversal({ step, host: host.name, reversal });
  }

  #keyFor(purpose: string): string {
    return [this.#onHost.key, this.#try.round, this.#try.number, purpose].join(".");
  }

  async #job(purpose: string, body: string, limits: Pick<JobLimits, "keep" | "cancel">): Promise<JobResult> {
    const { run, journal, host, place } = this.#onHost;
    const { id, signal } = run.settings;
    const name = { run: id, key: this.#keyFor(purpose), runAs: place.runAs };

    if (host.hasShell) journal.noteLeftover({ host: host.name, runAs: place.runAs });
    return runJob(host, name, `${enter(run, host, place)}\n${body}`, {
      ...limits,
      signal,
      timeoutMs: place.timeoutMs,
    });
  }

  #ended(result: JobResult): JobResult {
    if (result.ending === "timeout") throw timedOut(this.place, result);
    if (result.ending === "cancel") throw new StepFailure("cancelled", result);
    if (result.ending === "lost") {
      throw new StepFailure("it ended without a result: the host restarted, or something killed it", { exitCode: 255 });
    }
    return result;
  }
}

function timedOut({ timeoutMs }: StepPlace, result?: JobResult): StepFailure {
  return new StepFailure(`timed out after ${formatDuration(timeoutMs)}`, { ...result, exitCode: 124 });
}
