import { posix } from "node:path";
import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { LIMITS } from "../api/limits.ts";
import { type CallOptions, withDeadline } from "../base/deadline.ts";
import type { HostConnection } from "../hosts/connection.ts";
import type { Engine } from "../hosts/engine/engine.ts";
import { isEngineError } from "../hosts/engine/error-kinds.ts";
import { withHostMount } from "../hosts/engine/host-mount.ts";
import { tarEntries } from "../hosts/engine/tar.ts";
import { type Shell, shellQuote } from "../hosts/shell.ts";
import { probeLabels, sweepProbes } from "./health/containers.ts";

const ABSENT = 3;
const MOUNT_TARGET = "/longshore-probe";

// A folder that the user may not enter hides its files, which must not pass for their absence.
const FIND = [
  'if [ ! -e "$path" ]; then dir=$path',
  'while [ ! -e "$dir" ]; do dir=$(dirname -- "$dir"); done',
  `if [ ! -d "$dir" ] || [ -x "$dir" ]; then exit ${ABSENT}; fi`,
  'echo "$dir: permission denied" >&2; exit 1; fi',
].join("; ");

const READ = [
  '[ -f "$path" ] || { echo "it is not a regular file" >&2; exit 1; }',
  `head -c ${LIMITS.probeReplyBytes + 1} <"$path"`,
].join("; ");

function tooLarge(path: string): Error {
  return new Error(`${path} is larger than the limit of 1 MiB`);
}

async function lookByShell(shell: Shell, path: string, wantsContent: boolean, signal: AbortSignal) {
  const chunks: Buffer[] = [];
  const { exitCode, stderr } = await shell.run(`path=${shellQuote(path)}; ${FIND}; ${wantsContent ? READ : ":"}`, {
    signal,
    timeout: Number.POSITIVE_INFINITY,
    keep: 1000,
    onOutput: ({ stream, data }) => stream === "stdout" && chunks.push(data),
  });

  if (exitCode !== 0 && exitCode !== ABSENT) {
    throw new Error(`cannot read ${path}: ${stderr.trim()}`);
  }
  return exitCode === ABSENT ? undefined : Buffer.concat(chunks);
}

async function onlyFileIn(archive: Readable, path: string): Promise<Buffer> {
  for await (const entry of tarEntries(archive)) {
    if (entry.header.type !== "file") {
      break;
    }
    if ((entry.header.size ?? 0) > LIMITS.probeReplyBytes) {
      throw tooLarge(path);
    }
    return await buffer(entry);
  }
  throw new Error(`cannot read ${path}: it is not a regular file`);
}

/** Without a shell, the file is mounted into a container that is never started. */
async function lookByEngine(engine: Engine, path: string, wantsContent: boolean, signal: AbortSignal) {
  await sweepProbes(engine, signal);

  const mount = { target: MOUNT_TARGET, labels: probeLabels("file"), readOnly: true, signal };
  const read = (source: string, name: string) =>
    withHostMount(engine, { ...mount, path: source }, async (id) => {
      if (!wantsContent && !name) return Buffer.alloc(0);

      const archive = await engine.containers.getArchive(id, posix.join(MOUNT_TARGET, name), { signal });
      if (wantsContent) return archive && onlyFileIn(archive, path);
      archive?.destroy();
      return archive && Buffer.alloc(0);
    });

  // Podman takes whatever is mounted for a folder, so there a file is read from the folder that holds it.
  const isNoFolder = (error: unknown) => isEngineError(error, "NotADirectory");
  return read(path, "")
    .catch((error) => (isNoFolder(error) ? read(posix.dirname(path), posix.basename(path)) : Promise.reject(error)))
    .catch((error) => (isNoFolder(error) ? undefined : Promise.reject(error)));
}

function look(host: HostConnection, path: string, wantsContent: boolean, options: CallOptions) {
  const { shell, engine } = host;
  return withDeadline(`Reading ${path}`, { signal: options.signal, timeout: options.timeout ?? 10_000 }, (signal) =>
    shell ? lookByShell(shell, path, wantsContent, signal) : lookByEngine(engine, path, wantsContent, signal),
  );
}

/** A file on a host, or undefined if there is none. One that cannot be read, or is over 1 MiB, is an error. */
export async function readHostFile(
  host: HostConnection,
  path: string,
  options: CallOptions = {},
): Promise<Buffer | undefined> {
  const content = await look(host, path, true, options);
  if (content && content.length > LIMITS.probeReplyBytes) {
    throw tooLarge(path);
  }
  return content;
}

/** Whether a host has a file or folder at this path. */
export async function hostFileExists(host: HostConnection, path: string, options: CallOptions = {}): Promise<boolean> {
  return (await look(host, path, false, options)) !== undefined;
}
