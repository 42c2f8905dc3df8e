import { TerminalError } from "../../../api/problem.ts";
import type { Rollout, RolloutStatus } from "../../../api/rollout.ts";
import { type Context, whyUnreachable } from "../../../fleet/context.ts";
import { isRemovalRollout } from "../../../model/recipe/annotations.ts";
import { unmetDependencyOn } from "../../../model/recipe/dependencies.ts";
import type { RolloutPolicy } from "../../../model/rollout/batches.ts";
import type { RolloutDecision } from "../../../model/rollout/decide.ts";
import { earlyEndOfRecipeRollout } from "../../../model/rollout/early-end.ts";
import { holdOnRecipeRollout } from "../../../model/rollout/holds.ts";
import { describeRevert, isConnecting, recipePolicyOf, recipeTarget } from "../../../model/rollout/recipe-targets.ts";
import { changesProgress, progressOf, type RolloutReport, type RolloutSummary } from "../../../model/rollout/status.ts";
import { hasStarted, isInFlight, type RolloutTarget } from "../../../model/rollout/target.ts";
import { type ExecutionTarget, RecipeExecution } from "../../../runs/execution.ts";
import { createRunSnapshot, readRunSnapshot } from "../../../runs/snapshot.ts";
import type { RolloutObservation, RolloutTargets } from "../driver.ts";

const ENDING = { reason: "Ending", message: "Waiting for the running steps to end" };

/** The targets of a Recipe's Rollout: each host, for each matrix entry. Their steps run in a `RecipeExecution`. */
export class RecipeTargets implements RolloutTargets<RolloutTarget> {
  readonly policy: RolloutPolicy;
  readonly #context: Context;
  readonly #rollout: Rollout;
  readonly #executions: Map<string, RecipeExecution>;
  readonly #wake: () => void;
  #execution: RecipeExecution | undefined;

  /** `executions` outlives the pass, and is keyed by the Rollout's uid. `wake` asks for another pass. */
  constructor(context: Context, rollout: Rollout, executions: Map<string, RecipeExecution>, wake: () => void) {
    // Under a barrier the whole batch starts at once, and `concurrency` limits the steps instead.
    const policy = recipePolicyOf(rollout);
    this.policy = policy.barrier ? { ...policy, concurrency: Number.POSITIVE_INFINITY } : policy;
    this.#context = context;
    this.#rollout = rollout;
    this.#executions = executions;
    this.#execution = executions.get(rollout.metadata.uid);
    this.#wake = wake;
  }

