import { standingOf } from "../../api/conditions.ts";
import type { Rollout, RolloutPhase, TargetStatus } from "../../api/rollout.ts";
import { listSome } from "../../base/phrases.ts";

/** How a Rollout went. One that had failed when it was superseded or cancelled stays a failure. */
export function outcomeOfRollout(rollout: Rollout): { phase: RolloutPhase; message: string | undefined } {
  const { phase = "Pending" } = rollout.status ?? {};
  const failed = failedTargets(rollout);
  const isCutShort = phase === "Superseded" || phase === "Cancelled";

  // A target that never started, as for lack of a value, is why a catch-up Rollout gives way to the next.
  if (!isCutShort || failed.every(({ batch }) => batch === undefined))
    return { phase, message: standingOf(rollout)?.message };

  const causes = failed.map(({ name, message }) => (message ? `${name}: ${message}` : name));
  return { phase: "Failed", message: `Failed, and was then ${phase.toLowerCase()}: ${listSome(causes, "; ")}` };
}

/** The listed targets whose change failed, whether or not they were rolled back. */
export function failedTargets({ status }: Rollout): TargetStatus[] {
  return status?.targets?.filter(({ phase }) => phase === "Failed" || phase === "RolledBack") ?? [];
}

/** Whether a Rollout has failed, and left no target with its change. */
export function isAllBack({ status }: Rollout): boolean {
  const { RolledBack = 0, Failed = 0, Running = 0, Succeeded = 0 } = status?.counts ?? {};
  return RolledBack > 0 && Failed + Running + Succeeded === 0;
}
