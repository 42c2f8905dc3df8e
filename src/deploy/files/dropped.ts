import type { ProjectState } from "../containers/observe.ts";
import type { Operation } from "../containers/plan/operation.ts";
import { PRIVATE_MOUNTS } from "../definition/files.ts";
import { pathWithin } from "../definition/mounts.ts";
import type { DeploySite } from "../deployer.ts";
import { inHostFolder } from "./host-folder.ts";

/** Deletes the secrets and configs that only the containers which these operations removed had any use for. */
export async function deleteDropped(
  site: DeploySite,
  observed: ProjectState,
  done: readonly Operation[],
): Promise<void> {
  const { context, definitions, containers } = observed;
  const removed = new Set(done.flatMap(({ action }) => (action.do === "remove" ? action.container.Id : [])));
  const mountedBy = (isRemoved: boolean) =>
    containers
      .filter(({ Id }) => removed.has(Id) === isRemoved)
      .flatMap(({ Mounts }) => Mounts.flatMap(({ Type, Source }) => (Type === "bind" ? Source : [])));

  const wanted = [...definitions.values()].flatMap(({ mounts }) => mounts.map(({ source }) => source));
  const needed = new Set([...wanted, ...mountedBy(false)]);
  const dropped = [...new Set(mountedBy(true))]
    .filter((source) => !needed.has(source))
    .map((source) => pathWithin(context.folder, source) ?? "")
    .filter((path) => path.startsWith(`${PRIVATE_MOUNTS}/`));
  if (dropped.length === 0) return;

  const leaveMissing = async () => false;
  await inHostFolder(site, context.folder, leaveMissing, async (folder) => {
    for (const path of dropped) await folder.delete(path);
  });
}
