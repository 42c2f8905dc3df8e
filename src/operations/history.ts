import { ANNOTATIONS } from "../api/labels.ts";
import { InputError } from "../api/problem.ts";
import type { Metadata } from "../api/resource.ts";
import type { Rollout } from "../api/rollout.ts";
import type { Stack } from "../api/stack.ts";
import { listRevisions, readRevision } from "../fleet/revisions/store.ts";
import { type Authorship, annotatedAuthorship, authorOfRollout } from "../model/authorship.ts";
import { type Difference, diffRevisions } from "../model/revision/diff.ts";
import { outcomeOfRollout } from "../model/rollout/outcome.ts";
import { type Purpose, purposeOf } from "../model/rollout/purpose.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { rolloutsByAge } from "./lookup.ts";

/** One attempt to bring a Stack to a revision, or a revision for which none is known. */
export interface HistoryEntry {
  revision: number;
  version?: string | undefined;
  time: string;
  actor?: string | undefined;
  /** `Update` gives hosts new values of their own. `CatchUp` brings the revision to hosts that joined or were away. */
  action: "Deploy" | "Rollback" | "Update" | "CatchUp";
  hosts?: string[] | undefined;
  rollout?: string | undefined;
  outcome?: string | undefined;
  /** Whether this is what the Stack last completed. */
  current: boolean;
  cause?: string | undefined;
  message?: string | undefined;
}

const ACTIONS: Record<Purpose, HistoryEntry["action"]> = {
  Release: "Deploy",
  Rollback: "Rollback",
  Inputs: "Update",
  CatchUp: "CatchUp",
};

/** Who changed a Stack, when, and how it went, oldest first. */
export async function listHistory(runtime: Runtime, stack: Stack): Promise<HistoryEntry[]> {
  const revisions = listRevisions(runtime, stack);
  const versions = new Map<number, string | undefined>();
  for (const { number } of revisions) {
    versions.set(number, (await readRevision(runtime, stack, number)).content.definition.version);
  }

  const entryOf = (revision: number, metadata: Metadata, { actor, cause }: Authorship): HistoryEntry => ({
    revision,
    version: versions.get(revision) ?? metadata.annotations?.[ANNOTATIONS.version],
    time: metadata.annotations?.[ANNOTATIONS.started] ?? metadata.creationTimestamp,
    actor,
    action: "Deploy",
    current: false,
    cause,
  });

  const attempts = rolloutsByAge(runtime.cache, stack).map((rollout) => ({
    ...entryOf(rollout.spec.stack?.to ?? 0, rollout.metadata, authorOfRollout(rollout)),
    ...outcomeOf(rollout),
  }));
  const untried = revisions.filter(
    ({ number, hosts }) =>
      !hosts && !attempts.some(({ revision, action }) => revision === number && action === "Deploy"),
  );

  const entries: HistoryEntry[] = [
    ...untried.map(({ number, secret }) => entryOf(number, secret.metadata, annotatedAuthorship(secret))),
    ...attempts,
  ];
  entries.sort((a, b) => a.time.localeCompare(b.time));

  const isCurrent = (it: HistoryEntry) => it.revision === stack.status?.currentRevision && !it.hosts;
  const current = entries.findLast((it) => isCurrent(it) && (it.outcome ?? "Completed") === "Completed");
  return entries.map((entry) =>
    runtime.redactor.in(stack.metadata.namespace).json({ ...entry, current: entry === current }),
  );
}

function outcomeOf(rollout: Rollout) {
  const { metadata, spec } = rollout;
  const { phase, message } = outcomeOfRollout(rollout);
  return {
    action: ACTIONS[purposeOf(rollout)],
    hosts: spec.hosts?.names,
    rollout: metadata.name,
    outcome: spec.dryRun ? `${phase} (dry run)` : phase,
    message,
  };
}

/** What differs between two revisions, or between one and the one before it. They are given as they were typed. */
export async function compareRevisions(runtime: Runtime, stack: Stack, words: string[]): Promise<Difference[]> {
  const kept = listRevisions(runtime, stack).map(({ number }) => number);
  const refuse = (message: string) => new InputError({ field: "--diff", message });
  const unknown = words.find((word) => !/^\d+$/.test(word) || !kept.includes(Number(word)));
  if (unknown !== undefined)
    throw refuse(`there is no revision ${unknown}; the Stack keeps ${kept.join(", ") || "none"}`);
  if (words.length > 2) throw refuse("give two revisions, or one");

  const to = Number(words.at(-1));
  const from = words.length === 2 ? Number(words[0]) : kept.findLast((number) => number < to);
  if (from === undefined) throw refuse(`the Stack keeps no revision before ${to}`);

  const [before, after] = await Promise.all([readRevision(runtime, stack, from), readRevision(runtime, stack, to)]);
  return runtime.redactor.in(stack.metadata.namespace).json(diffRevisions(before, after));
}
