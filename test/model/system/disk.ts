import { posix } from "node:path";

interface Entry {
  kind: "file" | "folder" | "link";
  /** A file's text, or a link's target. */
  text: string;
  changedAt: number;
}

/** The files of the machines that commands run on, in memory. Its methods are those of `node:fs` that the product uses. */
export class Disk {
  readonly #entries: Map<string, Entry>;
  readonly #watchers = new Set<{ folder: string; onChange(name: string): void }>();
  readonly #now: () => number;

  constructor(
    now: () => number,
    entries = new Map<string, Entry>([["/", { kind: "folder", text: "", changedAt: 0 }]]),
  ) {
    this.#now = now;
    this.#entries = entries;
  }

  /** A copy, whose changes nobody sees. */
  fork(): Disk {
    return new Disk(this.#now, new Map(this.#entries));
  }

  /** Gives a function that ends the watch. */
  onChange(folder: string, onChange: (name: string) => void): () => void {
    const watcher = { folder, onChange };
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  }

  existsSync(path: string): boolean {
    return this.#entries.has(path);
  }

  statSync(path: string, options: { throwIfNoEntry?: boolean; bigint?: boolean } = {}) {
    if (options.throwIfNoEntry === false && !this.existsSync(path)) return undefined;

    const { kind, text, changedAt } = this.#require(path);
    return {
      ino: path,
      size: text.length,
      mode: 0o600,
      mtimeMs: options.bigint ? BigInt(changedAt) : changedAt,
      isFile: () => kind === "file",
      isDirectory: () => kind === "folder",
      isSymbolicLink: () => kind === "link",
    };
  }

  realpathSync(path: string): string {
    this.#require(posix.resolve("/", path));
    return posix.resolve("/", path);
  }

  readdirSync(folder: string, options?: { withFileTypes?: boolean }) {
    this.#require(folder);
    const names = this.#below(folder)
      .map((path) => path.slice(folder.length + 1))
      .filter((name) => !name.includes("/"));
    return options?.withFileTypes ? names.map((name) => ({ name, ...this.statSync(`${folder}/${name}`) })) : names;
  }

  readFileSync(path: string, encoding?: unknown): string | Buffer {
    const { text } = this.#require(path);
    return encoding ? text : Buffer.from(text);
  }

  readlinkSync(path: string): string {
    return this.#require(path).text;
  }

  mkdirSync(path: string): void {
    if (this.existsSync(path)) return;
    this.mkdirSync(posix.dirname(path));
    this.#put(path, "folder", "");
  }

  /** A file's path serves as its descriptor. */
  openSync(path: string): string {
    return path;
  }

  closeSync(): void {}

  writeFileSync(path: string, text: string): void {
    this.#put(path, "file", text);
  }

  appendFileSync(path: string, text: string): void {
    this.#put(path, "file", (this.#entries.get(path)?.text ?? "") + text);
  }

  symlinkSync(target: string, path: string): void {
    if (this.existsSync(path)) throw systemError("EEXIST", path);
    this.#put(path, "link", target);
  }

  lutimesSync(path: string): void {
    this.#entries.set(path, { ...this.#require(path), changedAt: this.#now() });
  }

  renameSync(from: string, to: string): void {
    const { kind, text } = this.#require(from);
    this.#entries.delete(from);
    this.#put(to, kind, text);
  }

  rmSync(path: string): void {
    if (this.#entries.get(path)?.kind === "folder") for (const each of this.#below(path)) this.#entries.delete(each);
    if (this.#entries.delete(path)) this.#changed(path);
  }

  #below(folder: string): string[] {
    const prefix = `${folder}/`;
    return [...this.#entries.keys()].filter((path) => path.startsWith(prefix));
  }

  #put(path: string, kind: Entry["kind"], text: string): void {
    this.#changed(path);
    this.#entries.set(path, { kind, text, changedAt: this.#now() });
  }

  #changed(path: string): void {
    const folder = posix.dirname(path);
    this.lutimesSync(folder);
    for (const watcher of this.#watchers) if (watcher.folder === folder) watcher.onChange(posix.basename(path));
  }

  #require(path: string): Entry {
    const entry = this.#entries.get(path);
    if (!entry) throw systemError("ENOENT", path);
    return entry;
  }
}

/** An error as Node gives it for a system call. It has no stack, which would cost more than the call. */
export function systemError(code: string, subject: string): Error {
  return Object.assign(Object.create(Error.prototype), { code, message: `${code}: ${subject}` });
}
