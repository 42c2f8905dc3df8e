import { ANNOTATIONS } from "../api/labels.ts";
import { fitName } from "../api/names.ts";
import { InputError } from "../api/problem.ts";
import type { Rollout, RolloutSpec } from "../api/rollout.ts";
import type { Stack } from "../api/stack.ts";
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

/** The last revision that the whole Stack ran well, before its latest. */
function lastGoodRevision(cache: Cache, stack: Stack): number | undefined {
  const { revision = 0, currentRevision } = stack.status ?? {};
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
