import { contentDigest, fileSizeOf, type ShippedFile } from "../definition/files.ts";
import type { Found, HostView } from "./host-view.ts";
import { type FileManifest, IN_TRANSIT, parseStamp } from "./manifest.ts";
import { isPrivate } from "./paths.ts";

/** How a file on the host compares with the one that is wanted. `edited` is neither that nor what Longshore put there. */
type FileState = "absent" | "current" | "outdated" | "edited";

/** A wanted file, and what the host has in its place. */
export interface FileComparison {
  file: ShippedFile;
  state: FileState;
  found: Found | undefined;
}

/** Compares a wanted file with the host's. */
export async function compareFile(view: HostView, file: ShippedFile, manifest: FileManifest): Promise<FileComparison> {
  const found = await view.at(file.path);

  // Docker makes an empty folder where a container mounted a file that was not there.
  const isAbsent = !found || (found.type === "directory" && !(await view.some(file.path, isNoFolder)));
  return { file, found, state: isAbsent ? "absent" : fileStateOf(file, found, manifest) };
}

/** Whether a file on the host still has the content that Longshore gave it. */
export function isShipped({ name, type, digest }: Found, manifest: FileManifest): boolean {
  const stamp = manifest.get(name);
  return type === "file" && (stamp === IN_TRANSIT || parseStamp(stamp).digest === digest);
}

/** Whether an entry is a file, a link or the like. */
export function isNoFolder({ type }: Found): boolean {
  return type !== "directory";
}

/** The sizes that files are likely to have on the host: as they were shipped, or as they are wanted. */
export function expectedSizes(files: Iterable<ShippedFile>, manifest: FileManifest): Map<string, number> {
  const sizes = new Map<string, number>();
  for (const [path, stamp] of manifest) sizes.set(path, parseStamp(stamp).size ?? 0);
  for (const file of files) sizes.set(file.path, Math.max(fileSizeOf(file), sizes.get(file.path) ?? 0));
  return sizes;
}

function fileStateOf(file: ShippedFile, found: Found, manifest: FileManifest): FileState {
  if (found.type !== "file") return "edited";

  const isSame = found.digest === contentDigest(file);
  const hasMode = (found.mode & 0o777) === (file.mode & 0o777);
  if (isPrivate(file.path)) {
    return isSame && hasMode && found.uid === file.uid && found.gid === file.gid ? "current" : "outdated";
  }
  if (!isSame) return isShipped(found, manifest) ? "outdated" : "edited";

  // A mode that was set on the host stays. To write the file anew would leave a running container with the old one,
  // and lose all that it wrote from then on.
  const stamp = manifest.get(file.path);
  const shipped = parseStamp(stamp);
  const isUnchanged = stamp === undefined || (shipped.digest === found.digest && shipped.mode === file.mode);
  return hasMode || isUnchanged ? "current" : "outdated";
}
