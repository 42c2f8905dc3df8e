import type { Cache } from "../../runtime/cache.ts";
import { AWAITING_RESUME, latestRolloutOf, type Waitable, type WaitStatus } from "./status.ts";

/** The commands that take a stopped object further, each with what it is for. */
export function nextSteps(cache: Cache, object: Waitable, status: WaitStatus): [purpose: string, command: string][] {
  const rollout = latestRolloutOf(cache, object);
  const { name } = object.metadata;

  if (object.kind === "Stack" && object.status?.mode === "Failed") {
    return [["To run the migration again", `rollout retry ${name} --wait`]];
  }
  if (status.reason === AWAITING_RESUME) return [["To go on", `rollout resume ${name} --wait`]];
  if (rollout?.status?.phase !== "Paused") return [];

  const purpose = rollout.status.pausedFor === "Approval" ? "To approve" : "To try again";
  const { stack } = rollout.spec;
  const canGoBack = stack && cache.get("Stack", object.metadata.namespace, stack.name)?.status?.currentRevision;
  return [
    [purpose, `rollout resume ${rollout.metadata.name} --wait`],
    canGoBack && rollout.status.pausedFor === "Failure"
      ? ["To go back", `rollback ${stack.name}`]
      : ["To give up", `rollout cancel ${rollout.metadata.name}`],
  ];
}
