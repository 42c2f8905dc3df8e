// What a host's record says of the crashes that a Rollout counts. It is on the host so that a process which takes the
// Rollout up later, even with another store, finds the crashes that repair has since hidden from the engine's state.

import { type Crash, describeCrash, type RunCursor } from "./evidence.ts";

/** A changed container, or a Swarm's slot, from when it was first healthy. */
export interface WatchedReplica {
  service: string;
  cursor: RunCursor;
  crashes: number;
  last?: Crash | undefined;
  /** Set if an earlier Rollout, which never ended, counted these. They lapse when the container is replaced. */
  isInherited?: true | undefined;
}

/** The crash counts of one host. Replicas go by a key that changes when they are replaced. */
export interface CrashWatch {
  /** Identifies the assignment. Unset once that has failed, or its Rollout has ended without completing. */
  id?: string | undefined;
  /** The replicas from before the change, which do not count. */
  unchanged: string[];
  replicas?: Record<string, WatchedReplica> | undefined;
}

/** The replica that has crashed most often. */
export interface CrashCount {
  count: number;
  message: string;
}

/** The watch of a new assignment. What an unfinished one has changed stays changed, since other hosts still lack it. */
export function beginWatch(earlier: CrashWatch | undefined, id: string, existing: readonly string[]): CrashWatch {
  if (earlier?.id === id) return earlier;

  const unchanged = existing.filter((key) => earlier?.unchanged.includes(key) ?? true).sort();
  const inherited = Object.entries(earlier?.replicas ?? {})
    .filter(([key]) => existing.includes(key))
    .map(([key, replica]) => [key, { ...replica, isInherited: true }]);
  return { id, unchanged, replicas: inherited.length > 0 ? Object.fromEntries(inherited) : undefined };
}

/** What is left when an assignment ends. After a failure, the next try counts from 0. */
export function endWatch(watch: CrashWatch | undefined, id: string, hasCompleted: boolean): CrashWatch | undefined {
  if (watch?.id !== id) return watch;
  return hasCompleted ? undefined : { unchanged: watch.unchanged };
}

/** What has been found out about one replica. */
export interface ReplicaFinding {
  key: string;
  service: string;
  /** Where it stood when it was first healthy, if it has been. */
  healthyAt: RunCursor | undefined;
  /** Its crashes since a cursor, and the cursor after them. */
  since(cursor: RunCursor): { crashes: Crash[]; cursor: RunCursor };
}

/** A watch with these findings in it. Adding the same ones again changes nothing. */
export function withFindings(watch: CrashWatch | undefined, findings: readonly ReplicaFinding[]) {
  if (!watch?.id) return watch;

  const replicas = { ...watch.replicas };
  for (const { key, service, healthyAt, since } of findings) {
    const isNew = healthyAt && !watch.unchanged.includes(key);
    const known = replicas[key] ?? (isNew ? { service, cursor: healthyAt, crashes: 0 } : undefined);
    if (!known) continue;

    const { crashes, cursor } = since(known.cursor);
    replicas[key] = { ...known, cursor, crashes: known.crashes + crashes.length, last: crashes.at(-1) ?? known.last };
  }
  return Object.keys(replicas).length > 0 ? { ...watch, replicas } : watch;
}

/** The most crashes that a replica has had under this assignment, if any has. */
export function worstOf(
  watch: CrashWatch | undefined,
  id: string | undefined,
  existing: readonly string[],
): (CrashCount & { key: string }) | undefined {
  const [key, worst] =
    Object.entries((id !== undefined && watch?.id === id && watch.replicas) || {})
      .filter(([each, { isInherited }]) => !isInherited || existing.includes(each))
      .sort(([, a], [, b]) => b.crashes - a.crashes)[0] ?? [];
  if (!key || !worst?.last) return undefined;

  const how = worst.crashes === 1 ? "crashed: it" : `crashed ${worst.crashes} times; the last time it`;
  return { key, count: worst.crashes, message: `${worst.service} ${how} ${describeCrash(worst.last)}` };
}
