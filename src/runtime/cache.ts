import type { Kinds } from "../api/kinds.ts";
import { keyOf } from "../api/resource.ts";
import { isLater } from "../store/store.ts";

/** What the cache holds of each kind: Secrets and ConfigMaps have no content here. Use `runtime.read` for that. */
export type Cached = {
  [K in keyof Kinds]: K extends "Secret" | "ConfigMap" ? Pick<Kinds[K], "apiVersion" | "kind" | "metadata"> : Kinds[K];
};

/** Hears of a change, once the cache shows it. `before` is undefined for a new object, `after` for one that is gone. */
export type ChangeListener<T> = (before: T | undefined, after: T | undefined) => void;

/** Finds the objects that are indexed under a key. */
export type Index<T> = (key: string) => T[];

/** The present state of the store, to be read without waiting. Never change an object that it returns. */
export interface Cache {
  get<K extends keyof Kinds>(kind: K, namespace: string, name: string): Cached[K] | undefined;
  /** In no particular order. Without a namespace: all of them. */
  list<K extends keyof Kinds>(kind: K, namespace?: string): Cached[K][];
  /** Indexes each object under the keys that `keysOf` gives, now and as it changes. */
  index<K extends keyof Kinds>(kind: K, keysOf: (object: Cached[K]) => Iterable<string>): Index<Cached[K]>;
  /** The objects of a kind that have an owner reference to this uid. */
  ownedBy<K extends keyof Kinds>(kind: K, uid: string): Cached[K][];
  /** Calls the listener for each object that is there now, and for each change. Returns the way to stop. */
  onChange<K extends keyof Kinds>(kind: K, listener: ChangeListener<Cached[K]>): () => void;
}

type Entry = Cached[keyof Kinds];

class KeyIndex {
  readonly #keysOf: (object: Entry) => Iterable<string>;
  readonly #byKey = new Map<string, Set<Entry>>();

  constructor(keysOf: (object: Entry) => Iterable<string>) {
    this.#keysOf = keysOf;
  }

