import type { Host } from "../../../api/host.ts";
import { LIMITS } from "../../../api/limits.ts";
import { fitName } from "../../../api/names.ts";
import type { Placement } from "../../../api/placement.ts";
import type { Rollout, RolloutStatus } from "../../../api/rollout.ts";
import type { Stack } from "../../../api/stack.ts";
import { allEnded } from "../../../base/concurrency.ts";
import { whyUnreachable } from "../../../fleet/context.ts";
import { createOwned } from "../../../fleet/owned.ts";
import { ReleaseResolver } from "../../../fleet/releases.ts";
import type { StackContext } from "../../../fleet/stack-context.ts";
import { failureOf, placementOf } from "../../../model/placement/placement.ts";
import { isRecipeDoneOn } from "../../../model/recipe/dependencies.ts";
import { recordDraft } from "../../../model/records/record.ts";
import { type RolloutPolicy, withStrategy } from "../../../model/rollout/batches.ts";
import type { RolloutDecision } from "../../../model/rollout/decide.ts";
import { earlyEndOfStackRollout, waitsForMigration } from "../../../model/rollout/early-end.ts";
import { type Hold, holdOnStackRollout } from "../../../model/rollout/holds.ts";
import {
  isCatchUpRollout,
  isOpen,
  nextSequence,
  purposeOf,
  rolloutsOf,
  type StackRollout,
} from "../../../model/rollout/purpose.ts";
import { failedSoak, rolledBack } from "../../../model/rollout/rollback.ts";
import {
  areFailuresFixed,
  assignedTarget,
  dryRunReport,
  hostsOfRollout,
  type StackTarget,
  secretsRevisionFor,
  type UnassignedHost,
  unassignedTarget,
} from "../../../model/rollout/stack-targets.ts";
import { progressOf, type RolloutReport, targetStatusOf } from "../../../model/rollout/status.ts";
import { hasFailed, hasPassed, hasStarted } from "../../../model/rollout/target.ts";
import { whyEngineUnavailable } from "../../../model/selection.ts";
import { awaitedStack } from "../../../model/stack/dependencies.ts";
import { observersOf, plannedMode } from "../../../model/stack/mode.ts";
import type { RolloutObservation, RolloutTargets } from "../driver.ts";
import { assignRelease, isRollbackBlocked, reassign } from "./assignments.ts";
import { endCrashWatches } from "./crash-watches.ts";
import type { TargetPreviews } from "./previews.ts";

/** What this process knows, and the store does not. */
interface ProcessState {
  previews: TargetPreviews;
  /** Whether a host that has not answered yet still keeps its place in the order. */
  awaitsConnections: boolean;
  /** Whether the process is about to end. */
  isDraining(): boolean;
  /** Whether the process has checked a host itself. */
  isChecked(placement: Placement): boolean;
}

const MIGRATING: Hold = { reason: "Migrating", message: "Waiting for a migration to end" };

/** The targets of a Stack's Rollout: its hosts. It reads their Placements' gates, and writes their assignments. */
export class StackTargets implements RolloutTargets<StackTarget> {
  readonly policy: RolloutPolicy;
  readonly #context: StackContext;
  readonly #stack: Stack;
  readonly #rollout: StackRollout;
  readonly #process: ProcessState;
  /** As last observed. */
  #targets: readonly StackTarget[] = [];

  constructor(context: StackContext, stack: Stack, rollout: StackRollout, process: ProcessState) {
    this.policy = withStrategy(rollout.spec, "Canary");
    this.#context = context;
    this.#stack = stack;
    this.#rollout = rollout;
    this.#process = process;
  }

