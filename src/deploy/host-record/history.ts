// What a host's record says of a Stack's releases, and how each step of a deploy changes that. It holds no secret.

import type { HostRecord } from "../deployer.ts";

/** The Rollout that made an assignment. */
export interface RecordedRollout {
  /** The same on every host, and in every store that has taken it from them. */
  id: string;
  purpose: "Release" | "Rollback" | "CatchUp" | "Inputs";
  /** Its place among the Stack's Rollouts. */
  sequence: number;
  started: string;
  actor?: string | undefined;
  cause?: string | undefined;
  /** Whether it was for some hosts only. */
  isPartial?: boolean | undefined;
  /** Of a rollback: the revision that it left, and its other settings. */
  from?: number | undefined;
  secrets?: "Current" | "Frozen" | undefined;
  hold?: boolean | undefined;
}

/** One attempt to bring the host to a release. */
export interface HostChange {
  id: string;
  /** Counts the host's changes. */
  serial: number;
  /** The uid of the Stack in the store that made it. */
  store: string;
  revision: number;
  version?: string | undefined;
  /** Identifies the revision's content, and that of the revision which the host ran before. */
  hash: string;
  parent?: string | undefined;
  /** The key of its release. */
  release: string;
  /** `Started` lasts if its process is killed. After `Failed` the host is as the failure left it. */
  outcome: "Started" | "Passed" | "Failed" | "Reverted";
  rollout: RecordedRollout;
}

/** A release whose file the host keeps. */
export interface KeptRelease {
  /** Identifies the revision together with what this host adds to it. */
  key: string;
  revision: number;
  hash: string;
  /** The number of its file. */
  slot: number;
  /** Whether it passed its gate, and did not fail afterwards. */
  passed?: boolean | undefined;
}

/** A started migration with `blocksRevert`. */
export interface RevertBlock {
  /** The latest revision that ran it. */
  revision: number;
  scope: "Stack" | "Host";
}

/** Who deploys the Stack. */
export interface Manager {
  kind: "Operator" | "StateDirectory";
  /** The uid of the Stack in its store. */
  store: string;
}

/** How many revisions that passed their gate a host keeps. */
export const KEPT_RELEASES = 3;
/** There is room for those, for the latest revision if that failed, for the one being tried, and for one just dropped. */
export const RELEASE_SLOTS = KEPT_RELEASES + 3;
const KEPT_CHANGES = 10;

/** The release that last passed its gate on the host. */
export function runningRelease({ releases = [] }: HostRecord): KeptRelease | undefined {
  return releases.findLast(({ passed }) => passed);
}

/** The record with a place for a release's file. One that has a place keeps it. */
export function withRelease(record: HostRecord, release: Omit<KeptRelease, "slot" | "passed">): HostRecord {
  const { releases = [] } = record;
  if (releases.some(({ key }) => key === release.key)) return record;

  const slot = [...Array(RELEASE_SLOTS).keys()].find((free) => releases.every((kept) => kept.slot !== free)) ?? 0;
  return { ...record, releases: [...worthKeeping(releases), { ...release, slot }] };
}

/** The record with a change as its latest. */
export function withChange(record: HostRecord, change: Omit<HostChange, "serial" | "parent" | "outcome">): HostRecord {
  const { history = [] } = record;
  const last = history.at(-1);
  if (last?.id === change.id) return record;

  const serial = (last?.serial ?? 0) + 1;
  const all = [...history, { ...change, serial, parent: runningRelease(record)?.hash, outcome: "Started" as const }];

  // However many releases fail after it, the change that brought what runs stays.
  const passed = all.findLast(({ outcome }) => outcome === "Passed");
  return { ...record, history: all.filter((each, index) => each === passed || index >= all.length - KEPT_CHANGES) };
}

/** The record after the latest change has ended, or has been taken back. */
export function withOutcome(record: HostRecord, outcome: HostChange["outcome"]): HostRecord {
  const last = record.history?.at(-1);
  if (!last || outcome === "Passed") return withLast(record, { outcome });

  // A release that ran before this change, and is only tried again, is still the one to go back to.
  const ranBefore = record.history?.slice(0, -1).some((it) => it.release === last.release && it.outcome === "Passed");
  const releases = record.releases?.map((it) =>
    it.key === last.release && !ranBefore ? { ...it, passed: undefined } : it,
  );
  return withLast({ ...record, releases }, { outcome });
}

/** The record with a kept release as the one that runs. */
export function withRunning(record: HostRecord, key: string): HostRecord {
  const { releases = [] } = record;
  const running = releases.filter((kept) => kept.key === key).map((kept) => ({ ...kept, passed: true }));
  return { ...record, releases: worthKeeping([...releases.filter((kept) => kept.key !== key), ...running]) };
}

function withLast(record: HostRecord, fields: Partial<HostChange>): HostRecord {
  const { history } = record;
  return {
    ...record,
    history: history?.map((change) => (change === history.at(-1) ? { ...change, ...fields } : change)),
  };
}

/** The last release of each of the last revisions that passed. The latest revision stays too: a retry needs it. */
function worthKeeping(releases: readonly KeptRelease[]): KeptRelease[] {
  const passed = releases.filter((kept) => kept.passed);
  const lastOfEach = passed.filter((kept) => passed.findLast(({ revision }) => revision === kept.revision) === kept);
  const wanted = lastOfEach.slice(-KEPT_RELEASES);

  const highest = Math.max(...releases.map(({ revision }) => revision));
  const latest = [...releases, ...wanted].findLast(({ revision }) => revision === highest);
  return releases.filter((kept) => wanted.includes(kept) || kept === latest);
}
