import { createHash, randomUUID } from "node:crypto";
import { createReadStream, createWriteStream, existsSync, lstatSync, readFileSync, readlinkSync } from "node:fs";
import { mkdir, rename, rm, utimes } from "node:fs/promises";
import { join, posix } from "node:path";
import { pipeline } from "node:stream/promises";
import { InputError } from "../../api/problem.ts";
import { type IgnoreRules, ignoreRules } from "../../compose/dockerignore.ts";
import { decodeText } from "../../values/text.ts";
import { namesIn, onFile, statOf, unreadable } from "./disk.ts";

/** One entry of a build context. */
interface Entry {
  name: string;
  type: "file" | "directory" | "symlink";
  mode: number;
  size: number;
  linkname?: string;
}

/** A folder of this machine that images are built from. */
export interface BuildContext {
  /** Of the entries' names, modes and contents: the same for the same inputs, whenever they were written. */
  digest: string;
  dir: string;
  entries: Entry[];
}

/** Above this size a file is hashed in pieces. */
const WHOLE_FILE_BYTES = 1 << 20;

/** Lists what builds with these Dockerfiles, given relative to the folder, may use of it. An additional context has none. */
export async function readBuildContext(
  dir: string,
  dockerfiles: readonly (string | undefined)[],
): Promise<BuildContext> {
  const rules = dockerfiles.map((dockerfile) => rulesFor(dir, dockerfile));
  const entries = walk(dir, "", rules);

  const hash = createHash("sha256");
  for (const entry of entries) {
    hash.update(`${JSON.stringify(entry)}\n`);
    if (entry.type !== "file") continue;

    const path = join(dir, entry.name);
    try {
      for await (const chunk of entry.size > WHOLE_FILE_BYTES ? createReadStream(path) : [readFileSync(path)])
        hash.update(chunk);
    } catch (error) {
      throw unreadable(path, error);
    }
  }
  return { digest: hash.digest("hex"), dir, entries };
}

/** Writes each context that is not there yet to `<state>/contexts/<digest>.tar`, and marks the others as in use. */
export async function storeBuildContexts(
  contexts: readonly BuildContext[],
  stateDir: string | undefined,
): Promise<void> {
  for (const context of contexts) {
    if (stateDir === undefined) {
      throw new InputError({ message: "a cluster cannot build from this machine's folders; push the images instead" });
    }

    const target = join(stateDir, "contexts", `${context.digest}.tar`);
    if (existsSync(target)) {
      await utimes(target, new Date(), new Date());
      continue;
    }

    await mkdir(join(stateDir, "contexts"), { recursive: true, mode: 0o700 });
    const draft = `${target}.${randomUUID()}`;
    try {
      await pipeline(archiveOf(context), createWriteStream(draft, { mode: 0o600, flush: true }));
      await rename(draft, target);
    } finally {
      await rm(draft, { force: true });
    }
  }
}

async function* archiveOf({ dir, entries }: BuildContext): AsyncIterable<Uint8Array> {
  const archive = (await import("tar-stream")).pack();
  const fill = async () => {
    for (const entry of entries) {
      if (entry.type !== "file") archive.entry(entry);
      else {
        const path = join(dir, entry.name);
        await pipeline(createReadStream(path), archive.entry(entry)).catch((error) => {
          throw unreadable(path, /size mismatch/i.test(String(error)) ? "changed while it was read; try again" : error);
        });
      }
    }
    archive.finalize();
  };

  fill().catch((error: Error) => archive.destroy(error));
  yield* archive as AsyncIterable<Uint8Array>;
}

/** A Dockerfile's own ignore file wins over the context's. The Dockerfile itself is always sent. */
function rulesFor(dir: string, dockerfile: string | undefined): IgnoreRules {
  const path = [...(dockerfile ? [`${dockerfile}.dockerignore`] : []), ".dockerignore"]
    .map((name) => join(dir, name))
    .find((each) => statOf(each)?.isFile());
  const text = path
    ? decodeText(
        onFile(path, () => readFileSync(path)),
        path,
      ).text
    : "";

  const needed = dockerfile ? [".dockerignore", posix.normalize(dockerfile)] : [];
  const kept = needed.map((name) => `!${name.replace(/[*?[\\]/g, "\\$&")}`);
  return ignoreRules(text && [text, ...kept].join("\n"));
}

function walk(dir: string, folder: string, rules: readonly IgnoreRules[]): Entry[] {
  return namesIn(join(dir, folder)).flatMap((base): Entry[] => {
    const name = posix.join(folder, base);
    const path = join(dir, name);
    const excluded = rules.every((each) => each.excludes(name));
    if (excluded && rules.every((each) => each.skips(name))) return [];

    const stats = onFile(path, () => lstatSync(path));
    const entry = { name, mode: stats.mode & 0o7777, size: 0 };
    if (stats.isDirectory()) {
      const inside = walk(dir, name, rules);
      return excluded && inside.length === 0 ? [] : [{ ...entry, type: "directory" }, ...inside];
    }

    if (excluded) return [];
    if (stats.isSymbolicLink()) return [{ ...entry, type: "symlink", linkname: readlinkSync(path) }];
    return stats.isFile() ? [{ ...entry, type: "file", size: stats.size }] : [];
  });
}
