import { gunzipSync, gzipSync } from "node:zlib";
import { TerminalError } from "../../api/problem.ts";
import type { Secret } from "../../api/resource.ts";
import type { Value } from "../../values/variables.ts";
import type { ValuesAndFiles } from "./revision.ts";

const FORMAT = 1;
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
}

/** Values and files, and any more fields, as the `data` of a Secret. */
export function pack({ values, files }: ValuesAndFiles, more: object = {}): Record<string, string> {
  const stored: Stored = {
    ...more,
    format: FORMAT,
    values: [...values],
    files: [...files].map(([path, { content, mode, secret }]) => [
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

/** The inverse of `pack`. */
export function unpack<More extends object = object>(
  secret: Secret,
): ValuesAndFiles & Omit<More, keyof ValuesAndFiles> {
  const { name } = secret.metadata;
  const stored = parse(secret) as (Stored & More) | undefined;
  if (!stored) throw new TerminalError("UnknownFormat", `Secret ${name} is damaged; restore it from a backup`);
  if (stored.format !== FORMAT) {
    throw new TerminalError("UnknownFormat", `Secret ${name} is from a later release of Longshore; upgrade to read it`);
  }

  const files = stored.files.map(
    ([path, { base64, ...rest }]) => [path, { ...rest, content: Buffer.from(base64, "base64") }] as const,
  );
  return { ...stored, values: new Map(stored.values), files: new Map(files) };
}

function parse({ data }: Secret): unknown {
  try {
    return JSON.parse(gunzipSync(Buffer.from(data?.[KEY] ?? "", "base64")).toString());
  } catch {
    return undefined;
  }
}
