import { readFileSync } from "node:fs";
import { resolve, sep } from "node:path";
import { formatProblem } from "../../api/problem.ts";
import type { SourceFiles } from "../../import/files.ts";
import { importPath } from "../../import/import.ts";
import { printResources } from "../../import/print.ts";
import { EXIT } from "../exit.ts";
import { namesIn, onFile, readStream, statOf } from "../input/disk.ts";
import { parseAssignments } from "../input/overrides.ts";
import { complain, warn } from "../terminal/output.ts";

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
  resolve: (path) => resolve(path).replaceAll(sep, "/"),
};

/** `longshore import`: prints resources for another tool's files. It ends with 1 if some of a folder's were left out. */
export async function importFiles([path = ""]: string[], options: { from?: string; set?: string[] }): Promise<number> {
  const values = new Map(Object.entries(parseAssignments(options.set ?? [])));
  const source =
    path === "-"
      ? { path: STDIN, files: withInput(await readStream(process.stdin, STDIN)) }
      : { path: path.replaceAll(sep, "/"), files: diskFiles };

  const { resources, warnings, failures } = importPath({
    ...source,
    from: options.from,
    values,
    environment: process.env,
  });
  process.stdout.write(printResources(resources));
  for (const warning of warnings) warn(formatProblem(warning));
  for (const failure of failures) complain(`${formatProblem(failure)} (not imported)`);
  return failures.length > 0 ? EXIT.failed : EXIT.done;
}

function withInput(content: Buffer): SourceFiles {
  return {
    ...diskFiles,
    info: (path) =>
      path === STDIN ? { folder: false, size: content.length, executable: false } : diskFiles.info(path),
    read: (path) => (path === STDIN ? content : diskFiles.read(path)),
  };
}
