import { createReadStream, readdirSync, readFileSync, realpathSync, type Stats, statSync } from "node:fs";
import { isAbsolute, relative, resolve } from "node:path";
import { InputError, messageOf } from "../../api/problem.ts";
import { type FolderFile, type FolderReader, filePathOf, isOutside } from "../../compose/folder.ts";
import { refuseLargeFile } from "../../values/text.ts";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "there is no such file or folder",
  EACCES: "permission to read it is denied",
  EISDIR: "is a folder, and a file is needed here",
  ELOOP: "is a loop of symbolic links",
};

/** A failure of the file system as an error about the user's file. */
export function unreadable(file: string, error: unknown): InputError {
  if (error instanceof InputError) return error;
  return new InputError({ file, message: CAUSES[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error) });
}

/** Does something with a file, and names the file if that fails. */
export function onFile<T>(file: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw unreadable(file, error);
  }
}

/** What is at a path, following links; undefined if it cannot be told. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** The real paths of those of these that exist. */
export function realPathsOf(paths: readonly (string | undefined)[]): Set<string> {
  return new Set(
    paths.flatMap((path) => (path !== undefined && statOf(path)?.isFIFO() === false ? realpathSync(path) : [])),
  );
}

/** The names in a folder, in order. */
export function namesIn(folder: string): string[] {
  return onFile(folder, () => readdirSync(folder)).sort();
}

/** A path as messages give it: from the working folder if it lies there. */
export function shownPath(path: string, cwd: string): string {
  const near = relative(cwd, path);
  return isOutside(near) || isAbsolute(near) ? path : near || ".";
}

/** All of a stream, which is refused as soon as it is too large to parse. */
export async function readStream(stream: AsyncIterable<Uint8Array>, file: string): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;

  try {
    for await (const chunk of stream) {
      size += chunk.length;
      refuseLargeFile(size, file);
      chunks.push(chunk);
    }
  } catch (error) {
    throw unreadable(file, error);
  }
  return Buffer.concat(chunks);
}

/** A file that the user named, which may be a pipe. */
export async function readNamed(path: string, shown: string): Promise<Buffer> {
  const stats = onFile(shown, () => statSync(path));
  if (!stats.isFile()) return readStream(createReadStream(path), shown);

  refuseLargeFile(stats.size, shown);
  return onFile(shown, () => readFileSync(path));
}

/** A project's folder on this machine. It reads what it is asked for, and remembers that. */
export class DiskFolder implements FolderReader {
  /** The files that have been read, by key. */
  readonly read = new Map<string, FolderFile>();
  readonly dir: string;
  onRemote: FolderReader["onRemote"];

  constructor(dir: string) {
    this.dir = dir;
  }

  get(key: string): FolderFile | undefined {
    const known = this.read.get(key);
    if (known) return known;

    const shown = filePathOf(key);
    const path = resolve(this.dir, shown);
    const stats = statOf(path);
    if (!stats?.isFile()) return undefined;

    refuseLargeFile(stats.size, shown);
    const file = { content: onFile(shown, () => readFileSync(path)), mode: stats.mode & 0o777 };
    this.read.set(key, file);
    return file;
  }
}
