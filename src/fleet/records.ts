import type { StoredObject } from "../api/resource.ts";
import { sameJson } from "../base/json.ts";
import type { RecordType } from "../model/records/record.ts";
import { recordDraft } from "../model/records/record.ts";
import type { Runtime } from "../runtime/runtime.ts";

/**
 * Stores a document in a Record, unless that holds it already. The write is tied to the version in the cache, so it can
 * serve as a claim. After a failure the cache is current, and the caller can decide again.
 */
export async function writeRecord(
  runtime: Pick<Runtime, "cache" | "create" | "replace" | "refresh">,
  owner: StoredObject,
  name: string,
  type: RecordType,
  data: object,
): Promise<void> {
  const { namespace } = owner.metadata;
  const draft = recordDraft(owner, name, type, data);
  const stored = runtime.cache.get("Record", namespace, name);
  if (stored && sameJson(stored.spec, draft.spec)) return;

  try {
    await (stored ? runtime.replace({ ...stored, spec: draft.spec }) : runtime.create<"Record">(draft));
  } catch (error) {
    // The write may have been stored, and only its answer lost.
    await runtime.refresh("Record", namespace, name);
    throw error;
  }
}
