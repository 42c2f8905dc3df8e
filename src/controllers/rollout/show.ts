import { LIMITS } from "../../api/limits.ts";
import { hasEnded } from "../../api/rollout.ts";
import { sizeOfBatch } from "../../model/rollout/batches.ts";
import type { Decision, Situation } from "../../model/rollout/decide.ts";
import type { HostTarget, Scene } from "../../model/rollout/stack-targets.ts";
import type { Report } from "../../model/rollout/status.ts";
import { isQueued } from "../../model/rollout/target.ts";
import type { Previews } from "./previews.ts";

type HostSituation = Omit<Situation, "targets"> & { targets: readonly HostTarget[] };

/** A Rollout that waits for approval shows what its next batch would change. */
export function reportOf(
  previews: Previews,
  scene: Scene,
  { policy, targets, now }: HostSituation,
  { progress, start }: Decision,
  hold: Report["remark"],
): Report {
  const queued = targets.filter(isQueued);
  const size = Math.min(sizeOfBatch(policy, progress.batch + 1, queued.length), LIMITS.statusEntries);
  const next = new Set(progress.pausedFor === "Approval" ? queued.slice(0, size) : []);
  const starting = new Set(start);

  const shown = targets.map((target): HostTarget => {
    if (starting.has(target.name)) {
      return { ...target, state: "Running", batch: progress.batch, attempt: progress.attempt, message: undefined };
    }
    if (!next.has(target) || !target.fit) return target;

    const before = scene.rollout.status?.targets?.find(({ name }) => name === target.name)?.message;
    return { ...target, message: previews.of(scene, target)?.message ?? before };
  });
  const remark = hasEnded(progress.phase) || !hold ? undefined : { reason: hold.reason, message: hold.message };
  return { policy, progress, targets: shown, remark, now };
}

/** The report of a dry run, which asks each host what would change and assigns nothing. */
export function rehearse(previews: Previews, scene: Scene, { policy, progress, targets, now }: HostSituation): Report {
  const shown = targets.map((target): HostTarget => {
    if (target.state !== "Waiting") return target;

    const preview = previews.of(scene, target);
    return {
      ...target,
      state: preview ? (preview.failed ? "Unfit" : "Succeeded") : "Running",
      message: preview?.message,
    };
  });

  const isDone = !shown.some(({ state, message }) => state === "Running" || (state === "Blocked" && !message));
  const hasFault = shown.some(({ state }) => state === "Unfit");
  const phase = isDone ? (hasFault ? "Failed" : "Completed") : "Progressing";
  const message = `Dry run: nothing was changed. Its targets say ${hasFault ? "what would fail" : "what would be"}`;
  return { policy, progress: { ...progress, phase }, targets: shown, remark: { reason: "DryRun", message }, now };
}
