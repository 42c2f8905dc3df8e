// When `status` and its like last had an answer from each host. They write no status, so a state directory keeps it apart.

import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { timestamp } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";

const FILE = "seen.json";
const fileSchema = z.object({ format: z.literal(1), times: z.record(z.string(), z.iso.datetime()) });

/** The time of each Host's last answer, in milliseconds, by uid. A missing or damaged file knows of none. */
export function readSightings(stateDir: string): Map<string, number> {
  try {
    const { times } = fileSchema.parse(JSON.parse(readFileSync(join(stateDir, FILE), "utf8")));
    return new Map(Object.entries(times).map(([uid, time]) => [uid, Date.parse(time)]));
  } catch {
    return new Map();
  }
}

/** Adds answers to the file, and forgets the Hosts that are gone. */
export function writeSightings(stateDir: string, hosts: readonly Host[], seen: ReadonlyMap<string, number>): void {
  const earlier = readSightings(stateDir);
  const times = hosts.flatMap(({ metadata: { uid } }) => {
    const time = Math.max(seen.get(uid) ?? 0, earlier.get(uid) ?? 0);
    return time > 0 ? [[uid, timestamp(time)]] : [];
  });

  const path = join(stateDir, FILE);
  try {
    writeFileSync(`${path}.${process.pid}`, JSON.stringify({ format: 1, times: Object.fromEntries(times) }), {
      mode: 0o600,
    });
    renameSync(`${path}.${process.pid}`, path);
  } catch {
    // A directory that is read-only, or not there, still lets its hosts be asked.
  }
}

/** What is known of a host beside its status. Times are in milliseconds. */
export interface HostEvidence {
  /** When it last answered a command that writes no status. */
  answered: number | undefined;
  /** When its status was last confirmed. Undefined where an operator does that all the time. */
  checked: number | undefined;
  now: number;
}

/** When a host was last known to answer, if it ever has. */
export function lastSeenTime({ spec, status }: Host, { answered, checked, now }: HostEvidence): number | undefined {
  const hasBeenReached = status?.os !== undefined || status?.hostKey !== undefined;
  if (!hasBeenReached) return answered;

  if (status.unreachableSince) {
    // Without an operator a host is found lost only by the next command, which may come days later.
    const lost = Date.parse(status.unreachableSince);
    return checked === undefined ? Math.max(lost, answered ?? 0) : (answered ?? lost);
  }

  // Nothing connects to a Host that is out of service.
  const leftService = Date.parse(status.conditions?.[0]?.lastTransitionTime ?? "") || 0;
  return Math.max(spec.lifecycle === "Active" ? (checked ?? now) : leftService, answered ?? 0) || undefined;
}
