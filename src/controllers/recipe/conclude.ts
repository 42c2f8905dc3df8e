import { hasEnded } from "../../api/rollout.ts";
import { listSome } from "../../base/phrases.ts";
import type { SettledPolicy } from "../../model/rollout/batches.ts";
import type { Progress } from "../../model/rollout/decide.ts";
import type { Report } from "../../model/rollout/status.ts";
import type { UndoResult } from "../../steps/engine/undo.ts";
import { describeUndoing, type Execution } from "./execution.ts";

/** Words that stand in for a Rollout's usual ones. */
export type Remark = Report["remark"];

/** Does what must be done before a Rollout is known to have ended: afterwards nobody looks at it again. */
export async function conclude(
  execution: Execution,
  policy: SettledPolicy,
  decided: Progress,
): Promise<{ progress: Progress; remark?: Remark }> {
  const progress =
    policy.dryRun && decided.phase === "Paused"
      ? ({ ...decided, phase: "Failed", pausedFor: undefined } as const)
      : decided;
  if (!hasEnded(progress.phase)) return { progress };

  const shared = progress.phase === "Reverted" ? await execution.revertShared() : undefined;
  await execution.sweep();
  if (!shared) return { progress };
  if (!shared.failure) return { progress, remark: { reason: "Reverted", message: describeRevert(execution, shared) } };
  return {
    progress: { ...progress, phase: "Failed" },
    remark: { reason: "Failed", message: `Failed: ${describeUndoing(shared)}` },
  };
}

/** The cause comes first, however many other targets have something to say. */
function describeRevert({ players }: Execution, shared: UndoResult): string {
  const told = players.filter(({ standing }) => standing.state === "RolledBack" && standing.message);
  const causes = told.filter(({ standing }) => !standing.isBystander);
  const lasting = told.find(({ standing }) => standing.isBystander)?.standing.message;

  const failures = listSome(
    causes.map(({ name, standing }) => `${name}: ${standing.message}`),
    "; ",
  );
  return [`Reverted: ${failures}`, lasting && `elsewhere ${lasting}`, describeUndoing(shared)]
    .filter(Boolean)
    .join("; ");
}
