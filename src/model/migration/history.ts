import type { MigrationStatus } from "../../api/migration.ts";
import { KEPT_VERSIONS } from "../../migrate/host-runs.ts";

/** One run of a migration. */
export interface MigrationRun extends MigrationStatus {
  host: string;
  revision: number;
  kind: "container" | "sql";
  /** Which version of the migration it is. */
  key: string;
  storage?: string | undefined;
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
export interface MigrationHistory {
  name: string;
  /** The Host, if the scope is Host. */
  host?: string | undefined;
  /** That Host's engine. Another engine has other data, so nothing here is true of it. */
  engine?: string | undefined;
  /** The keys of the versions that are done, the latest last. */
  done: string[];
  /** The marks of the new storage that it has been done on. */
  storages?: string[] | undefined;
  /** The latest revision that it is done for. */
  settled?: number | undefined;
  /** The latest revision whose run forbids going back. */
  blocks?: number | undefined;
  /** The token of the last retry. */
  retried?: string | undefined;
  /** The latest run. */
  run?: MigrationRun | undefined;
}

/** Who asks whether a migration is due, and for which version of it. */
export interface MigrationQuery {
  host: string;
  revision: number;
  kind: MigrationRun["kind"];
  key: string;
  /** A mark of the data that it works on there, if that has ever begun anew. */
  storage?: string | undefined;
}

/** What a host does next about a migration. `Due` is as far as the store knows: hosts and the database know better. */
export type MigrationAction = { to: "Done" | "Due" } | { to: "Resume" | "Wait" | "Fail"; run: MigrationRun };

/** Decides from the history alone. */
export function nextAction(history: MigrationHistory, query: MigrationQuery): MigrationAction {
  const { run } = history;
  const isDone = isCovered(history, query);

  if (run?.phase === "Running") {
    if (run.host === query.host && run.kind === query.kind) return { to: "Resume", run };
    return isDone && run.revision > query.revision ? { to: "Done" } : { to: "Wait", run };
  }

  if (run?.phase === "Failed" && !run.released) {
    const isRepeat = run.revision > query.revision || (run.unknown && run.key === query.key);
    if (run.revision === query.revision || (isRepeat && !isDone)) return { to: "Fail", run };
  }
  return { to: isDone ? "Done" : "Due" };
}

/**
 * Hosts that share a database may differ in their images and commands, so for them the revision counts too.
 * For SQL only that counts: the tracking table knows the rest.
 */
function isCovered(history: MigrationHistory, { revision, kind, key, storage }: MigrationQuery): boolean {
  if (storage && !history.storages?.includes(storage)) return false;

  const isSettled = history.host === undefined && (history.settled ?? 0) >= revision;
  return isSettled || (kind === "container" && history.done.includes(key));
}

/** The history once this version is known to be done for this revision. */
export function markDone(
  before: MigrationHistory,
  { revision, key, storage }: Pick<MigrationQuery, "revision" | "key" | "storage">,
): MigrationHistory {
  const isNewStorage = storage && !before.storages?.includes(storage);
  const history = isNewStorage ? { ...before, storages: [...(before.storages ?? []), storage] } : before;
  if (revision < (history.settled ?? 0)) return history;

  const isKnown = revision === history.settled && history.done.includes(key);
  const done = isKnown ? history.done : [...history.done.filter((other) => other !== key), key];
  const isObsolete = history.run?.phase === "Failed" && (history.run.released || history.run.key === key);
  return { ...history, done: done.slice(-KEPT_VERSIONS), settled: revision, run: isObsolete ? undefined : history.run };
}

/** The history with this as its latest run, and with what follows from it. */
export function withRun(history: MigrationHistory, run: MigrationRun): MigrationHistory {
  const blocks = run.started && run.blocksRevert ? Math.max(history.blocks ?? 0, run.revision) : history.blocks;
  // Services that a failure has left stopped must not start in the moment between two attempts.
  const before = history.run;
  const isHeld = before && before.runId !== run.runId && before.phase === "Failed";
  const kept = isHeld ? stoppedServicesOf(before) : (before?.inherited ?? []);
  const next = { ...history, blocks, run: { ...run, inherited: run.phase === "Succeeded" ? [] : kept } };
  return run.phase === "Succeeded" ? markDone(next, run) : next;
}

/** The services that a run has stopped, or found stopped by the failure before it. */
export function stoppedServicesOf(run: MigrationRun): string[] {
  return [...new Set([...(run.started ? run.stopServices : []), ...(run.inherited ?? [])])];
}

/** Tells whether a history still leaves the migration to this host. Another may have come first during any wait. */
export function stillDue(query: MigrationQuery): (history: MigrationHistory) => boolean {
  return (history) => nextAction(history, query).to === "Due";
}

/** The history after a request to retry, if that changes it. The token is kept, so it cannot release a later failure. */
export function withRetry(history: MigrationHistory, token: string): MigrationHistory | undefined {
  const { run } = history;
  if (history.retried === token || !run || run.phase === "Succeeded") return undefined;
  return { ...history, retried: token, run: { ...run, released: run.phase === "Failed" } };
}
