import { fitName, shortHash } from "../../api/names.ts";
import type { StateRecord } from "../../api/record.ts";
import type { Stack } from "../../api/stack.ts";
import { abortable } from "../../base/deadline.ts";
import type { Ledger } from "../../model/migration/history.ts";
import { isRecordOf, recordData } from "../../model/records/record.ts";
import type { Cache, Index } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { AlreadyExistsError, ConflictError } from "../../store/errors.ts";
import { writeRecord } from "../records.ts";

/** Which ledger: a migration of a Stack, on one host and its engine or, without them, on all. */
export interface LedgerRef extends Pick<Ledger, "name" | "host" | "engine"> {
  stack: Stack;
}

/** The ledger in a Record, if it holds one that this release can read. */
export function ledgerIn(record: StateRecord | undefined): Ledger | undefined {
  return isRecordOf("migration", record) ? recordData<Ledger>(record) : undefined;
}

/** The Stack that owns a Record, while it exists. */
export function stackOf(cache: Cache, record: StateRecord | undefined): Stack | undefined {
  const owner = record?.metadata.ownerReferences?.[0];
  const stack = record && owner && cache.get("Stack", record.metadata.namespace, owner.name);
  return stack?.metadata.uid === owner?.uid ? stack : undefined;
}

/** Keeps each ledger in a Record that its Stack owns. */
export class Ledgers {
  readonly #runtime: Runtime;
  readonly #filed: Index<StateRecord>;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#filed = runtime.cache.index("Record", (record) => {
      const ledger = ledgerIn(record);
      const owner = record.metadata.ownerReferences?.[0]?.uid;
      return ledger && owner ? [owner, `${owner}/${ledger.host ?? ""}`] : [];
    });
  }

  /** All of a Stack's ledgers, or those that cover one host. */
  of({ metadata: { uid } }: Stack, host?: string): Ledger[] {
    const keys = host === undefined ? [uid] : [`${uid}/`, `${uid}/${host}`];
    return keys.flatMap(this.#filed).flatMap((record) => ledgerIn(record) ?? []);
  }

  /** A ledger as the cache has it, which is empty before its first write. */
  read(ref: LedgerRef): Ledger {
    return contentOf(this.#record(ref), ref);
  }

  /** Changes a ledger with a versioned write. `change` may be asked again, and declines by giving undefined. */
  async change(ref: LedgerRef, change: (ledger: Ledger) => Ledger | undefined): Promise<boolean> {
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
  async ended(ref: LedgerRef, runId: string, signal: AbortSignal): Promise<void> {
    const name = recordName(ref);
    const hasEnded = () => {
      const run = ledgerIn(this.#record(ref))?.run;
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

  #record(ref: LedgerRef): StateRecord | undefined {
    return this.#runtime.cache.get("Record", ref.stack.metadata.namespace, recordName(ref));
  }
}

/** The uid is in it, since a cluster may still hold the Records of an earlier Stack of this name. */
function recordName({ stack: { metadata }, name, host }: LedgerRef): string {
  return fitName(`${metadata.name}-migration-${shortHash(JSON.stringify([metadata.uid, name, host ?? ""]))}`);
}

function contentOf(record: StateRecord | undefined, { name, host, engine }: LedgerRef): Ledger {
  const ledger = record && recordData<Ledger>(record);
  return ledger && ledger.engine === engine ? ledger : { name, host, engine, done: [] };
}