  find(key: string): Entry[] {
    return [...(this.#byKey.get(key) ?? [])];
  }

  move(before: Entry | undefined, after: Entry | undefined): void {
    if (before) {
      for (const key of this.#keysOf(before)) {
        const entries = this.#byKey.get(key);
        entries?.delete(before);
        if (entries?.size === 0) this.#byKey.delete(key);
      }
    }
    if (after) {
      for (const key of this.#keysOf(after)) this.#byKey.set(key, (this.#byKey.get(key) ?? new Set()).add(after));
    }
  }
}

class KindCache {
  readonly objects = new Map<string, Entry>();
  readonly byNamespace = new KeyIndex((object) => [object.metadata.namespace]);
  readonly byOwner = new KeyIndex((object) => (object.metadata.ownerReferences ?? []).map((owner) => owner.uid));
  readonly indexes = [this.byNamespace, this.byOwner];
  readonly listeners = new Set<ChangeListener<Entry>>();
  /** The uids of objects known to be gone, so that a late event or reply cannot bring one back. */
  readonly gone = new Set<string>();
}

const REMEMBERED_DELETIONS = 10_000;

/** The cache, with the methods by which watches and writes feed it. Whichever of them is late loses. */
export class ObjectCache implements Cache {
  readonly #kinds = new Map<keyof Kinds, KindCache>();
  readonly #onError: (error: unknown) => void;

  /** `onError` hears what a listener throws, so that one bad object cannot end a watch. */
  constructor(onError: (error: unknown) => void) {
    this.#onError = onError;
  }

  get<K extends keyof Kinds>(kind: K, namespace: string, name: string): Cached[K] | undefined {
    return this.#ofKind(kind).objects.get(`${namespace}/${name}`) as Cached[K] | undefined;
  }

  list<K extends keyof Kinds>(kind: K, namespace?: string): Cached[K][] {
    const ofKind = this.#ofKind(kind);
    return (namespace === undefined ? [...ofKind.objects.values()] : ofKind.byNamespace.find(namespace)) as Cached[K][];
  }

  index<K extends keyof Kinds>(kind: K, keysOf: (object: Cached[K]) => Iterable<string>): Index<Cached[K]> {
    const ofKind = this.#ofKind(kind);
    const index = new KeyIndex((object) => this.#guard(() => [...keysOf(object as Cached[K])]) ?? []);

    for (const object of ofKind.objects.values()) index.move(undefined, object);
    ofKind.indexes.push(index);
    return (key) => index.find(key) as Cached[K][];
  }

  ownedBy<K extends keyof Kinds>(kind: K, uid: string): Cached[K][] {
    return this.#ofKind(kind).byOwner.find(uid) as Cached[K][];
  }

  onChange<K extends keyof Kinds>(kind: K, listener: ChangeListener<Cached[K]>): () => void {
    const { listeners } = this.#ofKind(kind);

    listeners.add(listener as ChangeListener<Entry>);
    for (const object of this.list(kind)) this.#guard(() => listener(undefined, object));
    return () => listeners.delete(listener as ChangeListener<Entry>);
  }

  /** Takes in a version of an object, unless the cache has a later one or knows that it is gone. */
  put(object: Entry): void {
    const ofKind = this.#ofKind(object.kind);
    const known = ofKind.objects.get(keyOf(object));
    if (ofKind.gone.has(object.metadata.uid)) return;
    if (known && !isLater(object.metadata.resourceVersion, known.metadata.resourceVersion)) return;

    const replaced = known !== undefined && known.metadata.uid !== object.metadata.uid;
    if (replaced) this.remove(known);
    this.#change(ofKind, keyOf(object), replaced ? undefined : known, withoutContent(object));
  }

  /** Forgets an object for good. A later one of the same name stays. */
  remove(object: Pick<Entry, "kind" | "metadata">): void {
    const ofKind = this.#ofKind(object.kind);
    const known = ofKind.objects.get(keyOf(object));

    ofKind.gone.add(object.metadata.uid);
    if (ofKind.gone.size > REMEMBERED_DELETIONS) ofKind.gone.delete(ofKind.gone.values().next().value ?? "");
    if (known?.metadata.uid === object.metadata.uid) this.#change(ofKind, keyOf(object), known, undefined);
  }

  /** Takes in a whole list. What it lacks is gone, unless it was written after the list was made. */
  sync(kind: keyof Kinds, namespace: string | undefined, objects: Entry[], resourceVersion: string): void {
    const listed = new Set(objects.map((object) => object.metadata.uid));

    for (const known of this.list(kind, namespace)) {
      const isNewer = isLater(known.metadata.resourceVersion, resourceVersion);
      if (!listed.has(known.metadata.uid) && !isNewer) this.remove(known);
    }
    for (const object of objects) this.put(object);
  }

  /** Tells listeners of an object as if it were new, for when this process has come to manage it. */
  announce(object: Entry): void {
    for (const listener of this.#ofKind(object.kind).listeners) this.#guard(() => listener(undefined, object));
  }

  #change(ofKind: KindCache, key: string, before: Entry | undefined, after: Entry | undefined): void {
    if (after) ofKind.objects.set(key, after);
    else ofKind.objects.delete(key);

    for (const index of ofKind.indexes) index.move(before, after);
    for (const listener of [...ofKind.listeners]) this.#guard(() => listener(before, after));
  }

  #guard<T>(action: () => T): T | undefined {
    try {
      return action();
    } catch (error) {
      this.#onError(error);
      return undefined;
    }
  }

  #ofKind(kind: keyof Kinds): KindCache {
    const ofKind = this.#kinds.get(kind) ?? new KindCache();
    this.#kinds.set(kind, ofKind);
    return ofKind;
  }
}

function withoutContent(object: Entry): Entry {
  if (object.kind !== "Secret" && object.kind !== "ConfigMap") return object;

  // Client-side apply keeps a copy of the whole content in this annotation.
  const { "kubectl.kubernetes.io/last-applied-configuration": _, ...annotations } = object.metadata.annotations ?? {};
  return { apiVersion: object.apiVersion, kind: object.kind, metadata: { ...object.metadata, annotations } } as Entry;
}
