import { posix } from "node:path";
import { TerminalError } from "../../api/problem.ts";
import { withLock } from "../../base/concurrency.ts";
import { hasStatus } from "../errors.ts";
import { packArchive } from "./archive.ts";
import type { Engine } from "./engine.ts";
import { isEngineError } from "./error-kinds.ts";
import { followProgress } from "./streams.ts";
import { withTemporaryContainer } from "./temporary-container.ts";

/** A file or folder of the host, to be reached through the Docker API. */
export interface HostMount {
  path: string;
  /** The labels of the container, by which one that was left behind is found. */
  labels: Record<string, string>;
  /** The container's name. A container that has it already is removed. */
  name?: string;
  /** Where the container has it, if it may be a file: the default, `MOUNT_POINT`, is a folder of the image. */
  target?: string;
  readOnly?: boolean;
  /** Says whether to make a folder at a path where there is nothing. */
  onMissing?: () => Promise<boolean>;
  signal: AbortSignal;
}

/** Where the container has the host's path. */
export const MOUNT_POINT = "/folder";

const EMPTY_IMAGE = "longshore-empty:1";

/**
 * Mounts a path of the host in a container that is never started, so that `work` can use the archive calls on it.
 * If there is nothing at the path, and nothing is to be made, the work is left undone.
 */
export function withHostMount<T>(
  engine: Engine,
  mount: HostMount,
  work: (container: string) => Promise<T>,
): Promise<T | undefined> {
  return engine.hostMounts.run(async () => {
    const id = (await mountExisting(engine, mount)) ?? ((await mount.onMissing?.()) && (await mountNew(engine, mount)));
    return id ? withTemporaryContainer(engine, id, () => work(id)) : undefined;
  }, mount.signal);
}

/**
 * The first of these paths in a mounted folder whose way leads through a link that leaves it. Such a link points into the
 * container, not the host, and newer engines unpack a file there without an error.
 */
export async function findBehindOutsideLink(
  engine: Engine,
  container: string,
  paths: readonly string[],
  signal: AbortSignal,
): Promise<string | undefined> {
  const isMissing = new Map<string, boolean>();

  for (const path of paths) {
    let folder = MOUNT_POINT;
    for (const part of path.split("/").slice(0, -1)) {
      folder = posix.join(folder, part);
      if (!isMissing.has(folder)) {
        // A file where the path has a folder is an error here, and the write then says so.
        const found = await engine.containers.stat(container, folder, { signal }).catch((error: unknown) => {
          if (!hasStatus(error, 400, 500)) throw error;
        });
        const link = found?.linkTarget && posix.resolve(folder, "..", found.linkTarget);
        if (link && !`${link}/`.startsWith(`${MOUNT_POINT}/`)) return path;
        isMissing.set(folder, !found);
      }
      if (isMissing.get(folder)) break;
    }
  }
  return undefined;
}

/** Unlike `Binds`, `Mounts` refuses a source that is missing. */
async function mountExisting(engine: Engine, mount: HostMount): Promise<string | undefined> {
  const Mounts = [{ Type: "bind", Source: mount.path, Target: mount.target ?? MOUNT_POINT, ReadOnly: mount.readOnly }];
  try {
    return await createMounting(engine, mount, { Mounts });
  } catch (error) {
    if (isEngineError(error, "MountSourceMissing")) return undefined;
    throw error;
  }
}

function mountNew(engine: Engine, mount: HostMount): Promise<string> {
  const { path } = mount;
  if (path.includes(":")) throw new TerminalError("InvalidSpec", `Docker cannot make ${path}, which has a colon in it`);
  return createMounting(engine, mount, { Binds: [`${path}:${MOUNT_POINT}`] });
}

async function createMounting(engine: Engine, mount: HostMount, mounts: object, triesLeft = 2): Promise<string> {
  const { name, labels, signal } = mount;
  const body = {
    Image: EMPTY_IMAGE,
    Entrypoint: ["/never-started"],
    Labels: labels,
    HostConfig: { ...mounts, NetworkMode: "none" },
  };

  try {
    // One without a name is never given up halfway, since it could then not be removed.
    return await engine.containers.create(name, body, { signal: name ? signal : undefined });
  } catch (error) {
    if (triesLeft === 0) throw error;

    if (hasStatus(error, 404)) await importEmptyImage(engine, signal);
    else if (name && isEngineError(error, "NameInUse")) await engine.containers.remove(name, { signal });
    else throw error;
    return createMounting(engine, mount, mounts, triesLeft - 1);
  }
}

function importEmptyImage(engine: Engine, signal: AbortSignal): Promise<void> {
  return withLock(engine, "empty image", async () => {
    if (await engine.images.inspect(EMPTY_IMAGE, { signal })) return;

    const [repo, tag] = EMPTY_IMAGE.split(":");
    const body = await packArchive([{ name: MOUNT_POINT.slice(1), type: "directory" }]);
    const query = { fromSrc: "-", repo, tag };
    await followProgress(await engine.stream("POST", "/images/create", { query, body, signal }));
  });
}
