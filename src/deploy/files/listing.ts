import type { Folder } from "../../compose/folder.ts";
import { sha256 } from "../definition/digest.ts";

/** A list of files in parts, each named by its SHA-256, so that a change to one file changes one small part. */
export interface FileListing {
  /** Of the index, which names the parts. */
  digest: string;
  /** The index and the parts, by digest. */
  contents: ReadonlyMap<string, Buffer>;
}

/** What a listing says of one file. */
export type ListedFile = [path: string, digest: string, size: number, mode: number];

/** The format of a listing's index. */
export const LISTING_FORMAT = 1;

const PARTS = 64;
const listings = new WeakMap<Folder, FileListing | undefined>();

/** Spreads rows over a fixed number of JSON arrays by their paths. The same rows give the same bytes. */
export function splitByPath(rows: Iterable<readonly [path: string, ...unknown[]]>): Buffer[] {
  const parts = Array.from({ length: PARTS }, (): (readonly [string, ...unknown[]])[] => []);
  for (const row of rows) parts[partOf(row[0])]?.push(row);
  return parts.map((part) => Buffer.from(JSON.stringify(part.sort(([a], [b]) => (a < b ? -1 : 1)))));
}

/** The listing of a folder's stored files, if it has any. */
export function listingOf(folder: Folder): FileListing | undefined {
  if (!listings.has(folder)) listings.set(folder, list(folder));
  return listings.get(folder);
}

function list(folder: Folder): FileListing | undefined {
  const rows: ListedFile[] = [];
  for (const [path, { stored, mode }] of folder) if (stored) rows.push([path, stored.digest, stored.size, mode]);
  if (rows.length === 0) return undefined;

  const parts = new Map(splitByPath(rows).map((part) => [sha256(part), part]));
  const index = Buffer.from(JSON.stringify({ format: LISTING_FORMAT, parts: [...parts.keys()] }));
  return { digest: sha256(index), contents: parts.set(sha256(index), index) };
}

/** FNV-1a. It is part of the stored format. */
function partOf(path: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < path.length; index++) hash = Math.imul(hash ^ path.charCodeAt(index), 0x01000193);
  return (hash >>> 16) % PARTS;
}
