import type { Rollout } from "../api/rollout.ts";
import { RUN_ANNOTATIONS, runAnnotationOf } from "../model/recipe/annotations.ts";
import type { Runtime } from "../runtime/runtime.ts";

/** Asks a Recipe's Rollout to let its running steps end, and to start no more. */
export async function supersedeRollout(runtime: Runtime, rollout: Rollout): Promise<void> {
  if (runAnnotationOf(rollout, "superseded")) return;
  await runtime.patch(rollout, { metadata: { annotations: { [RUN_ANNOTATIONS.superseded]: "true" } } });
}
