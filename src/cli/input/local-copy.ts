// This machine's side of `cp`: files to a tar stream, and back.

import { randomBytes } from "node:crypto";
import { createReadStream, type Stats } from "node:fs";
import { link, lstat, mkdir, readdir, readlink, rename, rm, stat, symlink, utimes, writeFile } from "node:fs/promises";
import { basename, dirname, join, posix, resolve } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { type Pack, pack } from "tar-stream";
import { InputError } from "../../api/problem.ts";
import { codeOf } from "../../base/errors.ts";
import { type TarEntry, tarEntries } from "../../hosts/engine/tar.ts";
import type { CopyToHost } from "../../operations/fleet/copy.ts";

/** Leaves out setuid, setgid and sticky. */
const PERMISSIONS = 0o777;

/** Hears of a device, pipe or socket, which is not copied. */
type OnSkipped = (path: string) => void;

/** Whether a path stands for a folder's content, as `site/.` does. */
export function namesContent(path: string): boolean {
  return /(^|\/)\.\/*$/.test(path);
}

/** A file or folder of this machine, ready to be copied. A link that is named is followed; those inside are kept. */
export async function uploadOf(path: string, onSkipped: OnSkipped): Promise<CopyToHost> {
  const stats = await ifThere(stat(path));
  if (!stats) throw new InputError({ file: path, message: "there is no such file or folder" });
  if (!stats.isFile() && !stats.isDirectory()) {
    throw new InputError({ file: path, message: "is neither a file nor a folder; to pipe data, use exec -i" });
  }

  return {
    name: namesContent(path) ? "." : basename(resolve(path)),
    isDirectory: stats.isDirectory(),
    pack(name) {
      const archive = pack();
      addTo(archive, { path, name, stats }, onSkipped).then(
        () => archive.finalize(),
        (error) => archive.destroy(error),
      );
      return Readable.from(archive, { objectMode: false });
    },
  };
}

async function addTo(archive: Pack, item: { path: string; name: string; stats: Stats }, onSkipped: OnSkipped) {
  const { path, name, stats } = item;
  const header = { name, mode: stats.mode & PERMISSIONS, mtime: stats.mtime };

  if (stats.isFile()) {
    await pipeline(createReadStream(path), archive.entry({ ...header, size: stats.size }));
  } else if (stats.isSymbolicLink()) {
    archive.entry({ ...header, type: "symlink", linkname: await readlink(path) });
  } else if (stats.isDirectory()) {
    // The folder that takes another's content keeps its own owner and mode.
    if (name !== ".") archive.entry({ ...header, type: "directory" });
    for (const child of await readdir(path)) {
      const inner = join(path, child);
      await addTo(archive, { path: inner, name: posix.join(name, child), stats: await lstat(inner) }, onSkipped);
    }
  } else {
    onSkipped(path);
  }
}

/**
 * Unpacks what a container has at `source`, into `destination` if that is a folder and else under that name. The host
 * writes the archive, so nothing in it may lead elsewhere: neither a name nor a link.
 */
export async function unpackTo(archive: Readable, source: string, destination: string, onSkipped: OnSkipped) {
  const isFolder = (await ifThere(stat(destination)))?.isDirectory() ?? false;
  const name = namesContent(source) ? "" : posix.basename(posix.resolve("/", source));
  const [base, top] = isFolder ? [destination, name] : [dirname(resolve(destination)), basename(resolve(destination))];
  if (!(await ifThere(stat(base)))) throw new Error(`there is no folder ${base} on this machine`);

  let archiveTop: string | undefined;
  const placeOf = (entryName: string) => {
    const path = posix.resolve("/", entryName);
    archiveTop ??= path;
    const inner = posix.relative(archiveTop, path).split("/");
    if (inner.some((part) => part === ".." || (process.platform === "win32" && /[\\:]/.test(part)))) {
      throw new Error(`the archive names ${entryName}, which is outside what was asked for`);
    }
    return withoutLinks(base, [top, ...inner].filter(Boolean));
  };

  for await (const entry of tarEntries(archive)) {
    const path = await placeOf(entry.header.name);
    if (path === join(base, top) && entry.header.type !== "directory") {
      if (top === "") throw new Error(`${source} is not a folder`);
      if (!isFolder && destination.endsWith("/")) throw new Error(`there is no folder ${destination} on this machine`);
    }
    if (!(await unpackEntry(entry, path, placeOf))) onSkipped(entry.header.name);
    entry.resume();
  }
}

/** The path of some parts under a folder, if each but the last is a real folder. */
async function withoutLinks(base: string, parts: readonly string[]): Promise<string> {
  for (let depth = 1; depth < parts.length; depth++) {
    const folder = join(base, ...parts.slice(0, depth));
    if (!(await ifThere(lstat(folder)))?.isDirectory()) throw new Error(`${folder} is a link, or not a folder`);
  }
  return join(base, ...parts);
}

async function unpackEntry(entry: TarEntry, path: string, placeOf: (name: string) => Promise<string>) {
  const { type, mode = 0o644, mtime = new Date(), linkname } = entry.header;

  if (type === "directory") {
    await mkdir(path, { mode: (mode & PERMISSIONS) | 0o700, recursive: true });
  } else if (type === "file") {
    await replace(path, async (draft) => {
      // Unlike a pipe, iterating also hears of an entry that was cut off before this point.
      await writeFile(draft, entry, { flag: "wx", mode: mode & PERMISSIONS });
      await utimes(draft, mtime, mtime);
    });
  } else if (type === "symlink") {
    await replace(path, (draft) => symlink(linkname ?? "", draft));
  } else if (type === "link") {
    const original = await placeOf(linkname ?? "");
    if (!(await lstat(original)).isFile()) return false;
    await replace(path, (draft) => link(original, draft));
  } else {
    return false;
  }
  return true;
}

/** What was at a path stays until its successor is whole. A link there is replaced, and never followed. */
async function replace(path: string, write: (draft: string) => Promise<void>): Promise<void> {
  const draft = join(dirname(path), `.longshore-${randomBytes(6).toString("hex")}`);
  try {
    await write(draft);
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

function ifThere(stats: Promise<Stats>): Promise<Stats | undefined> {
  return stats.catch((error: unknown) => {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  });
}
