import { fitName, shortHash } from "../../api/names.ts";
import type { StateRecord } from "../../api/record.ts";
import type { Stack } from "../../api/stack.ts";
import { abortable } from "../../base/deadline.ts";
import type { MigrationHistory } from "../../model/migration/history.ts";
import { identityOf } from "../../model/ownership.ts";
import { isRecordOf, recordData } from "../../model/records/record.ts";
import type { Cache, Index } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { AlreadyExistsError, ConflictError } from "../../store/errors.ts";
import { writeRecord } from "../records.ts";

/** Which history: a migration of a Stack, on one host and its engine or, without them, on all. */
export interface HistoryRef extends Pick<MigrationHistory, "name" | "host" | "engine"> {
  stack: Stack;
}

/** The history in a Record, if it holds one that this release can read. */
export function historyIn(record: StateRecord | undefined): MigrationHistory | undefined {
  return isRecordOf("migration", record) ? recordData<MigrationHistory>(record) : undefined;
}

/** The Stack that owns a Record, while it exists. */
export function ownerStack(cache: Cache, record: StateRecord | undefined): Stack | undefined {
  const owner = record?.metadata.ownerReferences?.[0];
  const stack = record && owner && cache.get("Stack", record.metadata.namespace, owner.name);
  return stack?.metadata.uid === owner?.uid ? stack : undefined;
}

/** Keeps each history in a Record that its Stack owns. */
export class HistoryStore {
  readonly #runtime: Runtime;
  readonly #byOwner: Index<StateRecord>;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#byOwner = runtime.cache.index("Record", (record) => {
      const history = historyIn(record);
      const owner = record.metadata.ownerReferences?.[0]?.uid;
      return history && owner ? [owner, `${owner}/${history.host ?? ""}`] : [];
    });
  }

  /** All of a Stack's histories, or those that cover one host. */
  of({ metadata: { uid } }: Stack, host?: string): MigrationHistory[] {
    const keys = host === undefined ? [uid] : [`${uid}/`, `${uid}/${host}`];
    return keys.flatMap(this.#byOwner).flatMap((record) => historyIn(record) ?? []);
  }

  /** A history as the cache has it, which is empty before its first write. */
  read(ref: HistoryRef): MigrationHistory {
    return contentOf(this.#record(ref), ref);
  }

  /** Changes a history with a versioned write. `change` may be asked again, and declines by giving undefined. */
  async change(ref: HistoryRef, change: (history: MigrationHistory) => MigrationHistory | undefined): Promise<boolean> {
    for (;;) {
      const next = change(this.read(ref));
      if (!next) return false;

      try {
        await writeRecord(this.#runtime, ref.stack, recordName(ref), "migration", next);
        return true;
      } catch (error) {
        if (!(error instanceof ConflictError || error instanceof AlreadyExistsError)) throw error;
      }
    }
  }

  /** Resolves once the cache shows that this run has ended. */
  async ended(ref: HistoryRef, runId: string, signal: AbortSignal): Promise<void> {
    const name = recordName(ref);
    const hasEnded = () => {
      const run = historyIn(this.#record(ref))?.run;
      return run?.runId !== runId || run.phase !== "Running";
    };

    let stop = () => {};
    const end = new Promise<void>((resolve) => {
      if (hasEnded()) return resolve();
      stop = this.#runtime.cache.onChange("Record", (before, after) => {
        if ((after ?? before)?.metadata.name === name && hasEnded()) resolve();
      });
    });
    await abortable(end, signal).finally(() => stop());
  }

  #record(ref: HistoryRef): StateRecord | undefined {
    return this.#runtime.cache.get("Record", ref.stack.metadata.namespace, recordName(ref));
  }
}

/** The uid is in it, since a cluster may still hold the Records of an earlier Stack of this name. */
function recordName({ stack: { metadata }, name, host }: HistoryRef): string {
  return fitName(
    `${metadata.name}-migration-${shortHash(JSON.stringify([identityOf({ metadata }), name, host ?? ""]))}`,
  );
}

function contentOf(record: StateRecord | undefined, { name, host, engine }: HistoryRef): MigrationHistory {
  const history = record && recordData<MigrationHistory>(record);
  return history && history.engine === engine ? history : { name, host, engine, done: [] };
}
