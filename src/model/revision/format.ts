import { gunzipSync, gzipSync } from "node:zlib";
import { TerminalError } from "../../api/problem.ts";
import type { Secret } from "../../api/resource.ts";
import type { Folder, FolderFile } from "../../compose/folder.ts";
import { listingOf } from "../../deploy/files/listing.ts";
import type { Value } from "../../values/variables.ts";
import type { ValuesAndFiles } from "./revision.ts";

const FORMAT = 1;
/** Has `stored`. A release that would overlook it, and delete those files from hosts, refuses it. */
const FORMAT_WITH_LISTING = 2;
const KEY = "content.json.gz";

interface StoredFile {
  base64: string;
  mode: number;
  secret?: boolean | undefined;
}

interface Stored {
  format: number;
  values: [string, Value][];
  files: [string, StoredFile][];
  /** The digest of the listing of the files that travel outside. */
  stored?: string | undefined;
}

/** Values and files, and any more fields, as the `data` of a Secret. */
export function pack({ values, files }: ValuesAndFiles, more: object = {}): Record<string, string> {
  const listing = listingOf(files)?.digest;
  const stored: Stored = {
    ...more,
    format: listing ? FORMAT_WITH_LISTING : FORMAT,
    stored: listing,
    values: [...values],
    files: [...files]
      .filter(([, file]) => !file.stored)
      .map(([path, { content, mode, secret }]) => [
        path,
        { base64: Buffer.from(content).toString("base64"), mode, secret },
      ]),
  };
  return { [KEY]: gzipSync(JSON.stringify(stored)).toString("base64") };
}

/** The number of bytes that packed data takes in its Secret. */
export function packedSize(data: Record<string, string>): number {
  return Buffer.byteLength(data[KEY] ?? "", "base64");
}

/** The digest of the listing of packed data's stored files, which a store must have before `unpack`. */
export function packedListing(secret: Pick<Secret, "data">): string | undefined {
  return (parse(secret) as Stored | undefined)?.stored;
}

/** The inverse of `pack`. `storedFiles` reads a listing. */
export function unpack<More extends object = object>(
  secret: Secret,
  storedFiles?: (listing: string) => Folder,
): ValuesAndFiles & Omit<More, keyof ValuesAndFiles> {
  const { name } = secret.metadata;
  const stored = parse(secret) as (Stored & More) | undefined;
  if (!stored) throw new TerminalError("UnknownFormat", `Secret ${name} is damaged; restore it from a backup`);
  if (stored.format !== FORMAT && !(stored.format === FORMAT_WITH_LISTING && storedFiles)) {
    throw new TerminalError("UnknownFormat", `Secret ${name} is from a later release of Longshore; upgrade to read it`);
  }

  const files = stored.files.map(
    ([path, { base64, ...rest }]) => [path, { ...rest, content: Buffer.from(base64, "base64") }] as const,
  );
  const outside = (stored.stored && storedFiles?.(stored.stored)) || [];
  return { ...stored, values: new Map(stored.values), files: new Map<string, FolderFile>([...outside, ...files]) };
}

function parse({ data }: Pick<Secret, "data">): unknown {
  try {
    return JSON.parse(gunzipSync(Buffer.from(data?.[KEY] ?? "", "base64")).toString());
  } catch {
    return undefined;
  }
}
