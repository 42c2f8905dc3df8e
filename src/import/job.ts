import { posix } from "node:path";
import { InputError, type Problem } from "../api/problem.ts";
import { parseEnvFile } from "../values/env-file.ts";
import { decodeText, refuseLargeFile } from "../values/text.ts";
import { parseYaml } from "../values/yaml.ts";
import type { YamlNode } from "../values/yaml-node.ts";
import { Field } from "./field.ts";
import { beside, type SourceFiles } from "./files.ts";
import { type Imported, Names, slug } from "./resources.ts";

/** What to import, and with which values. */
export interface ImportRequest {
  files: SourceFiles;
  path: string;
  from?: string | undefined;
  /** Which of a source's products to take, by name or id, and which version. Default: the newest of each. */
  product?: string | undefined;
  productVersion?: string | undefined;
  /** The values of `--set`. */
  values?: ReadonlyMap<string, string> | undefined;
  /** The caller's environment, for what a tool took from there and no resource can read later. */
  environment?: Readonly<Record<string, string | undefined>> | undefined;
}

/** Gives a file's document the form that it has within the whole. */
export type Reshape = (document: YamlNode, path: string) => YamlNode;

const UNREAD = "has no equivalent, and was left out";

/** One run of `import`: the files that it has read, and the resources and warnings so far. */
export class ImportJob {
  readonly request: ImportRequest;
  readonly files: SourceFiles;
  readonly resources: Imported[] = [];
  readonly warnings: Problem[] = [];
  /** Why entries of a folder could not be imported. */
  readonly failures: Problem[] = [];
  readonly #documents = new Map<string, YamlNode[]>();
  readonly #opened: Field[] = [];
  readonly #used = new Set<string>();
  readonly #names = new Map<string, Names>();
  readonly #asked = new Set<string>();

  constructor(request: ImportRequest) {
    this.request = request;
    this.files = request.files;
  }

  isFile(path: string): boolean {
    return this.files.info(path)?.folder === false;
  }

  /** The first of these files that lies beside another. */
  neighbour(file: string, ...names: string[]): string | undefined {
    return names.map((name) => beside(file, name)).find((path) => this.isFile(path));
  }

  /** The name of a folder, also of `.`. */
  folderName(folder: string): string {
    return posix.basename(this.files.resolve(folder));
  }

  /** A file's text, however it was saved. */
  text(path: string): string {
    const info = this.files.info(path);
    if (!info || info.folder) throw new InputError({ file: path, message: "there is no such file" });

    refuseLargeFile(info.size, path);
    const { text, warnings } = decodeText(this.files.read(path), path);
    this.warnings.push(...warnings);
    return text;
  }

  /** A file's YAML documents, to look at without taking charge of them. */
  documents(path: string): YamlNode[] {
    const documents = this.#documents.get(path) ?? parseYaml(this.text(path), path);
    this.#documents.set(path, documents);
    return documents;
  }

  /** Takes charge of files, each laid over those before it. Whatever is then not read gets a warning. */
  open(paths: string | string[], shape: Reshape = (document) => document): Field {
    const layers = [paths].flat().flatMap((path) => {
      const [first, second] = this.documents(path);
      this.use(path);
      if (second) this.warn(path, "only the first YAML document is read; give each a file of its own", second.line);
      return first ? [shape(first, path)] : [];
    });

    const empty: YamlNode = { kind: "map", file: [paths].flat()[0] ?? "", line: 1, entries: new Map() };
    const root = new Field(layers.length > 0 ? layers.reduce(overlay) : empty, this.warnings);
    this.#opened.push(root);
    return root;
  }

  /** The variables of an env file. */
  envFile(path: string): Map<string, string> {
    return parseEnvFile(this.text(path), path);
  }

  /** Notes that a file is part of something, and so is not imported by itself. */
  use(path: string): void {
    this.#used.add(this.files.resolve(path));
  }

  isUsed(path: string): boolean {
    return this.#used.has(this.files.resolve(path));
  }

  /** Imports each entry that is not part of an earlier one. One that fails leaves nothing behind but the reason. */
  each(entries: readonly string[], convert: (path: string) => void): void {
    for (const path of entries) {
      if (this.isUsed(path)) continue;

      const before = { resources: this.resources.length, warnings: this.warnings.length, opened: this.#opened.length };
      try {
        convert(path);
        this.use(path);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.failures.push(...error.problems);
        this.resources.length = before.resources;
        this.warnings.length = before.warnings;
        this.#opened.length = before.opened;
      }
    }
  }

  /** A name that no other object of the kind has. */
  name(kind: Imported["kind"], wanted: string): string {
    const names = this.#names.get(kind) ?? new Names();
    this.#names.set(kind, names);
    return names.take(slug(wanted));
  }

  emit(...resources: Imported[]): void {
    this.resources.push(...resources);
  }

  warn(file: string, message: string, line = 1): void {
    this.warnings.push({ file, line, message });
  }

  /** The value that `--set` gives a name. */
  given(name: string): string | undefined {
    this.#asked.add(name);
    return this.request.values?.get(name);
  }

  /** The names in `--set`. */
  givenNames(): string[] {
    return [...(this.request.values?.keys() ?? [])];
  }

  /** Warns of everything that no importer took. */
  reportUnused(): void {
    for (const root of this.#opened) root.reportUnread(UNREAD);

    for (const name of this.givenNames().filter((given) => !this.#asked.has(given))) {
      this.warnings.push({ field: `--set ${name}`, message: "nothing that was imported has a variable of this name" });
    }
  }
}

/** Mappings merge, null removes an entry, and anything else replaces. */
function overlay(base: YamlNode, over: YamlNode): YamlNode {
  if (base.kind !== "map" || over.kind !== "map") return over;

  const entries = new Map(base.entries);
  for (const [key, node] of over.entries) {
    const under = entries.get(key);
    if (under && node.kind === "scalar" && node.value === null) entries.delete(key);
    else entries.set(key, under ? overlay(under, node) : node);
  }
  return { ...base, entries };
}
