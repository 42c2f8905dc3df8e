import { LABELS } from "../../api/labels.ts";
import { TerminalError } from "../../api/problem.ts";
import type { StateRecord } from "../../api/record.ts";
import type { StoredObject } from "../../api/resource.ts";
import { sameJson } from "../../base/json.ts";
import { ownedMetadata } from "../../model/ownership.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { JournalProgress } from "../../steps/engine/journal.ts";
import { mergePatchBetween } from "../../store/merge-patch.ts";

/** Where a target of a Recipe's Rollout stands, once there is something to remember. */
export interface Standing {
  state: "Waiting" | "Running" | "Succeeded" | "Failed" | "Skipped" | "Undoing" | "RolledBack";
  batch?: number | undefined;
  attempt?: number | undefined;
  message?: string | undefined;
  /** Whether it is taken back for another target's failure, and not for its own. */
  isBystander?: boolean | undefined;
  /** Whether undoing has failed, and is not tried again. */
  isStuck?: boolean | undefined;
}

/** What is stored of one target's run. The one for steps that run once has no host. */
export interface TargetRecord extends JournalProgress, Standing {
  target: string;
  host?: string | undefined;
  /** For a hook: the run that began this journal, the last that went on with it, and the revision of both. */
  run?: string | undefined;
  asked?: string | undefined;
  revision?: number | undefined;
}

/** What a Record of Recipes holds. */
export type RecordType = "steps" | "step-page" | "recipe";

const FORMAT = 1;

/** The name of a host's target, or of one of them under a matrix. */
export function targetName(host: string, entry: string | undefined): string {
  return entry === undefined ? host : `${host}/${entry}`;
}

/** Whether a target has nothing left to do. */
export function hasPassed(target: Pick<Standing, "state"> | undefined): boolean {
  return target?.state === "Succeeded" || target?.state === "Skipped";
}

/** The name of one of an object's Records or Secrets. The uid keeps it apart from what an earlier owner left. */
export function nameWithin({ metadata }: StoredObject, suffix: string): string {
  return `${metadata.name.slice(0, 200).replace(/[.-]+$/, "")}-${metadata.uid.slice(0, 8)}-${suffix}`;
}

/** The document in a Record. */
export function dataOf<T>({ spec, metadata }: StateRecord): T {
  if (spec.format !== FORMAT) {
    throw new TerminalError("UnknownFormat", `Record ${metadata.name} is from a later release of Longshore; upgrade`);
  }
  return spec.data as T;
}

/** Stores a document, unless it is there already. After a conflict the cache is current, so it can be tried again. */
export async function writeRecord(runtime: Runtime, owner: StoredObject, name: string, type: RecordType, data: object) {
  const { namespace } = owner.metadata;
  const spec = { type, format: FORMAT, data: JSON.parse(JSON.stringify(data)) };
  const stored = runtime.cache.get("Record", namespace, name);
  if (stored && sameJson(stored.spec, spec)) return;

  try {
    const metadata = { ...ownedMetadata(owner, name), labels: { [LABELS.record]: type } };
    await (stored ? runtime.replace({ ...stored, spec }) : runtime.create({ kind: "Record", metadata, spec }));
  } catch (error) {
    await runtime.refresh("Record", namespace, name);
    throw error;
  }
}

/** Stores what may hold secrets. Only the keys that have changed are sent, in one write. */
export async function writeSecret(runtime: Runtime, owner: StoredObject, name: string, data: Record<string, string>) {
  const stored = await runtime.read("Secret", owner.metadata.namespace, name);
  if (stored && sameJson(stored.data, data)) return;

  const metadata = { ...ownedMetadata(owner, name), labels: { [LABELS.record]: "steps" } };
  if (stored) await runtime.patch(stored, { data: mergePatchBetween(stored.data, data) });
  else await runtime.create({ kind: "Secret", metadata, data });
}
