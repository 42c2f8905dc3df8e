import type { DeploySite } from "../../deployer.ts";
import { updateRecord } from "../../host-record/record.ts";
import type { ProjectState } from "../observe.ts";
import { isOneShot } from "./judge.ts";
import { isFolder, wantedStorage } from "./mounts.ts";

/**
 * Starts a service, and records the storage that it uses for the first time. Otherwise only its container would tell of
 * that until the next check of the host, which a failed or killed deploy never makes, and a prune takes both.
 */
export async function startRecordingStorage(
  site: DeploySite,
  state: ProjectState,
  service: string,
  start: () => Promise<unknown>,
): Promise<void> {
  const mounts = isOneShot(service, state) ? [] : wantedStorage(state).filter((mount) => mount.service === service);
  const unused = mounts.map(({ source }) => source).filter((source) => !state.record.storage?.used?.includes(source));

  // A volume has been made by now. A folder may be made by the start, and must not count as lost if that fails.
  await recordUse(
    site,
    unused.filter((source) => !isFolder(source)),
  );
  await start();
  await recordUse(site, unused.filter(isFolder));
}

async function recordUse(site: DeploySite, sources: readonly string[]): Promise<void> {
  if (sources.length === 0) return;

  await updateRecord(site, (record) => {
    const used = [...new Set([...(record.storage?.used ?? []), ...sources])].sort();
    return { ...record, storage: { ...record.storage, used } };
  });
}
