import type { Problem } from "../../api/problem.ts";
import type { FileFields, FileSource, ValueSource } from "../../api/variables.ts";
import type { FolderFile } from "../../compose/folder.ts";
import { ContentStore } from "../../deploy/files/content-store.ts";
import { folderOf, namesObject, type Source, sourceRef, valuesOf } from "../../model/sources.ts";
import type { Value } from "../../values/variables.ts";
import type { Input, InputDraft, InputKind } from "../input.ts";

/** Gives the objects of a namespace that are in a store already. */
export type StoredLookup = <K extends InputKind>(kind: K, namespace: string) => readonly InputDraft<K>[];

/** What some sources gave, and those that are not known. */
export interface Gathered<T> {
  found: Map<string, T>;
  missing: Problem[];
}

/** The objects that one namespace will have once the input is applied, as far as they are known. */
export class KnownObjects {
  /** Whether the store has been asked too, so that what is not known does not exist. */
  readonly complete: boolean;
  readonly #objects: (kind: InputKind) => readonly InputDraft[];
  readonly #byKind = new Map<InputKind, Map<string, InputDraft>>();

  constructor(input: Pick<Input, "objects">, namespace: string, stored?: StoredLookup) {
    this.complete = stored !== undefined;
    this.#objects = (kind) => [
      ...(stored?.(kind, namespace) ?? []),
      ...input.objects
        .map(({ object }) => object)
        .filter((it) => it.kind === kind && it.metadata.namespace === namespace),
    ];
  }

  /** The objects of a kind, by name. */
  all<K extends InputKind>(kind: K): ReadonlyMap<string, InputDraft<K>> {
    const byName =
      this.#byKind.get(kind) ?? new Map(this.#objects(kind).map((object) => [object.metadata.name, object]));
    this.#byKind.set(kind, byName);
    return byName as unknown as ReadonlyMap<string, InputDraft<K>>;
  }

  /** Says that a reference leads nowhere, if it does. */
  lacks(kind: InputKind, name: string, field: string): Problem[] {
    if (this.all(kind).has(name)) return [];
    return [
      { field, message: `the ${kind} ${name} ${this.complete ? "does not exist yet" : "is not in these files"}` },
    ];
  }

  /** The values of a `valuesFrom`. */
  values(sources: readonly ValueSource[] = [], field: string): Gathered<Value> {
    const gathered: Gathered<Value> = { found: new Map(), missing: [] };

    for (const [index, source] of sources.entries()) {
      const { name, key } = source.secret ?? source.configMap ?? {};
      const place = `${field}[${index}]`;
      const { object, missing } = this.#find(source, place);
      const values = valuesOf(source, object);

      if (!values) gathered.missing.push(missing[0] ?? { field: place, message: `${name} has no key ${key}` });
      for (const [variable, value] of values ?? []) gathered.found.set(variable, value);
    }
    return gathered;
  }

  /** The folder that a resource's fields make up, less any path that would leave it. */
  files(spec: FileFields, field: string): Gathered<FolderFile> {
    const sources = (spec.filesFrom ?? []).map((source, index) =>
      namesObject(source)
        ? this.#find(source, `${field}.filesFrom[${index}]`)
        : lentFiles(source, `${field}.filesFrom[${index}]`),
    );
    const objects = sources.map(({ object }) => object);
    return { found: folderOf(spec, objects).folder, missing: sources.flatMap(({ missing }) => missing) };
  }

  #find(source: Source, field: string) {
    const { kind, name } = sourceRef(source);
    return { object: this.all(kind).get(name), missing: this.lacks(kind, name, field) };
  }
}

/** The files of a source that is no object, if this process has read them. */
function lentFiles({ stored }: FileSource, field: string) {
  const store = new ContentStore();
  return stored !== undefined && store.has(stored)
    ? { object: store.folder(stored), missing: [] }
    : { object: undefined, missing: [{ field, message: "its files are not among these, so they are not checked" }] };
}
