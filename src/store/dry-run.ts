import { admitChange, admitNew, markDeleted } from "./admission.ts";
import type { ClusterEvent } from "./builtin.ts";
import { AlreadyExistsError, NotFoundError } from "./errors.ts";
import { applyMergePatch } from "./merge-patch.ts";
import {
  describeRef,
  type MergePatch,
  type Query,
  type Ref,
  type ResourceStore,
  refOf,
  type Stored,
  type StoredKind,
  type StoredKinds,
  type Submission,
  type WatchEvent,
} from "./store.ts";

/** Reads from a real store and keeps every write in memory, for commands that must change nothing. */
export class DryRunStore implements ResourceStore {
  readonly location: string;
  readonly #real: ResourceStore;
  /** What was written, by its description. Undefined stands for a deletion. */
  readonly #written = new Map<string, Stored | undefined>();

  constructor(real: ResourceStore) {
    this.#real = real;
    this.location = real.location;
  }

  async get<K extends StoredKind>(ref: Ref<K>): Promise<StoredKinds[K] | undefined> {
    const key = describeRef(ref);
    return this.#written.has(key) ? (this.#written.get(key) as StoredKinds[K] | undefined) : this.#real.get(ref);
  }

  async list<K extends StoredKind>(kind: K, query: Query = {}): Promise<StoredKinds[K][]> {
    const untouched = (await this.#real.list(kind, query)).filter((object) => !this.#isWritten(object));
    const written = [...this.#written.values()].filter(
      (object) => object?.kind === kind && (query.namespace ?? object.metadata.namespace) === object.metadata.namespace,
    );
    return [...untouched, ...(written as StoredKinds[K][])];
  }

  /** Reports the real store's changes to objects that have not been written here. A writer knows its own. */
  watch<K extends StoredKind>(
    kind: K,
    query: Query,
    listener: (event: WatchEvent<StoredKinds[K]>) => void,
    signal: AbortSignal,
  ): void {
    const pass = (event: WatchEvent<StoredKinds[K]>) => {
      if (!("object" in event && this.#isWritten(event.object))) listener(event);
    };
    this.#real.watch(kind, query, pass, signal);
  }

  async create<K extends StoredKind>(draft: Submission<K>): Promise<StoredKinds[K]> {
    if (await this.get(refOf(draft))) throw new AlreadyExistsError(`${describeRef(refOf(draft))} already exists`);
    return this.#keep(admitNew(draft)) as StoredKinds[K];
  }

  async patch<K extends StoredKind>(ref: Ref<K>, patch: MergePatch): Promise<StoredKinds[K]> {
    const old = await this.#require(ref);
    return this.#keep(admitChange(old, applyMergePatch(old, patch))) as StoredKinds[K];
  }

  async replace<T extends Stored>(object: T): Promise<T> {
    return this.#keep(admitChange(await this.#require(refOf(object)), object)) as T;
  }

  async writeStatus<T extends Stored>(base: T, status: object): Promise<T> {
    return this.#keep({ ...(await this.#require(refOf(base))), status } as Stored) as T;
  }

  async delete<K extends StoredKind>(ref: Ref<K>): Promise<StoredKinds[K] | undefined> {
    const old = await this.#require(ref);
    if (old.metadata.finalizers?.length) return this.#keep(markDeleted(old)) as StoredKinds[K];

    this.#written.set(describeRef(ref), undefined);
    return undefined;
  }

  /** Nothing really happens, so there is nothing to record. */
  async recordEvent(): Promise<void> {}

  listEvents(namespace?: string): Promise<ClusterEvent[]> {
    return this.#real.listEvents(namespace);
  }

  close(): Promise<void> {
    return this.#real.close();
  }

  #isWritten(object: Stored): boolean {
    return this.#written.has(describeRef(refOf(object)));
  }

  async #require(ref: Ref): Promise<Stored> {
    const object = await this.get(ref);
    if (!object) throw new NotFoundError(`${describeRef(ref)} does not exist`);
    return object;
  }

  // Versions here lie beyond any of a real store, so that a cache takes each for the latest.
  #keep(object: Stored): Stored {
    const resourceVersion = String(10n ** 30n + process.hrtime.bigint());
    const kept = { ...object, metadata: { ...object.metadata, resourceVersion } } as Stored;
    this.#written.set(describeRef(refOf(kept)), kept);
    return kept;
  }
}
