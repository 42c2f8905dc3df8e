import type { HostConnection } from "../../hosts/connection.ts";
import type { Crash, RunCursor } from "../health/crashes/evidence.ts";

/** A health command that passed when Longshore ran it. */
export interface PassedCheck {
  /** The run of the container that it speaks of. */
  startedAt: string;
  at: number;
  /** When the engine's own latest probe had ended. A later one overrules this result. */
  lastProbe: string | undefined;
}

/** How often repair has lately started a replica. */
export interface Attempts {
  count: number;
  at: number;
}

/** What this process knows of a Stack on a host. Losing it costs time, and never correctness. */
export interface StackCache {
  /** By container id. */
  passedChecks: Map<string, PassedCheck>;
  /** The ids of containers that were told to stop since they last started. */
  signalled: Set<string>;
  /** By replica. */
  attempts: Map<string, Attempts>;
  /** How each replica that keeps crashing last ended, so that status stays the same between two crashes. */
  crashes: Map<string, { id: string; message: string }>;
  /** How far each container's past has been read, and its last crashes, by id. */
  runs: Map<string, { cursor: RunCursor; crashes: Crash[] }>;
  /** Where each container stood when it was first healthy under an assignment, by id. */
  firstHealthy: Map<string, { watchId: string; cursor: RunCursor }>;
  /** The end of the log of the container that has crashed most, as it was at that crash. */
  crashLog?: { of: string; text: string };
  /** The ids of the containers and the names of the networks that were last seen, to recognise their events. */
  known: Set<string>;
  /** Whether the Stack had routes when it was last seen. */
  routed?: boolean;
  /** How many repairs in a row have failed. */
  failedRepairs: number;
  /** When shipped files were last compared with the host's. */
  filesAudited?: number;
  /** The same for the files that travel outside the revision. */
  storedFilesAudited?: number;
  /** The marks of the undeleted files that this process was the first to report, until its next audit. */
  undeletedNews?: Set<string>;
  /** When all folders that hold data were last looked for, and which of them were absent. */
  foldersChecked?: number;
  absentFolders?: ReadonlySet<string>;
  /** When the change began that no health gate has judged yet. */
  changeBegan?: number;
}

const caches = new WeakMap<HostConnection, Map<string, StackCache>>();

/** The cache of one Stack on one host. */
export function stackCacheOf({ connection, owner }: { connection: HostConnection; owner: string }): StackCache {
  const byOwner = caches.get(connection) ?? new Map<string, StackCache>();
  caches.set(connection, byOwner);

  const cache = byOwner.get(owner) ?? {
    passedChecks: new Map(),
    signalled: new Set(),
    attempts: new Map(),
    crashes: new Map(),
    runs: new Map(),
    firstHealthy: new Map(),
    known: new Set(),
    failedRepairs: 0,
  };
  byOwner.set(owner, cache);
  return cache;
}

/** Notes what exists now, and lets go of what was known of containers that are gone. */
export function noteExisting(cache: StackCache, names: Iterable<string>): void {
  cache.known = new Set(names);

  for (const collection of [cache.passedChecks, cache.signalled, cache.runs, cache.firstHealthy]) {
    for (const id of collection.keys()) {
      if (!cache.known.has(id)) collection.delete(id);
    }
  }
}

/** Lets go of a Stack that has left a host. */
export function dropCache({ connection, owner }: { connection: HostConnection; owner: string }): void {
  caches.get(connection)?.delete(owner);
}
