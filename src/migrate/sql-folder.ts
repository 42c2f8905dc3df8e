import { posix } from "node:path";
import { InputError } from "../api/problem.ts";
import { decodeText } from "../values/text.ts";
import { isSqlScript, orderSqlFiles, type SqlFile } from "./sql-files.ts";
import { scriptPath } from "./sql-plan.ts";

/** A folder's name as the project's paths write it: `./db/` is `db`. */
export function folderName(dir: string): string {
  return posix.normalize(dir.trim()).replace(/(?<=.)\/$/, "");
}

/** The numbered files under a folder of the project, in order. Throws an `InputError` that names any bad one. */
export function readSqlFolder(files: ReadonlyMap<string, { content: Uint8Array }>, folder: string): SqlFile[] {
  const dir = folderName(folder);
  const prefix = scriptPath("", { dir });
  const scripts = [...files]
    .filter(([path]) => path.startsWith(prefix) && isSqlScript(path.slice(prefix.length)))
    .map(([path, { content }]) => ({ path: path.slice(prefix.length), text: decodeScript(content, path) }));

  let ordered: SqlFile[];
  try {
    ordered = orderSqlFiles(scripts);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(
      error.problems.map((problem) => ({ ...problem, file: scriptPath(problem.file ?? "", { dir }) })),
    );
  }

  if (ordered.length > 0) return ordered;
  throw new InputError({
    message: `the project has no file such as ${prefix}001_name_up.sql; add them to files or filesFrom, or set sql.dir`,
  });
}

/** A code page is never guessed here: a wrong guess would be written into the data for good. */
function decodeScript(content: Uint8Array, file: string): string {
  const { text, warnings } = decodeText(content, file);
  const [guess] = warnings;
  if (!guess) return text;

  const way = /^-- (MySQL|MariaDB) dump/m.test(text) ? "dump it again with --hex-blob" : "save it as UTF-8";
  throw new InputError({ file, line: guess.line, message: `is not UTF-8 or UTF-16; ${way}` });
}
