import type { MigrationStatus } from "../../api/migration.ts";
import { REMEMBERED_VERSIONS } from "../../migrate/host-runs.ts";

/** One run of a migration. */
export interface Run extends MigrationStatus {
  host: string;
  revision: number;
  kind: "container" | "sql";
  /** Which version of the migration it is. */
  key: string;
  /** The place of the Rollout that started it among the Stack's Rollouts. */
  sequence: number;
  timeoutMs: number;
  /** False while it is only claimed: then no service has been stopped and no data touched. */
  started: boolean;
  stopServices: string[];
  /** The services that the failure before it left stopped. */
  inherited?: string[] | undefined;
  blocksRevert: boolean;
  /** Set before its container is stopped for taking too long, since it may then end with 0. */
  timedOut?: boolean | undefined;
  /** Set on a failure whose outcome nobody saw. Only a retry repeats it. */
  unknown?: boolean | undefined;
  /** Set on a failure that may be tried once more. */
  released?: boolean | undefined;
}

/** What the store knows of one migration on one host, or in the whole Stack. Writing it is how a run is claimed. */
export interface Ledger {
  name: string;
  /** The Host, if the scope is Host. */
  host?: string | undefined;
  /** That Host's engine. Another engine has other data, so nothing here is true of it. */
  engine?: string | undefined;
  /** The keys of the versions that are done, the latest last. */
  done: string[];
  /** The latest revision that it is done for. */
  settled?: number | undefined;
  /** The latest revision whose run forbids going back. */
  blocks?: number | undefined;
  /** The token of the last retry. */
  retried?: string | undefined;
  /** The latest run. */
  run?: Run | undefined;
}

/** Who asks whether a migration is due, and for which version of it. */
export interface Question {
  host: string;
  revision: number;
  kind: Run["kind"];
  key: string;
}

/** What a host does next about a migration. `Due` is as far as the store knows: hosts and the database know better. */
export type Move = { to: "Done" | "Due" } | { to: "Resume" | "Wait" | "Fail"; run: Run };

/** Decides from the ledger alone. */
export function nextMove(ledger: Ledger, question: Question): Move {
  const { run } = ledger;
  const isDone = isCovered(ledger, question);

  if (run?.phase === "Running") {
    if (run.host === question.host && run.kind === question.kind) return { to: "Resume", run };
    return isDone && run.revision > question.revision ? { to: "Done" } : { to: "Wait", run };
  }

  if (run?.phase === "Failed" && !run.released) {
    const isRepeat = run.revision > question.revision || (run.unknown && run.key === question.key);
    if (run.revision === question.revision || (isRepeat && !isDone)) return { to: "Fail", run };
  }
  return { to: isDone ? "Done" : "Due" };
}

/**
 * Hosts that share a database may differ in their images and commands, so for them the revision counts too.
 * For SQL only that counts: the tracking table knows the rest.
 */
function isCovered(ledger: Ledger, { revision, kind, key }: Question): boolean {
  const isSettled = ledger.host === undefined && (ledger.settled ?? 0) >= revision;
  return isSettled || (kind === "container" && ledger.done.includes(key));
}

/** The ledger once this version is known to be done for this revision. */
export function settle(ledger: Ledger, { revision, key }: Pick<Question, "revision" | "key">): Ledger {
  if (revision < (ledger.settled ?? 0)) return ledger;

  const isKnown = revision === ledger.settled && ledger.done.includes(key);
  const done = isKnown ? ledger.done : [...ledger.done.filter((other) => other !== key), key];
  const isMoot = ledger.run?.phase === "Failed" && (ledger.run.released || ledger.run.key === key);
  return { ...ledger, done: done.slice(-REMEMBERED_VERSIONS), settled: revision, run: isMoot ? undefined : ledger.run };
}

/** The ledger with this as its latest run, and with what follows from it. */
export function withRun(ledger: Ledger, run: Run): Ledger {
  const blocks = run.started && run.blocksRevert ? Math.max(ledger.blocks ?? 0, run.revision) : ledger.blocks;
  // Services that a failure has left stopped must not start in the moment between two attempts.
  const before = ledger.run;
  const isHeld = before && before.runId !== run.runId && before.phase === "Failed";
  const kept = isHeld ? heldBy(before) : (before?.inherited ?? []);
  const next = { ...ledger, blocks, run: { ...run, inherited: run.phase === "Succeeded" ? [] : kept } };
  return run.phase === "Succeeded" ? settle(next, run) : next;
}

/** The services that a run has stopped, or found stopped by the failure before it. */
export function heldBy(run: Run): string[] {
  return [...new Set([...(run.started ? run.stopServices : []), ...(run.inherited ?? [])])];
}
