import { TerminalError } from "../api/problem.ts";
import type { StoredObject } from "../api/resource.ts";
import { backoff } from "../base/backoff.ts";
import { pause } from "../base/deadline.ts";
import {
  journalName,
  type TargetRecord,
  type TargetRunStatus,
  targetRecordOf,
} from "../model/recipe/target-records.ts";
import type { Identified, Runtime } from "../runtime/runtime.ts";
import { type JournalSecrets, type SaveJournal, StepJournal } from "../steps/engine/journal.ts";
import { targetWriter } from "./record-pages.ts";
import { writeRunSecret } from "./secret.ts";
import { packJournalSecrets, unpackJournalSecrets } from "./secret-pages.ts";

/** A target's journal and its status. `journal.flush()` stores both, with the status that this object has by then. */
export interface TargetJournal {
  journal: StepJournal;
  status: TargetRunStatus;
}

/**
 * Opens a target's journal, which is stored in Records and, as far as it may hold secrets, in a Secret. What another
 * `run` stored is ignored. Saving is retried until the signal aborts, and does nothing once the owner is gone.
 */
export async function openTargetJournal(
  runtime: Runtime,
  owner: StoredObject & Identified,
  identity: Pick<TargetRecord, "target" | "host" | "run" | "asked" | "revision">,
  signal: AbortSignal,
): Promise<TargetJournal> {
  const { namespace, uid } = owner.metadata;
  const name = journalName(owner, identity.target);
  const stored = targetRecordOf(runtime.cache, owner, identity.target);
  const record = stored?.run === identity.run ? stored : undefined;
  const secret = runtime.cache.get("Secret", namespace, name) && (await runtime.read("Secret", namespace, name));
  const writeTarget = targetWriter(runtime, owner, name);

  // A target that has failed because its outputs do not fit must still be able to store that, and to undo its steps.
  const writeSecrets = async (secrets: JournalSecrets, { state }: TargetRunStatus) => {
    try {
      await writeRunSecret(runtime, owner, name, packJournalSecrets(secrets, identity.run));
    } catch (error) {
      const hasFailed = state === "Failed" || state === "Undoing" || state === "RolledBack";
      if (!(hasFailed && error instanceof TerminalError)) throw error;
    }
  };

  const save: SaveJournal = async (progress, secrets) => {
    const { status } = opened;
    for (let failures = 0; ; failures++) {
      signal.throwIfAborted();
      if (runtime.cache.get(owner.kind, namespace, owner.metadata.name)?.metadata.uid !== uid) return;

      try {
        if (secrets) await writeSecrets(secrets, status);
        return await writeTarget({ ...identity, ...status, ...progress });
      } catch (err) {
        if (err instanceof TerminalError) throw err;
        if (failures > 0) runtime.log.warn({ err, record: name }, "could not store the progress of steps");
        await pause(backoff(failures, 50, 5000), signal);
      }
    }
  };

  const { state = "Waiting", batch, attempt, message, isStuck, isBystander } = record ?? {};
  const journal = new StepJournal(save, record, secret && unpackJournalSecrets(secret, identity.run));
  const opened: TargetJournal = { journal, status: { state, batch, attempt, message, isStuck, isBystander } };
  return opened;
}
