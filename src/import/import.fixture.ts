import { posix } from "node:path";
import { parseAllDocuments } from "yaml";
import { formatProblem } from "../api/problem.ts";
import { folderWith } from "../cli/input/folder.fixture.ts";
import { readInput } from "../cli/input/read.ts";
import { checkInput } from "../operations/validate/check.ts";
import type { SourceFiles } from "./files.ts";
import { importPath } from "./import.ts";
import { printResources } from "./print.ts";
import type { Specs } from "./resources.ts";

/** Files by their path, in a folder called `project`. */
export type FileTree = Record<string, string | Buffer>;

/** A folder that is only in memory. */
export function memoryFiles(tree: FileTree): SourceFiles {
  const resolve = (path: string) => posix.resolve("/home/project", path);
  const files = new Map(Object.entries(tree).map(([path, content]) => [resolve(path), Buffer.from(content)]));
  const below = (folder: string) => {
    const start = posix.join(resolve(folder), "/");
    return [...files.keys()].filter((path) => path.startsWith(start)).map((path) => path.slice(start.length));
  };

  return {
    resolve,
    read: (path) => files.get(resolve(path)) ?? Buffer.alloc(0),
    list: (folder) => [...new Set(below(folder).map((path) => path.replace(/\/.*/, "")))],
    info(path) {
      const size = files.get(resolve(path))?.length;
      if (size !== undefined) return { folder: false, size, executable: false };
      return below(path).length > 0 ? { folder: true, size: 0, executable: false } : undefined;
    },
  };
}

/** Imports files, checks that `validate` accepts the result, and gives it as a reader of the YAML would see it. */
export async function imported(
  tree: FileTree,
  { path = ".", set = {} }: { path?: string; set?: Record<string, string> } = {},
) {
  const { resources, warnings, failures, formats } = importPath({
    files: memoryFiles(tree),
    path,
    values: new Map(Object.entries(set)),
  });
  const text = printResources(resources);
  const cwd = /^\s*- path: /m.test(text) ? folderWith(tree) : undefined;
  await checkInput(await readInput({ paths: ["-"], stdin: chunksOf(text), cwd, env: {}, ship: false }));

  const objects = parseAllDocuments(text).map((document) => document.toJS());
  const find = (kind: string, name?: string) =>
    objects.find((each) => each.kind === kind && (name ?? each.metadata.name) === each.metadata.name);
  return {
    text,
    formats,
    names: objects.map(({ kind, metadata }) => `${kind} ${metadata.name}`),
    warnings: [...warnings, ...failures].map(formatProblem),
    spec: <K extends keyof Specs>(kind: K, name?: string): Specs[K] => find(kind, name)?.spec,
    secret: (name?: string): Record<string, string> => find("Secret", name)?.stringData,
  };
}

async function* chunksOf(text: string) {
  yield Buffer.from(text);
}
