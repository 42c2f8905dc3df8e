import { boundMessage } from "../api/conditions.ts";
import { messageOf, TerminalError } from "../api/problem.ts";
import type { Rollout } from "../api/rollout.ts";
import { atMost } from "../base/concurrency.ts";
import { onAbort } from "../base/deadline.ts";
import { listSome } from "../base/phrases.ts";
import type { Context } from "../fleet/context.ts";
import { readHostValues } from "../fleet/sources.ts";
import { identityOf } from "../model/ownership.ts";
import { isRemovalRollout, runAnnotationOf } from "../model/recipe/annotations.ts";
import { type TargetRunStatus, targetName } from "../model/recipe/target-records.ts";
import { allowedFailures, type RolloutPolicy } from "../model/rollout/batches.ts";
import type { EarlyEnd, RolloutProgress } from "../model/rollout/decide.ts";
import { describeUndo, recipePolicyOf } from "../model/rollout/recipe-targets.ts";
import { hasFailed } from "../model/rollout/target.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { Barrier } from "../steps/engine/barrier.ts";
import { cleanUpRun } from "../steps/engine/cleanup.ts";
import type { Frame } from "../steps/engine/frame.ts";
import { RecipeRun, type RunTarget } from "../steps/engine/run.ts";
import { openTarget, prepareTarget, runTarget } from "../steps/engine/target.ts";
import { type UndoResult, undoSteps } from "../steps/engine/undo.ts";
import { layerOf, mergeLayers } from "../values/variables.ts";
import { planByDryRun } from "./dry-run.ts";
import { openTargetJournal, type TargetJournal } from "./journal.ts";
import type { RunSnapshot } from "./snapshot.ts";
import { stepHostNamed } from "./step-host.ts";

/** One host and matrix entry of a Recipe's Rollout, in this process. */
export interface ExecutionTarget extends TargetJournal {
  name: string;
  host: string;
  entry: RunSnapshot["entries"][number];
  /** Set while its steps run or are undone, and until the result is stored. */
  activity?: "Running" | "Undoing" | undefined;
  /** Whether its values have been checked before the first step. */
  isChecked?: boolean;
  /** What its steps would change, once its batch has waited for approval. */
  plan?: string | undefined;
}

/** The name of the journal of the steps that run `once`, which no target can have. */
const ONCE = "*";

/** Runs the steps of one Recipe's Rollout in the background, for as long as this process works on that Rollout. */
export class RecipeExecution {
  readonly snapshot: RunSnapshot;
  /** In the order of the Rollout. */
  readonly targets: ExecutionTarget[] = [];
  readonly #runtime: Runtime;
  readonly #rollout: Rollout;
  readonly #policy: RolloutPolicy;
  readonly #onTargetEnd: () => void;
  readonly #barrier: Barrier | undefined;
  readonly #stop = new AbortController();
  readonly #cancel = new AbortController();
  readonly #tasks = new Set<Promise<void>>();
  #run!: RecipeRun;
  #isHalted = false;

  /** Reads how far each target has come. No step runs yet. */
  static async open(
    context: Context,
    rollout: Rollout,
    snapshot: RunSnapshot,
    onTargetEnd: () => void,
  ): Promise<RecipeExecution> {
    const execution = new RecipeExecution(context.runtime, rollout, snapshot, onTargetEnd);
    await execution.#openJournals(context);
    return execution;
  }

  private constructor(runtime: Runtime, rollout: Rollout, snapshot: RunSnapshot, onTargetEnd: () => void) {
    this.snapshot = snapshot;
    this.#runtime = runtime;
    this.#rollout = rollout;
    this.#policy = recipePolicyOf(rollout);
    this.#onTargetEnd = onTargetEnd;
    this.#barrier = this.#policy.barrier ? new Barrier(this.#policy.concurrency) : undefined;
  }

