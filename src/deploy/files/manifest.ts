import { TerminalError } from "../../api/problem.ts";
import type { ArchiveEntry } from "../../hosts/engine/archive.ts";
import { PRIVATE_FOLDER } from "../definition/files.ts";
import type { HostFolder } from "./host-folder.ts";

/** The digest and mode of each file that Longshore put in a folder, by path. It tells them from what others wrote. */
export type FileManifest = Map<string, string>;

/** Stands for the digest of a file whose upload may have been cut short: whatever is there is Longshore's. */
export const IN_TRANSIT = "in transit";

const FORMAT = 1;
const SETTLED = `${PRIVATE_FOLDER}/shipped.json`;
const PENDING = `${PRIVATE_FOLDER}/shipping.json`;
const MOST_BYTES = 64 * 1024 * 1024;

/** Reads a folder's manifest. A cut upload spoils at most one of its two copies. */
export async function readManifest(folder: Pick<HostFolder, "read">): Promise<FileManifest> {
  const read = async (path: string) => parseManifest((await folder.read(path, MOST_BYTES))?.[0]?.content);
  const [pending, settled] = await Promise.all([read(PENDING), read(SETTLED)]);
  return pending ?? settled ?? new Map();
}

/** An archive that writes files and brings the manifest up to date, and that may be cut anywhere. */
export function withManifest(files: readonly ArchiveEntry[], manifest: FileManifest): ArchiveEntry[] {
  const pending = new Map([...manifest, ...files.map(({ name }) => [name, IN_TRANSIT] as const)]);
  const copy = (name: string, content: FileManifest) => ({
    name,
    mode: 0o600,
    content: Buffer.from(JSON.stringify({ format: FORMAT, files: [...content] })),
  });

  return [
    { name: PRIVATE_FOLDER, type: "directory", mode: 0o700 },
    copy(PENDING, pending),
    ...files,
    copy(SETTLED, manifest),
    { name: PENDING, mode: 0o600 },
  ];
}

function parseManifest(content: Uint8Array | undefined): FileManifest | undefined {
  let stored: { format?: number; files?: [string, string][] };
  try {
    stored = JSON.parse(Buffer.from(content ?? []).toString());
  } catch {
    return undefined;
  }

  if (stored.format === FORMAT) return new Map(stored.files);
  throw new TerminalError("UnknownFormat", `${SETTLED} on the host is from a later release of Longshore; upgrade`);
}
