import { LABELS } from "../api/labels.ts";
import type { StoredObject } from "../api/resource.ts";
import { sameJson } from "../base/json.ts";
import { ownedMetadata } from "../model/ownership.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { mergePatchBetween } from "../store/merge-patch.ts";

/** Stores what a run needs and that may hold secrets. Only the keys that have changed are sent, in one write. */
export async function writeRunSecret(
  runtime: Runtime,
  owner: StoredObject,
  name: string,
  data: Record<string, string>,
) {
  const stored = await runtime.read("Secret", owner.metadata.namespace, name);
  if (stored && sameJson(stored.data, data)) return;

  const metadata = { ...ownedMetadata(owner, name), labels: { [LABELS.record]: "steps" } };
  if (stored) await runtime.patch(stored, { data: mergePatchBetween(stored.data, data) });
  else await runtime.create({ kind: "Secret", metadata, data });
}