  /** Checks the values of these targets, the given before the computed. Throws one TerminalError with all errors. */
  async check(targets: readonly ExecutionTarget[]): Promise<void> {
    const { concurrency } = this.#policy;
    const frames = new Map<ExecutionTarget, Frame>();

    await checkEach(targets, concurrency, async (target) => {
      const opened = await openTarget(this.#run, await this.#runTargetOf(target));
      if (typeof opened === "string") await this.#store(target, { state: "Skipped", message: opened });
      else frames.set(target, opened);
    });
    await checkEach([...frames.keys()], concurrency, (target) => prepareTarget(frames.get(target) as Frame));
    for (const target of targets) target.isChecked = true;
  }

  /** Gives each of these targets its `plan`, unless it has one. */
  async plan(targets: readonly ExecutionTarget[]): Promise<void> {
    const unplanned = targets.filter(({ plan }) => plan === undefined);
    const read = await Promise.allSettled(unplanned.map((target) => this.#runTargetOf(target)));
    const valid = read.flatMap((result) => (result.status === "fulfilled" ? result.value : []));

    const plans = await planByDryRun(this.#run.settings, valid, this.#policy.concurrency);
    for (const target of unplanned) target.plan = plans.get(target.name);
  }

  /** Continues what an earlier process had under way. Under `onFailure: Revert`, undoes a failed target at once. */
  resume(progress: RolloutProgress): void {
    const idle = this.targets.filter(({ activity }) => !activity);
    this.start(
      idle.filter(({ status }) => status.state === "Running"),
      progress,
    );

    for (const target of idle) {
      const { state, isStuck } = target.status;
      if (state === "Undoing" || (state === "Failed" && this.#policy.onFailure === "Revert" && !isStuck))
        this.undo(target);
    }
  }

  /** Starts or continues targets. Pass a whole batch in one call, so that a barrier knows all of it. */
  start(targets: readonly ExecutionTarget[], { batch, attempt, batchSize }: RolloutProgress): void {
    for (const target of targets) this.#barrier?.join(target.name);
    for (const target of targets) {
      const running =
        target.status.state === "Running" ? target.status : ({ state: "Running", batch, attempt } as const);

      this.#inBackground(target, "Running", async () => {
        await this.#store(target, running);
        const { state, message } = await runTarget(this.#run, await this.#runTargetOf(target, batchSize));
        return { ...running, state: state === "Halted" ? "Waiting" : state, message };
      });
    }
  }

  /** Undoes a target's changes, or continues with that. */
  undo(target: ExecutionTarget): void {
    const { state, message } = target.status;
    const isBystander = target.status.isBystander ?? (state === "Succeeded" || state === "Waiting");
    const undoing = {
      ...target.status,
      state: "Undoing",
      isBystander,
      message: isBystander ? undefined : message,
    } as const;

    this.#inBackground(target, "Undoing", async () => {
      await this.#store(target, undoing);
      const result = await undoSteps(this.#run, target.journal, target.name);
      return {
        ...undoing,
        state: result.failure ? "Failed" : "RolledBack",
        isStuck: Boolean(result.failure),
        message: [undoing.message, describeUndo(result)].filter(Boolean).join("; ") || undefined,
      };
    });
  }

  /** Undoes the steps that ran once for all targets. */
  undoOnceSteps(): Promise<UndoResult> {
    return undoSteps(this.#run, this.#run.settings.shared, ONCE);
  }

  /** Lets no further step start. Cancelling also ends the commands that run; a built-in action always finishes. */
  halt(end: EarlyEnd): void {
    this.#isHalted = true;
    if (end === "Cancelled") this.#cancel.abort(new Error("cancelled"));
  }

  /** Waits for the targets that are under way, and removes what they left on hosts. Nothing can be undone after this. */
  async cleanUp(): Promise<void> {
    await Promise.all(this.#tasks);
    await cleanUpRun(this.#run, [...this.targets.map(({ journal }) => journal), this.#run.settings.shared]);
  }

  /** Stops all work of this process. What runs on hosts keeps running. */
  close(): void {
    this.#stop.abort(new Error("the Rollout has ended"));
  }

  async #openJournals(context: Context): Promise<void> {
    const [runtime, rollout, { signal }] = [this.#runtime, this.#rollout, this.#stop];
    const { namespace } = rollout.metadata;

    for (const host of this.snapshot.hosts) {
      for (const entry of this.snapshot.entries) {
        const name = targetName(host, entry.name);
        const opened = await openTargetJournal(runtime, rollout, { target: name, host }, signal);
        // Not a copy: the journal stores the status that this very object has.
        this.targets.push(Object.assign(opened, { name, host, entry }));
      }
    }

    this.#run = new RecipeRun({
      id: identityOf(rollout),
      namespace,
      recipes: this.snapshot.recipes,
      fleet: this.snapshot.fleet,
      hostNamed: (name) => stepHostNamed(context, namespace, name),
      dirOn: ({ isLocal }) => (isLocal ? (runAnnotationOf(rollout, "dir") ?? process.cwd()) : undefined),
      useDockerConfig: runtime.options.standalone,
      dryRun: this.#policy.dryRun,
      reversible: this.#policy.onFailure === "Revert",
      redactor: runtime.redactor.in(namespace),
      shared: (await openTargetJournal(runtime, rollout, { target: ONCE }, signal)).journal,
      signal,
      cancel: this.#cancel.signal,
    });

    const detach = onAbort(runtime.signal, (reason) => this.#stop.abort(reason));
    onAbort(signal, detach);
  }

  #inBackground(target: ExecutionTarget, activity: "Running" | "Undoing", work: () => Promise<TargetRunStatus>): void {
    const failed = (error: unknown): TargetRunStatus => {
      this.#stop.signal.throwIfAborted();
      return { ...target.status, state: "Failed", isStuck: activity === "Undoing", message: messageOf(error) };
    };

    target.activity = activity;
    const task = work()
      .catch(failed)
      .then(async (status) => {
        const storing = this.#store(target, status);
        this.#barrier?.leave(target.name);
        await storing.catch((error) => this.#store(target, failed(error)));
      })
      .catch(
        (err) => this.#stop.signal.aborted || this.#runtime.log.error({ err }, "could not store a target's result"),
      )
      .then(() => {
        target.activity = undefined;
        this.#tasks.delete(task);
        this.#onTargetEnd();
      });
    this.#tasks.add(task);
  }

  #store(target: ExecutionTarget, status: TargetRunStatus): Promise<void> {
    const { redactor } = this.#run.settings;
    target.status = { ...status, message: status.message && boundMessage(redactor.text(status.message)) };
    return target.journal.flush();
  }

  /** A target as the step engine takes it, with its Host's current values. A removal does without a source that is gone. */
  async #runTargetOf(
    { name, host: hostName, entry, journal, status }: ExecutionTarget,
    batchSize = 0,
  ): Promise<RunTarget> {
    const { environment, tags, only } = this.#rollout.spec.recipe ?? {};
    const host = this.#runtime.cache.get("Host", this.#rollout.metadata.namespace, hostName);
    const isRemoval = isRemovalRollout(this.#rollout);
    const reading = host ? readHostValues(this.#runtime, host) : Promise.resolve(new Map());
    const barrier = this.#barrier;

    return {
      ...{ name, host: hostName, recipe: entry.recipe, environment, tags, only, isRemoval, journal },
      hostValues: await (isRemoval ? reading.catch(() => layerOf(host?.spec.values)) : reading),
      values: mergeLayers([layerOf(entry.values), this.snapshot.values]),
      attempt: status.attempt ?? 1,
      isHalted: () => this.#isHalted || (barrier !== undefined && this.#hasBatchFailed(status, batchSize)),
      atBarrier: barrier && ((position, step) => barrier.run(name, position, step)),
    };
  }

  /** Targets under a barrier also stop together, so that none is released where another's build has failed. */
  #hasBatchFailed({ batch, attempt }: TargetRunStatus, batchSize: number): boolean {
    const failures = this.targets.filter(
      ({ status }) => hasFailed(status) && status.batch === batch && status.attempt === attempt,
    );
    return failures.length > allowedFailures(this.#policy, batchSize);
  }
}

/**
 * Checks all targets, and throws one TerminalError that gives each error once, with the targets that have it.
 * A host with any other kind of trouble is left to fail as a target, in its own batch.
 */
async function checkEach(
  targets: readonly ExecutionTarget[],
  concurrency: number,
  check: (target: ExecutionTarget) => Promise<void>,
): Promise<void> {
  const limit = atMost(concurrency);
  const errors = new Map<string, { reason: string; names: string[] }>();

  const note = ({ name }: ExecutionTarget, error: unknown) => {
    if (!(error instanceof TerminalError)) return;
    for (const line of error.message.split("\n")) {
      errors.set(line, { reason: error.reason, names: [...(errors.get(line)?.names ?? []), name] });
    }
  };
  await Promise.all(targets.map((target) => limit(() => check(target)).catch((error) => note(target, error))));

  const [first] = errors.values();
  const lines = [...errors].map(([line, { names }]) => `${listSome(names.sort())}: ${line}`);
  if (first) throw new TerminalError(first.reason, lines.join("\n"));
}
