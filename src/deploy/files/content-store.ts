import { createHash, randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { TerminalError } from "../../api/problem.ts";
import { type Folder, type FolderFile, isFilePath, type StoredContent } from "../../compose/folder.ts";
import { sha256 } from "../definition/digest.ts";
import { LISTING_FORMAT, type ListedFile, listingOf } from "./listing.ts";

/** What names some content. */
export type ContentId = Pick<StoredContent, "digest" | "size">;

const CHUNK_BYTES = 64 * 1024;
const DIGEST = /^[0-9a-f]{64}$/;

/** Content that this process has read and no store need have yet, as for `plan`: a path on disk, or the bytes. */
const lent = new Map<string, string | Uint8Array>();

/** Lets every store of this process read some content without copying it. `ContentStore.keep` copies it. */
export function lendContent(digest: string, source: string | Uint8Array): void {
  lent.set(digest, source);
}

/** A file of this machine in pieces. Each piece is overwritten by the next if a buffer is given. */
export function* readInPieces(path: string, buffer?: Buffer): Generator<Buffer> {
  const descriptor = openSync(path, "r");
  try {
    for (;;) {
      const piece = buffer ?? Buffer.allocUnsafe(CHUNK_BYTES);
      const length = readSync(descriptor, piece);
      if (length === 0) return;
      yield piece.subarray(0, length);
    }
  } finally {
    closeSync(descriptor);
  }
}

/** The content of files that travel outside revisions, by SHA-256, in a folder of this machine. */
export class ContentStore {
  readonly dir: string | undefined;

  /** Without a folder it reads only what is lent. */
  constructor(dir?: string) {
    this.dir = dir;
  }

  /** A store for copies of what hosts hold, which may be dropped at any time. */
  cache(): ContentStore {
    return new ContentStore(this.dir && join(this.dir, "cache"));
  }

  has(digest: string): boolean {
    return this.#sourceOf(digest) !== undefined;
  }

  /** Content as a whole. What is missing or damaged is a TerminalError, `ContentMissing`. */
  read(digest: string): Buffer {
    const source = this.#need(digest);
    const content = typeof source === "string" ? readFileSync(source) : Buffer.from(source);
    this.#verify(digest, sha256(content), source);
    return content;
  }

  /** Content in pieces, as `readInPieces` gives them. It fails after the last if they are not what the digest says. */
  *pieces(digest: string, buffer?: Buffer): Generator<Uint8Array> {
    const source = this.#need(digest);
    const hash = createHash("sha256");
    for (const piece of typeof source === "string" ? readInPieces(source, buffer) : [source]) {
      hash.update(piece);
      yield piece;
    }
    this.#verify(digest, hash.digest("hex"), source);
  }

  /** Stores a few bytes, and gives their digest. */
  put(content: Uint8Array): string {
    const digest = sha256(content);
    if (!this.#touch({ digest, size: content.length })) this.#write(digest, [content]);
    return digest;
  }

  /** Stores a stream of any length. */
  async putStream(stream: AsyncIterable<Uint8Array>): Promise<ContentId> {
    const { draft, descriptor } = this.#openDraft();
    const hash = createHash("sha256");
    let size = 0;

    try {
      for await (const piece of stream) {
        hash.update(piece);
        size += piece.length;
        writeFileSync(descriptor, piece);
      }
      const digest = hash.digest("hex");
      renameSync(draft, this.#pathOf(digest));
      return { digest, size };
    } finally {
      closeSync(descriptor);
      rmSync(draft, { force: true });
    }
  }

  /** A file of a project folder whose content stays here until it is asked for. */
  file(id: ContentId, mode: number): FolderFile {
    return new StoredFile(new StoreEntry(this, id), mode);
  }

  /** Makes a folder's stored files last, with their listing, and gives its digest. */
  keep(folder: Folder): string | undefined {
    const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (const { stored } of folder.values()) {
      if (stored && lent.has(stored.digest) && !this.#touch(stored)) {
        this.#write(stored.digest, this.pieces(stored.digest, buffer));
      }
      if (stored) lent.delete(stored.digest);
    }

    const listing = listingOf(folder);
    for (const content of listing?.contents.values() ?? []) this.put(content);
    return listing?.digest;
  }

  /** The digests of the parts of a listing. */
  partsOf(listing: string): string[] {
    const index = JSON.parse(this.read(listing).toString()) as { format?: number; parts: string[] };
    if (index.format === LISTING_FORMAT) return index.parts;
    throw new TerminalError("UnknownFormat", "the list of files is from a later release of Longshore; upgrade");
  }

  /** Whether it has a listing and all its parts. */
  hasListing(listing: string): boolean {
    return this.has(listing) && this.partsOf(listing).every((part) => this.has(part));
  }

  /** The files of a listing. */
  folder(listing: string): Folder {
    const folder = new Map<string, FolderFile>();
    for (const part of this.partsOf(listing)) {
      for (const [path, digest, size, mode] of JSON.parse(this.read(part).toString()) as ListedFile[]) {
        if (isFilePath(path)) folder.set(path, this.file({ digest, size }, mode));
        else throw new TerminalError("InvalidSpec", `the file name ${JSON.stringify(path)} leaves the project folder`);
      }
    }
    return folder;
  }

  /** The digests of all that a listing takes: itself, its parts and its files. */
  digestsOf(listing: string): string[] {
    const files = [...this.folder(listing).values()].flatMap(({ stored }) => stored?.digest ?? []);
    return [listing, ...this.partsOf(listing), ...files];
  }

  /** Removes what is not needed, and was last stored before a time. */
  prune(needed: ReadonlySet<string>, before: number): void {
    const { dir } = this;
    if (dir === undefined || !existsSync(dir)) return;

    for (const path of readdirSync(dir).flatMap((name) => (needed.has(name) ? [] : join(dir, name)))) {
      const stats = statSync(path, { throwIfNoEntry: false });
      if (stats?.isFile() && stats.mtimeMs < before) rmSync(path, { force: true });
    }
  }

  #pathOf(digest: string): string {
    if (this.dir === undefined || !DIGEST.test(digest)) throw new Error(`cannot store content as ${digest}`);
    return join(this.dir, digest);
  }

  #sourceOf(digest: string): string | Uint8Array | undefined {
    const path = this.dir !== undefined && DIGEST.test(digest) ? this.#pathOf(digest) : undefined;
    return lent.get(digest) ?? (path && existsSync(path) ? path : undefined);
  }

  #need(digest: string): string | Uint8Array {
    const source = this.#sourceOf(digest);
    if (source !== undefined) return source;
    const message = `the content ${digest.slice(0, 12)} of a project's file is not in ${this.dir ?? "these files"}`;
    throw new TerminalError("ContentMissing", `${message}; run up with the project's files again`);
  }

  /** Nothing is flushed as it is stored, so a crash may leave a damaged copy. The next `up` replaces it. */
  #verify(digest: string, found: string, source: string | Uint8Array): void {
    if (found === digest) return;
    if (source === lent.get(digest)) {
      throw new TerminalError("ContentMissing", `${String(source)} changed while it was read; try again`);
    }
    rmSync(this.#pathOf(digest), { force: true });
    this.#need(digest);
  }

  /** Marks content as in use, so that another process does not prune it. Says whether it is there. */
  #touch({ digest, size }: ContentId): boolean {
    const path = this.#pathOf(digest);
    if (statSync(path, { throwIfNoEntry: false })?.size !== size) return false;
    utimesSync(path, new Date(), new Date());
    return true;
  }

  #write(digest: string, pieces: Iterable<Uint8Array>): void {
    const { draft, descriptor } = this.#openDraft();
    try {
      for (const piece of pieces) writeFileSync(descriptor, piece);
      renameSync(draft, this.#pathOf(digest));
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    } finally {
      closeSync(descriptor);
    }
  }

  #openDraft(): { draft: string; descriptor: number } {
    if (this.dir === undefined) throw new Error("this store has no folder");
    if (!existsSync(this.dir)) mkdirSync(this.dir, { recursive: true, mode: 0o700 });

    const draft = join(this.dir, `draft-${randomUUID()}`);
    return { draft, descriptor: openSync(draft, "wx", 0o600) };
  }
}

class StoreEntry implements StoredContent {
  readonly digest: string;
  readonly size: number;
  readonly store: ContentStore;

  constructor(store: ContentStore, { digest, size }: ContentId) {
    this.store = store;
    this.digest = digest;
    this.size = size;
  }

  pieces(buffer?: Buffer): Iterable<Uint8Array> {
    return this.store.pieces(this.digest, buffer);
  }
}

class StoredFile implements FolderFile {
  readonly stored: StoreEntry;
  readonly mode: number;

  constructor(stored: StoreEntry, mode: number) {
    this.stored = stored;
    this.mode = mode;
  }

  get content(): Uint8Array {
    return this.stored.store.read(this.stored.digest);
  }
}
