import { conditionsFor } from "../../api/conditions.ts";
import { LIMITS } from "../../api/limits.ts";
import { TerminalError } from "../../api/problem.ts";
import { isDeleting, pendingRequest } from "../../api/resource.ts";
import { hasEnded, type Rollout } from "../../api/rollout.ts";
import { sameJson } from "../../base/json.ts";
import type { Context } from "../../fleet/context.ts";
import { ownerRecipeUid, runAnnotationOf } from "../../model/recipe/annotations.ts";
import { type SettledPolicy, settlePolicy, sizeOfBatch } from "../../model/rollout/batches.ts";
import { decide, type Progress } from "../../model/rollout/decide.ts";
import { announce, progressOf, type Report, statusOf } from "../../model/rollout/status.ts";
import { isInFlight, isQueued, type Target } from "../../model/rollout/target.ts";
import { conclude, type Remark } from "./conclude.ts";
import { Execution } from "./execution.ts";
import { freeze, thaw } from "./freeze.ts";
import { CONNECTING, viewOf } from "./player.ts";

/** What moving a Rollout on works with. */
export interface Stage {
  context: Context;
  /** By the uid of the Rollout. */
  executions: Map<string, Execution>;
  /** Asks for another look, now or after some milliseconds. */
  wake(delay?: number): void;
}

/** Takes the Rollout of a Recipe one move further. Safe to run again after a crash at any point. */
export async function advanceRollout(stage: Stage, rollout: Rollout): Promise<void> {
  const { context } = stage;
  const policy = policyOf(rollout);
  const end = endAskedOf(rollout);
  const execution = stage.executions.get(rollout.metadata.uid) ?? (await open(stage, rollout, policy));
  if (!execution) return;

  const views = () => execution.players.map((player) => viewOf(context, rollout, execution.frozen, player));
  const before = progressOf(rollout);
  if (end) execution.halt(end);
  goOn(execution, policy, before);

  const fault = end ? undefined : await checkFirst(execution, views());
  if (fault) {
    await execution.sweep();
    return report(context, rollout, {
      policy,
      progress: { ...before, phase: "Failed" },
      targets: views(),
      remark: fault,
    });
  }

  const targets = views();
  const hold = end
    ? { reason: "Ending", message: "Waiting for the running steps to end" }
    : holdOf(context, rollout, policy, targets);
  const decision = decide({
    // Under a barrier the whole batch is under way at once, and the barrier keeps to `concurrency`.
    policy: policy.barrier ? { ...policy, concurrency: Number.POSITIVE_INFINITY } : policy,
    progress: before,
    targets,
    held: hold !== undefined || isUnchecked(execution, targets),
    resume: pendingRequest(rollout, "resume") !== undefined,
    end: targets.some(isInFlight) ? undefined : end,
    now: context.runtime.clock.now(),
  });

  const { progress, remark } = await conclude(
    execution,
    policy,
    end && targets.some(isInFlight) ? before : decision.progress,
  );
  const named = (names: string[]) => execution.players.filter(({ name }) => names.includes(name));
  const awaitsApproval = progress.pausedFor === "Approval";
  if (awaitsApproval) await execution.plan(named(nextBatch(policy, progress, targets)));

  await report(context, rollout, {
    policy,
    progress,
    targets: awaitsApproval ? views() : targets,
    remark: remark ?? (hasEnded(progress.phase) ? undefined : hold),
  });
  if (end || hasEnded(progress.phase)) return;

  execution.start(named(decision.start), progress);
  for (const player of named(decision.revert)) execution.revert(player);

  if (decision.start.length + decision.revert.length > 0) stage.wake();
  if (decision.wakeAt !== undefined) stage.wake(decision.wakeAt - context.runtime.clock.now());
}

/** How a Rollout has been asked to end, if it has. */
function endAskedOf(rollout: Rollout): "Cancelled" | "Superseded" | undefined {
  if (pendingRequest(rollout, "cancel") !== undefined || isDeleting(rollout)) return "Cancelled";
  return runAnnotationOf(rollout, "superseded") === undefined ? undefined : "Superseded";
}

/** The targets that an approval would start, as many as a status lists. */
function nextBatch(policy: SettledPolicy, { batch }: Progress, targets: readonly Target[]): string[] {
  const queued = targets.filter(isQueued);
  const size = Math.min(sizeOfBatch(policy, batch + 1, queued.length), LIMITS.statusEntries);
  return queued.slice(0, size).flatMap(({ name, state }) => (state === "Waiting" ? name : []));
}

