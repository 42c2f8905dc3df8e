import { conditionsFor } from "../api/conditions.ts";
import { messageOf, TerminalError } from "../api/problem.ts";
import type { Recipe } from "../api/recipe.ts";
import type { Rollout } from "../api/rollout.ts";
import type { Stack } from "../api/stack.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { ForbiddenError } from "../store/errors.ts";

/** Puts an error that only a person can fix, such as a missing permission, where they will look. Never throws. */
export async function reportStalled(runtime: Runtime, object: Stack | Rollout | Recipe, error: unknown): Promise<void> {
  if (!(error instanceof TerminalError || error instanceof ForbiddenError)) return;

  const current = runtime.cache.get(object.kind, object.metadata.namespace, object.metadata.name);
  if (current?.metadata.uid !== object.metadata.uid) return;

  const reason = error instanceof TerminalError ? error.reason : "Forbidden";
  const conditions = conditionsFor(
    current,
    { state: "Stalled", reason, message: messageOf(error) },
    runtime.clock.now(),
  );
  await runtime.writeStatus(current, { ...current.status, ...conditions }).catch(() => undefined);
}
