import { randomUUID } from "node:crypto";
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { parse } from "yaml";
import { hostSpecSchema } from "../../api/host.ts";
import { recipeSpecSchema } from "../../api/recipe.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { dialDirect } from "../../hosts/direct.ts";
import { localShell } from "../../hosts/local-shell.ts";
import { Redactor } from "../../values/redact.ts";
import { layerOf } from "../../values/variables.ts";
import { cleanUpRun } from "./cleanup.ts";
import { type JournalProgress, type JournalSecrets, StepJournal } from "./journal.ts";
import { RecipeRun, type RecipeRunSettings, type RunTarget } from "./run.ts";
import { runTarget } from "./target.ts";
import { undoSteps } from "./undo.ts";

/** A value that runs something if it is ever read as shell. */
export const HOSTILE = `'; touch pwned; $(touch pwned) \`touch pwned\` "\\ \${HOME} * é`;

export interface TestRunOptions extends Partial<Pick<RecipeRunSettings, "dryRun" | "reversible" | "cancel">> {
  /** More Recipes, by name. */
  recipes?: Record<string, string | object>;
  values?: Record<string, string>;
  secrets?: Record<string, string>;
  target?: Partial<RunTarget>;
  /** A host to run on, in place of a new folder of this machine. */
  connection?: HostConnection;
  host?: object;
  dir?: string;
}

const THIS_MACHINE = {
  name: "here",
  shell: localShell,
  dial: (host: string, port: number) => dialDirect(host, port, { allowLocal: true }),
} as HostConnection;

/** A folder that goes when the test ends. Cached results go there too. */
export function scratchFolder(): string {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "longshore-steps-")));
  vi.stubEnv("XDG_STATE_HOME", join(dir, ".state"));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** One Recipe on one target, with a journal that outlives a restart. */
export class TestRun {
  readonly dir: string | undefined;
  /** All that has been stored, as JSON. */
  stored: { notes?: JournalProgress; kept?: JournalSecrets } = {};
  journal!: StepJournal;
  run!: RecipeRun;
  readonly #id = randomUUID();
  readonly #spec: string | object;
  readonly #options: TestRunOptions;
  #stop = new AbortController();

  constructor(spec: string | object, options: TestRunOptions = {}) {
    this.#spec = spec;
    this.#options = options;
    this.dir = options.dir ?? (options.connection ? undefined : scratchFolder());
    this.restart();
    onTestFinished(() => cleanUpRun(this.run, [this.journal, this.run.settings.shared]));
  }

  /** Each step's phase, by name. */
  get phases(): Record<string, string> {
    return Object.fromEntries(this.journal.entries.map(({ name, phase }) => [name, phase]));
  }

  /** Forgets all that is not stored, as a process that is killed does. */
  restart(): void {
    const {
      recipes,
      secrets = {},
      connection = THIS_MACHINE,
      host,
      dryRun = false,
      reversible = false,
      cancel,
    } = this.#options;
    this.#stop.abort(new Error("killed"));
    this.#stop = new AbortController();
    const { signal } = this.#stop;

    const save = async (notes: JournalProgress, kept = this.stored.kept) => {
      if (!signal.aborted) this.stored = JSON.parse(JSON.stringify({ notes, kept }));
    };
    this.journal = new StepJournal(save, this.stored.notes, this.stored.kept);

    const loaded = Object.entries({ ...recipes, main: this.#spec }).map(([name, written]) => {
      const spec = recipeSpecSchema.parse(typeof written === "string" ? parse(written) : written);
      const files = Object.entries(spec.files ?? {}).map(
        ([path, text]) => [path, { content: Buffer.from(text), mode: 0o644 }] as const,
      );
      return [name, { spec, values: new Map(), files: new Map(files) }] as const;
    });
    const spec = hostSpecSchema.parse({ endpoint: `ssh://${connection.name}`, ...host });

    this.run = new RecipeRun({
      ...{ id: this.#id, namespace: "test", dryRun, reversible, signal, cancel, useDockerConfig: false },
      recipes: new Map(loaded),
      fleet: ["a", "b"].map((name) => ({ name, address: `${name}.internal` })),
      hostNamed: (name) => ({
        name,
        spec,
        address: `${name}.internal`,
        labels: { zone: "eu" },
        isLocal: false,
        connect: async () => connection,
      }),
      dirOn: () => this.dir,
      redactor: new Redactor(Object.values(secrets)),
      shared: new StepJournal(async () => {}),
    });
  }

  async go(more: Partial<RunTarget> = {}) {
    const { values, secrets, target } = this.#options;
    const { journal } = this;
    const all = new Map([...layerOf(values), ...layerOf(secrets, true)]);
    const ending = await runTarget(this.run, {
      ...{ name: "a", host: "a", recipe: "main", hostValues: new Map(), values: all, attempt: 1, journal },
      ...target,
      ...more,
    });
    await journal.flush();
    return ending;
  }

  undo() {
    return undoSteps(this.run, this.journal, "a");
  }

  output(step: string): string | undefined {
    return this.journal.entry(step)?.output;
  }
}

/** Runs a Recipe to its end. */
export async function runRecipe(spec: string | object, options: TestRunOptions = {}) {
  const run = new TestRun(spec, options);
  return Object.assign(run, await run.go());
}

/** Runs a Recipe, and throws unless it succeeds. */
export async function succeed(spec: string | object, options: TestRunOptions = {}) {
  const run = await runRecipe(spec, options);
  if (run.state !== "Succeeded") throw new Error(`${run.message}\n${JSON.stringify(run.journal.entries, null, 1)}`);
  return run;
}

/** A file in the folder that a Recipe has run in. */
export const read = (run: { dir?: string }, name: string) => readFileSync(join(run.dir, name), "utf8");

/** Whether that folder has such a file. */
export const has = (run: { dir?: string }, name: string) => existsSync(join(run.dir, name));

/** Waits until a check holds. */
export const until = (check: () => unknown) => vi.waitUntil(check, { timeout: 60_000, interval: 20 });

/** Shell text that waits for a file. */
export const awaiting = (file: string) => `until [ -e ${file} ]; do sleep 0.02; done`;
