import type { Rollout } from "../../api/rollout.ts";
import { isAllBack } from "../../model/rollout/outcome.ts";
import { purposeOf } from "../../model/rollout/purpose.ts";
import type { Cache } from "../../runtime/cache.ts";
import { AWAITING_RESUME, latestRolloutOf, type Waitable, type WaitStatus } from "./status.ts";

type NextStep = [purpose: string, command: string];

/** The commands that take a stopped object further, each with what it is for. */
export function nextSteps(cache: Cache, object: Waitable, status: WaitStatus): NextStep[] {
  const rollout = latestRolloutOf(cache, object);
  const { name } = object.metadata;

  if (object.kind === "Stack" && object.status?.mode === "Failed") {
    return [["To run the migration again", `rollout retry ${name} --wait`]];
  }
  if (status.reason === AWAITING_RESUME) return [["To go on", `rollout resume ${name} --wait`]];
  if (rollout?.status?.phase !== "Paused") return [];

  // A Stack that is stalled for another reason, such as a bad spec, is not helped by steering its Rollout.
  if (object.kind === "Stack" && status.state === "failed" && status.reason !== "RolloutPaused") return [];

  const { pausedFor } = rollout.status;
  const resume = `rollout resume ${rollout.metadata.name} --wait`;
  const giveUp: NextStep = ["To give up", `rollout cancel ${rollout.metadata.name}`];
  if (pausedFor !== "Failure") return [[pausedFor === "Approval" ? "To approve" : "To go on", resume], giveUp];

  // With every host back there is nothing to undo, and a resume would only repeat the failure.
  if (rollout.spec.stack && isAllBack(rollout)) return [];
  return [["To try again", resume], wayBack(cache, rollout) ?? giveUp];
}

/** The rollback that returns hosts to exactly what they ran before a release, if there is one. */
function wayBack(cache: Cache, rollout: Rollout): NextStep | undefined {
  const name = rollout.spec.stack?.name ?? "";
  const { currentRevision, secretChange, progress } =
    cache.get("Stack", rollout.metadata.namespace, name)?.status ?? {};
  if (!currentRevision || purposeOf(rollout) !== "Release") return undefined;
  if (!secretChange) return ["To go back", `rollback ${name}`];

  // A rollback takes today's Secret values, which may be what failed. After an earlier one, the revision's are stale too.
  return progress?.currentSecrets === "Current" ? undefined : ["To go back", `rollback ${name} --secrets Frozen`];
}
