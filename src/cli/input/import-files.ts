import { readFileSync } from "node:fs";
import { resolve, sep } from "node:path";
import type { SourceFiles } from "../../import/files.ts";
import { namesIn, onFile, readStream, statOf } from "./disk.ts";
import { gitIgnoreRules } from "./ignore-rules.ts";

/** What standard input is called. It stands in the working folder, where the files that it names are looked for. */
const STDIN = "stdin";

/** The user's disk, as importers see it. */
export const diskFiles: SourceFiles = {
  info(path) {
    const stats = statOf(path);
    if (!stats?.isFile() && !stats?.isDirectory()) return undefined;
    return { folder: stats.isDirectory(), size: stats.size, executable: (stats.mode & 0o100) !== 0 };
  },
  list: (folder) => (statOf(folder)?.isDirectory() ? namesIn(folder) : []),
  read: (path) => onFile(path, () => readFileSync(path)),
  gitIgnore: (folder, paths) => gitIgnoreRules(resolve(folder), paths),
  resolve: (path) => resolve(path).replaceAll(sep, "/"),
};

function withInput(content: Buffer): SourceFiles {
  return {
    ...diskFiles,
    info: (path) =>
      path === STDIN ? { folder: false, size: content.length, executable: false } : diskFiles.info(path),
    read: (path) => (path === STDIN ? content : diskFiles.read(path)),
  };
}

/** What to import: a path on disk, or `-` for standard input. */
export async function importSource(path: string): Promise<{ path: string; files: SourceFiles }> {
  return path === "-"
    ? { path: STDIN, files: withInput(await readStream(process.stdin, STDIN)) }
    : { path: path.replaceAll(sep, "/"), files: diskFiles };
}
