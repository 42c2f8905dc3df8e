import { posix } from "node:path";
import type { Problem } from "../api/problem.ts";
import type { FileFields } from "../api/variables.ts";
import type { RemoteProject } from "./remote.ts";

/** Content that travels outside a revision. */
export interface StoredContent {
  /** Its SHA-256, in hexadecimal. */
  digest: string;
  size: number;
  /** Reads it in bounded memory. With a buffer, each piece is overwritten by the next. */
  pieces(buffer?: Buffer): Iterable<Uint8Array>;
}

/** One file of a project folder. */
export interface FolderFile {
  /** Of a stored file, each use reads it whole from disk, and a copy made by spreading lacks it. */
  readonly content: Uint8Array;
  stored?: StoredContent | undefined;
  /** Its permission bits. */
  mode: number;
  /** Set when every value that is read from it, as an env file, is a secret. */
  secret?: boolean | undefined;
}

/** A project folder in memory, by paths such as `conf/nginx.conf`. */
export type Folder = ReadonlyMap<string, FolderFile>;

/** All that loading asks of a folder, so that one on disk can be read on demand. */
export type FolderReader = Pick<Folder, "get"> & {
  /** Told of each remote project that is named, before its copy is read. It may throw, to fetch it and load again. */
  onRemote?: ((remote: RemoteProject) => void) | undefined;
};

/** Holds copies of the Compose and env files that a project reads from beyond its folder. They are never shipped. */
const OUTSIDE = ".longshore-outside";

/** The key of a path on the host within the project folder: "" for the folder itself, undefined if it is elsewhere. */
export function folderPath(projectDir: string, hostPath: string): string | undefined {
  if (!posix.isAbsolute(hostPath)) return undefined;

  const relative = posix.relative(projectDir, hostPath);
  return isOutside(relative) ? undefined : relative;
}

/** The file at a key, or the files under it, in order of their paths. */
export function filesAt(folder: Folder, key: string): [string, FolderFile][] {
  const within = (path: string) => key === "" || path === key || path.startsWith(`${key}/`);
  return [...folder]
    .filter(([path]) => within(path) && !path.startsWith(`${OUTSIDE}/`))
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

/** Whether a normalised path, absolute or relative to the folder, lies beyond it. */
export function isOutside(path: string): boolean {
  return path === ".." || path.startsWith("../") || posix.isAbsolute(path);
}

/** Whether a path can name a file within a folder. */
export function isFilePath(path: string): boolean {
  return !path.includes("\0") && path.split("/").every((part) => part !== "" && part !== "." && part !== "..");
}

/** The key under which a folder keeps the file that a normalised path names. No key leaves the folder. */
export function fileKeyOf(path: string): string {
  if (posix.isAbsolute(path)) return `${OUTSIDE}/root${path}`;

  const climb = /^(\.\.\/)*/.exec(path)?.[0] ?? "";
  return climb ? `${OUTSIDE}/up-${climb.length / 3}/${path.slice(climb.length)}` : path;
}

/** The path that a key stands for: the inverse of `keyOf`. */
export function filePathOf(key: string): string {
  const [top, origin = "", ...rest] = key.split("/");
  if (top !== OUTSIDE) return key;

  const prefix = origin === "root" ? "/" : "../".repeat(Number(/^up-(\d{1,3})$/.exec(origin)?.[1] ?? 0));
  return prefix + rest.join("/");
}

/** The names among a resource's files that would leave its folder. `field` is where those files are written. */
export function unsafeFileNames({ files, binaryFiles, filesFrom = [] }: FileFields, field: string): Problem[] {
  const names = [
    ...Object.keys(files ?? {}).map((name) => [`files.${name}`, name]),
    ...Object.keys(binaryFiles ?? {}).map((name) => [`binaryFiles.${name}`, name]),
    ...filesFrom.map(({ dir }, index) => [`filesFrom[${index}].dir`, posix.join(dir ?? "", "file")]),
    ...filesFrom.flatMap(({ paths = {} }, index) =>
      Object.entries(paths).map(([key, name]) => [`filesFrom[${index}].paths.${key}`, name]),
    ),
  ];

  return names
    .filter(([, name = ""]) => name.includes("\0") || name.split("/").includes("..") || /^\/|^\.?$|\/$/.test(name))
    .map(([place]) => ({
      field: `${field}.${place}`,
      message: "must be a path inside the folder, such as conf/app.ini",
    }));
}
