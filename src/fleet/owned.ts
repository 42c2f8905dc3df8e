import type { Kinds } from "../api/kinds.ts";
import { FINALIZER } from "../api/labels.ts";
import { TerminalError } from "../api/problem.ts";
import type { StoredObject } from "../api/resource.ts";
import { isOwnedBy } from "../model/ownership.ts";
import type { Identified, Runtime } from "../runtime/runtime.ts";
import { AlreadyExistsError } from "../store/errors.ts";
import type { Submission } from "../store/store.ts";

/** Deletes an object, past the operator's own finalizer. */
export async function discard(runtime: Runtime, object: Identified): Promise<void> {
  await runtime.removeFinalizer(object, FINALIZER);
  await runtime.delete(object);
}

/**
 * Creates an object unless its owner has made it already. What an earlier owner of the same name left for the garbage
 * collector is cleared away; an object that is someone else's is a TerminalError, `NameTaken`.
 */
export async function createOwned<K extends keyof Kinds>(
  runtime: Runtime,
  owner: StoredObject,
  draft: Submission<K>,
): Promise<void> {
  try {
    await runtime.create(draft);
  } catch (error) {
    const { namespace, name } = draft.metadata;
    const there = error instanceof AlreadyExistsError && runtime.cache.get(draft.kind, namespace, name);
    if (!there) throw error;
    if (isOwnedBy(there, owner)) return;

    const isLeftOver = there.metadata.ownerReferences?.some(
      (it) => it.kind === owner.kind && it.name === owner.metadata.name,
    );
    if (!isLeftOver) throw new TerminalError("NameTaken", `${draft.kind} ${name} is in the way; delete or rename it`);

    await discard(runtime, there);
    await runtime.create(draft);
  }
}
