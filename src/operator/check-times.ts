// When a command last checked each object of a state directory. It is no part of a status, which changes only with news.

import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { timestamp } from "../api/conditions.ts";
import type { Kinds } from "../api/kinds.ts";
import { isMapping } from "../base/json.ts";
import { DirectoryLeadership } from "../runtime/directory-lock.ts";
import type { AnyResource } from "../runtime/runtime.ts";
import { parseJson } from "../store/state-files.ts";

/** The kinds whose status says how something outside is now. */
export const CHECKED_KINDS = ["Host", "Stack", "Placement", "MaintenanceObserver"] as const;

const FILE = "checked.json";

/** An operator checks each host about this often, so an older status is worth less than any that it would show. */
const OUTDATED_AFTER = 5 * 60_000;

/** How old a status is. */
export interface StatusAge {
  /** Undefined if the object has never been reconciled. */
  milliseconds: number | undefined;
  /** Whether it is too old to go by, or describes an earlier spec. */
  isOutdated: boolean;
}

/** The age of each status that describes a host and that no running process keeps up to date, by uid. */
export function readStatusAges(stateDir: string, objects: readonly AnyResource[], now: number): Map<string, StatusAge> {
  const lock = new DirectoryLeadership(stateDir);
  const namespaces = [...new Set(objects.map(({ metadata }) => metadata.namespace))];
  const watched = new Set(namespaces.filter((namespace) => lock.hasResident(namespace)));
  const times = readCheckTimes(stateDir);

  const ages = objects.flatMap((object): [string, StatusAge][] => {
    const { uid, namespace, generation } = object.metadata;
    if (!isChecked(object) || watched.has(namespace)) return [];

    // A process that was killed has noted nothing, but has seen at least what it last wrote.
    const written = object.kind === "Placement" ? [] : (object.status?.conditions ?? []);
    const time = Math.max(times.get(uid) ?? 0, ...written.map((it) => Date.parse(it.lastTransitionTime)));
    const milliseconds = time > 0 ? now - time : undefined;
    const isOld = milliseconds === undefined || milliseconds > OUTDATED_AFTER;
    return [[uid, { milliseconds, isOutdated: isOld || object.status?.observedGeneration !== generation }]];
  });
  return new Map(ages);
}

function isChecked(object: AnyResource): object is Kinds[(typeof CHECKED_KINDS)[number]] {
  return CHECKED_KINDS.some((kind) => kind === object.kind);
}

/** The time of each object's last check, in milliseconds, by uid. A missing or damaged file knows of none. */
function readCheckTimes(stateDir: string): Map<string, number> {
  let stored: unknown;
  try {
    stored = parseJson(readFileSync(join(stateDir, FILE), "utf8"));
  } catch {
    return new Map();
  }

  const times = isMapping(stored) && stored.format === 1 && isMapping(stored.times) ? stored.times : {};
  const entries = Object.entries(times).map(([uid, time]) => [uid, Date.parse(String(time))] as const);
  return new Map(entries.filter(([, time]) => Number.isFinite(time)));
}

/** Notes a check of some objects, and forgets those that are gone. Only the holder of the directory's lock calls it. */
export function writeCheckTimes(
  stateDir: string,
  objects: readonly { uid: string; isChecked: boolean }[],
  now: number,
): void {
  const earlier = readCheckTimes(stateDir);
  const times = objects.flatMap(({ uid, isChecked }) => {
    const time = isChecked ? now : earlier.get(uid);
    return time === undefined ? [] : [[uid, timestamp(time)]];
  });

  const path = join(stateDir, FILE);
  writeFileSync(`${path}.new`, JSON.stringify({ format: 1, times: Object.fromEntries(times) }), { mode: 0o600 });
  renameSync(`${path}.new`, path);
}
