import { digest } from "../../definition/digest.ts";
import { entryOf } from "../../definition/setting.ts";

/**
 * What a host's record says of a Stack's storage. A source is a volume's name or a folder's path. A mark tells storage
 * that began empty from the storage that it replaced; the first has none, so that an upgrade runs nothing again.
 */
export interface StorageRecord {
  /** The sources that services have run on. */
  used?: string[];
  /** The source that each mount last had, by `<service>/<replica><target>`. */
  mounts?: Record<string, string>;
  /** By source. */
  marks?: Record<string, string>;
  /** By service: the marks of its data, for the migrations that need it. */
  data?: Record<string, string>;
  /** By service: the marks of all that it mounts or awaits. A one-shot runs again when they change. */
  awaited?: Record<string, string>;
  /** Short ids of the containers that must be replaced because of new storage. */
  outdated?: string[];
  /** The latest tokens of `accept-empty-data`. Each counts once. */
  accepted?: string[];
  /** A mark of the last time that lost data was given up. */
  emptied?: string;
  /** Whether `init` and the migrations have yet to run since then. */
  uninitialized?: boolean;
  /** The tokens of `--renew-anon-volumes`, each with the first revision that it applies to, the latest last. */
  renewals?: { token: string; revision: number }[];
}

const TOKENS_KEPT = 20;

/** One mark for several, or undefined if there are none. */
export function combinedMark(marks: readonly (string | undefined)[]): string | undefined {
  const present = [...new Set(marks.filter(Boolean))].sort();
  return present.length > 0 ? digest(present) : undefined;
}

/** What changes when the data of these services begins empty. Undefined for as long as it never has. */
export function dataMarkOf(storage: StorageRecord | undefined, services: Iterable<string>): string | undefined {
  return combinedMark([storage?.emptied, ...[...services].map((service) => entryOf(storage?.data, service))]);
}

/** The record once a token of `accept-empty-data` has counted. */
export function withAccepted(storage: StorageRecord, token: string | undefined): StorageRecord {
  if (token === undefined || storage.accepted?.includes(token)) return storage;
  return { ...storage, accepted: [...(storage.accepted ?? []), token].slice(-TOKENS_KEPT) };
}

/** The record once it knows of a revision's token of `--renew-anon-volumes`. */
export function withRenewal(storage: StorageRecord, token: string | undefined, revision: number): StorageRecord {
  if (token === undefined || storage.renewals?.some((each) => each.token === token)) return storage;
  return { ...storage, renewals: [...(storage.renewals ?? []), { token, revision }].slice(-TOKENS_KEPT) };
}
