import { TerminalError } from "../../api/problem.ts";
import type { StoredObject } from "../../api/resource.ts";
import { backoff } from "../../base/backoff.ts";
import { pause } from "../../base/deadline.ts";
import { journalName, storedTarget, targetWriter } from "../../model/recipe/target-records.ts";
import type { Identified, Runtime } from "../../runtime/runtime.ts";
import { Journal, type JournalProgress, type JournalSecrets } from "../../steps/engine/journal.ts";
import { packKept, unpackKept } from "./kept-pages.ts";
import { type Standing, type TargetRecord, writeSecret } from "./records.ts";

/** A target's journal and its standing, which are stored together by `journal.flush()`. */
export interface Logbook {
  journal: Journal;
  standing: Standing;
}

/**
 * A target's journal: Records, and a Secret for what may hold secrets. What another `run` stored is set aside.
 * Saving goes on trying until the signal aborts, and does nothing once the owner is gone.
 */
export async function openJournal(
  runtime: Runtime,
  owner: StoredObject & Identified,
  about: Pick<TargetRecord, "target" | "host" | "run" | "asked" | "revision">,
  signal: AbortSignal,
): Promise<Logbook> {
  const { namespace, uid } = owner.metadata;
  const name = journalName(owner, about.target);
  const stored = storedTarget(runtime.cache, owner, about.target);
  const record = stored?.run === about.run ? stored : undefined;

  const secret = runtime.cache.get("Secret", namespace, name) && (await runtime.read("Secret", namespace, name));

  const writeTarget = targetWriter(runtime, owner, name);
  const store = async (notes: JournalProgress, kept: JournalSecrets | undefined, standing: Standing) => {
    if (runtime.cache.get(owner.kind, namespace, owner.metadata.name)?.metadata.uid !== uid) return;

    if (kept) await writeSecret(runtime, owner, name, packKept(kept, about.run));
    await writeTarget({ ...about, ...standing, ...notes });
  };

  const save = async (notes: JournalProgress, kept: JournalSecrets | undefined) => {
    const { standing } = logbook;
    for (let failures = 0; ; failures++) {
      signal.throwIfAborted();
      try {
        return await store(notes, kept, standing);
      } catch (err) {
        if (err instanceof TerminalError) throw err;
        if (failures > 0) runtime.log.warn({ err, record: name }, "could not store the progress of steps");
        await pause(backoff(failures, 50, 5000), signal);
      }
    }
  };

  const { state = "Waiting", batch, attempt, message, isStuck, isBystander } = record ?? {};
  const journal = new Journal(save, record, secret && unpackKept(secret, about.run));
  const logbook: Logbook = { journal, standing: { state, batch, attempt, message, isStuck, isBystander } };
  return logbook;
}