  async observe(): Promise<RolloutObservation<RolloutTarget>> {
    const rollout = this.#rollout;
    const progress = progressOf(rollout);
    const end = earlyEndOfRecipeRollout(rollout);

    // An error here only stalls the Rollout: what it lacks may be applied a moment after it.
    const execution = this.#execution ?? (await catchTerminal(this.#open(end === undefined)));
    if (!(execution instanceof RecipeExecution)) {
      const summary = execution && !end ? ({ state: "Stalled", ...summaryOf(execution) } as const) : undefined;
      return { next: "Report", phase: end ?? progress.phase, targets: [], summary };
    }

    if (end) execution.halt(end);
    execution.resume(progress);

    // The values of every target are checked before the first step runs on any.
    const before = this.#readTargets(execution);
    const canCheck = !end && !before.some(isConnecting);
    const invalid = canCheck && (await catchTerminal(execution.check(uncheckedOf(execution, before))));

    const targets = this.#readTargets(execution);
    if (invalid) return { next: "Report", phase: "Failed", targets, summary: summaryOf(invalid) };
    if (end && targets.some(isInFlight)) return { next: "Report", phase: progress.phase, targets, summary: ENDING };

    const recipe = this.#context.runtime.cache.get(
      "Recipe",
      rollout.metadata.namespace,
      rollout.spec.recipe?.name ?? "",
    );
    const hold = holdOnRecipeRollout(recipe, rollout, targets);
    return { next: "Decide", targets, hold, inputs: { end, held: uncheckedOf(execution, targets).length > 0 } };
  }

  async preview(targets: readonly RolloutTarget[]) {
    const unstarted = this.#named(targets.flatMap((target) => (hasStarted(target) ? [] : target.name)));
    await this.#execution?.plan(unstarted);
    return new Map(unstarted.map(({ name, plan }) => [name, plan]));
  }

  /** A revert ends with the steps that ran once for all targets. Then the hosts are cleared of what undoing needed. */
  async finish(report: RolloutReport): Promise<RolloutReport> {
    const execution = this.#execution;
    if (!execution) return report;

    const once = report.progress.phase === "Reverted" ? await execution.undoOnceSteps() : undefined;
    await execution.cleanUp();
    if (!once) return report;

    const phase = once.failure ? "Failed" : "Reverted";
    const message = once.failure ? `Failed: ${once.failure}` : describeRevert(execution.targets, once);
    return { ...report, progress: { ...report.progress, phase }, summary: { reason: phase, message } };
  }

  /** Only what a restart must know is awaited. The rest changes with every step, so its writes are gathered. */
  async writeStatus(status: RolloutStatus): Promise<Rollout | undefined> {
    const { runtime } = this.#context;
    const rollout = this.#rollout;
    if (changesProgress(rollout, status)) return runtime.writeStatus(rollout, status);

    runtime.writeStatusSoon(rollout, status);
    return rollout;
  }

  async apply({ progress, start, revert }: RolloutDecision): Promise<void> {
    this.#execution?.start(this.#named(start), progress);
    for (const target of this.#named(revert)) this.#execution?.undo(target);
    if (start.length + revert.length > 0) this.#wake();
  }

  /** Gives nothing while the Rollout has no snapshot, as when it selects no host. */
  async #open(mayCreateSnapshot: boolean): Promise<RecipeExecution | undefined> {
    const { runtime } = this.#context;
    const rollout = this.#rollout;
    const request = mayCreateSnapshot ? rollout.spec.recipe : undefined;
    const snapshot =
      (await readRunSnapshot(runtime, rollout)) ?? (request && (await createRunSnapshot(runtime, rollout, request)));
    if (!snapshot) return undefined;

    this.#execution = await RecipeExecution.open(this.#context, rollout, snapshot, this.#wake);
    this.#executions.set(rollout.metadata.uid, this.#execution);
    return this.#execution;
  }

  #readTargets({ targets, snapshot }: RecipeExecution): RolloutTarget[] {
    const { runtime, hosts } = this.#context;
    const rollout = this.#rollout;
    const { namespace } = rollout.metadata;
    const ignoresDependencies = isRemovalRollout(rollout) || rollout.spec.dryRun;

    return targets.map(({ name, host: hostName, entry, status, activity, plan, journal }) => {
      const host = runtime.cache.get("Host", namespace, hostName);
      const isWaiting = status.state === "Waiting" && !activity;
      const dependsOn = isWaiting && !ignoresDependencies ? snapshot.recipes.get(entry.recipe)?.spec.dependsOn : [];
      const running = activity
        ? journal.entries.filter(({ phase, role }) => phase === "Running" && role !== "uses")
        : [];

      return recipeTarget(rollout, {
        ...{ name, status, activity, plan, host },
        runningSteps: running.map((step) => step.name),
        unreachable: host && whyUnreachable({ hosts }, host),
        isConnecting: host !== undefined && hosts.reach(host).state === "Connecting",
        awaitedDependency: unmetDependencyOn(runtime.cache, namespace, dependsOn ?? [], hostName),
      });
    });
  }

  #named(names: readonly string[]): ExecutionTarget[] {
    return this.#execution?.targets.filter(({ name }) => names.includes(name)) ?? [];
  }
}

/** The targets whose values are still to be checked. Once one has started, each of the others is checked as it starts. */
function uncheckedOf(execution: RecipeExecution, targets: readonly RolloutTarget[]): ExecutionTarget[] {
  if (targets.some(hasStarted)) return [];
  return execution.targets.filter(({ isChecked }, index) => !isChecked && targets[index]?.state === "Waiting");
}

async function catchTerminal<T>(work: Promise<T>): Promise<T | TerminalError> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof TerminalError) return error;
    throw error;
  }
}

function summaryOf({ reason, message }: TerminalError): RolloutSummary {
  return { reason, message };
}