  async observe(): Promise<RolloutObservation<StackTarget> | undefined> {
    const { runtime, migrations } = this.#context;
    const { previews, isChecked, isDraining } = this.#process;
    const [stack, rollout] = [this.#stack, this.#rollout];
    const progress = progressOf(rollout);

    const hold = this.#readHold();
    const targets = await this.#readTargets(hold?.stops === true);
    this.#targets = targets;
    const earlyEnd = earlyEndOfStackRollout(stack, rollout, rolloutsOf(runtime.cache, stack), targets);
    if (rollout.spec.dryRun && !earlyEnd) {
      return { next: "Report", ...dryRunReport(targets, (target) => previews.get(stack, rollout, target)) };
    }

    const migratingHosts = rollout.spec.dryRun ? [] : migrations.runningOn(stack);
    const isMigrating = waitsForMigration(migratingHosts, targets, earlyEnd !== undefined);
    const end = isMigrating ? undefined : earlyEnd;

    // After a restart, a stored status may be old. A Rollout goes on only from what this process has checked itself.
    const isUnchecked = (target: StackTarget) =>
      hasStarted(target) && hasPassed(target) && target.placement && !isChecked(target.placement);
    if (!progress.reverting && !end && targets.some(isUnchecked)) return undefined;

    const revertBlocked = targets.some(
      (target) => hasStarted(target) && target.placement && isRollbackBlocked(migrations, stack, target.placement),
    );
    const inputs = { end, revertBlocked, held: isDraining(), resume: areFailuresFixed(targets, progress) };
    return { next: "Decide", targets, hold: isMigrating ? MIGRATING : hold, inputs };
  }

  /** Until a host has answered, the status keeps what it said before. */
  async preview(targets: readonly StackTarget[]) {
    const before = new Map(this.#rollout.status?.targets?.map(({ name, message }) => [name, message]));
    const messageFor = (target: StackTarget) =>
      this.#process.previews.get(this.#stack, this.#rollout, target)?.message ?? before.get(target.name);
    return new Map(targets.map((target) => [target.name, messageFor(target)]));
  }

  /** The Placements list all targets only until the next Rollout, so a list too long for the status goes in a Record. */
  async finish(report: RolloutReport): Promise<RolloutReport> {
    const { runtime } = this.#context;
    await endCrashWatches(this.#context, this.#stack, this.#targets, report.progress.phase === "Completed");
    if (report.targets.length <= LIMITS.statusEntries) return report;

    const targets = report.targets.map(targetStatusOf).map((it) => ({ ...it, message: it.message?.slice(0, 200) }));
    const name = fitName(`${this.#rollout.metadata.name}.targets`);
    const record = recordDraft(this.#rollout, name, "targets", {
      targets: runtime.redactor.in(this.#rollout.metadata.namespace).json(targets),
    });
    await createOwned<"Record">(runtime, this.#rollout, record);
    return report;
  }

  async writeStatus(status: RolloutStatus): Promise<Rollout | undefined> {
    const { runtime } = this.#context;

    // A command exits once it sees the pause, and a resume must not count the failed attempt's crashes again.
    if (status.pausedFor === "Failure" && this.#rollout.status?.pausedFor !== "Failure") {
      await endCrashWatches(this.#context, this.#stack, this.#targets.filter(hasFailed), false);
    }

    const sequence = status.sequence ?? nextSequence(runtime.cache, this.#stack);
    return runtime.writeStatus<Rollout>(this.#rollout, { ...status, sequence }, { ifUnchanged: true });
  }

  async apply({ progress, start, fail, revert }: RolloutDecision, targets: readonly StackTarget[], stored: Rollout) {
    const { runtime } = this.#context;
    const [stack, rollout] = [this.#stack, stored as StackRollout];

    const writes = targets.map(async ({ name, placement, next, message, crashed }) => {
      if (next && start.includes(name)) await assignRelease(runtime, next, { stack, rollout, progress, host: name });
      if (placement && fail.includes(name)) await reassign(runtime, placement, failedSoak(placement, message, crashed));
      if (placement && revert.includes(name)) await reassign(runtime, placement, rolledBack(placement));
    });
    await allEnded(writes);
    await endCrashWatches(
      this.#context,
      stack,
      targets.filter(({ name }) => fail.includes(name)),
      false,
    );
    if (progress.phase !== "Paused") this.#process.previews.forget(rollout);
  }

  #readHold(): Hold | undefined {
    const { runtime, migrations, isFresh } = this.#context;
    const stack = this.#stack;

    return holdOnStackRollout(stack, this.#rollout, {
      mode: plannedMode(runtime.cache, stack).mode,
      isMigrating: migrations.runningOn(stack).length > 0,
      observers: observersOf(runtime.cache, stack).map((observer) => ({ observer, isConfirmed: isFresh(observer) })),
      blockingMigration: migrations.revertBlocker(stack, this.#rollout.spec.stack.to),
      awaitedDependency: awaitedStack(runtime.cache, stack),
    });
  }

  async #readTargets(isHeld: boolean): Promise<StackTarget[]> {
    const [context, stack, rollout] = [this.#context, this.#stack, this.#rollout];
    const { cache } = context.runtime;
    const releases = new ReleaseResolver(context, stack);
    const open = new Map(rolloutsOf(cache, stack).flatMap((it) => (isOpen(it) ? [[it.metadata.name, it]] : [])));
    const targets: StackTarget[] = [];

    for (const host of hostsOfRollout(cache, stack, rollout)) {
      const placement = placementOf(cache, stack, host.metadata.name);
      const assigner = placement?.spec.withdrawn ? undefined : placement?.spec.rollout;
      const resolve = () =>
        releases.resolve(host, rollout.spec.stack.to, secretsRevisionFor(stack, rollout, placement));

      if (placement && assigner === rollout.metadata.name) {
        const release = failureOf(placement) && (await resolve());
        const unavailable = whyUnreachable(context, host) ?? whyEngineUnavailable(host);
        const isBlockedByMigration = isRollbackBlocked(context.migrations, stack, placement);
        targets.push(assignedTarget(rollout, { host, placement, release, unavailable, isBlockedByMigration, isHeld }));
        continue;
      }

      // A catch-up Rollout leaves out the hosts that a fleet Rollout is changing.
      const assignedBy = assigner === undefined ? undefined : open.get(assigner);
      if (isCatchUpRollout(rollout) && assignedBy && !isCatchUpRollout(assignedBy)) continue;

      const release = await resolve();
      targets.push(
        unassignedTarget(rollout, { host, placement, release, assignedBy, ...this.#readPreconditions(host) }),
      );
    }
    return targets;
  }

  #readPreconditions(host: Host): Omit<UnassignedHost, "host" | "placement" | "release" | "assignedBy"> {
    const { runtime, hosts, migrations } = this.#context;
    const { namespace, name } = host.metadata;
    const isRollback = purposeOf(this.#rollout) === "Rollback";
    const recipes = isRollback ? [] : (this.#stack.spec.dependsOn ?? []).flatMap(({ recipe }) => recipe ?? []);
    const connecting = this.#process.awaitsConnections ? "Awaited" : "Late";

    return {
      unreachable: whyUnreachable({ hosts }, host),
      connecting: hosts.reach(host).state === "Connecting" ? connecting : undefined,
      awaitedRecipe: recipes.find((recipe) => !isRecipeDoneOn(runtime.cache, namespace, recipe, name)),
      hasStoppedServices:
        isRollback && migrations.heldServices(this.#stack, name, this.#rollout.spec.stack.to).size > 0,
    };
  }
}
