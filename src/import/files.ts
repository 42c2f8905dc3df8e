import { posix } from "node:path";
import { LIMITS } from "../api/limits.ts";
import { InputError } from "../api/problem.ts";

/** What is known of a path without reading it. */
export interface FileInfo {
  folder: boolean;
  size: number;
  executable: boolean;
}

/** The only way in which importers see the world. Paths are as the user typed them, with `/`. */
export interface SourceFiles {
  /** Undefined for anything but a readable file or folder. */
  info(path: string): FileInfo | undefined;
  /** The names in a folder, in any order. */
  list(folder: string): string[];
  read(path: string): Uint8Array;
  /** The absolute path, which gives `.` a name. */
  resolve(path: string): string;
  /** The rules by which Git ignores paths of a folder, exact for those given; undefined without Git. */
  gitIgnore?(folder: string, paths: readonly string[]): string[] | undefined;
}

const MOST_FILES = 50_000;

/** The files under a folder, each folder's own before its subfolders', without the entries that `skip` names. */
export function filesUnder(files: SourceFiles, top: string, skip: (name: string) => boolean): string[] {
  const found: string[] = [];
  let seen = 0;

  const visit = (folder: string, depth: number) => {
    const names = files.list(folder).filter((name) => !skip(name));
    seen += names.length;
    if (seen > MOST_FILES) {
      throw new InputError({
        file: top,
        message: `holds more than the limit of ${MOST_FILES} files; name a subfolder`,
      });
    }

    const entries = names.sort().map((name) => posix.join(folder, name));
    const kinds = entries.map((path) => files.info(path)?.folder);
    found.push(...entries.filter((_, index) => kinds[index] === false));
    if (depth === LIMITS.depth) return;

    for (const subfolder of entries.filter((_, index) => kinds[index])) visit(subfolder, depth + 1);
  };

  visit(top, 0);
  return found;
}

/** The path of something that a file names, relative to that file. */
export function beside(file: string, name: string): string {
  return posix.isAbsolute(name) ? name : posix.join(posix.dirname(file), name.replaceAll("\\", "/"));
}

/** A file's name without its folder and its extension. */
export function stemOf(path: string): string {
  return posix.parse(path).name;
}

/** Whether a file is named as YAML. */
export function isYaml(path: string): boolean {
  return /\.ya?ml$/i.test(path);
}
