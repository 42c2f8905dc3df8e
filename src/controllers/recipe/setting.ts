import type { Rollout } from "../../api/rollout.ts";
import type { Context } from "../../fleet/context.ts";
import { runAnnotationOf } from "../../model/recipe/annotations.ts";
import type { SettledPolicy } from "../../model/rollout/batches.ts";
import { RecipeRun, type RunTarget } from "../../steps/engine/run.ts";
import { layerOf, mergeLayers } from "../../values/variables.ts";
import type { Frozen } from "./freeze.ts";
import { openJournal } from "./journals.ts";
import { stepHostNamed, valuesOfHost } from "./machines.ts";
import type { Player } from "./player.ts";
import { targetName } from "./records.ts";

/** What an Execution is made from. */
export interface Setting {
  context: Context;
  rollout: Rollout;
  policy: SettledPolicy;
  frozen: Frozen;
  /** Called whenever a target has come to an end. */
  onEnd(): void;
}

/** The name of the journal of the steps that run once, which no target can have. */
export const SHARED = "*";

/** A Rollout's targets in their order, each as far as it has come. */
export async function openPlayers({ context, rollout, frozen }: Setting, signal: AbortSignal): Promise<Player[]> {
  const players: Player[] = [];
  for (const host of frozen.hosts) {
    for (const entry of frozen.entries) {
      const name = targetName(host, entry.name);
      const logbook = await openJournal(context.runtime, rollout, { target: name, host }, signal);
      // Not a copy: the journal stores the standing that this very object has.
      players.push(Object.assign(logbook, { name, host, entry }));
    }
  }
  return players;
}

/** A Rollout as the engine sees it. */
export async function openRun(
  { context, rollout, frozen, policy }: Setting,
  { signal, cancel }: { signal: AbortSignal; cancel: AbortSignal },
): Promise<RecipeRun> {
  const { runtime } = context;
  const { namespace, uid } = rollout.metadata;

  return new RecipeRun({
    id: uid,
    namespace,
    recipes: frozen.bundles,
    fleet: frozen.fleet,
    hostNamed: (name) => stepHostNamed(context, namespace, name),
    dirOn: ({ isLocal }) => (isLocal ? (runAnnotationOf(rollout, "dir") ?? process.cwd()) : undefined),
    useDockerConfig: runtime.options.standalone,
    dryRun: policy.dryRun,
    reversible: policy.onFailure === "Revert",
    redactor: runtime.redactor,
    shared: (await openJournal(runtime, rollout, { target: SHARED }, signal)).journal,
    signal,
    cancel,
  });
}

/** A target as the engine sees it, with its Host's values as they are now. Removal does without a source that is gone. */
export async function targetOf({ context, rollout, frozen }: Setting, player: Player): Promise<RunTarget> {
  const { name, entry, journal, standing } = player;
  const { environment, tags, only } = rollout.spec.recipe ?? {};
  const host = context.runtime.cache.get("Host", rollout.metadata.namespace, player.host);
  const isRemoval = runAnnotationOf(rollout, "removal") !== undefined;

  const reading = host ? valuesOfHost(context.runtime, host) : Promise.resolve(new Map());
  return {
    ...{ name, host: player.host, recipe: entry.recipe, environment, tags, only, isRemoval, journal },
    hostValues: await (isRemoval ? reading.catch(() => layerOf(host?.spec.values)) : reading),
    values: mergeLayers([layerOf(entry.values), frozen.values]),
    attempt: standing.attempt ?? 1,
  };
}
