// What a Stack's files come to, after all that its hosts hold has been taken into the store.

import type { Host } from "../../api/host.ts";
import type { Stack } from "../../api/stack.ts";
import { updateRecord } from "../../deploy/host-record/record.ts";
import { revisionHash } from "../../model/refill/kept-revision.ts";
import { hasOtherOperator, isFoundOnHosts } from "../../model/refill/known.ts";
import {
  definitionMarks,
  describeFound,
  managedByOperator,
  newerRelease,
  overtakingRollout,
  pastMigration,
} from "../../model/refill/refusals.ts";
import type { Overrule } from "../../model/refill/requests.ts";
import type { Revision, RevisionContent } from "../../model/revision/revision.ts";
import { isFleetRollout, purposeOf, rolloutsOf } from "../../model/rollout/purpose.ts";
import { whyEngineUnavailable } from "../../model/selection.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { type Context, whyUnreachable } from "../context.ts";
import { type DraftRequest, draftRevision, type RenderSummary } from "../revisions/draft.ts";
import { listRevisions, readRevision } from "../revisions/store.ts";
import type { StackContext } from "../stack-context.ts";
import { refuseNewPasswords } from "./generated.ts";
import { managerOf } from "./leases.ts";
import type { Refill } from "./refill.ts";
import type { HostSurvey } from "./survey.ts";

/** The hosts that are worth asking what they hold. */
export function askableHosts(context: Context, hosts: readonly Host[]): Host[] {
  return hosts.filter((host) => !whyUnreachable(context, host) && !whyEngineUnavailable(host));
}

/** Throws if an operator manages the Stack on one of these hosts, unless this process is one too or may take over. */
export function refuseOperatorsStack(
  runtime: Runtime,
  stack: Stack,
  hosts: readonly HostSurvey[],
  mayTakeOver: boolean,
) {
  const managed = hosts.filter(({ record }) => hasOtherOperator(record, stack)).map(({ name }) => name);
  if (managed.length > 0 && !runtime.options.isOperator && !mayTakeOver) throw managedByOperator(managed);
}

/** Makes a state directory the manager on the hosts where an operator was. */
export async function takeOverFromOperator(runtime: Runtime, stack: Stack, hosts: readonly HostSurvey[]) {
  const managed = runtime.options.isOperator ? [] : hosts.filter(({ record }) => hasOtherOperator(record, stack));
  const manager = managerOf(runtime, stack);
  await Promise.all(managed.map(({ site }) => updateRecord(site, (record) => ({ ...record, manager }))));
}

/** The last Rollout that someone else ran since the store made a revision of its own files. */
export function overtakenBy(runtime: Runtime, stack: Stack) {
  const own = listRevisions(runtime, stack).findLast(({ hosts }) => !hosts);
  return overtakingRollout(rolloutsOf(runtime.cache, stack), own?.number);
}

/**
 * The revision that a Stack stands for now: the latest itself if nothing has changed, the files' own copy of the hosts'
 * latest under its number, or a new one. Throws a TerminalError if the files must not go to the hosts. Stores nothing.
 */
export async function nextRevision(
  context: StackContext,
  request: DraftRequest,
  summary: RenderSummary,
  refill: Refill,
  overrules: readonly Overrule[],
): Promise<Revision> {
  const { runtime } = context;
  const { stack, snapshot, latest } = request;
  refuseOperatorsStack(runtime, stack, refill.answers, overrules.includes("take-over"));
  await refuseGenerated(request, refill);

  const isAsOnHosts = latest?.hosts !== undefined && hasContent(latest, snapshot.content);
  const isOvertaken = !isAsOnHosts && (await refuseUnchanged(runtime, request, overrules.includes("overwrite-newer")));

  const afterHosts = latest?.hosts && {
    latest: { ...latest, ...(await agreedPins(runtime, stack, refill)) },
    refresh: request.refresh ?? "Unpinned",
  };
  const draft = await draftRevision(context, { ...request, ...afterHosts }, summary);
  const isSame = latest?.hosts
    ? revisionHash({ ...draft, content: snapshot.content }) === revisionHash(latest)
    : draft === latest;
  if (latest && isSame && !isOvertaken && latest.number >= refill.highestRevision) {
    return latest.hosts ? { ...latest, hosts: undefined, content: snapshot.content } : latest;
  }

  if (!overrules.includes("past-migration")) await refusePastMigration(context, stack, snapshot.content, refill);
  const number = Math.max(draft.number, (latest?.number ?? 0) + 1, refill.highestRevision + 1);
  return { ...draft, number, hosts: undefined, content: snapshot.content };
}

