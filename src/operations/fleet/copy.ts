import { posix } from "node:path";
import type { Readable } from "node:stream";
import type { Host } from "../../api/host.ts";
import { listSome } from "../../base/phrases.ts";
import { findReplica, type ReplicaChoice } from "./containers.ts";
import type { FleetSession } from "./session.ts";

/** A path in a service's container, which need not be running. A relative one starts at the root. */
export interface ContainerPath extends ReplicaChoice {
  path: string;
}

/** A file or folder to copy to a container. */
export interface CopyToHost {
  /** What it is called in a folder that exists. `.` stands for a folder's content. */
  name: string;
  isDirectory: boolean;
  /** Makes a tar stream in which it has this name. */
  pack(name: string): Readable;
}

const NO_LIMIT = Number.POSITIVE_INFINITY;

/** A file or folder of a container, as a tar stream with one entry at its top. Read it or destroy it. */
export async function copyFromContainer(session: FleetSession, host: Host, source: ContainerPath): Promise<Readable> {
  const { stack, service, path } = source;
  const { name } = host.metadata;
  const message = `copied ${path} from ${service} on ${name}`;
  await session.audit({ action: "cp", object: stack, message, hosts: [name] });

  const { connection, container } = await findReplica(session, host, source, false);
  const options = { signal: session.interrupted, timeout: NO_LIMIT };
  const archive = await connection.engine.containers.getArchive(container.Id, posix.resolve("/", path), options);
  if (!archive) throw new Error(`${service} has no ${path}`);
  return archive;
}

/** Audits a copy to containers, and gives the means to make it on each host. It goes into a folder that exists. */
export async function prepareCopyToContainers(
  session: FleetSession,
  hosts: readonly Host[],
  target: ContainerPath,
  upload: CopyToHost,
): Promise<(host: Host) => Promise<void>> {
  const { stack, service, path } = target;
  const names = hosts.map(({ metadata }) => metadata.name);
  const message = `copied to ${path} of ${service} on ${listSome(names)}`;
  await session.audit({ action: "cp", object: stack, message, hosts: names });

  return async (host) => {
    const { interrupted: signal } = session;
    const { connection, container } = await findReplica(session, host, target, false);
    const { containers } = connection.engine;

    const asked = posix.resolve("/", path);
    const atAsked = await containers.stat(container.Id, asked, { signal });
    const real = posix.resolve(posix.dirname(asked), atAsked?.linkTarget ?? asked);
    const found = real === asked ? atAsked : await containers.stat(container.Id, real, { signal });

    if (!found?.isDirectory && (found ? upload.isDirectory : !upload.isDirectory && path.endsWith("/"))) {
      throw new Error(`${path} is not a folder in ${service}`);
    }
    const [folder, name] = found?.isDirectory ? [real, upload.name] : [posix.dirname(real), posix.basename(real)];
    if (!found && !(await containers.stat(container.Id, folder, { signal }))) {
      throw new Error(`${service} has no folder ${folder}`);
    }
    await containers.putArchive(container.Id, folder, upload.pack(name), {
      signal,
      timeout: NO_LIMIT,
      keepsKinds: true,
    });
  };
}
