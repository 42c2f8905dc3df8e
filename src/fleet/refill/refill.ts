// A store is a cache of what the hosts hold. This fills it: with their revisions, the Rollouts that brought those, a
// Placement for each host, the migrations that forbid going back, and the generated values.

import type { Host } from "../../api/host.ts";
import type { Placement } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { atMost } from "../../base/concurrency.ts";
import { readRecord } from "../../deploy/host-record/record.ts";
import { ownedBy } from "../../deploy/labels.ts";
import { hasNewEngineId } from "../../model/placement/machine.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { changesIn, wasRemovedElsewhere, withoutUnprovenPass } from "../../model/refill/known.ts";
import type { Cache } from "../../runtime/cache.ts";
import { discard } from "../owned.ts";
import type { StackContext } from "../stack-context.ts";
import { takeGenerated } from "./generated.ts";
import { takePlacement } from "./placements.ts";
import { takeRevisions } from "./revisions.ts";
import { storeBefore, takeRollouts } from "./rollouts.ts";
import { knowledgeOf, refillStateOf } from "./state.ts";
import { type HostSurvey, type Survey, type SurveyOptions, surveyHosts } from "./survey.ts";

/** What the hosts said. */
export interface Refill extends Survey {
  /** What is wrong with a generated value, by its name. */
  generatedProblems: ReadonlyMap<string, unknown>;
  /** The highest revision that any host tells of, whether or not it still keeps it. */
  highestRevision: number;
}

/** What a refill works with. */
export type RefillContext = Pick<StackContext, "runtime" | "hosts" | "migrations">;

/**
 * Takes into the store all that these hosts hold and it lacks. It changes no host, and is safe to repeat after a crash.
 * If there was anything, the Stack's hosts are left alone until its files have been judged.
 */
export async function refillStore(
  context: RefillContext,
  stack: Stack,
  hosts: readonly Host[],
  options: SurveyOptions,
): Promise<Refill> {
  const { runtime } = context;
  const state = refillStateOf(runtime);
  const survey = await surveyHosts(context, stack, hosts, options);
  const { answers } = survey;

  const unknown = answers.filter(({ name, record }) => !state.knows(stack, name, record));
  const revisions = answers.flatMap(({ name, record }) => [
    ...changesIn(record, knowledgeOf(runtime, stack, name)),
    ...Object.values(record?.blocks ?? {}),
  ]);
  const highestRevision = revisions.reduce((highest, { revision }) => Math.max(highest, revision), 0);

  if (unknown.length > 0) {
    state.hold(stack);
    await takeHosts(context, stack, answers, unknown);
  }
  return { ...survey, highestRevision, generatedProblems: await takeGenerated(runtime, stack, answers) };
}

/** A host counts as known once its Placement is written, so that comes last. */
async function takeHosts(context: RefillContext, stack: Stack, answers: readonly HostSurvey[], found: HostSurvey[]) {
  const { runtime } = context;
  const judged = (host: HostSurvey) => ({ ...host, record: host.record && withoutUnprovenPass(host.record) });
  const [all, unknown] = [answers.map(judged), found.map(judged)];

  const before = storeBefore(runtime, stack);
  const revisions = await takeRevisions(runtime, stack, unknown);
  await takeRollouts(runtime, stack, { all, unknown }, revisions, before);
  for (const host of unknown) await takeBlocks(context, stack, host);

  const limited = atMost(stack.spec.rollout.concurrency);
  const placing = found.map((host) =>
    limited(() => {
      const running = revisions.running.get(host.name);
      return running
        ? takePlacement(runtime, stack, host, running, revisions)
        : acceptWithoutRelease(context, stack, host);
    }),
  );
  await Promise.all(placing);
}

async function takeBlocks({ migrations }: RefillContext, stack: Stack, { name: host, record, site }: HostSurvey) {
  for (const [name, { revision, scope }] of Object.entries(record?.blocks ?? {})) {
    const engine = scope === "Host" && (await site.connection.engine.info({ signal: site.signal }));
    await migrations.noteBlock({ stack, name, ...(engine && { host, engine: engine.ID }) }, revision);
  }
}

/** A host that someone else has removed the Stack from joins again like a new one. */
async function acceptWithoutRelease({ runtime, migrations }: RefillContext, stack: Stack, host: HostSurvey) {
  const { name, record, site } = host;
  const placement = placementOf(runtime.cache, stack, name);
  const isRemoved = (found: HostSurvey["record"]) => wasRemovedElsewhere(found, placement);

  // The record is read again, since this store's first deploy there may have begun after the host answered.
  if (
    placement &&
    !mayBeOtherEngine(runtime.cache, stack, placement) &&
    isRemoved(record) &&
    isRemoved(await readRecord(site))
  ) {
    if (await hasLostMigratedData(host)) await migrations.forgetDone(stack, name);
    await discard(runtime, placement);
  }
  refillStateOf(runtime).accept(stack, name, record);
}

/** An engine with a new ID may never have had the Stack, which then still runs on the old one. The Placement decides. */
function mayBeOtherEngine(cache: Cache, stack: Stack, { spec, status }: Placement): boolean {
  const host = cache.get("Host", stack.metadata.namespace, spec.host);
  return host !== undefined && hasNewEngineId(status?.home, host);
}

/** A removal that keeps the data keeps the record of its migrations. A host with containers has lost only its record. */
async function hasLostMigratedData({ record, site: { connection, owner, signal } }: HostSurvey): Promise<boolean> {
  return !record?.migrations && (await connection.engine.containers.list(ownedBy(owner), { signal })).length === 0;
}
