import { conditionsFor } from "../../api/conditions.ts";
import { ANNOTATIONS, API_VERSION } from "../../api/labels.ts";
import { LIMITS } from "../../api/limits.ts";
import { fitName } from "../../api/names.ts";
import type { Stack } from "../../api/stack.ts";
import type { HostChange } from "../../deploy/host-record/history.ts";
import { ownedMetadata } from "../../model/ownership.ts";
import { placementOf, placementsOf } from "../../model/placement/placement.ts";
import { type FoundRollout, foundRollouts } from "../../model/refill/found-rollouts.ts";
import { changesIn, isFoundOnHosts, rolloutIdOf } from "../../model/refill/known.ts";
import { nextSequence, rolloutsOf } from "../../model/rollout/purpose.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { createOwned } from "../owned.ts";
import { listRevisions } from "../revisions/store.ts";
import type { TakenRevisions } from "./revisions.ts";
import { knowledgeOf } from "./state.ts";
import type { HostSurvey } from "./survey.ts";

/** What the store had before it took the hosts' revisions. */
export interface StoreBefore {
  latest: number;
  /** The numbers of the revisions that it made itself. */
  own: readonly number[];
}

/** Notes which revisions a store has. */
export function storeBefore(runtime: Runtime, stack: Stack): StoreBefore {
  const revisions = listRevisions(runtime, stack);
  const own = revisions.filter(({ hosts }) => !hosts).map(({ number }) => number);
  return { latest: own.at(-1) ?? 0, own };
}

/**
 * Stores what others have done on the `unknown` hosts as Rollouts that have ended. The history, the current revision and
 * any hold then follow from them, as they do from the store's own.
 */
export async function takeRollouts(
  runtime: Runtime,
  stack: Stack,
  { all, unknown }: { all: readonly HostSurvey[]; unknown: readonly HostSurvey[] },
  { numberOf }: TakenRevisions,
  before: StoreBefore,
): Promise<void> {
  const { cache } = runtime;
  const changesOn = ({ name, record }: HostSurvey) => changesIn(record, knowledgeOf(runtime, stack, name));
  const placements = placementsOf(cache, stack);
  const lastSeen = Math.max(0, ...placements.map(({ status }) => status?.recorded?.sequence ?? 0));
  const hasDeployed = before.latest > 0 && placements.some(({ status }) => status?.home);
  const hasStandingRelease = before.latest > 0 && runtime.options.isOperator === true;

  // What is older than the last change that the store has seen is only on a host that is behind.
  const isNews = (change: HostChange) => change.rollout.sequence >= lastSeen || numberOf(change) !== change.revision;
  const news = unknown.flatMap((host) => {
    const seen = placementOf(cache, stack, host.name)?.status?.recorded;
    const changes = changesOn(host);
    const unseen = changes
      .slice(
        Math.max(
          0,
          changes.findIndex(({ id }) => id === seen?.id),
        ),
      )
      .filter(isNews);
    // After a restore from a backup, a store finds its own revisions under another uid.
    const isRestored = (change: HostChange) => !seen && before.own.includes(numberOf(change));
    const isSameFiles = (change: HostChange) =>
      change.rollout.purpose === "Release" && numberOf(change) === before.latest;
    const isOwnWork = (change: HostChange) => isRestored(change) || isSameFiles(change);
    // Nobody asks an operator again, so it is overtaken even if its release has reached no host. Only the last change
    // tells of that: a restored store no longer has the revisions of all the earlier ones.
    const counts = (change: HostChange) => hasDeployed || (hasStandingRelease && change === changes.at(-1));
    return unseen.map((change) => ({ id: change.rollout.id, overtakes: counts(change) && !isOwnWork(change) }));
  });

  const stored = new Map(rolloutsOf(cache, stack).map((rollout) => [rolloutIdOf(rollout), rollout]));
  for (const found of foundRollouts(all.map((host) => ({ name: host.name, changes: changesOn(host) })))) {
    const { id } = found.change.rollout;
    const [reports, known] = [news.filter((each) => each.id === id), stored.get(id)];

    if (known && isFoundOnHosts(known)) await writeEnd(runtime, stack, known.metadata.name, found);
    if (known || reports.length === 0) continue;

    const overtakes = reports.some((each) => each.overtakes) ? before.latest : undefined;
    await writeEnd(
      runtime,
      stack,
      await createRollout(runtime, stack, found, numberOf(found.change), overtakes),
      found,
    );
  }
}

async function createRollout(
  runtime: Runtime,
  stack: Stack,
  { change: { rollout, version }, targets }: FoundRollout,
  to: number,
  overtakes: number | undefined,
): Promise<string> {
  const { id, purpose, started, actor, cause, isPartial, from, secrets, hold } = rollout;
  const name = fitName(`${stack.metadata.name}-${purpose === "Rollback" ? "rollback" : to}-${id}`);
  const annotations = Object.entries({
    [ANNOTATIONS.foundOnHosts]: id,
    [ANNOTATIONS.started]: started,
    [ANNOTATIONS.version]: version,
    [ANNOTATIONS.actor]: actor,
    [ANNOTATIONS.changeCause]: cause,
    [ANNOTATIONS.purpose]: purpose === "Rollback" ? undefined : purpose,
    [ANNOTATIONS.overtakes]: overtakes?.toString(),
  }).filter((entry): entry is [string, string] => Boolean(entry[1]));

  await createOwned(runtime, stack, {
    apiVersion: API_VERSION,
    kind: "Rollout",
    metadata: { ...ownedMetadata(stack, name), annotations: Object.fromEntries(annotations) },
    spec: {
      ...stack.spec.rollout,
      dryRun: false,
      stack: { name: stack.metadata.name, from, to, secrets, hold },
      hosts: isPartial ? { names: targets.map((target) => target.name) } : undefined,
    },
  });
  return name;
}

/** The places of Rollouts go on from the hosts', so that those of all stores sort into one order. */
async function writeEnd(runtime: Runtime, stack: Stack, name: string, found: FoundRollout): Promise<void> {
  const { phase, standing, targets, change } = found;
  const rollout = runtime.cache.get("Rollout", stack.metadata.namespace, name);
  if (!rollout || (rollout.status?.phase === "Completed" && phase === "Superseded")) return;

  const theirs = change.serial > 0 ? change.rollout.sequence : 0;
  await runtime.writeStatus(rollout, {
    ...conditionsFor(rollout, standing, runtime.clock.now()),
    phase,
    sequence: rollout.status?.sequence ?? Math.max(theirs, nextSequence(runtime.cache, stack)),
    startedAt: change.rollout.started || undefined,
    targets: targets.slice(0, LIMITS.statusEntries).map((target) => ({ ...target, to: rollout.spec.stack?.to })),
  });
}
