// Paths from the Stack's folder, which is "" itself.
import { PRIVATE_FOLDER } from "../definition/files.ts";

/** Whether a path is a folder, or lies in it. */
export function isUnder(folder: string, path: string): boolean {
  return folder === "" || (path.startsWith(folder) && (path.length === folder.length || path[folder.length] === "/"));
}

/** The folder that holds a path. */
export function parentFolderOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf("/"), 0));
}

/** The folders above a path, the outermost first, without the Stack's own. */
export function foldersOf(path: string): string[] {
  const parent = parentFolderOf(path);
  return parent === "" ? [] : [...foldersOf(parent), parent];
}

/** Whether a path is in the folder that only Longshore uses. */
export function isPrivate(path: string): boolean {
  return isUnder(PRIVATE_FOLDER, path);
}
