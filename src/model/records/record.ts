import { API_VERSION, LABELS } from "../../api/labels.ts";
import { TerminalError } from "../../api/problem.ts";
import type { StateRecord } from "../../api/record.ts";
import type { StoredObject } from "../../api/resource.ts";
import { ownerReference } from "../../api/resource.ts";

/** The format that this release reads and writes, for each type of Record. */
const FORMATS = { checkpoint: 1, migration: 1, recipe: 1, steps: 1, "step-page": 1, targets: 1 } as const;

/** What a Record holds. */
export type RecordType = keyof typeof FORMATS;

/** A Record that holds a document, and is deleted with its owner. */
export function recordDraft(owner: StoredObject, name: string, type: RecordType, data: object) {
  const { namespace } = owner.metadata;
  const metadata = { name, namespace, labels: { [LABELS.record]: type }, ownerReferences: [ownerReference(owner)] };
  // A copy through JSON, so that the cache holds what a store would give back.
  const spec: StateRecord["spec"] = { type, format: FORMATS[type], data: JSON.parse(JSON.stringify(data)) };
  return { apiVersion: API_VERSION, kind: "Record" as const, metadata, spec };
}

/** Whether a Record is of this type, in the format that this release reads. */
export function isRecordOf(type: RecordType, record: StateRecord | undefined): record is StateRecord {
  return record?.spec.type === type && record.spec.format === FORMATS[type];
}

/** The document in a Record. Throws a TerminalError if a later release wrote it. */
export function recordData<T>({ spec, metadata }: StateRecord): T {
  if (spec.format !== FORMATS[spec.type as RecordType]) {
    const message = `the Record ${metadata.name} is from a later release of Longshore; upgrade to go on`;
    throw new TerminalError("UnknownFormat", message);
  }
  return spec.data as T;
}
