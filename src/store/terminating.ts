import { isDeleting } from "../api/resource.ts";
import type { ClusterEvent } from "./builtin.ts";
import { DryRunStore } from "./dry-run.ts";
import { NamespaceTerminatingError } from "./errors.ts";
import type {
  MergePatch,
  Preconditions,
  Query,
  Ref,
  ResourceStore,
  Stored,
  StoredKind,
  StoredKinds,
  Submission,
  WatchEvent,
} from "./store.ts";
import { describeRef, refOf } from "./store.ts";

/** An object in memory. Each has a store of its own, so that nothing remains of it afterwards. */
interface HeldObject {
  ref: Ref;
  ownerUid: string;
  memory: DryRunStore;
}

/**
 * A cluster's store for an operator. A namespace that is being deleted takes no new object, yet `beforeRemove` and
 * `onRemove` need Rollouts, Records and Secrets. So what is made there for a deleted owner is held in memory, until
 * that owner is gone.
 */
export class TerminatingNamespaceStore implements ResourceStore {
  readonly location: string;
  readonly #real: ResourceStore;
  /** By the object's description. */
  readonly #held = new Map<string, HeldObject>();
  readonly #deletionListeners = new Set<(object: Stored) => void>();

  constructor(real: ResourceStore) {
    this.#real = real;
    this.location = real.location;
  }

  async create<K extends StoredKind>(draft: Submission<K>): Promise<StoredKinds[K]> {
    const ref = refOf(draft);
    try {
      return await this.#storeOf(ref).create(draft);
    } catch (error) {
      const [owner] = draft.metadata.ownerReferences ?? [];
      if (!(error instanceof NamespaceTerminatingError) || !owner) throw error;
      if (!(await this.#isEnding({ ...ref, kind: owner.kind as StoredKind, name: owner.name }))) throw error;

      const memory = new DryRunStore(this.#real);
      const created = await memory.create(draft);
      this.#held.set(describeRef(ref), { ref, ownerUid: owner.uid, memory });
      return created;
    }
  }

  watch<K extends StoredKind>(
    kind: K,
    query: Query,
    listener: (event: WatchEvent<StoredKinds[K]>) => void,
    signal: AbortSignal,
  ): void {
    const onDeleted = (object: Stored) => {
      if (object.kind === kind) listener({ type: "delete", object: object as StoredKinds[K] });
    };
    this.#deletionListeners.add(onDeleted);
    signal.addEventListener("abort", () => this.#deletionListeners.delete(onDeleted), { once: true });

    const pass = (event: WatchEvent<StoredKinds[K]>) => {
      listener(event);
      if (event.type === "delete") void this.#dropOwnedBy(event.object.metadata.uid);
    };
    this.#real.watch(kind, query, pass, signal);
  }

  get<K extends StoredKind>(ref: Ref<K>): Promise<StoredKinds[K] | undefined> {
    return this.#storeOf(ref).get(ref);
  }

  list<K extends StoredKind>(kind: K, query?: Query): Promise<StoredKinds[K][]> {
    return this.#real.list(kind, query);
  }

  patch<K extends StoredKind>(ref: Ref<K>, patch: MergePatch, only?: Preconditions): Promise<StoredKinds[K]> {
    return this.#storeOf(ref).patch(ref, patch, only);
  }

  replace<T extends Stored>(object: T): Promise<T> {
    return this.#storeOf(refOf(object)).replace(object);
  }

  writeStatus<T extends Stored>(base: T, status: object, only?: Pick<Preconditions, "resourceVersion">): Promise<T> {
    return this.#storeOf(refOf(base)).writeStatus(base, status, only);
  }

  async delete<K extends StoredKind>(ref: Ref<K>, only?: Preconditions): Promise<StoredKinds[K] | undefined> {
    const held = this.#held.get(describeRef(ref));
    if (!held) return this.#real.delete(ref, only);

    await this.#drop(held);
    return undefined;
  }

  recordEvent(event: ClusterEvent): Promise<void> {
    return this.#real.recordEvent(event).catch((error: unknown) => {
      if (!(error instanceof NamespaceTerminatingError)) throw error;
    });
  }

  listEvents(namespace?: string): Promise<ClusterEvent[]> {
    return this.#real.listEvents(namespace);
  }

  close(): Promise<void> {
    return this.#real.close();
  }

  #storeOf(ref: Ref): ResourceStore {
    return this.#held.get(describeRef(ref))?.memory ?? this.#real;
  }

  /** A Stack that is not deleted yet gets nothing: it would make new revisions in place of those that have just gone. */
  async #isEnding(owner: Ref): Promise<boolean> {
    if (this.#held.has(describeRef(owner))) return true;

    const stored = await this.#real.get(owner);
    return stored !== undefined && isDeleting(stored);
  }

  async #dropOwnedBy(uid: string): Promise<void> {
    for (const held of [...this.#held.values()].filter(({ ownerUid }) => ownerUid === uid)) await this.#drop(held);
  }

  async #drop({ ref, memory }: HeldObject): Promise<void> {
    this.#held.delete(describeRef(ref));
    const object = await memory.get(ref);
    if (!object) return;

    for (const listener of this.#deletionListeners) listener(object);
    await this.#dropOwnedBy(object.metadata.uid);
  }
}
