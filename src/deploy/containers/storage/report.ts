import { listSome } from "../../../base/phrases.ts";
import type { StorageReport } from "../../deployer.ts";
import type { ProjectState } from "../observe.ts";
import type { StorageState } from "./judge.ts";
import { describeSource } from "./mounts.ts";

/** Says what data is gone and what to do about it, if any is. */
export function describeMissing({ missing, held }: StorageState): string | undefined {
  if (missing.length === 0) return undefined;

  const places = new Map(missing.map(({ source, service, target }) => [source, `${target} of ${service}`]));
  const gone = [...places].map(([source, place]) => `${describeSource(source)} (${place})`);
  return (
    `the ${listSome(gone)} ${gone.length > 1 ? "are" : "is"} gone, which holds ${listSome([...held].sort())}. ` +
    "Put the data back, or go on with empty data: longshore up --accept-empty-data"
  );
}

/** What a deploy must know of a project's storage before it runs anything. */
export function storageReportOf({ storage, record }: ProjectState): StorageReport {
  return {
    missing: describeMissing(storage),
    warnings: storage.warnings.map(({ cause }) => cause),
    notes: storage.isRenewed ? storage.notes : undefined,
    emptied: record.storage?.uninitialized ? record.storage.emptied : undefined,
  };
}