/** A dry run looks at every target, and waits for nobody. */
function policyOf({ spec }: Rollout): SettledPolicy {
  const policy = settlePolicy(spec, "AllAtOnce");
  if (!policy.dryRun) return policy;
  return {
    ...policy,
    strategy: "AllAtOnce",
    failureThreshold: "100%",
    onFailure: "Leave",
    approve: "Never",
    soak: "0s",
  };
}

/** Until it can freeze, a Rollout stays Pending: what it lacks may be applied a moment after it. */
async function open(stage: Stage, rollout: Rollout, policy: SettledPolicy): Promise<Execution | undefined> {
  const { context, executions } = stage;
  const { runtime } = context;
  const end = endAskedOf(rollout);
  const idle = { policy, progress: { ...progressOf(rollout), ...(end && { phase: end }) }, targets: [] };

  try {
    const request = end ? undefined : rollout.spec.recipe;
    const frozen = (await thaw(runtime, rollout)) ?? (request && (await freeze(runtime, rollout, request)));
    if (!frozen) return void (await report(context, rollout, idle));

    const execution = await Execution.open({ context, rollout, policy, frozen, onEnd: () => stage.wake() });
    executions.set(rollout.metadata.uid, execution);
    return execution;
  } catch (error) {
    if (!(error instanceof TerminalError)) throw error;
    if (end) return void (await report(context, rollout, idle));

    const now = runtime.clock.now();
    const conditions = conditionsFor(rollout, { state: "Stalled", reason: error.reason, message: error.message }, now);
    return void (await runtime.writeStatus(rollout, { ...statusOf(rollout, { ...idle, now }), ...conditions }));
  }
}

/** Picks up what another process had under way, and takes a failed target back at once. */
function goOn(execution: Execution, policy: SettledPolicy, progress: Progress): void {
  const idle = execution.players.filter(({ busy }) => !busy);
  execution.start(
    idle.filter(({ standing }) => standing.state === "Running"),
    progress,
  );

  for (const player of idle) {
    const { state, isStuck } = player.standing;
    if (state === "Undoing" || (state === "Failed" && policy.onFailure === "Revert" && !isStuck))
      execution.revert(player);
  }
}

/** The targets whose values have to be checked before the first step runs anywhere. */
function uncheckedOf({ players }: Execution, targets: readonly Target[]) {
  if (targets.some(({ batch }) => batch !== undefined)) return [];
  return players.filter(({ isChecked }, index) => !isChecked && targets[index]?.state === "Waiting");
}

function isUnchecked(execution: Execution, targets: readonly Target[]): boolean {
  return uncheckedOf(execution, targets).length > 0;
}

async function checkFirst(execution: Execution, targets: readonly Target[]): Promise<Remark> {
  if (targets.some(({ message }) => message === CONNECTING)) return undefined;

  try {
    await execution.check(uncheckedOf(execution, targets));
    return undefined;
  } catch (error) {
    if (!(error instanceof TerminalError)) throw error;
    return { reason: error.reason, message: error.message };
  }
}

function holdOf({ runtime }: Context, rollout: Rollout, policy: SettledPolicy, targets: readonly Target[]): Remark {
  const recipe = runtime.cache.get("Recipe", rollout.metadata.namespace, rollout.spec.recipe?.name ?? "");
  if (recipe?.spec.suspend && recipe.metadata.uid === ownerRecipeUid(rollout) && !isDeleting(recipe)) {
    return { reason: "Suspended", message: "The Recipe is suspended" };
  }

  const hasBegun = targets.some(({ batch }) => batch !== undefined);
  if (!hasBegun && targets.some(({ message }) => message === CONNECTING))
    return { reason: "Connecting", message: "Connecting" };

  const blocked = policy.barrier ? targets.find(({ state }) => state === "Blocked") : undefined;
  return blocked && { reason: "Waiting", message: `${blocked.name}: ${blocked.message}` };
}

/** What a restart must know is stored before it is acted on. The rest follows at leisure. */
async function report({ runtime }: Context, rollout: Rollout, facts: Omit<Report, "now">): Promise<void> {
  const whole = statusOf(rollout, { ...facts, now: runtime.clock.now() });
  const cancel = hasEnded(whole.phase) ? whole.handled?.cancel : rollout.status?.handled?.cancel;
  const status = { ...whole, handled: { ...whole.handled, cancel } };

  const decisive = (it: Rollout) => JSON.parse(JSON.stringify([progressOf(it), it.status?.handled ?? {}]));
  if (rollout.status?.phase && sameJson(decisive(rollout), decisive({ ...rollout, status }))) {
    return runtime.writeStatusSoon(rollout, status);
  }

  const written = await runtime.writeStatus(rollout, status);
  if (written) announce(runtime, rollout, written);
}
