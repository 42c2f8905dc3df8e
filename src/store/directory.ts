import { join, resolve } from "node:path";
import { sameJson } from "../base/json.ts";
import { admitChange, admitNew, markDeleted } from "./admission.ts";
import type { ClusterEvent } from "./builtin.ts";
import { DirectoryWatch } from "./directory-watch.ts";
import { AlreadyExistsError, ConflictError, NotFoundError } from "./errors.ts";
import { applyMergePatch } from "./merge-patch.ts";
import { appendToLog, fileOf, parseJson, StateFiles } from "./state-files.ts";
import {
  describeRef,
  type MergePatch,
  type Preconditions,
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

/** Resources as JSON files in a folder, which any number of processes may use at once. */
export class DirectoryStore implements ResourceStore {
  readonly location: string;
  readonly #files: StateFiles;
  readonly #watch: DirectoryWatch;

  constructor(directory: string) {
    this.location = resolve(directory);
    this.#files = new StateFiles(this.location);
    this.#watch = new DirectoryWatch(this.#files);
  }

  async get<K extends StoredKind>(ref: Ref<K>): Promise<StoredKinds[K] | undefined> {
    return this.#read(fileOf(ref)) as StoredKinds[K] | undefined;
  }

  async list<K extends StoredKind>(kind: K, query: Query = {}): Promise<StoredKinds[K][]> {
    const files = this.#files.names().filter((file) => file.startsWith(`${kind}.`));
    return select(
      files.flatMap((file) => this.#read(file) ?? []),
      kind,
      query,
    );
  }

  watch<K extends StoredKind>(
    kind: K,
    query: Query,
    listener: (event: WatchEvent<StoredKinds[K]>) => void,
    signal: AbortSignal,
  ): void {
    if (signal.aborted) return;

    const pass = (event: WatchEvent<Stored>) => {
      if (event.type === "error") listener(event);
      if (event.type !== "put" && event.type !== "delete") return;
      for (const object of select([event.object], kind, query)) listener({ type: event.type, object });
    };

    const objects = select(this.#watch.add(pass), kind, query);
    signal.addEventListener("abort", () => this.#watch.remove(pass), { once: true });
    listener({ type: "sync", objects, resourceVersion: nextVersion() });
  }

  async create<K extends StoredKind>(draft: Submission<K>): Promise<StoredKinds[K]> {
    const ref = refOf(draft);
    const object = admitNew(draft);

    return this.#durably(async () => {
      if (this.#read(fileOf(ref))) throw new AlreadyExistsError(`${describeRef(ref)} already exists`);
      return (await this.#save(object, undefined)) as StoredKinds[K];
    });
  }

  patch<K extends StoredKind>(ref: Ref<K>, patch: MergePatch, only: Preconditions = {}): Promise<StoredKinds[K]> {
    return this.#change(ref, only, (old) => applyMergePatch(old, patch)) as Promise<StoredKinds[K]>;
  }

  replace<T extends Stored>(object: T): Promise<T> {
    return this.#change(refOf(object), object.metadata, () => object) as Promise<T>;
  }

  writeStatus<T extends Stored>(base: T, status: object, only: Preconditions = {}): Promise<T> {
    const write = async () => {
      const old = this.#require(refOf(base), { ...only, uid: base.metadata.uid });
      return (await this.#save({ ...old, status: JSON.parse(JSON.stringify(status)) } as Stored, old)) as T;
    };

    // Only a claim has to outlast a loss of power. Any other status is worked out again.
    return only.resourceVersion ? this.#durably(write) : this.#files.exclusively(write);
  }

  delete<K extends StoredKind>(ref: Ref<K>, only: Preconditions = {}): Promise<StoredKinds[K] | undefined> {
    return this.#durably(() => this.#delete(this.#require(ref, only))) as Promise<StoredKinds[K] | undefined>;
  }

  /**
   * For a process that takes over the controllers. Tells watchers all that the one before it wrote, and deletes
   * objects whose owners are all gone, since it may have died between the two.
   */
  async recover(): Promise<void> {
    const objects = this.#watch.catchUp();
    const present = new Set(objects.map((object) => object.metadata.uid));
    const suspects = objects.filter(({ metadata }) => metadata.ownerReferences?.some(({ uid }) => !present.has(uid)));

    for (const suspect of suspects) await this.#files.exclusively(() => this.#collect(fileOf(refOf(suspect))));
  }

  async recordEvent(event: ClusterEvent): Promise<void> {
    this.#files.prepare();
    appendToLog(join(this.location, "events.jsonl"), JSON.stringify(event));
  }

  async listEvents(namespace?: string): Promise<ClusterEvent[]> {
    const lines = ["events.jsonl.1", "events.jsonl"].flatMap((file) => this.#files.text(file)?.split("\n") ?? []);
    const events = lines.flatMap((line) => (parseJson(line) as ClusterEvent | undefined) ?? []);
    return events.filter((event) => namespace === undefined || event.metadata.namespace === namespace);
  }

  async close(): Promise<void> {
    this.#watch.stop();
    await this.#files.idle();
  }

  #change(ref: Ref, only: Preconditions, edit: (old: Stored) => unknown): Promise<Stored> {
    return this.#durably(async () => {
      const old = this.#require(ref, only);
      const next = admitChange(old, edit(old));
      if (!next.metadata.deletionTimestamp || next.metadata.finalizers?.length) return this.#save(next, old);

      await this.#remove(old);
      return next;
    });
  }

  async #durably<T>(change: () => Promise<T>): Promise<T> {
    const result = await this.#files.exclusively(change);
    await this.#files.settle();
    return result;
  }

  #read(file: string): Stored | undefined {
    const object = this.#files.read(file);
    this.#watch.saw(file, object);
    return object;
  }

  #require(ref: Ref, { uid, resourceVersion }: Preconditions): Stored {
    const object = this.#read(fileOf(ref));
    if (!object) throw new NotFoundError(`${describeRef(ref)} does not exist`);

    const isReplaced = uid !== undefined && uid !== object.metadata.uid;
    const isChanged = resourceVersion !== undefined && resourceVersion !== object.metadata.resourceVersion;
    if (isReplaced || isChanged) throw new ConflictError(`${describeRef(ref)} has changed since it was read`);
    return object;
  }

  async #save(object: Stored, old: Stored | undefined): Promise<Stored> {
    if (old && sameJson(old, object)) return old;

    const file = fileOf(refOf(object));
    const saved = { ...object, metadata: { ...object.metadata, resourceVersion: nextVersion(old) } } as Stored;
    await this.#files.write(file, saved);
    this.#watch.saw(file, saved);
    return saved;
  }

  async #delete(object: Stored): Promise<Stored | undefined> {
    if (object.metadata.finalizers?.length) return this.#save(markDeleted(object), object);

    await this.#remove(object);
    return undefined;
  }

  async #remove(object: Stored): Promise<void> {
    const file = fileOf(refOf(object));
    this.#files.remove(file);
    this.#watch.saw(file, undefined);

    if (!OWNERS.has(object.kind)) return;
    const mentions = (name: string) => this.#files.text("objects", name)?.includes(object.metadata.uid);
    for (const dependent of this.#files.names().filter(mentions)) await this.#collect(dependent);
  }

  async #collect(file: string): Promise<void> {
    const object = this.#read(file);
    if (!object?.metadata.ownerReferences?.length) return;

    const { namespace, ownerReferences } = object.metadata;
    const isOwned = ownerReferences.some(({ kind, name, uid }) => {
      // An owner of a foreign kind came along from a cluster. It was never here, so it has not gone.
      if (!OWNERS.has(kind)) return true;
      return this.#read(fileOf({ kind: kind as StoredKind, namespace, name }))?.metadata.uid === uid;
    });
    if (!isOwned) await this.#delete(object);
  }
}

const OWNERS: ReadonlySet<string> = new Set(["Host", "Stack", "Rollout", "Recipe", "MaintenanceObserver", "Placement"]);

// Counting from the clock keeps versions rising when a name is used again, with no counter to store.
function nextVersion(old?: Stored): string {
  return String(Math.max(Date.now() * 1000, Number(old?.metadata.resourceVersion ?? 0) + 1));
}

function select<K extends StoredKind>(objects: Stored[], kind: K, { namespace, metadataOnly }: Query) {
  const chosen = objects.filter((it) => it.kind === kind && (!namespace || it.metadata.namespace === namespace));
  const shaped = metadataOnly ? chosen.map(({ apiVersion, metadata }) => ({ apiVersion, kind, metadata })) : chosen;
  return shaped as StoredKinds[K][];
}
