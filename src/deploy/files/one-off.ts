import { posix } from "node:path";
import type { ProjectState } from "../containers/observe.ts";
import type { ServiceDefinition } from "../definition/definition.ts";
import { digest } from "../definition/digest.ts";
import { PRIVATE_MOUNTS, ProjectCopy, type Supply } from "../definition/files.ts";
import { pathWithin } from "../definition/mounts.ts";
import type { DeploySite } from "../deployer.ts";
import { shipFiles } from "./ship.ts";

/**
 * Ships the files of a container that runs once. It may run before the services are replaced, so of a changed folder
 * that it only reads and that a service mounts too, it gets a copy, and the service keeps the old files meanwhile.
 */
export async function withOwnFiles(
  site: DeploySite,
  { context, containers }: ProjectState,
  definition: ServiceDefinition,
): Promise<ServiceDefinition> {
  const changed = [...(await shipFiles(site, context, definition.supplies, "stage"))];
  const mounted = containers
    .flatMap(({ Mounts }) => Mounts)
    .flatMap(({ Type, Source }) => (Type === "bind" ? Source : []));

  const due = changed.map((supply) => {
    const { source = "", read_only } = supply.mount;
    const isShared = mounted.some((each) => (pathWithin(each, source) ?? pathWithin(source, each)) !== undefined);
    return read_only && isShared && supply.files.length > 0 ? copyOf(supply, definition.name, context.folder) : supply;
  });
  await shipFiles(site, context, due, "place");

  const mounts = definition.mounts.map(
    (mount) => due.find((each) => each.mount.target === mount.target)?.mount ?? mount,
  );
  return { ...definition, mounts };
}

function copyOf(supply: Supply, user: string, folder: string): Supply {
  const path = `${PRIVATE_MOUNTS}/${user}/${digest(supply.path)}`;
  const moved = (each: string) => posix.join(path, posix.relative(`/${supply.path}`, `/${each}`));
  const files = supply.files.map((file) => new ProjectCopy(moved(file.path), file));
  return {
    ...supply,
    path,
    files,
    folders: supply.folders.map(moved),
    mount: { ...supply.mount, source: posix.join(folder, path) },
  };
}
