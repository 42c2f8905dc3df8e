import { isUtf8 } from "node:buffer";
import { readFileSync, realpathSync } from "node:fs";
import { join, posix } from "node:path";
import { LIMITS } from "../../api/limits.ts";
import { InputError, type Problem } from "../../api/problem.ts";
import { type FolderFile, folderPath } from "../../compose/folder.ts";
import type { LoadedProject } from "../../compose/load.ts";
import { namesIn, onFile, statOf } from "./disk.ts";
import { asWritten } from "./remote-dir.ts";

/** A path on the host that the project reads. */
interface HostPathUse {
  source: string;
  field: string;
  /** Whether it must exist, as a config's or a secret's file must. */
  required: boolean;
  writable: boolean;
}

/** The files of a project's folder that its containers use. */
export interface MountedFiles {
  files: Map<string, FolderFile>;
  warnings: Problem[];
}

/** In place nothing is sent, and files are only read so that an edit recreates its service. This much is enough. */
const WATCHED_BYTES = LIMITS.resourceBytes / 4;

/** What each file is taken to cost beside its content, which also bounds the number of files. */
const ENTRY_BYTES = 64;

/** Reads what a project mounts from `dir`. It was loaded with the folder that it will have on the host. */
export function readMountedFiles(loaded: LoadedProject, dir: string): MountedFiles {
  const { projectDir } = loaded;
  const mounted: MountedFiles = { files: new Map(), warnings: [] };
  const uses = usesOf(loaded);
  let watchable = WATCHED_BYTES;

  for (const use of uses) {
    const key = folderPath(projectDir, use.source);
    if (key === undefined) {
      mounted.warnings.push(...unsentWarnings(use, projectDir, dir));
    } else if (use.required || projectDir !== dir) {
      for (const [name, file] of readToSend(use, key, dir, mounted.warnings)) mounted.files.set(name, file);
    } else {
      const files = readToWatch(use, key, dir, uses, watchable);
      for (const [name, file] of files) {
        if (!mounted.files.has(name)) watchable -= file.content.length + ENTRY_BYTES;
        mounted.files.set(name, file);
      }
    }
  }
  return mounted;
}

function usesOf({ project }: LoadedProject): HostPathUse[] {
  const objects = (["configs", "secrets"] as const).flatMap((section) =>
    Object.entries(project[section] ?? {}).flatMap(([name, { file }]) =>
      file ? [{ source: file, field: `${section}.${name}.file`, required: true, writable: false }] : [],
    ),
  );

  const mounts = Object.entries(project.services).flatMap(([name, service]) =>
    [service, ...(service.pre_start ?? [])].flatMap(({ volumes = [] }) =>
      volumes.flatMap(({ type, source, read_only }, index) =>
        type === "bind" && source
          ? [{ source, field: `services.${name}.volumes[${index}]`, required: false, writable: !read_only }]
          : [],
      ),
    ),
  );
  return [...objects, ...mounts];
}

function readToSend(
  { field, required }: HostPathUse,
  key: string,
  dir: string,
  warnings: Problem[],
): Map<string, FolderFile> {
  const shown = `./${key}`;
  if (required && !statOf(join(dir, key))) throw new InputError({ field, message: `there is no file ${shown}` });

  const files = readTree(dir, key, LIMITS.resourceBytes, (name) => {
    warnings.push({
      field,
      message: `${name} is not sent: it is a link that leaves the folder, or not a regular file`,
    });
  });
  if (files) return files;

  const advice = "build it into the image, or copy it to the host and mount it by its absolute path there";
  throw new InputError({ field, message: `${shown} is larger than the limit of 1 MiB for a Stack's files; ${advice}` });
}

/** What containers may write is data. Taking it for part of the definition would recreate them at every `up`. */
function readToWatch(
  use: HostPathUse,
  key: string,
  dir: string,
  all: readonly HostPathUse[],
  budget: number,
): Map<string, FolderFile> {
  const isFile = statOf(use.source)?.isFile();
  const overlaps = (other: HostPathUse) =>
    [folderPath(other.source, use.source), folderPath(use.source, other.source)].some((it) => it !== undefined);
  const written = all.some((other) => other.writable && overlaps(other));
  if (written && (!isFile || /(\.(log|db|sqlite3?|pid|lock)|acme\.json)$/.test(key))) return new Map();

  try {
    const files = readTree(dir, key, budget, () => {}) ?? new Map<string, FolderFile>();
    return written && [...files.values()].some(({ content }) => !isUtf8(content) || content.includes(0))
      ? new Map()
      : files;
  } catch (error) {
    // The engine can mount what this user cannot read.
    if (error instanceof InputError) return new Map();
    throw error;
  }
}

/** The file at a key, or those under it; undefined as soon as they come to more than `budget` bytes. */
function readTree(
  dir: string,
  top: string,
  budget: number,
  onSkip: (name: string) => void,
): Map<string, FolderFile> | undefined {
  const files = new Map<string, FolderFile>();
  if (!statOf(join(dir, top))) return files;

  const roots = [dir, join(dir, top)].map((path) => realpathSync(path));
  const pending = [{ key: top, above: [] as string[] }];
  let left = budget;

  for (const { key, above } of pending) {
    const path = join(dir, key);
    const stats = statOf(path);
    const real = stats && realpathSync(path);
    const inside =
      real !== undefined && roots.some((root) => folderPath(root, real) !== undefined) && !above.includes(real);

    left -= ENTRY_BYTES + (inside && stats?.isFile() ? stats.size : 0);
    if (left < 0) return undefined;

    if (inside && stats?.isFile())
      files.set(key, { content: onFile(path, () => readFileSync(path)), mode: stats.mode & 0o777 });
    else if (inside && stats?.isDirectory()) {
      const names = namesIn(path).filter((name) => name !== ".git");
      for (const name of names) pending.push({ key: posix.join(key, name), above: [...above, real] });
    } else onSkip(key);
  }
  return files;
}

/** A path beyond the folder names something on the host. That surprises when it was meant for a file of this machine. */
function unsentWarnings({ source, field }: HostPathUse, projectDir: string, dir: string): Problem[] {
  if (projectDir === dir) return [];

  const near = asWritten(source, projectDir);
  if (!posix.isAbsolute(near) && statOf(join(dir, near))) {
    return [{ field, message: `${near} lies outside the project's folder, so it is not sent to the host` }];
  }

  const key = folderPath(dir, source);
  return key === undefined
    ? []
    : [{ field, message: `${source} is taken as a path on the host; write ./${key} to send it there` }];
}
