import type { Stack } from "../../api/stack.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { awaitedStack } from "../stack/dependencies.ts";
import { observersOf, plannedMode } from "../stack/mode.ts";
import { purposeOf, type StackRollout } from "./purpose.ts";

/** Why a Rollout starts no new target now. */
export interface Hold {
  reason: string;
  message: string;
  /** Whether targets in flight stand still too. */
  stops?: boolean;
}

/** What holds a Rollout back, if anything does. */
export function holdOn(context: StackContext, stack: Stack, rollout: StackRollout): Hold | undefined {
  if (stack.spec.suspend) return { reason: "Suspended", message: "Held while the Stack is suspended", stops: true };

  const { mode } = plannedMode(context.runtime.cache, stack);
  const isAllowed = mode === "Normal" || (mode === "Maintenance" && rollout.spec.inMaintenance === "Allow");
  if (!isAllowed) {
    const stops = context.migrations.runningOn(stack).length === 0;
    return { reason: "Held", message: `Held while the Stack is in ${mode} mode`, stops };
  }
  return purposeOf(rollout) === "Rollback" ? undefined : holdOnForward(context, stack, rollout);
}

function holdOnForward(context: StackContext, stack: Stack, rollout: StackRollout): Hold | undefined {
  const { runtime, migrations } = context;

  for (const observer of observersOf(runtime.cache, stack)) {
    const { state = "Unknown" } = observer.status ?? {};
    const name = `MaintenanceObserver ${observer.metadata.name}`;
    if (state === "Maintenance" && observer.spec.action === "Freeze") {
      return { reason: "Frozen", message: `Held while ${name} signals a freeze` };
    }
    if (state === "Unknown" || (runtime.manages(observer) && !context.isFresh(observer))) {
      return { reason: "ObserverUnknown", message: `Held until ${name} has an answer` };
    }
  }

  const isForced = stack.status?.progress?.currentSecrets !== undefined;
  const blocker =
    purposeOf(rollout) === "CatchUp" && !isForced && migrations.revertBlocker(stack, rollout.spec.stack.to);
  if (blocker) return { reason: "Held", message: `Held: migration ${blocker} has run, so older code must not start` };

  const isStarting = !rollout.status?.batch && purposeOf(rollout) !== "Inputs";
  const awaited = isStarting ? awaitedStack(runtime.cache, stack) : undefined;
  return awaited ? { reason: "DependencyNotReady", message: awaited } : undefined;
}
