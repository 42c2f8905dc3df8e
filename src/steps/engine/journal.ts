import type { Reversal } from "../actions/task.ts";
import type { JournalEntry } from "./entry.ts";

/** Files or containers that a run has left on a host, and removes when it ends. */
export interface Leftover {
  host: string;
  runAs?: string | undefined;
  /** A container that was set aside, or `*` for the run's own. Without, files. */
  container?: string | undefined;
}

/** The part of a journal that holds no secret. It is stored in Records. */
export interface JournalProgress {
  environment?: string | undefined;
  steps: JournalEntry[];
  /** Named so in stored Records. */
  visits: Leftover[];
}

/** The part of a journal that may hold secrets: what is needed to continue or to undo. It is stored in a Secret. */
export interface JournalSecrets {
  /** The outputs that other steps take, by step. */
  outputs: [step: string, output: string][];
  /** In the order of the changes. */
  reversals: { step: string; host: string; reversal: Reversal }[];
}

/** Stores a journal. `secrets` is given only when it has changed. Rejects only if it will never succeed. */
export type SaveJournal = (progress: JournalProgress, secrets: JournalSecrets | undefined) => Promise<void>;

/** The time by which progress may lag. The host keeps each job's result, so a lag repeats nothing. */
const LAG_MS = 200;

/** What has happened on one target, so that a run can go on after a restart, a resume or a failure. */
export class StepJournal {
  environment: string | undefined;
  /** What is sensitive, and so lives only as long as this process. */
  readonly inMemory = { outputs: new Map<string, string>(), reversals: new Map<string, Reversal>() };
  readonly leftovers: Leftover[];
  readonly #entries: Map<string, JournalEntry>;
  readonly #outputs: Map<string, string>;
  readonly #reversals: JournalSecrets["reversals"];
  readonly #save: SaveJournal;
  #haveSecretsChanged = false;
  #saveError: unknown;
  #writing: Promise<void> = Promise.resolve();
  #next: Promise<void> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(save: SaveJournal, progress?: JournalProgress, secrets?: JournalSecrets) {
    this.#save = save;
    this.environment = progress?.environment;
    this.leftovers = [...(progress?.visits ?? [])];
    this.#entries = new Map(progress?.steps.map((entry) => [entry.name, entry]));
    this.#outputs = new Map(secrets?.outputs);
    this.#reversals = [...(secrets?.reversals ?? [])];
  }

  /** In the order in which they began. */
  get entries(): JournalEntry[] {
    return [...this.#entries.values()];
  }

  get reversals(): Readonly<JournalSecrets["reversals"]> {
    return this.#reversals;
  }

  entry(name: string): JournalEntry | undefined {
    return this.#entries.get(name);
  }

  /** Notes a step's state. It is stored soon. */
  put(entry: JournalEntry): JournalEntry {
    this.#entries.set(entry.name, entry);
    this.#saveSoon();
    return entry;
  }

  /** Changes what is noted of a step that has begun. */
  update(name: string, change: Partial<JournalEntry>): void {
    const entry = this.#entries.get(name);
    if (entry) this.put({ ...entry, ...change });
  }

  output(step: string): string | undefined {
    return this.inMemory.outputs.get(step) ?? this.#outputs.get(step);
  }

  keepOutput(step: string, output: string): void {
    this.#outputs.set(step, output);
    this.#haveSecretsChanged = true;
  }

  /** Notes how to undo a change, unless a replay has noted it before. */
  addReversal(added: JournalSecrets["reversals"][number]): void {
    const text = JSON.stringify(added);
    if (this.#reversals.some((known) => known.step === added.step && JSON.stringify(known) === text)) return;

    this.#reversals.push(added);
    this.#haveSecretsChanged = true;
    this.#saveSoon();
  }

  dropReversal(done: JournalSecrets["reversals"][number]): void {
    this.#reversals.splice(this.#reversals.indexOf(done), 1);
    this.#haveSecretsChanged = true;
  }

  noteLeftover(leftover: Leftover): void {
    const isSame = ({ host, runAs, container }: Leftover) =>
      host === leftover.host && runAs === leftover.runAs && container === leftover.container;
    if (!this.leftovers.some(isSame)) this.leftovers.push(leftover);
  }

  /** Resolves once all that has been noted so far is stored. */
  flush(): Promise<void> {
    const write = () => {
      this.#next = undefined;
      this.#writing = this.#write();
      return this.#writing;
    };
    this.#next ??= this.#writing.then(write, write);
    return this.#next;
  }

  /** Throws if the last save failed. No step should start whose result could not be stored either. */
  throwIfUnsaved(): void {
    if (this.#saveError) throw this.#saveError;
  }

  /** Nobody waits for this save, so its error is left for `throwIfUnsaved` and for the next flush, which tries again. */
  #saveSoon(): void {
    this.#timer ??= setTimeout(() => this.flush().catch(() => {}), LAG_MS).unref();
  }

  async #write(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;

    const secrets = this.#haveSecretsChanged
      ? { outputs: [...this.#outputs], reversals: [...this.#reversals] }
      : undefined;
    this.#haveSecretsChanged = false;

    try {
      await this.#save({ environment: this.environment, steps: this.entries, visits: [...this.leftovers] }, secrets);
      this.#saveError = undefined;
    } catch (error) {
      if (secrets) this.#haveSecretsChanged = true;
      this.#saveError = error;
      throw error;
    }
  }
}