/** What to tell whoever deploys files over what others have done: that they return to an old release, or try one again. */
export async function noticesFor(
  runtime: Runtime,
  stack: Stack,
  draft: Revision,
  isTakenUp: boolean,
): Promise<string[]> {
  const last = rolloutsOf(runtime.cache, stack).findLast(isFleetRollout);
  const revisions = listRevisions(runtime, stack);
  if (!last || !isFoundOnHosts(last)) return [];

  if (revisions.some(({ number }) => number === draft.number)) {
    const end = purposeOf(last) === "Rollback" ? "" : ", which did not complete";
    return isTakenUp ? [`${describeFound(last)}${end}; revision ${draft.number} is rolled out again`] : [];
  }
  for (const { number } of revisions.slice(0, -1).reverse()) {
    const { content } = await readRevision(runtime, stack, number);
    if (content.definitionDigest !== draft.content.definitionDigest) continue;
    return [`${describeFound(last)}; revision ${draft.number} returns to the files of revision ${number}`];
  }
  return [];
}

function hasContent(revision: Revision, content: RevisionContent): boolean {
  return revisionHash({ ...revision, content }) === revisionHash(revision);
}

async function refuseGenerated({ stack, snapshot, latest }: DraftRequest, refill: Refill): Promise<void> {
  const [problem] = snapshot.generated.flatMap((name) => refill.generatedProblems.get(name) ?? []);
  if (problem) throw problem;

  const made = Object.keys(snapshot.fresh).filter((name) => !latest?.content.values.has(name));
  await refuseNewPasswords(stack, made, refill);
}

/** Says whether someone else has deployed since the store's own latest revision. Throws if the files are still that. */
async function refuseUnchanged(runtime: Runtime, { stack, snapshot }: DraftRequest, mayOverwrite: boolean) {
  const rollout = overtakenBy(runtime, stack);
  const revisions = listRevisions(runtime, stack);
  const own = revisions.findLast(({ hosts }) => !hosts);
  if (!rollout || !own) return false;

  const { content } = await readRevision(runtime, stack, own.number);
  if (mayOverwrite || content.fingerprint !== snapshot.content.fingerprint) return true;

  const theirs = revisions.find(({ number }) => number === rollout.spec.stack.to);
  const version = theirs && (await readRevision(runtime, stack, theirs.number)).content.definition.version;
  throw newerRelease(rollout, version, runtime.options.isOperator === true);
}

/** No single host may choose the images of the others, so a digest is kept only from a revision that all of them list. */
async function agreedPins(runtime: Runtime, stack: Stack, { answers }: Refill) {
  const holders = answers.filter(({ record }) => record?.releases?.length).map(({ name }) => name);
  const agreed = listRevisions(runtime, stack).findLast(({ hosts }) => {
    const listedBy = new Set(hosts ?? holders);
    return holders.every((name) => listedBy.has(name));
  });
  return { digests: agreed ? (await readRevision(runtime, stack, agreed.number)).digests : {}, localIds: {} };
}

async function refusePastMigration(
  { runtime, migrations }: StackContext,
  stack: Stack,
  content: RevisionContent,
  { answers }: Refill,
): Promise<void> {
  if (migrations.revertBlocker(stack, 0) === undefined) return;

  const marks = definitionMarks(content);
  const sameAs = answers.flatMap(({ record }) => marks.flatMap((mark) => record?.definitions?.[mark] ?? []));
  for (const { number } of listRevisions(runtime, stack)) {
    const other = definitionMarks((await readRevision(runtime, stack, number)).content);
    if (other.some((mark) => marks.includes(mark))) sameAs.push(number);
  }

  const revision = sameAs.reduce((latest, number) => Math.max(latest, number), 0);
  const migration = revision > 0 && migrations.revertBlocker(stack, revision);
  if (migration) throw pastMigration(revision, migration);
}
