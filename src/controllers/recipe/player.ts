import type { Rollout } from "../../api/rollout.ts";
import type { Context } from "../../fleet/context.ts";
import { whyUnreachable } from "../../fleet/context.ts";
import { runAnnotationOf } from "../../model/recipe/annotations.ts";
import { unmetOn } from "../../model/recipe/dependencies.ts";
import type { Target } from "../../model/rollout/target.ts";
import { isActive } from "../../model/selection.ts";
import type { Cast, Frozen } from "./freeze.ts";
import type { Logbook } from "./journals.ts";

/** One target of a Recipe's Rollout, in this process. */
export interface Player extends Logbook {
  name: string;
  host: string;
  entry: Cast["entries"][number];
  /** Set while its steps, or their undoing, are under way, and until how they ended is stored. */
  busy?: "Running" | "Undoing" | undefined;
  /** Whether its values have been found sound before the first step. */
  isChecked?: boolean;
  /** What its steps would change, once its batch has waited for approval. */
  plan?: string | undefined;
}

/** What a target waits for while its host has not been tried yet. */
export const CONNECTING = "connecting";

/** A target as the decision on the Rollout's next move sees it. */
export function viewOf(context: Context, rollout: Rollout, frozen: Frozen, player: Player): Target {
  const { name, standing, busy, journal } = player;
  const { batch, attempt, message, isStuck } = standing;
  const started = { name, batch, attempt, revertible: !isStuck };

  if (busy === "Undoing") return { ...started, state: busy, message };
  if (busy) {
    const running = journal.entries.filter(({ phase, role }) => phase === "Running" && role !== "uses");
    const host = context.runtime.cache.get("Host", rollout.metadata.namespace, player.host);
    const absence = host && whyUnreachable(context, host);
    const words = [running.map((step) => step.name).join(", "), absence && `waiting for the host: ${absence}`];
    return { ...started, state: busy, message: words.filter(Boolean).join("; ") || undefined };
  }
  if (standing.state !== "Waiting") return { ...started, state: standing.state, message };

  // One that was stopped between two steps has changes to take back like any other.
  if (batch !== undefined && rollout.status?.reverting) return { ...started, state: "Failed" };
  const note = batch === undefined ? player.plan : "stopped between two steps";
  return { ...started, state: "Waiting", message: note, ...obstacleOf(context, rollout, frozen, player) };
}

function obstacleOf(context: Context, rollout: Rollout, frozen: Frozen, player: Player): Partial<Target> | undefined {
  const { namespace } = rollout.metadata;
  const isRemoval = runAnnotationOf(rollout, "removal") !== undefined;
  const host = context.runtime.cache.get("Host", namespace, player.host);
  if (!host) return { state: isRemoval ? "Skipped" : "Away", message: "there is no such Host" };
  if (isRemoval ? host.spec.lifecycle === "Maintenance" : !isActive(host)) {
    return {
      state: "Skipped",
      message: `the Host is ${host.spec.lifecycle === "Maintenance" ? "in Maintenance" : "leaving"}`,
    };
  }

  const reach = context.hosts.reach(host);
  if (reach.state === "Connecting") return { state: "Blocked", message: CONNECTING };
  if (reach.state === "Unreachable") return { state: "Away", message: `out of reach: ${reach.message}` };

  const needs = isRemoval || rollout.spec.dryRun ? [] : (frozen.bundles.get(player.entry.recipe)?.spec.dependsOn ?? []);
  const unmet = unmetOn(context, namespace, needs, player.host);
  return unmet ? { state: "Blocked", message: unmet } : undefined;
}
