import { randomUUID } from "node:crypto";
import { z } from "zod";
import { timestamp } from "../api/conditions.ts";
import { nameSchema } from "../api/fields.ts";
import { KINDS, type KindDefinition } from "../api/kinds.ts";
import { formatField } from "../api/problem.ts";
import type { Metadata } from "../api/resource.ts";
import { sameJson } from "../base/json.ts";
import { apiVersionOf } from "./builtin.ts";
import { RejectedError } from "./errors.ts";
import { describeRef, refOf, type Stored, type StoredKind, type Submission } from "./store.ts";

// What an API server does to an object on its way in, done here for the state directory.

type Body = Omit<Submission, "metadata"> & { metadata: Metadata; status?: unknown };

const MAX_OBJECT_BYTES = 1.5 * 1024 * 1024;
const MAX_DATA_BYTES = 1024 * 1024;

const texts = z.record(z.string(), z.string());
const labelValue = z
  .string()
  .max(63)
  .regex(/^([A-Za-z0-9]([-\w.]*[A-Za-z0-9])?)?$/, "a label's value has letters, digits, '-', '_' and '.'");

const metadataSchema = z.object({
  name: nameSchema,
  namespace: nameSchema.max(63).regex(/^[^.]*$/, "a namespace has no '.'"),
  labels: z.record(z.string(), labelValue).optional(),
  annotations: texts.optional(),
  finalizers: z.array(z.string()).optional(),
  ownerReferences: z.array(z.looseObject({ kind: z.string(), name: z.string(), uid: z.string() })).optional(),
});

/** A draft as it is first stored, with its defaults and its identity. Throws `RejectedError`. */
export function admitNew(draft: Submission): Stored {
  const identity = { uid: randomUUID(), resourceVersion: "", creationTimestamp: timestamp(Date.now()) };
  const body = checked(draft, identity);
  const definition = definitionOf(draft.kind);

  if (definition) body.metadata.generation = 1;
  if (definition?.status && !definition.internal) body.status = { observedGeneration: -1 };
  return body as Stored;
}

/** A change as it is stored: the identity and the status stay, and a new spec is a new generation. */
export function admitChange(old: Stored, changed: unknown): Stored {
  const before = old as Body;
  const { labels: _l, annotations: _a, finalizers = [], ownerReferences: _o, ...identity } = before.metadata;
  const body = checked({ ...(changed as Submission), kind: old.kind }, identity, before);
  const isNewSpec = !sameJson(before.spec, body.spec);

  if (isNewSpec && definitionOf(old.kind)?.immutableSpec) reject(body, "spec: it is immutable; make a new one");
  if (
    before.immutable &&
    !sameJson([before.data, before.binaryData, true], [body.data, body.binaryData, body.immutable])
  ) {
    reject(body, "data: it is immutable; make a new one");
  }
  if (identity.deletionTimestamp && body.metadata.finalizers?.some((name) => !finalizers.includes(name))) {
    reject(body, "metadata.finalizers: none can be added while it is being deleted");
  }

  if (isNewSpec && identity.generation) body.metadata.generation = identity.generation + 1;
  return (before.status === undefined ? body : { ...body, status: before.status }) as Stored;
}

/** An object that waits for its finalizers. */
export function markDeleted(object: Stored): Stored {
  const { metadata } = object;
  if (metadata.deletionTimestamp) return object;

  const generation = metadata.generation ? { generation: metadata.generation + 1 } : {};
  return { ...object, metadata: { ...metadata, ...generation, deletionTimestamp: timestamp(Date.now()) } };
}

function checked(draft: Submission, identity: Partial<Metadata>, before?: Body): Body {
  const given = Object.entries(parse(draft, "metadata", metadataSchema)).filter(([, value]) => !isEmpty(value));
  const metadata = { ...Object.fromEntries(given), ...identity };
  const text = JSON.stringify({
    apiVersion: apiVersionOf(draft.kind),
    kind: draft.kind,
    metadata,
    ...contentOf(draft, before),
  });

  if (Buffer.byteLength(text) > MAX_OBJECT_BYTES) reject(draft, "it is larger than 1.5 MiB");
  return JSON.parse(text) as Body;
}

function contentOf(draft: Submission, before: Body | undefined): object {
  if (draft.kind === "Secret" || draft.kind === "ConfigMap") return dataOf(draft);

  // A spec that stays is not judged again, so that one from another release can still be annotated and deleted.
  if (before && sameJson(before.spec, draft.spec)) return { spec: before.spec };
  return { spec: parse(draft, "spec", definitionOf(draft.kind)?.spec ?? z.unknown()) };
}

function dataOf(draft: Submission): object {
  const entries = (field: "data" | "binaryData" | "stringData") => {
    parse(draft, field, texts.optional());
    return Object.entries((draft[field] ?? {}) as Record<string, string>);
  };

  const isSecret = draft.kind === "Secret";
  const encoded = entries("stringData").map(([key, text]) => [key, Buffer.from(text).toString("base64")] as const);
  const data = [...entries("data"), ...encoded];
  const binaryData = entries("binaryData");

  const size = (all: typeof data, encoding: BufferEncoding) =>
    all.reduce((sum, [, value]) => sum + Buffer.byteLength(value, encoding), 0);
  if (size(data, isSecret ? "base64" : "utf8") + size(binaryData, "base64") > MAX_DATA_BYTES) {
    reject(draft, "data: it is larger than 1 MiB");
  }

  return {
    type: isSecret ? (draft.type ?? "Opaque") : undefined,
    immutable: draft.immutable,
    data: data.length > 0 ? Object.fromEntries(data) : undefined,
    binaryData: binaryData.length > 0 ? Object.fromEntries(binaryData) : undefined,
  };
}

function parse<T>(draft: Submission, field: keyof Submission, schema: z.ZodType<T>): T {
  const result = schema.safeParse(draft[field]);
  if (result.success) return result.data;

  return reject(
    draft,
    result.error.issues.map((it) => `${formatField([field, ...it.path])}: ${it.message}`).join("; "),
  );
}

function definitionOf(kind: StoredKind): KindDefinition | undefined {
  return (KINDS as Partial<Record<StoredKind, KindDefinition>>)[kind];
}

function isEmpty(value: unknown): boolean {
  return value === undefined || (typeof value === "object" && Object.keys(value ?? {}).length === 0);
}

function reject(draft: Submission, problem: string): never {
  throw new RejectedError(`${describeRef(refOf(draft))} is invalid: ${problem}`);
}
