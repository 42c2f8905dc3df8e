// What is too large or too secret for a label is in a folder of the host. It lies in the engine's own data folder, which
// only the engine's owner can enter, which a rootless engine can write to, and which no prune touches.

import { posix } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { withLock } from "../../base/concurrency.ts";
import { packArchive } from "../../hosts/engine/archive.ts";
import { MOUNT_POINT, withHostMount } from "../../hosts/engine/host-mount.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import { HostFolder } from "../files/host-folder.ts";
import { OWN } from "../labels.ts";
import { asRefusal, ownerHash, type RecordSite } from "./volumes.ts";

/** Files of a Stack's folder, by name. */
export type RecordFiles = ReadonlyMap<string, Uint8Array>;

const MAX_FILE_BYTES = 8 * 1024 * 1024;
const ATTEMPTS = 4;

/** Where a host keeps a Stack's releases, for messages. */
export async function recordFolderOf(site: RecordSite): Promise<string> {
  return posix.join(await parentFolder(site), ownerHash(site.owner));
}

/** Reads files of a Stack's folder. Those that are missing or empty are left out. */
export async function readRecordFiles(site: RecordSite, names: readonly string[]): Promise<Map<string, Buffer>> {
  const { connection, owner, signal } = site;

  const files = await withFolder(site, "IfThere", async (container) => {
    const folder = new HostFolder(site, container);
    const reading = names.map(async (name) => {
      const [entry] = (await folder.read(posix.join(ownerHash(owner), name), MAX_FILE_BYTES)) ?? [];
      return entry?.content?.length ? [[name, Buffer.from(entry.content)] as const] : [];
    });
    const found = (await Promise.all(reading)).flat();

    // The engine answers alike for a missing file and a missing container.
    const isSure = found.length === names.length || (await connection.engine.containers.inspect(container, { signal }));
    if (!isSure) throw new Error(`another process is reading the releases of ${owner}`);
    return found;
  });
  return new Map(files);
}

/**
 * Writes files of a Stack's folder. They are asked for at the last moment, so that a write which had to wait does not put
 * older content over newer. Empty content is as good as no file.
 */
export async function writeRecordFiles(site: RecordSite, filesNow: () => Promise<RecordFiles> | RecordFiles) {
  const { connection, owner, signal } = site;
  const folder = ownerHash(owner);

  await withFolder(site, "Make", async (container) => {
    const archive = await packArchive([
      { name: folder, type: "directory", mode: 0o700 },
      ...[...(await filesNow())].map(([name, content]) => ({ name: posix.join(folder, name), mode: 0o600, content })),
    ]);
    await connection.engine.containers.putArchive(container, MOUNT_POINT, archive, { signal });
  });
}

/** Deletes a Stack's folder. */
export async function deleteRecordFolder(site: RecordSite): Promise<void> {
  await withFolder(site, "IfThere", (container) => new HostFolder(site, container).delete(ownerHash(site.owner)));
}

async function parentFolder({ connection, signal }: RecordSite): Promise<string> {
  return posix.join((await connection.engine.capabilities({ signal })).dataRoot, "longshore");
}

/**
 * The container has one name, so that the next call removes one that a killed process left. It may thus be taken away by
 * another process that reads the folder, and the work is then done again.
 */
async function withFolder<T>(site: RecordSite, mode: "Make" | "IfThere", work: (container: string) => Promise<T>) {
  const { connection, owner, signal } = site;
  const mount = {
    path: await parentFolder(site),
    name: `longshore-releases-${ownerHash(owner)}`,
    labels: { [OWN.recordOf]: owner },
    onMissing: async () => mode === "Make",
    signal,
  };

  return withLock(connection, `releases ${owner}`, async () => {
    for (let attempt = 1; ; attempt++) {
      try {
        return await withHostMount(connection.engine, mount, work);
      } catch (error) {
        if (signal.aborted || error instanceof ConnectionError) throw error;
        if (attempt === ATTEMPTS) throw asRefusal(error, `reach the Stack's releases in ${mount.path}`);
        await sleep(Math.random() * 200 * attempt, undefined, { signal });
      }
    }
  });
}
