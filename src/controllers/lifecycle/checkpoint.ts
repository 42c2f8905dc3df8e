import { shortHash } from "../../api/names.ts";
import type { StateRecord } from "../../api/record.ts";
import { writeRecord } from "../../fleet/records.ts";
import { identityOf } from "../../model/ownership.ts";
import type { RootObject, StoredCheckpoint } from "../../model/records/checkpoint.ts";
import { checkpointName, checkpointOf, packCheckpoint } from "../../model/records/checkpoint.ts";
import { recordData } from "../../model/records/record.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** Brings an object's checkpoint up to date. While a Rollout progresses, only a change of phase is worth a write. */
export async function writeCheckpoint(runtime: Runtime, root: RootObject, record: StateRecord | undefined) {
  const { name, uid } = root.metadata;
  const rollouts = root.kind === "Rollout" ? [root] : runtime.cache.ownedBy("Rollout", uid);
  const states = rollouts.map(({ metadata, status }) => `${metadata.name} ${status?.phase}`);
  const phases = shortHash(states.sort().join(), 12);

  const stored = record && recordData<StoredCheckpoint>(record);
  const isCurrent = stored?.phases === phases && stored.recordUid === record?.metadata.uid;
  if (isCurrent && rollouts.some(({ status }) => status?.phase === "Progressing")) return;

  const packed = packCheckpoint(checkpointOf(runtime.cache, root));
  const data: StoredCheckpoint = { identity: identityOf(root), recordUid: record?.metadata.uid, phases, packed };
  await writeRecord(runtime, root, checkpointName(root.kind, name), "checkpoint", data);
}
