import { ANNOTATIONS, FINALIZER } from "../../api/labels.ts";
import type { StateRecord } from "../../api/record.ts";
import { ownerReference } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import { allEnded, atMost } from "../../base/concurrency.ts";
import { identityOf } from "../../model/ownership.ts";
import type { CheckpointEntry, OwnedObject, RootObject, StoredCheckpoint } from "../../model/records/checkpoint.ts";
import { checkpointIn, objectsToAdopt, restoredStatusOf } from "../../model/records/checkpoint.ts";
import { recordData } from "../../model/records/record.ts";
import type { Identified, Runtime } from "../../runtime/runtime.ts";

const WRITES_AT_ONCE = 20;

/**
 * Gives an object what its checkpoint says was its own, with the statuses that a backup has dropped. No host is
 * touched. The checkpoint gets its owner last, so after a crash all this is done again.
 */
export async function adoptObjects(runtime: Runtime, root: RootObject, record: StateRecord): Promise<void> {
  const { cache } = runtime;
  const { namespace } = root.metadata;
  const { identity, recordUid } = recordData<StoredCheckpoint>(record);
  const isRestored = recordUid !== record.metadata.uid;

  // A run that is created again after its deletion is a new request.
  if (root.kind === "Rollout" && !isRestored && !record.metadata.ownerReferences?.length) return runtime.delete(record);

  const { status, hosts = {} } = checkpointIn(record);
  const found = objectsToAdopt(cache, root, record);
  const limited = atMost(WRITES_AT_ONCE);
  await setIdentity(runtime, root, identity);

  // Without a restore, a Host with another uid is another machine.
  for (const [name, hostIdentity] of isRestored ? Object.entries(hosts) : []) {
    const host = cache.get("Host", namespace, name);
    if (host) await setIdentity(runtime, host, hostIdentity);
  }

  const adoptions = found.map(({ object, entry }) => {
    const owner = entry.rollout === undefined ? root : cache.get("Rollout", namespace, entry.rollout);
    return limited(async () => owner && adoptObject(runtime, owner, object, entry));
  });
  await allEnded(adoptions);

  // A Stack's history speaks of its revisions, so it would mislead if someone has deleted those.
  const hasRevisions = found.some(({ object }) => object.kind === "Secret");
  if (root.kind === "Stack" && hasRevisions && !root.status?.progress) {
    await runtime.writeStatus(root, { ...root.status, ...status });
  }
  if (root.kind === "Rollout") await restoreRollout(runtime, root, status);

  await runtime.patch(record, { metadata: { ownerReferences: [ownerReference(root)] } });
  runtime.event(root, "Normal", "TakenBack", `Took back ${found.length} objects that had no owner`);
}

async function adoptObject(runtime: Runtime, owner: RootObject, object: OwnedObject, entry: CheckpointEntry) {
  if (object.kind === "Rollout") {
    await setIdentity(runtime, object, entry.identity ?? identityOf(object));
    await restoreRollout(runtime, object, entry.status);
  }
  if (object.kind === "Placement") {
    await runtime.addFinalizer(object, FINALIZER);
    if (!object.status && entry.status) await runtime.writeStatus(object, restoredStatusOf(object, entry));
  }

  const { ownerReferences: others = [], annotations = {} } = object.metadata;
  if (others.some(({ kind }) => kind === owner.kind)) return;

  // A rollback belongs to whoever asked for it, who may name itself its controller.
  const isRollback = object.kind === "Rollout" && owner.kind === "Stack" && !(ANNOTATIONS.purpose in annotations);
  const ownerReferences = [...others, { ...ownerReference(owner), controller: !isRollback }];
  await runtime.patch(object, { metadata: { ownerReferences } });
}

async function restoreRollout(runtime: Runtime, rollout: Rollout, status: object | undefined): Promise<void> {
  if (status && !rollout.status?.phase) await runtime.writeStatus(rollout, status);
}

async function setIdentity(runtime: Runtime, object: Identified, identity: string): Promise<void> {
  if (identityOf(object) === identity) return;
  await runtime.patch(object, { metadata: { annotations: { [ANNOTATIONS.identity]: identity } } });
}
