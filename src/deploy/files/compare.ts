import { posix } from "node:path";
import type { ArchiveEntry } from "../../hosts/engine/archive.ts";
import { sha256 } from "../definition/digest.ts";
import { contentDigest, PRIVATE_FOLDER, type ShippedFile, type Supply } from "../definition/files.ts";
import type { HostFolder } from "./host-folder.ts";
import { type FileManifest, IN_TRANSIT } from "./manifest.ts";

/** How a file on the host compares with the one that is wanted. `edited` is neither that nor what Longshore put there. */
type FileState = "absent" | "current" | "outdated" | "edited";

/** A wanted file, and what the host has in its place. */
export interface FileComparison {
  file: ShippedFile;
  state: FileState;
  found: ArchiveEntry | undefined;
}

/** How much more than the wanted files is read before they are given up for edited. */
export const SLACK_BYTES = 16 * 1024 * 1024;

const FEW_FILES = 3;

/** Reads a mount whole if that is cheap, and file by file if containers have filled it with data. */
export async function compareFiles(
  folder: Pick<HostFolder, "read">,
  { path, files }: Pick<Supply, "path" | "files">,
  manifest: FileManifest,
): Promise<FileComparison[]> {
  const budget = files.reduce((bytes, file) => bytes + file.content.length, SLACK_BYTES);
  const whole = files.length > FEW_FILES ? await folder.read(path, budget) : undefined;
  const byName = new Map(whole?.map((entry) => [entry.name, entry]));
  const findings: FileComparison[] = [];

  for (const file of files) {
    const entry = byName.get(file.path);
    // An archive does not show what lies behind a link, so that is not known to be absent.
    const isHidden = foldersOf(file.path).some((each) => (byName.get(each)?.type ?? "directory") !== "directory");
    const isKnown = whole && !isHidden && entry?.type !== "directory";

    const found = isKnown ? [entry ?? []].flat() : await folder.read(file.path, budget);
    findings.push({ file, state: found ? fileStateOf(file, found, manifest) : "edited", found: found?.[0] });
  }
  return findings;
}

/** What the manifest says of a file that was shipped. */
export function stampOf(file: ShippedFile): string {
  return `${contentDigest(file)} ${file.mode.toString(8)}`;
}

/** Whether a file on the host still has the content that Longshore gave it. */
export function isShipped({ name, content = new Uint8Array() }: ArchiveEntry, manifest: FileManifest): boolean {
  const stamp = manifest.get(name) ?? "";
  return stamp === IN_TRANSIT || stamp.startsWith(sha256(content));
}

/** Whether a path is in the folder that only Longshore uses. */
export function isPrivate(path: string): boolean {
  return path.startsWith(`${PRIVATE_FOLDER}/`);
}

/** The folders above a relative path, the outermost first. */
export function foldersOf(path: string): string[] {
  const parent = posix.dirname(path);
  return parent === "." ? [] : [...foldersOf(parent), parent];
}

function fileStateOf(file: ShippedFile, found: ArchiveEntry[], manifest: FileManifest): FileState {
  // Docker makes an empty folder where a container mounted a file that was not there.
  if (found.every(({ type }) => type === "directory")) return "absent";

  const [entry] = found;
  if (entry?.type !== "file") return "edited";

  const isSame = sha256(entry.content ?? "") === contentDigest(file);
  const hasMode = ((entry.mode ?? 0) & 0o777) === (file.mode & 0o777);
  if (isPrivate(file.path)) {
    return isSame && hasMode && entry.uid === file.uid && entry.gid === file.gid ? "current" : "outdated";
  }
  if (!isSame) return isShipped(entry, manifest) ? "outdated" : "edited";

  // A mode that was set on the host stays. To write the file anew would leave a running container with the old one,
  // and lose all that it wrote from then on.
  const stamp = manifest.get(file.path) ?? stampOf(file);
  return hasMode || stamp === stampOf(file) ? "current" : "outdated";
}
