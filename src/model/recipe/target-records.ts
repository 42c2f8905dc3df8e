// What is stored of the steps that have run on one target. Its Record holds the latest steps, and Records beside it
// hold the earlier ones in pages; runs/record-pages.ts writes them.

import { shortHash } from "../../api/names.ts";
import type { StateRecord } from "../../api/record.ts";
import type { StoredObject } from "../../api/resource.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { JournalProgress } from "../../steps/engine/journal.ts";
import { identityOf } from "../ownership.ts";
import { recordData } from "../records/record.ts";

/** How far the steps of one target have come. */
export interface TargetRunStatus {
  state: "Waiting" | "Running" | "Succeeded" | "Failed" | "Skipped" | "Undoing" | "RolledBack";
  batch?: number | undefined;
  attempt?: number | undefined;
  message?: string | undefined;
  /** Whether it is undone for another target's failure, and not for its own. */
  isBystander?: boolean | undefined;
  /** Whether undoing has failed, and is not tried again. */
  isStuck?: boolean | undefined;
}

/** What is stored of one target's run. The one for steps that run `once` has no host. */
export interface TargetRecord extends JournalProgress, TargetRunStatus {
  target: string;
  host?: string | undefined;
  /** For a hook: the run that began this journal, the last that continued it, and the revision of both. */
  run?: string | undefined;
  asked?: string | undefined;
  revision?: number | undefined;
}

/** The lists that grow with a target's steps. */
export type PagedList = "steps" | "visits";

/** A target's Record as it is stored: it counts the pages of each list, and holds the items that follow them. */
export type PagedTargetRecord = TargetRecord & { pages?: Record<PagedList, number> | undefined };

/** The name of a host's target, or of one of them under a matrix. */
export function targetName(host: string, entry: string | undefined): string {
  return entry === undefined ? host : `${host}/${entry}`;
}

/** Whether a target has nothing left to do. */
export function isTargetDone(target: Pick<TargetRunStatus, "state"> | undefined): boolean {
  return target?.state === "Succeeded" || target?.state === "Skipped";
}

/** The name of one of an object's Records or Secrets. The uid keeps it apart from what an earlier owner left. */
export function ownedName({ metadata }: StoredObject, suffix: string): string {
  return `${metadata.name.slice(0, 200).replace(/[.-]+$/, "")}-${identityOf({ metadata }).slice(0, 8)}-${suffix}`;
}

/** The name of a target's Record, and of its Secret. */
export function journalName(owner: StoredObject, target: string): string {
  return ownedName(owner, shortHash(target));
}

/** The name of a page of a target's Record, counted from 0. */
export function recordPageName(journal: string, list: PagedList, index: number): string {
  return `${journal}-${list}-${index + 1}`;
}

/** What is stored of each of a Rollout's targets that has a Record. */
export function targetRecords(cache: Cache, { metadata }: StoredObject): TargetRecord[] {
  const records = cache.ownedBy("Record", metadata.uid).filter(({ spec }) => spec.type === "steps");
  return records.map((record) => withPages(cache, record)).filter(({ host }) => host !== undefined);
}

/** What is stored of one target of a Rollout, or of a Stack's hook. */
export function targetRecordOf(cache: Cache, owner: StoredObject, target: string): TargetRecord | undefined {
  const found = cache.get("Record", owner.metadata.namespace, journalName(owner, target));
  return found && withPages(cache, found);
}

function withPages(cache: Cache, record: StateRecord): TargetRecord {
  const { pages, ...target } = recordData<PagedTargetRecord>(record);
  const earlier = <L extends PagedList>(list: L) =>
    Array.from({ length: pages?.[list] ?? 0 }, (_, index) => {
      const page = cache.get("Record", record.metadata.namespace, recordPageName(record.metadata.name, list, index));
      return page ? recordData<TargetRecord>(page)[list] : [];
    });

  const steps = [...earlier("steps").flat(), ...target.steps];
  return { ...target, steps, visits: [...earlier("visits").flat(), ...target.visits] };
}
