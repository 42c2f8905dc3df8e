import { ANNOTATIONS } from "../api/labels.ts";
import { fitName } from "../api/names.ts";
import type { Placement } from "../api/placement.ts";
import { InputError } from "../api/problem.ts";
import type { Rollout, RolloutSpec } from "../api/rollout.ts";
import type { Stack } from "../api/stack.ts";
import { listSome } from "../base/phrases.ts";
import { gateOf } from "../model/placement/gate.ts";
import { placementsOf } from "../model/placement/placement.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Submission } from "../store/store.ts";
import { placedHosts, rolloutsByAge } from "./lookup.ts";
import type { Author } from "./session.ts";

/** Where to go back to, and how. */
export interface RollbackOptions {
  /** Default: the last revision that completed before the latest. */
  to?: number | undefined;
  /** Only these Hosts. */
  host?: string[] | undefined;
  secrets?: "Current" | "Frozen" | undefined;
  /** Go back even past a migration with `blocksRevert`. */
  force?: boolean | undefined;
  /** Keep the revision left rejected until a retry or a change to the Stack. */
  hold?: boolean | undefined;
  message?: string | undefined;
}

/** Takes Stacks back to an earlier revision, by creating a Rollout for each. If one is refused, none is created. */
export async function rollBack(author: Author, stacks: readonly Stack[], options: RollbackOptions): Promise<Rollout[]> {
  if (stacks.length > 1 && options.to !== undefined) {
    throw new InputError({ field: "--to", message: "each Stack counts its own revisions, so it takes one Stack" });
  }

  const drafts = [];
  for (const stack of stacks) drafts.push(await draftFor(author, stack, options));

  const rollouts = [];
  for (const draft of drafts) rollouts.push(await author.runtime.create(draft));
  return rollouts;
}

async function draftFor(
  { runtime, actor }: Author,
  stack: Stack,
  options: RollbackOptions,
): Promise<Submission<"Rollout">> {
  const { name, namespace } = stack.metadata;
  const from = stack.status?.revision;
  const to = options.to ?? lastGoodRevision(runtime.cache, stack);
  if (from === undefined || to === undefined) {
    throw new InputError({ message: `the Stack ${name} has no earlier revision that completed; choose one with --to` });
  }
  await checkRevision(runtime, stack, to);

  // Whoever goes back has decided, and is in a hurry.
  const spec: RolloutSpec = {
    ...stack.spec.rollout,
    approve: "Never",
    soak: "0s",
    onFailure: "Pause",
    dryRun: false,
    stack: { name, from, to, force: options.force, hold: options.hold, secrets: options.secrets },
    hosts: options.host && { names: placedHosts(runtime.cache, stack, options.host) },
  };
  const cause = options.message ? { [ANNOTATIONS.changeCause]: options.message } : undefined;
  const annotations = { [ANNOTATIONS.actor]: actor, ...cause };
  return {
    kind: "Rollout",
    metadata: { name: freeName(runtime.cache, namespace, name), namespace, annotations },
    spec,
  };
}

/** What a rollback that has just been created will do. Hosts may run its revision already, as after a failed release. */
export function describeRollback(cache: Cache, { metadata, spec }: Rollout): string {
  const { name = "", to = 0 } = spec.stack ?? {};
  const stack = cache.get("Stack", metadata.namespace, name);
  const placements = (stack ? placementsOf(cache, stack) : []).filter(
    (placement) => spec.hosts?.names?.includes(placement.spec.host) ?? true,
  );
  const isThere = (placement: Placement) =>
    placement.spec.release.revision === to && gateOf(placement).state === "Passed";
  if (!stack || placements.length === 0 || !placements.every(isThere))
    return `Rollout ${metadata.name} rolls ${name} back to revision ${to}.`;

  const where = listSome(placements.map((placement) => placement.spec.host).sort());
  const earlier = lastGoodRevision(cache, stack, to);
  const further = earlier === undefined ? "" : ` To go further back, add --to ${earlier}.`;
  return `${name} already runs revision ${to} on ${where}. Rollout ${metadata.name} keeps it there.${further}`;
}

/** The last revision that the whole Stack ran well, before its latest or before a given one. */
function lastGoodRevision(cache: Cache, stack: Stack, revision = stack.status?.revision ?? 0): number | undefined {
  const { currentRevision } = stack.status ?? {};
  if (currentRevision === undefined || currentRevision < revision) return currentRevision;

  const completed = rolloutsByAge(cache, stack).filter(
    ({ spec, status }) => status?.phase === "Completed" && !spec.hosts && !spec.dryRun,
  );
  return completed.findLast(({ spec }) => spec.stack && spec.stack.to < revision)?.spec.stack?.to;
}

async function checkRevision(runtime: Runtime, stack: Stack, to: number): Promise<void> {
  const { revision = 0 } = stack.status ?? {};
  const refuse = (why: string) => new InputError({ message: `the Stack ${stack.metadata.name} ${why}` });
  if (to === revision) throw refuse(`has ${to} as its latest revision; to bring hosts to it, use rollout retry`);
  if (to < 1 || to > revision) throw refuse(`has no revision ${to}; its latest is ${revision}`);

  // In a cluster the user may have no right to list revisions, which are Secrets. There the operator refuses.
  if (!runtime.options.standalone) return;

  const { listRevisions } = await import("../fleet/revisions/store.ts");
  const kept = listRevisions(runtime, stack).map(({ number }) => number);
  if (!kept.includes(to)) throw refuse(`no longer keeps revision ${to}; it has ${kept.join(", ")}`);
}

function freeName(cache: Cache, namespace: string, stack: string): string {
  const prefix = `${stack}-rollback-`;
  const taken = cache.list("Rollout", namespace).map(({ metadata }) => metadata.name);
  const numbers = taken.map((name) => (name.startsWith(prefix) && Number(name.slice(prefix.length))) || 0);

  for (let number = Math.max(0, ...numbers) + 1; ; number++) {
    if (!taken.includes(fitName(prefix + number))) return fitName(prefix + number);
  }
}
