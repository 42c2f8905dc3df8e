import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { LIMITS } from "../../api/limits.ts";
import { InputError } from "../../api/problem.ts";
import type { FolderFile } from "../../compose/folder.ts";
import { ContentStore, lendContent, readInPieces } from "../../deploy/files/content-store.ts";
import { listingOf } from "../../deploy/files/listing.ts";
import { type Input, objectsOf } from "../../operations/input.ts";
import { onFile } from "./disk.ts";
import { type DiskFile, ENTRY_BYTES } from "./disk-tree.ts";

/** Reads files whole. */
export function readWhole(files: Iterable<[string, DiskFile]>): Map<string, FolderFile> {
  return new Map(
    [...files].map(([key, { path, mode }]) => [key, { content: onFile(path, () => readFileSync(path)), mode }]),
  );
}

/** The bytes in some files. */
export function totalSize(files: Iterable<DiskFile>): number {
  return [...files].reduce((bytes, { size }) => bytes + size, 0);
}

/** Whether files are small enough to be tried in a resource. */
export function mayFitResource(files: readonly DiskFile[]): boolean {
  return totalSize(files) + files.length * ENTRY_BYTES <= LIMITS.resourceBytes;
}

/** Hashes files for a `stored` entry of `filesFrom`, and gives its digest. Nothing is copied before `keepStoredFiles`. */
export function lendFiles(files: Iterable<[string, DiskFile]>): string | undefined {
  const store = new ContentStore();
  const buffer = Buffer.allocUnsafe(256 * 1024);
  const folder = new Map<string, FolderFile>();

  for (const [key, { path, mode }] of files) {
    const hash = createHash("sha256");
    let size = 0;
    onFile(path, () => {
      for (const piece of readInPieces(path, buffer)) {
        hash.update(piece);
        size += piece.length;
      }
    });

    const digest = hash.digest("hex");
    lendContent(digest, path);
    folder.set(key, store.file({ digest, size }, mode));
  }

  const listing = listingOf(folder);
  for (const [digest, content] of listing?.contents ?? []) lendContent(digest, content);
  return listing?.digest;
}

/** Copies into a store what it lacks of an input's stored files. */
export function keepStoredFiles(input: Input, store: ContentStore): void {
  for (const { object } of objectsOf(input, "Stack")) {
    for (const { stored } of object.spec.filesFrom ?? []) if (stored !== undefined) store.keep(store.folder(stored));
  }
}

/** Throws an InputError if an input has files that only a state directory can hold. */
export function refuseStoredFiles(input: Input): void {
  const advice =
    "push them to a registry, as with flux push artifact or oras push, and name them under filesFrom with oci";
  const problems = objectsOf(input, "Stack")
    .filter(({ object }) => object.spec.filesFrom?.some(({ stored }) => stored !== undefined))
    .map(({ object, locate }) =>
      locate({
        message: `the files of the Stack ${object.metadata.name} are past the limit of 1 MiB for a cluster; ${advice}`,
      }),
    );
  if (problems.length > 0) throw new InputError(problems);
}
