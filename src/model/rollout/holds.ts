import type { MaintenanceObserver } from "../../api/observer.ts";
import type { Recipe } from "../../api/recipe.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import { ownerRecipeUid } from "../recipe/annotations.ts";
import type { PlannedMode } from "../stack/mode.ts";
import { purposeOf, type StackRollout } from "./purpose.ts";
import { isConnecting } from "./recipe-targets.ts";
import { hasStarted, type RolloutTarget } from "./target.ts";

/** Why a Rollout starts no new target now. */
export interface Hold {
  reason: string;
  message: string;
  /** Whether the targets in flight stop too. */
  stops?: boolean;
}

/** What can hold a Stack's Rollout, beside the Stack itself. */
export interface StackHoldInputs {
  mode: PlannedMode;
  /** Whether a migration of the Stack is running on any host. */
  isMigrating: boolean;
  /** The Stack's observers. A state that this process has not confirmed yet may be out of date. */
  observers: readonly { observer: MaintenanceObserver; isConfirmed: boolean }[];
  /** The `blocksRevert` migration that forbids the Rollout's revision, if one has run. */
  blockingMigration: string | undefined;
  /** The Stack in `dependsOn` or `consumes` that is not Ready, in words. */
  awaitedDependency: string | undefined;
}

/** What holds a Stack's Rollout, if anything does. The first hold that applies is the one that its status shows. */
export function holdOnStackRollout(stack: Stack, rollout: StackRollout, inputs: StackHoldInputs): Hold | undefined {
  const { mode, isMigrating, observers, blockingMigration, awaitedDependency } = inputs;
  const purpose = purposeOf(rollout);
  if (rollout.spec.dryRun) return undefined;
  if (stack.spec.suspend) return { reason: "Suspended", message: "Held while the Stack is suspended", stops: true };

  const isAllowed = mode === "Normal" || (mode === "Maintenance" && rollout.spec.inMaintenance === "Allow");
  if (!isAllowed) return { reason: "Held", message: `Held while the Stack is in ${mode} mode`, stops: !isMigrating };

  // The holds below keep a change out. None of them delays the way back.
  if (purpose === "Rollback") return undefined;

  for (const { observer, isConfirmed } of observers) {
    const { state = "Unknown" } = observer.status ?? {};
    const name = `MaintenanceObserver ${observer.metadata.name}`;
    if (state === "Maintenance" && observer.spec.action === "Freeze") {
      return { reason: "Frozen", message: `Held while ${name} signals a freeze` };
    }
    if (state === "Unknown" || !isConfirmed) {
      return { reason: "ObserverUnknown", message: `Held until ${name} has an answer` };
    }
  }

  // If a rollback set the current revision, someone has already chosen to run it despite the migration.
  const isAfterRollback = stack.status?.progress?.currentSecrets !== undefined;
  if (purpose === "CatchUp" && blockingMigration && !isAfterRollback) {
    return { reason: "Held", message: `Held: migration ${blockingMigration} has run, so older code must not start` };
  }

  const isStarting = !rollout.status?.batch && purpose !== "Inputs";
  return isStarting && awaitedDependency ? { reason: "DependencyNotReady", message: awaitedDependency } : undefined;
}

/** What holds a Recipe's Rollout, if anything does. `suspend` holds only the Rollouts that the Recipe made itself. */
export function holdOnRecipeRollout(
  recipe: Recipe | undefined,
  rollout: Rollout,
  targets: readonly RolloutTarget[],
): Hold | undefined {
  if (recipe?.spec.suspend && recipe.metadata.uid === ownerRecipeUid(rollout) && !isDeleting(recipe)) {
    return { reason: "Suspended", message: "The Recipe is suspended" };
  }
  if (!targets.some(hasStarted) && targets.some(isConnecting)) return { reason: "Connecting", message: "Connecting" };

  // Under a barrier the whole batch starts together, or not at all.
  const blocked = rollout.spec.barrier ? targets.find(({ state }) => state === "Blocked") : undefined;
  return blocked && { reason: "Waiting", message: `${blocked.name}: ${blocked.message}` };
}
