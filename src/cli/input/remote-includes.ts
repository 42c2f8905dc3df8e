import { join } from "node:path";
import { InputError } from "../../api/problem.ts";
import { copyNameOf, REMOTE_FOLDER, type RemoteProject, repositoryOf } from "../../compose/remote.ts";
import type { DiskFolder } from "./disk.ts";

const MOST_REMOTE_PROJECTS = 64;

class NotFetched extends Error {
  readonly remote: RemoteProject;

  constructor(remote: RemoteProject) {
    super(`${repositoryOf(remote)} has not been fetched`);
    this.remote = remote;
  }
}

/** Loads a project from a folder. Loading cannot wait, so it starts again after each remote project is fetched. */
export async function loadFetching<T>(
  folder: DiskFolder,
  env: NodeJS.ProcessEnv | undefined,
  load: () => T,
): Promise<T> {
  const versions = new Map<string, string>();
  folder.onRemote = (remote) => {
    const fetched = versions.get(copyNameOf(remote));
    if (fetched === undefined) throw new NotFetched(remote);
    if (fetched !== versionOf(remote)) {
      throw new InputError({
        message: `${repositoryOf(remote)} is included in two versions; name the same one in both`,
      });
    }
  };

  while (versions.size <= MOST_REMOTE_PROJECTS) {
    try {
      return load();
    } catch (error) {
      if (!(error instanceof NotFetched)) throw error;
      const { fetchProject } = await import("./remote-project.ts");
      await fetchProject(error.remote, join(folder.dir, REMOTE_FOLDER), env);
      versions.set(copyNameOf(error.remote), versionOf(error.remote));
    }
  }
  throw new InputError({ message: `it includes more than ${MOST_REMOTE_PROJECTS} remote projects` });
}

function versionOf(remote: RemoteProject): string {
  return remote.kind === "Git" ? remote.ref : remote.reference;
}
