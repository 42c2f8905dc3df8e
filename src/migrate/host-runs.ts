import { randomBytes } from "node:crypto";
import type { HostRecord } from "../deploy/deployer.ts";
import { type RecordSite, readRecord, updateRecord } from "../deploy/host-record/record.ts";

/** What a host has recorded of one container migration. */
export type HostRun = NonNullable<HostRecord["migrations"]>[string];

/** Which migration: its name, and the key of one of its versions. */
export interface RunKey {
  name: string;
  key: string;
}

/** How many versions of each migration are recorded as done. */
export const KEPT_VERSIONS = 100;

/** A new run id, as in `20260301-021500-9f2c1a`. Later ones sort after earlier ones. */
export function newRunId(now: number): string {
  const time = new Date(now).toISOString().slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
  return `${time}-${randomBytes(3).toString("hex")}`;
}

/** What the host has recorded of this version of a migration. It outlives the store. */
export async function readHostRun(site: RecordSite, { name, key }: RunKey): Promise<HostRun | undefined> {
  return (await readRecord(site))?.migrations?.[`${name}/${key}`];
}

/** Records a run on the host. Of one migration's other versions it keeps the latest. */
export function writeHostRun(site: RecordSite, { name, key }: RunKey, run: HostRun): Promise<void> {
  return updateRecord(site, (record) => {
    const others = Object.entries(record.migrations ?? {}).filter(([id]) => id !== `${name}/${key}`);
    const forgotten = others
      .filter(([id]) => id.startsWith(`${name}/`))
      .sort(([, a], [, b]) => (a.runId < b.runId ? 1 : -1))
      .slice(KEPT_VERSIONS - 1);

    const kept = others.filter((entry) => !forgotten.includes(entry));
    return { ...record, migrations: Object.fromEntries([...kept, [`${name}/${key}`, run]]) };
  });
}
