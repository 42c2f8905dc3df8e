import { standingOf } from "../api/conditions.ts";
import { ANNOTATIONS } from "../api/labels.ts";
import { InputError } from "../api/problem.ts";
import type { Metadata } from "../api/resource.ts";
import type { Rollout } from "../api/rollout.ts";
import type { Stack } from "../api/stack.ts";
import { EXIT } from "../cli/exit.ts";
import { type Session, withSession } from "../cli/session/command-session.ts";
import type { StoreOptions } from "../cli/session/location.ts";
import { formatDifferences } from "../cli/terminal/differences.ts";
import { print, printData, say } from "../cli/terminal/output.ts";
import { formatCsv, formatTable } from "../cli/terminal/table.ts";
import { listRevisions, readRevision } from "../fleet/revisions/store.ts";
import { type Difference, diffRevisions } from "../model/revision/diff.ts";
import { requireStack, rolloutsOf } from "./lookup.ts";

interface HistoryOptions extends StoreOptions {
  diff?: string[];
  output?: "json" | "csv";
}

/** One attempt to bring a Stack to a revision, or a revision for which none is known. */
interface Entry {
  revision: number;
  version?: string | undefined;
  time: string;
  actor?: string | undefined;
  action: "Deploy" | "Rollback";
  hosts?: string[] | undefined;
  rollout?: string | undefined;
  outcome?: string | undefined;
  /** Whether this is what the Stack last completed. */
  current: boolean;
  cause?: string | undefined;
  message?: string | undefined;
}

const FIELDS = [
  "revision",
  "version",
  "time",
  "actor",
  "action",
  "hosts",
  "rollout",
  "outcome",
  "current",
  "cause",
  "message",
] as const;

/** `longshore history`: who changed a Stack, when and how it went; or what differs between two revisions. */
export function history([name = ""]: string[], options: HistoryOptions): Promise<number> {
  const work = async (session: Session) => {
    const stack = requireStack(session, name);
    if (options.diff) await printDifferences(await differencesOf(session, stack, options.diff), options);
    else await printEntries(await entriesOf(session, stack), options);
    return EXIT.done;
  };
  return withSession(options, work, { rehearsal: true, contents: options.diff ? "always" : "ifAllowed" });
}

async function entriesOf(session: Session, stack: Stack): Promise<Entry[]> {
  const { runtime } = session;
  const revisions = listRevisions(runtime, stack);
  const versions = new Map<number, string | undefined>();
  for (const { number } of revisions) {
    versions.set(number, (await readRevision(runtime, stack, number)).content.definition.version);
  }

  const entryOf = (revision: number, { creationTimestamp, annotations = {} }: Metadata): Entry => ({
    revision,
    version: versions.get(revision),
    time: creationTimestamp,
    actor: annotations[ANNOTATIONS.actor],
    action: "Deploy",
    current: false,
    cause: annotations[ANNOTATIONS.changeCause],
  });

  const attempts = rolloutsOf(session, stack)
    .filter(isSomebodysDoing)
    .map((rollout) => ({ ...entryOf(rollout.spec.stack?.to ?? 0, rollout.metadata), ...outcomeOf(rollout) }));
  const untried = revisions.filter(({ number }) => !attempts.some(({ revision }) => revision === number));

  const entries: Entry[] = [...untried.map(({ number, secret }) => entryOf(number, secret.metadata)), ...attempts];
  entries.sort((a, b) => a.time.localeCompare(b.time));

  const isCurrent = (it: Entry) => it.revision === stack.status?.currentRevision && !it.hosts;
  const current = entries.findLast((it) => isCurrent(it) && (it.outcome ?? "Completed") === "Completed");
  return entries.map((entry) => runtime.redactor.json({ ...entry, current: entry === current }));
}

// A host that joins or catches up gets a Rollout too, but nobody changed the Stack for it.
function isSomebodysDoing({ metadata, spec }: Rollout): boolean {
  return !spec.hosts || metadata.annotations?.[ANNOTATIONS.purpose] === undefined;
}

function outcomeOf(rollout: Rollout) {
  const { metadata, spec, status } = rollout;
  const phase = status?.phase ?? "Pending";
  return {
    action: metadata.annotations?.[ANNOTATIONS.purpose] === undefined ? ("Rollback" as const) : ("Deploy" as const),
    hosts: spec.hosts?.names,
    rollout: metadata.name,
    outcome: spec.dryRun ? `${phase} (dry run)` : phase,
    message: standingOf(rollout)?.message,
  };
}

async function printEntries(entries: Entry[], { output }: HistoryOptions): Promise<void> {
  if (output === "json") return printData(entries, "json");
  if (output === "csv") return printCsv(FIELDS, entries);
  if (entries.length === 0) return say("It has no revision yet.");

  const rows = entries.map((it) => [
    `${it.revision}${it.current ? " (current)" : ""}`,
    it.version ?? "-",
    it.time,
    it.actor ?? "-",
    it.hosts ? `${it.action} of ${it.hosts.join(", ")}` : it.action,
    it.outcome ?? "-",
    it.cause ?? "",
  ]);
  print(formatTable([["REVISION", "VERSION", "WHEN", "WHO", "ACTION", "OUTCOME", "CAUSE"], ...rows]));
}

async function differencesOf({ runtime }: Session, stack: Stack, words: string[]): Promise<Difference[]> {
  const kept = listRevisions(runtime, stack).map(({ number }) => number);
  const refuse = (message: string) => new InputError({ field: "--diff", message });
  const stranger = words.find((word) => !/^\d+$/.test(word) || !kept.includes(Number(word)));
  if (stranger !== undefined)
    throw refuse(`there is no revision ${stranger}; the Stack keeps ${kept.join(", ") || "none"}`);
  if (words.length > 2) throw refuse("give two revisions, or one");

  const to = Number(words.at(-1));
  const from = words.length === 2 ? Number(words[0]) : kept.findLast((number) => number < to);
  if (from === undefined) throw refuse(`the Stack keeps no revision before ${to}`);

  const [before, after] = await Promise.all([readRevision(runtime, stack, from), readRevision(runtime, stack, to)]);
  return runtime.redactor.json(diffRevisions(before, after));
}

async function printDifferences(differences: Difference[], { output }: HistoryOptions): Promise<void> {
  if (output === "json") return printData(differences, "json");
  if (output === "csv") return printCsv(["field", "before", "after"], differences);
  if (differences.length === 0) return say("They are the same.");

  for (const line of formatDifferences(differences)) print(line);
}

function printCsv<T>(fields: readonly (keyof T & string)[], records: readonly T[]): void {
  const rows = records.map((record) => fields.map((field) => [record[field] ?? []].flat().join(" ")));
  process.stdout.write(formatCsv([fields, ...rows]));
}
